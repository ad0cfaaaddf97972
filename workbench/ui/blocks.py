"""Pieces of content that static/blocks.js can draw. All their strings stay text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Block = dict[str, Any]


class Step(NamedTuple):
    """A page of the Steps tab."""

    chapter: str
    title: str
    sentence: str
    content: list[Block]


def heading(title: str, detail: str = "") -> Block:
    return {"kind": "heading", "title": title, "detail": detail}


def paragraph(words: str) -> Block:
    return {"kind": "paragraph", "words": words}


def facts(rows: Sequence[tuple[str, str]]) -> Block:
    return {"kind": "facts", "rows": rows}


def table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> Block:
    return {"kind": "table", "head": head, "rows": rows}


def matrix(
    name: str, cells: Sequence[Sequence[Any]], rows: Sequence[str] = (), marked: int | None = None
) -> Block:
    """`name` ends in its sign, as in ``F =``. A cell is text or a `fraction`."""
    return {"kind": "matrix", "name": name, "cells": cells, "rows": rows, "marked": marked}


def fraction(top: list[list[str]], bottom: list[list[str]]) -> Block:
    """Each side is a list of factors, each with its text and its styles."""
    return {"kind": "fraction", "top": top, "bottom": bottom}


def button(label: str, gesture: str, pressed: bool | None = None, **fields: Any) -> Block:
    return {"label": label, "pressed": pressed, "gesture": {"kind": gesture, **fields}}


def buttons(*items: Block, note: str = "") -> Block:
    return {"kind": "buttons", "items": items, "note": note}


def lattice(nodes: list[Block], edges: list[tuple[int, int]]) -> Block:
    """Nodes are buttons, each with a `level`."""
    return {"kind": "lattice", "nodes": nodes, "edges": edges}


def form(gesture: str, action: str, fields: dict[str, tuple[str, str]]) -> Block:
    """Text boxes, each with a label and its first text, and a button that sends them."""
    return {"kind": "form", "gesture": gesture, "action": action, "fields": fields}


def fields(*parts: str | tuple[str, str, str]) -> Block:
    """A line of words and of boxes, each with a name, a label and its text, for a panel's `act`."""
    return {"kind": "fields", "key": str([p[0] for p in parts]), "parts": parts}


def slider(index: int, label: str, value: float, low: float, high: float) -> Block:
    """On a logarithmic scale."""
    place = {"index": index, "label": label, "value": value, "low": low, "high": high}
    return {"kind": "slider", "key": f"{index} {label}", **place}


def plane(
    labels: Sequence[str], ends: Sequence[float], rows: list[str], path: Any, point: Any
) -> Block:
    """A square with logarithmic axes, shaded where `rows` have a 1, with a path and a point."""
    return {
        "kind": "plane",
        "labels": labels,
        "ends": ends,
        "rows": rows,
        "path": path,
        "point": point,
    }


def details(summary: str, *content: Block) -> Block:
    return {"kind": "details", "summary": summary, "content": content}


def cards(*contents: Sequence[Block]) -> Block:
    """Side by side where there is room."""
    return {"kind": "cards", "contents": contents}


def nest(label: str, role: str, note: str, inner: Block | None = None) -> Block:
    """A box with another inside it. `note` says what the outer one adds."""
    return {"kind": "nest", "label": label, "role": role, "note": note, "inner": inner}


def menu(name: str, choices: Sequence[str], chosen: int, lead: str = "") -> Block:
    """The place that is chosen goes to the screen's choices, under `name`."""
    shown = {"name": name, "lead": lead, "choices": choices, "chosen": chosen}
    return {"kind": "choice", "key": f"menu {name}", **shown}


def progress(share: float, action: str) -> Block:
    return {"kind": "progress", "key": "progress", "share": share, "action": action}


def scene(axes: Sequence[str], spaces: list[Block], paths: list[Block], aside: Any) -> Block:
    """Lines, planes and trajectories in three dimensions, with blocks beside them."""
    content = {"axes": axes, "spaces": spaces, "paths": paths, "aside": aside or []}
    return {"kind": "scene", "key": "scene", **content}


def player(groups: Sequence[Sequence[tuple[str, list[float]]]]) -> Block:
    """A bar for each named signal, from -1 to 1, and a button that runs through time."""
    return {"kind": "player", "key": "player", "groups": groups}


def partitioned(parts: list[Block], rows: Sequence[Sequence[Any]]) -> Block:
    """A matrix of matrices, square but for its last row. None is a zero block."""
    return {"kind": "partitioned", "parts": parts, "rows": rows}
