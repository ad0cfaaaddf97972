"""The boxes in which the Time tab's settings are typed."""

import math
import re
from collections.abc import Callable
from typing import Any

from .. import text
from ..errors import InputError, WorkbenchError, on_screen
from ..model.entries import read_entry
from ..model.plant import time_base_of
from . import blocks
from .screen_state import ScreenState

# The name of the menu that is 1 while the boxes are shown.
OPENED = "time settings"
# Each box's name on the page, and what it shows while it is empty.
BOXES = {
    "step": ("step size", "1"),
    "duration": ("duration", "auto"),
    "x0": ("initial state", "0"),
    "d": ("constant disturbance", "0"),
    "limits": ("input limits", "none"),
    "noise": ("sensor noise", "0"),
    "seed": ("noise seed", "0"),
    "sample_time": ("controller sample time", "continuous"),
}
HINTS = {
    "limits": "A size such as 2, or a range such as -1 to 3. With commas, one for each input.",
    "x0": "One number for all states, or one for each, with commas.",
    "d": "It acts along with the step. One number for all disturbances, or one for each.",
    "sample_time": "How often the controller runs, such as 0.02, 20 ms or 50 Hz.",
    "noise": "The standard deviation, for all measured signals or for each, with commas.",
}


def with_settings(screen: ScreenState, draw: Callable[[], blocks.Page]) -> blocks.Page:
    """The page that `draw` gives, or its error, with the boxes and the button that opens them."""
    try:
        page = draw()
    except WorkbenchError as reason:
        # The settings stay within reach, since one of them may be the cause.
        page = blocks.Page([blocks.Paragraph(on_screen(reason))])
    tools = [*page.tools, button(screen)]
    return blocks.Page([*boxes(screen), *page.blocks], tools, page.figure)


def button(screen: ScreenState) -> blocks.Buttons:
    opened, count = screen.chosen(OPENED, 2), len(screen.study.simulation.chosen)
    label = f"Settings ({count})" if count else "Settings"
    return blocks.Buttons([blocks.Button(label, {"kind": "view", OPENED: 1 - opened}, opened == 1)])


def boxes(screen: ScreenState) -> list[blocks.Block]:
    if not screen.chosen(OPENED, 2):
        return []
    chosen, time = screen.study.simulation.chosen, time_base_of(screen.study.plant)

    def box(name: str) -> blocks.Box:
        write = _limits_text if name == "limits" else _numbers_text
        label, blank = BOXES[name]
        words = write(chosen[name]) if name in chosen else ""
        return blocks.Box(name, label, words, blank, HINTS.get(name, ""))

    lines: list[list[str | blocks.Box]] = [
        ["step", box("step"), "for", box("duration"), "from x =", box("x0")],
        ["limits on u", box("limits"), "noise", box("noise"), "seed", box("seed")],
    ]
    last: list[str | blocks.Box] = []
    if screen.study.plant.E.size or "d" in chosen:
        last += ["constant d", box("d")]
    if not time.discrete or "sample_time" in chosen:
        last += ["sampled every" if last else "controller sampled every", box("sample_time"), "s"]
    return [blocks.Fields(line, {"kind": "simulation"}) for line in (*lines, last) if line]


def on_simulation(screen: ScreenState, field: str, text: str) -> None:
    label, blank = BOXES[field]
    words = text.strip().replace("−", "-")
    value = None if words.lower() in ("", "none", blank) else _read(field, words, label)
    try:
        study = screen.study.with_simulation(**{field: value})
    except InputError as fault:
        raise InputError(_in_screen_words(field, label, str(fault), words)) from None
    if study.simulation != screen.study.simulation:
        screen.commit(study)
        now = "is cleared" if field not in study.simulation.chosen else f"is now {words}"
        screen.sentence = f"For the runs in time, the setting for the {label} {now}."


def _in_screen_words(field: str, label: str, fault: str, words: str) -> str:
    if field == "limits":
        return f"The input limits cannot be {text.quoted(words)}. {HINTS[field]}"
    if not fault.startswith(field):
        return fault
    # What was typed says more than the Python value that it became.
    found, stop, remedy = fault.removeprefix(field).partition(". Give")
    typed = f" is {text.quoted(words)}" if stop and found.startswith(" is ") else found
    return f"The {label}{typed}{stop}{remedy}"


def _read(field: str, words: str, label: str) -> Any:
    def number(item: str) -> float:
        return read_entry(item.strip(), f"The {label}").value

    def bound(item: str) -> float | None:
        return None if item.strip().lstrip("+-").lower() in ("", "none", "inf") else number(item)

    items = words.strip("[]").replace(";", ",").split(",")
    if field == "seed":
        return int(words) if words.isdecimal() and len(words) < 100 else words
    if field == "sample_time" and (given := re.fullmatch(r"(.*?[\d.)]) *(hz|ms|s)", words, re.I)):
        size, unit = number(given[1]), given[2].lower()
        return (size and 1 / size) if unit == "hz" else size / 1000 if unit == "ms" else size
    if field != "limits":
        numbers = [number(x) for x in (items if len(items) > 1 else _spaced(items[0]))]
        return numbers if len(numbers) > 1 else numbers[0]
    ranges = [[bound(x) for x in item.lstrip(" ±").split("to")] for item in items]
    sizes = [x[0] for x in ranges if len(x) == 1]
    if len(ranges) == len(sizes) == 2 and sizes[0] is not None and sizes[0] <= 0:
        return sizes  # No size is 0 or less, so "-1, 1" is a low and a high limit.
    if len(ranges) == 1:
        return sizes[0] if sizes else ranges[0]
    return [x if len(x) > 1 else [x[0] and -x[0], x[0]] for x in ranges]


def _spaced(words: str) -> list[str]:
    """Plain numbers may be parted by spaces, as in 1 0 -2. A formula may have spaces in it."""
    items = words.split()
    plain = all(x.lstrip("-").replace(".", "", 1).isdecimal() for x in items)
    return items if items and plain else [words]


def _numbers_text(value: Any) -> str:
    values = value if isinstance(value, tuple) else [value]
    return ", ".join(str(x) if isinstance(x, int) else text.number(x, 12) for x in values)


def _limits_text(limits: Any) -> str:
    if isinstance(limits[0], tuple):
        return ", ".join(map(_limits_text, limits))
    low, high = limits
    if low == -high != 0:
        return "none" if math.isinf(high) else _numbers_text(high)
    return f"{_numbers_text(low)} to {_numbers_text(high)}"
