"""What static/blocks.js and static/chart.js draw, for a still."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ... import text
from ...charts.colours import CLOSED, ROLE_COLOURS
from ...charts.style import Figure
from ...plots.curves import marks
from ...plots.flat_scene import flat_scene_figure
from ...plots.nesting import nesting_figure
from . import markup

Data = Mapping[str, Any]

LONGEST_CONTENT = 20_000
WIDTH = 440


def shown(blocks: Iterable[Data]) -> str:
    parts, size = list[str](), 0
    for block in blocks:
        part = KINDS[block["kind"]](block)
        if (size := size + len(part)) > LONGEST_CONTENT:
            return "".join(parts) + markup.aside("The rest is too long to keep here.")
        parts.append(part)
    return "".join(parts)


def chart(packed: Data, description: str) -> str:
    def unpacked(value: object) -> object:
        return np.frombuffer(value, "<f4") if isinstance(value, bytes) else value

    data = [
        {key: unpacked(value) for key, value in {"x": packed["x"], **trace}.items()}
        for trace in packed["data"]
    ]
    charts = sum(name.startswith("yaxis") for name in packed["layout"])
    figure = {"data": data, "layout": packed["layout"]}
    return markup.picture(figure, description, WIDTH, 460 if charts > 1 else 340)


def setting(block: Data) -> str:
    """A control as the words for where it stands."""
    if block["kind"] == "menu" and block["choices"]:
        return f"{block['lead']} {block['choices'][block['chosen']]}".strip()
    if block["kind"] == "slider":
        return f"{block['label']} = {text.number(block['value'], 3)}"
    return ""


def _cell(entry: str | Data) -> str:
    if isinstance(entry, str):
        return entry
    top, bottom = (_product(entry[side]) for side in ("top", "bottom"))
    return f"{top} / {bottom}"


def _product(factors: Sequence[Sequence[str]]) -> str:
    words = "".join(factor for factor, _ in factors) or "1"
    return f"[{words}]" if len(factors) > 1 or " " in words else words


def _fraction(block: Data) -> str:
    def side(factors: Sequence[Sequence[str]]) -> str:
        return " ".join(
            f"<s>{markup.plain(x)}</s>" if "struck" in styles else markup.plain(x)
            for x, styles in factors
        )

    top = f'<div style="border-bottom:{markup.EDGE}">{side(block["top"])}</div>'
    return markup.beside([top + side(block["bottom"])], "text-align:center")


def _matrix(block: Data) -> str:
    cells = [[_cell(entry) for entry in row] for row in block["cells"]]
    if block["rows"]:
        cells = [[f"{name}:", *row] for name, row in zip(block["rows"], cells, strict=True)]
    if block["marked"] is not None:
        cells = [[*row, "←" if k == block["marked"] else ""] for k, row in enumerate(cells)]
    if not block["factor"]:
        return markup.matrix(block["name"], cells)
    return markup.heading(block["name"]) + _fraction(block["factor"]) + markup.matrix("", cells)


def _buttons(block: Data) -> str:
    """Only those that stand for something: a choice that is made, or a place with a note."""
    labels = [x["label"] for x in block["items"] if x["pressed"] or x["gesture"]["kind"] == "go"]
    return markup.sentence(": ".join(filter(None, [", ".join(labels), block["note"]])))


def _lattice(block: Data) -> str:
    levels: dict[int, list[str]] = {}
    for node in block["nodes"]:
        label = markup.plain(node["label"])
        levels.setdefault(node["level"], []).append(f"<b>{label}</b>" if node["pressed"] else label)
    return "".join(
        markup.line(f"dim {level}: {'; '.join(levels[level])}") for level in sorted(levels)[::-1]
    )


def _fields(block: Data) -> str:
    parts = [x if isinstance(x, str) else x["text"] or x["blank"] or "–" for x in block["parts"]]
    return markup.sentence(" ".join(parts))


def _facts(block: Data) -> str:
    return "".join(markup.heading(term, value.replace("\n", "; ")) for term, value in block["rows"])


def _diagram(block: Data) -> str:
    layout = block["layout"]
    figure = nesting_figure(layout, markup.INK, block["chosen"])
    width, height = layout["width"] + 60, layout["height"] + 22
    picture = markup.picture(figure, "How the subspaces nest", width, height)
    others = [x["label"] for part in block["below"] for x in part.get("items", ())]
    return picture + markup.aside(", ".join(others)) + shown(block["aside"])


def _partitioned(block: Data) -> str:
    parts, table = block["parts"], []
    heads = [part["name"] for part in parts] + (["u"] if block["inputs"] else [])
    widths = [
        max((len(row[j][0]) for row in block["rows"] if row[j]), default=1)
        for j in range(len(heads))
    ]

    def add(name: str, pieces: Sequence[Sequence[str]]) -> None:
        padded = [[*x, *[""] * (width - len(x))] for x, width in zip(pieces, widths, strict=True)]
        table.append([name, *(cell for piece in padded for cell in ("|", *piece))])

    add("", [[name] for name in heads])
    for name, row in zip([*(part["name"] for part in parts), "y"], block["rows"], strict=False):
        for i in range(max((len(cells) for cells in row if cells), default=1)):
            filled = [cells or [["0"]] for cells in row]
            add("" if i else name, [cells[i] if i < len(cells) else [] for cells in filled])
    lead = "" if block["inputs"] else "Poles of "
    poles = [markup.sentence(f"{lead}{x['name']}: {x['poles']}") for x in parts]
    rounded = markup.aside("≈ The numbers are rounded.") if block["rounded"] else ""
    return markup.columns(table) + "".join(poles) + rounded


def _scene(block: Data) -> str:
    figure = flat_scene_figure(block["axes"], block["spaces"], block["paths"])
    return markup.picture(figure, "Subspaces in space", WIDTH, 340) + shown(block["aside"])


def _plane(block: Data) -> str:
    ends, count = np.log10(block["ends"]), len(block["rows"])
    path = np.log10(np.reshape(block["path"], (-1, 2))) @ [1, 1j]
    line = {"type": "scatter", "mode": "lines", "line": CLOSED, "showlegend": False}
    colour = f"{ROLE_COLOURS['visible']}55"
    data: list[Figure] = [
        {**line, "x": path.real, "y": path.imag},
        marks(np.log10([block["point"]]) @ [1, 1j], "now", CLOSED["color"], "circle"),
    ]
    if count > 1:
        centres = np.linspace(ends[0], ends[1], count)
        shades = [[0 if cell == "1" else None for cell in row] for row in block["rows"]]
        cells = {"x": centres, "y": centres, "z": shades, "colorscale": [[0, colour]]}
        data.insert(0, {"type": "heatmap", **cells})
    ticks = np.linspace(ends[0], ends[1], 3)
    axis = {"range": ends, "tickvals": ticks, "ticktext": [text.number(10**x, 2) for x in ticks]}
    layout = {
        name: {**axis, "title": {"text": label}}
        for name, label in zip(("xaxis", "yaxis"), block["labels"], strict=True)
    }
    return markup.picture({"data": data, "layout": layout}, "Where the limits hold", 340, 320)


KINDS: dict[str, Callable[[Data], str]] = {
    "heading": lambda x: markup.heading(x["title"], x["detail"]),
    "paragraph": lambda x: markup.sentence(x["words"]),
    "caution": lambda x: markup.caution(x["words"]),
    "footnote": lambda x: markup.caution(x["words"]),
    "caption": lambda x: markup.sentence("\n".join(x["lines"])),
    "facts": _facts,
    "table": lambda x: markup.columns([x["head"], *x["rows"]]),
    "fraction": _fraction,
    "matrix": _matrix,
    "buttons": _buttons,
    "lattice": _lattice,
    "form": lambda x: "".join(markup.sentence(f"{b['label']}\n{b['text']}") for b in x["boxes"]),
    "fields": _fields,
    "slider": lambda x: markup.sentence(setting(x)),
    "menu": lambda x: markup.sentence(setting(x)),
    "plane": _plane,
    "details": lambda x: markup.folded(x["summary"], shown(x["content"])),
    "cards": lambda x: markup.beside(map(shown, x["contents"])),
    "diagram": _diagram,
    "scene": _scene,
    "partitioned": _partitioned,
    # These make no sense in a still copy.
    "progress": lambda x: "",
    "player": lambda x: "",
}
