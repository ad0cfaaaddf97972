"""Joins the ES modules in static/ into the single one that anywidget loads, with no build step."""

import gzip
import re
from base64 import b64encode
from importlib.resources import files

from ..cache import recent
from ..charts.colours import OBSTACLE_COLOUR, ROLE_COLOURS, SUBSPACE_COLOURS
from ..charts.style import plotly_library

STATIC = files(__package__) / "static"
# Answers to gestures share the line with plotly, and wait behind at most two pieces of it.
# A piece takes 0.08 s at 10 Mbit/s.
PIECE_BYTES = 100_000
_IMPORT = re.compile(r'^import (\{.*\}) from "\./(\w+)\.js";$', re.M)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const|class) (\w+))", re.M)
# Indentation, and lines of comment. The page needs neither.
_LAYOUT = re.compile(r"^ *// .*\n|^ +", re.M)


def script() -> str:
    """Every widget brings its script, and a saved notebook holds it. So it comes compressed."""
    packed = b64encode(gzip.compress(_joined().encode(), compresslevel=4, mtime=0)).decode()
    return (STATIC / "unpack.js").read_text(encoding="utf-8").replace("PACKED", packed)


def _joined() -> str:
    """Each module becomes a scope of its own, after those that it imports."""
    scopes: dict[str, str] = {}

    def linked(name: str) -> str:
        source = (STATIC / f"{name}.js").read_text(encoding="utf-8")
        for _, other in _IMPORT.findall(source):
            if other not in scopes:
                body = linked(other)
                exported = f"return {{ {', '.join(_EXPORT.findall(body))} }};"
                scopes[other] = (
                    f"const ${other} = (() => {{\n{_EXPORT.sub('', body)}{exported}\n}})();"
                )
        return _IMPORT.sub(r"const \1 = $\2;", source)

    main = linked("main")
    return _LAYOUT.sub("", "\n".join([*scopes.values(), main]))


def stylesheet() -> str:
    roles = {**ROLE_COLOURS, "obstacle": OBSTACLE_COLOUR}
    roles |= {re.sub(r"\W", "", name): colour for name, colour in SUBSPACE_COLOURS.items()}
    colours = "".join(f"--{role}: {colour};" for role, colour in roles.items())
    sheets = sorted((p for p in STATIC.iterdir() if p.name.endswith(".css")), key=lambda p: p.name)
    return "\n".join([f".wb {{{colours}}}", *(p.read_text(encoding="utf-8") for p in sheets)])


def plotly_piece(index: int) -> tuple[bytes, int]:
    """One piece of the compressed library, and how many there are."""
    packed = _packed_plotly()
    return packed[index * PIECE_BYTES : (index + 1) * PIECE_BYTES], -(-len(packed) // PIECE_BYTES)


@recent(1)
def _packed_plotly() -> bytes:
    return gzip.compress(plotly_library(), compresslevel=1)
