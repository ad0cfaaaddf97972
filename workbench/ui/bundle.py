"""Joins the ES modules in static/ into the single one that anywidget loads, with no build step."""

import re
from base64 import b64encode
from functools import cache
from importlib.resources import files

from ..plots.style import ROLE_COLOURS

STATIC = files(__package__) / "static"


@cache
def module(name: str) -> str:
    """A module's source, with each relative import replaced by a data URL."""

    def inlined(found: re.Match[str]) -> str:
        return f'from "data:text/javascript;base64,{b64encode(module(found[1]).encode()).decode()}"'

    return re.sub(r'from "\./([\w.]+)"', inlined, (STATIC / name).read_text(encoding="utf-8"))


def stylesheet() -> str:
    colours = "".join(f"--{role}: {colour};" for role, colour in ROLE_COLOURS.items())
    sheets = sorted((p for p in STATIC.iterdir() if p.name.endswith(".css")), key=lambda p: p.name)
    return "\n".join([f".wb {{{colours}}}", *(p.read_text(encoding="utf-8") for p in sheets)])


def plotly_source() -> bytes:
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
