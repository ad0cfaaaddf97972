"""One colour and one kind of line for each role, the same in every view and in either theme."""

from typing import Any

Line = dict[str, Any]

# After Okabe and Ito's palette for colour-blind eyes, shifted to read on light and on dark.
ROLE_COLOURS = {
    "visible": "#2a85d0",
    "hidden": "#009e73",
    "observer": "#9147ff",
    "cancelled": "#d98200",
    "immovable": "#c166a5",
}
# For what a design must avoid: the points that a refusal names, a limit, the point -1.
OBSTACLE_COLOUR = "#e0352b"
GREY, BROWN = "#8c8c8c", "#a8705a"
# Whoever draws a figure puts the colour of its text in place of this one.
INK = "#444"
SUBSPACE_COLOURS = {
    "ker C": GREY,
    "im B": BROWN,
    "im E": ROLE_COLOURS["immovable"],
    "V*": ROLE_COLOURS["cancelled"],
    "R*": ROLE_COLOURS["hidden"],
    "S*": ROLE_COLOURS["visible"],
}

CLOSED: Line = {"color": ROLE_COLOURS["visible"], "width": 2.5}
# The closed loop's singular values other than the largest.
LESSER: Line = {"color": "#2fa9c9", "width": 1.5}
OPEN: Line = {"color": GREY, "width": 2, "dash": "7px,5px"}
# No other curve is dotted.
PINNED: Line = {"color": BROWN, "width": 2.5, "dash": "2px,3px"}
ESTIMATE: Line = {"color": ROLE_COLOURS["observer"], "width": 2.5, "dash": "5px,4px"}
LIMIT: Line = {"color": OBSTACLE_COLOUR, "width": 1}
GUIDE: Line = {"color": GREY, "width": 1}
# For several signals in one chart. Any two differ in colour to colour-blind eyes too, and in their
# dashes, so that one shows where it lies on another.
SIGNALS: list[Line] = [
    {"color": ROLE_COLOURS["visible"], "width": 2.25},
    {"color": "#d98200", "width": 2.25, "dash": "14px,4px"},
    {"color": "#cc1f70", "width": 2, "dash": "9px,2px,3px,2px"},
    {"color": "#78965a", "width": 2, "dash": "6px,2px"},
    {"color": "#b487b4", "width": 2.25, "dash": "30px,4px"},
    {"color": "#9c6000", "width": 2, "dash": "15px,2px,3px,2px"},
]


def signal_colour(k: int) -> str:
    return str(SIGNALS[k % len(SIGNALS)]["color"])


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
