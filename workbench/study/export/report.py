"""A page with no script in it, since JupyterLab and mail programs block them."""

from html import escape
from typing import get_args

import numpy as np

from ... import text
from ...charts.svg import as_svg
from ...design.detect_faults.result import FaultDetector
from ...design.gain_text import Gains
from ...design.result import MOST_SHOWN_ENTRIES, Design
from ...errors import WorkbenchError, on_screen
from ...files.enclosures import IN_PAGE, packed
from ...loop.fragility import feeds_back, of_an_approximation, quick_margins
from ...loop.loop import Place
from ...model.expressions import Ratio
from ...model.formulas import factored, numbers_when_factored
from ...model.plant import Plant, time_base_of
from ...model.plant_table import LARGEST_SHOWN
from ...model.written import Notation
from ...polynomial.matrix_fraction import matrix_fraction, transfer_entries
from .. import figures
from ..snapshot import Snapshot
from ..title import title_of
from .contents import legend, on_sensors, remarks, written_gains

Rows = list[tuple[str, str]]

MOST_PLOTTED, MOST_FAULTS = 3, 4
STYLE = """
body { max-width: 64em; margin: 2em auto; padding: 0 1em; font-family: sans-serif; color: #222;
  background: #fff; overflow-wrap: anywhere }
.notes { white-space: pre-wrap }
.remarks { border-left: 4px solid #d98200; background: #fdf6ec; padding: 0.6em 1em 0.6em 2em }
.result { overflow-x: auto }
h2 { font-size: 1.15em }
th { padding-right: 1em; text-align: left; vertical-align: baseline; white-space: nowrap }
td { font-family: monospace; vertical-align: baseline }
td.matrix { white-space: pre }
svg.figure { width: 31rem; max-width: 100%; break-inside: avoid }
"""


def page(study: Snapshot) -> str:
    title, plots = escape(title_of(study.sheet, "A plant")), _channels(study)
    parts = [f'<h1>{title}</h1><p class="notes">{escape(study.notes)}</p>']
    parts.append(
        _list(
            "remarks",
            [*remarks(study), *on_sensors(study.plant, "(sensors)", "(sensor feedthrough)")],
        )
    )
    parts += [_table(*table) for table in _tables(study)]
    for source, name, target in plots:
        parts.append(f"<h2>From {escape(name)} to {escape(study.plant.outputs[target])}</h2>")
        request = figures.Request(input=source + 1, output=target + 1)
        with np.errstate(all="ignore"):
            for draw in (figures.frequency, figures.time):
                parts.append(as_svg(draw(figures.Subject(study), request)))
    parts += _residuals(study)
    parts += ["<h2>Left out</h2>", _list("omissions", _omissions(study, len(plots)))]
    head = f'<meta charset="utf-8">{IN_PAGE}{packed(study.plant)}">'
    head += f"<title>{title}</title><style>{STYLE}</style>"
    body = "\n".join(parts)
    return f"<!doctype html><html lang=en><head>{head}</head><body>{body}</body></html>"


def _residuals(study: Snapshot) -> list[str]:
    parts = []
    for k in range(1, min(_faults(study), MOST_FAULTS) + 1):
        with np.errstate(all="ignore"):
            figure = figures.residuals(figures.Subject(study), figures.Request(input=k))
        parts += [f"<h2>The residuals after the fault d{k}</h2>", as_svg(figure)]
    return parts


def _faults(study: Snapshot) -> int:
    return study.plant.E.shape[1] if isinstance(study.design, FaultDetector) else 0


def _list(kind: str, items: list[str]) -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>'


def _table(title: str, rows: Rows) -> str:
    """Sentences wrap. A matrix would be garbled by that, so it scrolls."""
    lines = []
    for label, value in rows:
        kind = "matrix" if "\n" in value else "words"
        lines.append(
            f'<tr><th>{escape(label)}</th><td class="{kind}">{escape(on_screen(value))}</td></tr>'
        )
    return f'<h2>{escape(title)}</h2><div class="result"><table>{"".join(lines)}</table></div>'


