"""Margins as people read them."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Context

from ... import text
from .crossovers import LoopMargins

# A change in one loop is named as the cause, if it is at most this many times the disk's size.
CHIEF = 2


def factors(gain: tuple[float, float]) -> str:
    """With the digits that tell each from 1: ``×0.9987 to ×∞``."""

    def written(factor: float) -> str:
        if math.isinf(factor):
            return "∞"
        near = -math.floor(math.log10(abs(factor - 1) or 1))
        return text.number(factor, min(16, max(3, near + 1 + (factor > 1))))

    return " to ".join(f"×{written(factor)}" for factor in gain)


def degrees(phase: float) -> str:
    return "∞" if math.isinf(phase) else f"±{text.number(phase, 3)}°"


def duration(delay: float, unit: str) -> str:
    plural = "s" if unit == "sample" and delay != 1 else ""
    return "∞" if math.isinf(delay) else f"{text.number(delay, 3)} {unit}{plural}"


def one_loop(gain: tuple[float, float], phase: float, delay: float, unit: str) -> str:
    return f"gain {factors(gain)}, phase {degrees(phase)}, delay {duration(delay, unit)}"


def all_loops(gain: tuple[float, float], phase: float) -> str:
    """What a disk allows."""
    return f"gain {factors(gain)}, or phase {degrees(phase)}"


def at_frequency(value: float, frequency: float, unit: str) -> str:
    where = f"{text.number(frequency, 4)} rad/{unit}"
    return f"{text.number(value, 4)} at {'infinite frequency' if math.isinf(frequency) else where}"


def weakness(disk: float, loops: Sequence[LoopMargins]) -> str:
    """The least change that upsets a stable loop: ``unstable with 3% more gain at the rudder``."""
    changes = [(*change, x.name) for x in loops for change in _changes(x)]
    size, change, name = min(changes, default=(math.inf, "", ""))
    if size <= CHIEF * disk:
        return f"unstable with {change} at {_the(name)}"
    where = f"at {_the(loops[0].name)}" if len(loops) == 1 else "in several loops at once"
    gain, phase = 2 * disk / (2 - disk), math.degrees(2 * math.atan(disk / 2))
    return f"unstable with gain and phase off by up to {_up(100 * gain)}% and {_up(phase)}° {where}"


def _changes(loop: LoopMargins) -> Iterator[tuple[float, str]]:
    """Each with the size of the least disk that holds it."""
    for factor, way in zip(loop.gain, ("less", "more"), strict=True):
        if 0 < factor < math.inf:
            change = abs(factor - 1)
            yield 2 * change / (factor + 1), f"{_up(100 * change)}% {way} gain"
    if loop.phase < 180:
        yield 2 * math.tan(math.radians(loop.phase) / 2), f"{_up(loop.phase)}° of phase shift"


def _up(value: float) -> str:
    """Rounded up, so that the loop is unstable at the figure that is written."""
    return text.number(float(Context(2, ROUND_CEILING).create_decimal(f"{value:.9g}")), 2)


def _the(name: str) -> str:
    """``the rudder``, but ``u1``."""
    return f"the {name}" if len(name) > 3 and name.replace(" ", "").isalpha() else name
