"""Pieces of content that static/blocks.js can draw. All their strings stay text."""

from collections.abc import Sequence
from typing import Any

Block = dict[str, Any]


def heading(title: str, detail: str = "") -> Block:
    return {"kind": "heading", "title": title, "detail": detail}


def paragraph(words: str) -> Block:
    return {"kind": "paragraph", "words": words}


def facts(rows: Sequence[tuple[str, str]]) -> Block:
    return {"kind": "facts", "rows": rows}


def matrix(
    name: str, cells: Sequence[Sequence[str]], rows: Sequence[str] = (), columns: Sequence[str] = ()
) -> Block:
    return {"kind": "matrix", "name": name, "cells": cells, "rows": rows, "columns": columns}


def cards(*contents: Sequence[Block]) -> Block:
    """Side by side where there is room."""
    return {"kind": "cards", "contents": contents}


def nest(label: str, role: str, note: str, inner: Block | None = None) -> Block:
    """A box with another inside it. `note` says what the outer one adds."""
    return {"kind": "nest", "label": label, "role": role, "note": note, "inner": inner}