def _tables(study: Snapshot) -> list[tuple[str, Rows]]:
    design = study.design
    tables = [text.table_of(study.plant), text.table_of(study.structure)]
    if design is None:
        return tables
    if design.wanted:
        tables.append(("The wanted response H", _wanted_rows(design.wanted)))
    if not study.off_design:
        tables.append(text.table_of(design))
    elif study.trial:
        tables.append(text.table_of(study.trial))
    if study.loop and study.loop.stable and feeds_back(study.loop):
        for at in get_args(Place):
            if found := quick_margins(study.loop, at):
                tables.append((f"Margins at the {at}", text.table_of(found)[1]))
        # The design's own table says it otherwise.
        if study.off_design and (caveat := of_an_approximation(study.loop)):
            tables.append(("About the margins", [("note", caveat)]))
    if gains := _gains(study, design):
        rows = [gain.row(name) for name, gain in gains.items()]
        rows += [("meaning", line) for line in legend(design)]
        tables.append(("The controller", rows))
    return tables


def _wanted_rows(H: Plant) -> Rows:
    time = time_base_of(H)
    poles = ("poles", time.marked_roots(H.poles, 6))
    try:
        fraction = matrix_fraction(H)
    except WorkbenchError:
        return [poles, ("left out", "Its entries: it is too large or too rounded for formulas.")]

    ratios = transfer_entries(fraction)
    sides = [side for row in ratios for x in row for side in (x.numerator, x.denominator)]
    numbers = [x for side in sides for x in numbers_when_factored(side)]
    notation = Notation.of(numbers) if fraction.exact else Notation("rounded")

    def written(ratio: Ratio) -> str:
        top, bottom = (
            factored(x, time.variable, notation) for x in (ratio.numerator, ratio.denominator)
        )
        return top if bottom == "1" else f"{_grouped(top)} / {_grouped(bottom)}"

    entries = text.aligned(map(written, row) for row in ratios)
    return [(text.marked(f"H({time.variable})", notation.exact), entries), poles]


def _grouped(formula: str) -> str:
    return f"({formula})" if set(formula) & set(" /") else formula


def _gains(study: Snapshot, design: Design) -> Gains:
    """Unless they are too large, or the design's own table has them."""
    _, rows = text.table_of(design)
    listed = {label.removesuffix(" ≈") for label, _ in rows} & design.matrices.keys()
    if _is_large(design) or (listed and not study.off_design):
        return {}
    return written_gains(design)


def _is_large(design: Design) -> bool:
    return any(matrix.size > MOST_SHOWN_ENTRIES for matrix in design.matrices.values())


def _channels(study: Snapshot) -> list[tuple[int, str, int]]:
    """The first few disturbances and then references, each with the output of its number."""
    plant, names = study.plant, figures.sources_of(study)
    if not plant.m or not plant.p:
        return []
    first = len(names) - plant.E.shape[1]
    return [
        (source, names[source], min(k, plant.p - 1))
        for group in (range(first, len(names)), range(first))
        for k, source in enumerate(group[:MOST_PLOTTED])
    ]


def _omissions(study: Snapshot, plotted: int) -> list[str]:
    plant, found = study.plant, []
    if max(plant.n, plant.m, plant.p, len(plant.sensor_names)) > LARGEST_SHOWN:
        found.append(
            "The plant's matrices, which are too large. The .m and .mat exports have them."
        )
    if study.design and _is_large(study.design):
        found.append("The controller's matrices, which are too large. The .m and .mat have them.")
    if study.off_design:
        found.append("The design's checks, which are about the plant that it was designed for.")
    if (channels := len(figures.sources_of(study)) * plant.p) > plotted:
        found.append(f"The plots of {channels - plotted} of the {text.count(channels, 'channel')}.")
    if (faults := _faults(study)) > MOST_FAULTS:
        found.append(f"The residuals after {faults - MOST_FAULTS} of the {faults} faults.")
    found.append("The pole map and the pictures. Export writes those from the screen.")
    return [*found, "Digits: ≈ marks what is rounded. The .m and .mat exports have them all."]
