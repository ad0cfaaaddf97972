"""A study as a script, a notebook, MATLAB data, LaTeX or a report. Names and notes stay text."""

import io
import json
import pprint
import re
from collections.abc import Callable
from html import escape

import numpy as np

from .. import text
from ..errors import InputError
from ..files.plant_json import plant_to_json
from ..linalg.arrays import Array
from ..model.entries import Entries
from ..model.plant import entries_of
from ..plots.frequency import frequency_figure, frequency_grid
from ..plots.style import plotly_library
from ..plots.time import time_figure, time_grid
from .snapshot import Snapshot

_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


def exported(study: Snapshot, suffix: str) -> bytes:
    if suffix not in FORMATS:
        raise InputError(f"The file ends in {text.quoted(suffix)}. Use {', '.join(FORMATS)}.")
    content = FORMATS[suffix][1](study)
    return content if isinstance(content, bytes) else content.encode(errors="replace")


def _matrices(study: Snapshot) -> dict[str, Array]:
    """The plant, and either the gains or the realizations of Q and of the controller."""
    plant, design = study.plant, study.design
    found = {letter: getattr(plant, letter) for letter in "ABCD"}
    found |= {"Ed": plant.E} if plant.E.size else {}
    return found | (design.matrices if design else {})


def _closing_lines(study: Snapshot) -> list[str]:
    if study.design is None:
        return []
    if study.design.wanted:
        return [
            "% Qa to Qd realize Q, and Ka to Kd the controller u = K (r - y). From r to y, P Q:",
            "Acl = [A, B*Qc; zeros(size(Qa, 1), size(A, 1)), Qa];  Bcl = [B*Qd; Qb];",
            "Ccl = [C, D*Qc];  Dcl = D*Qd;",
        ]
    if study.design.loop.measures == "output":
        law = ["% u = F y + v", "Gv = inv(eye(size(F, 1)) - F*D);  Fx = Gv*F*C;"]
    else:
        law = ["% u = F x + G v", "Gv = G;  Fx = F;"]
    return [*law, "Acl = A + B*Fx;  Bcl = B*Gv;  Ccl = C + D*Fx;  Dcl = D*Gv;"]


def _sample_time(study: Snapshot) -> float:
    return -1.0 if study.plant.dt is True else float(study.plant.dt)


def _matlab(study: Snapshot) -> str:
    # Each line of the user's text follows "% -", so none can open a block comment or a cell.
    words = f"{study.plant.name or 'A plant'}\n{study.notes}".splitlines()
    lines = [f"% - {''.join(filter(str.isprintable, line))}" for line in words]
    lines.append(f"Ts = {_sample_time(study)!r};")
    for name, matrix in _matrices(study).items():
        rows = "\n  ".join(", ".join(map(repr, row)) for row in matrix.tolist())
        lines.append(f"{name} = [\n  {rows}];" if matrix.size else f"{name} = zeros{matrix.shape};")
    return "\n".join([*lines, *_closing_lines(study), ""])


def _mat_file(study: Snapshot) -> bytes:
    import scipy.io

    file = io.BytesIO()
    scipy.io.savemat(file, {**_matrices(study), "Ts": _sample_time(study)})
    return file.getvalue()


def _python_source(study: Snapshot) -> str:
    record = pprint.pformat(study.record(), width=100, sort_dicts=False, compact=True)
    return f"import workbench as wb\n\nstudy = wb.Study.from_dict({record})"


def _python(study: Snapshot) -> str:
    return f"{_python_source(study)}\nplant, design = study.plant, study.design\nprint(design)\n"


def _notebook(study: Snapshot) -> str:
    sources = [_python_source(study), "bench = wb.Workbench(study)\nbench", "bench.study.design"]
    blank: dict[str, object] = {
        "cell_type": "code",
        "execution_count": None,
        "metadata": {},
        "outputs": [],
    }
    cells = [{**blank, "id": f"cell-{k}", "source": source} for k, source in enumerate(sources)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return json.dumps(
        {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}, indent=1
    )


def _latex(study: Snapshot) -> str:
    def entry(cell: str) -> str:
        cell = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", cell)
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", cell)

    title = re.sub(
        r"[\\~^#$%&_{}]", lambda c: _LATEX_ESCAPES.get(c[0], "\\" + c[0]), study.plant.name or ""
    )
    lines = [r"\paragraph{" + " ".join(title.split()) + "}"] * bool(title)
    for name, matrix in _matrices(study).items():
        given: Entries | None = entries_of(study.plant).get(name)
        cells = (
            given.as_text(formulas=False)
            if given
            else [[text.number(x) for x in row] for row in matrix]
        )
        body = " \\\\\n  ".join(" & ".join(map(entry, row)) for row in cells)
        label = name if len(name) == 1 else f"{name[0]}_{name[1]}"
        lines += [f"\\[ {label} = \\begin{{bmatrix}}\n  {body}\n\\end{{bmatrix}} \\]"] * bool(
            matrix.size
        )
    return "\n".join([*lines, ""])


def _report(study: Snapshot) -> str:
    plant, loop = study.plant, study.plotted()
    parts = [f"<h1>{escape(plant.name or 'A plant')}</h1><pre>{escape(study.notes)}</pre>"]
    results = plant, study.structure, study.design, study.trial
    parts += [result._repr_html_() for result in results if result is not None]
    parts += [f"<p><b>{escape(str(study.failure))}</b></p>"] * bool(study.failure)
    if plant.m and plant.p:
        with np.errstate(all="ignore"):
            figures = [
                frequency_figure(loop, frequency_grid(loop), 0, 0),
                time_figure(loop, time_grid(loop), 0, 0),
            ]
        library = plotly_library().decode()
        data = json.dumps(figures, default=np.ndarray.tolist).replace("<", "\\u003c")
        parts.append(
            f"<script>{library}</script><script>for (const figure of {data}) Plotly.newPlot("
            'document.body.appendChild(document.createElement("div")), figure.data, '
            "{...figure.layout, height: 640}, {displaylogo: false});</script>"
        )
    style = "body{max-width:60em;margin:2em auto;font-family:sans-serif}table{margin:1.5em 0}"
    head = f'<meta charset="utf-8"><title>Workbench report</title><style>{style}</style>'
    return f"<!doctype html><html lang=en><head>{head}</head><body>{''.join(parts)}</body></html>"


FORMATS: dict[str, tuple[str, Callable[[Snapshot], str | bytes]]] = {
    ".json": ("The plant as JSON", lambda study: plant_to_json(study.plant)),
    ".py": ("Python script", _python),
    ".ipynb": ("Notebook", _notebook),
    ".m": ("MATLAB script", _matlab),
    ".mat": ("MAT-file", _mat_file),
    ".tex": ("LaTeX", _latex),
    ".html": ("HTML report", _report),
}
