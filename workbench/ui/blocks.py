"""Pieces of content that static/blocks.js can draw. All their strings stay text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypedDict

from ..plots.nesting import Layout
from ..study.export.matrix import FullMatrix

BlockData = dict[str, object]
Side = Literal["chosen", "above", "below", "beside"]


class Block:
    """The page draws a block by its class's name. It must not change once it is shown."""

    @property
    def key(self) -> str | None:
        """The page updates a control whose key is the same, so that it can stay in use."""
        return None

    @cached_property
    def data(self) -> BlockData:
        content = {name: _plain(value) for name, value in vars(self).items()}
        return {"kind": type(self).__name__.lower(), "key": self.key, **content}


def _plain(value: object) -> object:
    if isinstance(value, Block):
        return value.data
    if isinstance(value, list | tuple) and value and not isinstance(value[0], float):
        return type(value)([x if isinstance(x, str) else _plain(x) for x in value])
    return value


@dataclass
class Heading(Block):
    title: str
    detail: str = ""


@dataclass
class Paragraph(Block):
    words: str


@dataclass
class Caution(Block):
    words: str


@dataclass
class Footnote(Block):
    """A small caution, on a line of its own."""

    words: str


@dataclass
class Caption(Block):
    """Sentences under a figure."""

    key = "caption"
    lines: Sequence[str]


@dataclass
class Facts(Block):
    rows: Sequence[tuple[str, str]]


@dataclass
class Table(Block):
    head: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass
class Fraction(Block):
    """Each side is a list of factors, each with its text and its styles."""

    top: list[list[str]]
    bottom: list[list[str]]


class MatrixData(dict[str, object]):
    """Every digit stays in the kernel, beside what is sent."""

    full: FullMatrix | None = None


@dataclass
class Matrix(Block):
    """`name` ends in its sign, as in ``F =`` or ``F ≈``. One that is `held` is under a drag."""

    name: str
    cells: Sequence[Sequence[str | Fraction]]
    full: FullMatrix | None = None
    rows: Sequence[str] = ()
    marked: int | None = None
    factor: Fraction | None = None
    held: bool = False

    @cached_property
    def data(self) -> BlockData:
        shown = {name: _plain(value) for name, value in vars(self).items() if name != "full"}
        data = MatrixData(kind="matrix", key=None, **shown)
        data.full = self.full
        return data


@dataclass
class Button(Block):
    """`gesture` has the `kind` and the arguments. `level` is the height in a `Lattice`."""

    label: str
    gesture: Mapping[str, object]
    pressed: bool | None = None
    off: bool = False
    level: int = 0


@dataclass
class Buttons(Block):
    items: Sequence[Button]
    note: str = ""


@dataclass
class Lattice(Block):
    nodes: Sequence[Button]
    edges: list[tuple[int, int]]


@dataclass
class Box(Block):
    """A text box of a `Form` or of `Fields`. One of `Fields` shows `blank` while it is empty."""

    name: str
    label: str
    text: str
    blank: str = ""
    hint: str = ""


@dataclass
class Form(Block):
    """Its button sends each box's text under the box's name."""

    gesture: str
    action: str
    boxes: Sequence[Box]


@dataclass
class Fields(Block):
    """A line of words and boxes. A box sends `gesture` with its `field` and its `text`."""

    parts: Sequence[str | Box]
    gesture: Mapping[str, object] = field(
        default_factory=lambda: {"kind": "panel", "action": "set"}
    )

    @property
    def key(self) -> str:
        return str([x if isinstance(x, str) else x.name for x in self.parts])


@dataclass
class Slider(Block):
    """On a logarithmic scale. It sends `gesture` with its `value`, and `last` at the end."""

    gesture: Mapping[str, object]
    label: str
    value: float
    low: float
    high: float

    @property
    def key(self) -> str:
        return f"{self.gesture} {self.label}"


@dataclass
class Plane(Block):
    """A square with logarithmic axes, shaded where `rows` have a 1, with a path and a point."""

    labels: Sequence[str]
    ends: Sequence[float]
    rows: list[str]
    path: list[list[float]]
    point: list[float]


@dataclass
class Details(Block):
    summary: str
    content: Sequence[Block]


@dataclass
class Cards(Block):
    """Side by side where there is room."""

    contents: Sequence[Sequence[Block]]


class Choice(TypedDict):
    title: str
    meaning: str
    gesture: Mapping[str, object]


class Mark(TypedDict):
    """How a node lies against the chosen subspace. One that is `beside` it has their `meet`."""

    side: Side
    meet: str


@dataclass
class Diagram(Block):
    """Subspaces to choose from, with a mark for each node, and blocks below and beside them."""

    key = "diagram"
    layout: Layout
    choices: Mapping[str, Choice]
    chosen: str
    marks: Sequence[Mark]
    below: Sequence[Block]
    aside: Sequence[Block]


@dataclass
class Menu(Block):
    """The place that is chosen goes to `ScreenState.choices`, under `name`."""

    name: str
    choices: Sequence[str]
    chosen: int
    lead: str = ""

    @property
    def key(self) -> str:
        return f"menu {self.name}"


@dataclass
class Progress(Block):
    key = "progress"
    share: float
    action: str


class Space(TypedDict):
    name: str
    vectors: list[list[float]]
    shape: str


@dataclass
class Scene(Block):
    """Lines, planes and trajectories in three dimensions, with blocks beside them."""

    key = "scene"
    axes: Sequence[str]
    spaces: Sequence[Space]
    paths: Sequence[Mapping[str, object]]
    aside: Sequence[Block]


@dataclass
class Player(Block):
    """A bar for each named signal, from -1 to 1, and a button that runs through time."""

    key = "player"
    groups: Sequence[Sequence[tuple[str, list[float]]]]


class Part(TypedDict):
    name: str
    role: str
    size: int
    poles: str


@dataclass
class Partitioned(Block):
    """A matrix of matrices, with a last row for y. None is a zero block.

    With `inputs` it has a last column for u, and each part's `poles` may be any note on it.
    `matrices` are those that it is made of, with no cells: their names stand below, to be copied.
    """

    parts: Sequence[Part]
    rows: Sequence[Sequence[list[list[str]] | None]]
    inputs: bool = False
    matrices: Sequence[Matrix] = ()
    rounded: bool = False


@dataclass
class Step:
    """A page of the Steps tab."""

    chapter: str
    title: str
    sentence: str
    content: Sequence[Block]


class PackedFigure(TypedDict):
    """A plotly figure whose traces share `x`. A `faded` one is out of date."""

    x: object
    data: list[dict[str, object]]
    layout: dict[str, object]
    clickable: bool
    faded: bool


@dataclass
class Page:
    """What a tab shows. While it is `working`, the page keeps asking for more."""

    blocks: Sequence[Block] = ()
    tools: Sequence[Block] = ()
    figure: PackedFigure | None = None
    working: bool = False
