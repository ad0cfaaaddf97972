"""The exact plant inside an export whose own format has no room for formulas, names or sampling.

It is the plant's JSON, compressed. It counts only while the rest of the file is as it was written,
so that what the user edits is what opens.
"""

import base64
import hashlib
import re
import textwrap
import zlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.plant import Plant
from .plant_json import contents_of_json, plant_to_json

LARGEST = 50_000_000
# The name of its variable in a MAT-file.
ENCLOSURE = "workbench_plant"
HEADING = "% For the workbench: the plant's formulas and names. Ignored if the rest is edited."
IN_PAGE = '<meta name="workbench-plant" content="'

_IN_COMMENTS = re.compile(rf"^{re.escape(HEADING)}\n% (\w+)\n((?:% [\w+/=]+\n)+)", re.MULTILINE)


def packed(plant: Plant) -> str:
    return base64.b64encode(zlib.compress(plant_to_json(plant).encode())).decode()


def with_plant_in_comments(source: str, plant: Plant) -> str:
    """For MATLAB and LaTeX alike."""
    lines = [_checksum(source), *textwrap.wrap(packed(plant), 96, break_on_hyphens=False)]
    return source + "".join([f"{HEADING}\n", *(f"% {line}\n" for line in lines)])


def plant_in_text(source: str) -> Plant | None:
    if found := _IN_COMMENTS.search(source := f"{source}\n"):
        is_intact = _checksum(source[: found.start()] + source[found.end() :]) == found[1]
        return _unpacked(found[2]) if is_intact else None
    found = re.match(rf"\s*<!(?i:doctype) html>.{{0,200}}?{IN_PAGE}([\w+/=]+)", source, re.DOTALL)
    return _unpacked(found[1]) if found else None


def is_bare_report(source: str) -> bool:
    """One from before reports enclosed their plant."""
    return source.startswith('<!doctype html><html lang=en><head><meta charset="utf-8">')


def plant_in_workspace(words: Any, variables: Mapping[str, Any]) -> Plant | None:
    if not isinstance(words, str) or (plant := _unpacked(words)) is None:
        return None
    own = {"A": plant.A, "B": plant.B, "C": plant.C, "D": plant.D, "Ed": plant.E}
    own["Ts"] = np.array([[-1 if plant.dt is True else plant.dt]])
    for name in ("sensors", "sensor_feedthrough"):
        own[name] = np.zeros(0) if plant.sensors is None else getattr(plant, name)

    def agrees(name: str) -> bool:
        saved = variables.get(name, np.zeros(0))
        is_empty = isinstance(saved, np.ndarray) and not saved.size and not own[name].size
        return is_empty or np.array_equal(saved, own[name])

    return plant if all(map(agrees, own)) else None


def _checksum(source: str) -> str:
    """Editors change line endings, and the spaces before them."""
    lines = [x.rstrip() for x in source.strip().split("\n")]
    return hashlib.sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:16]


def _unpacked(words: str) -> Plant | None:
    with suppress(InputError, ValueError, zlib.error):
        source = zlib.decompressobj().decompress(base64.b64decode(words), LARGEST).decode()
        return contents_of_json(source).choose().plant
    return None
