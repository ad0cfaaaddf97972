"""The references, the disturbances and the noise, each as a polynomial between its knots."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import text
from ...errors import InputError
from ...interruption import checkpoint
from ...linalg.arrays import Array
from .arguments import read_each, read_numbers

# A function is read on at least this many pieces, and each is halved until a quartic fits it.
LEAST_PIECES = 512
MOST_PIECES = 100_000
MOST_HALVINGS = 26
FIT = 1e-4
# The last node is off every even grid, so that no sinusoid can hide between them all.
NODES = np.array([0, 0.25, 0.5, 0.75, 1, (3 - math.sqrt(5)) / 2])
TAYLOR_TERMS = NODES[:, None] ** np.arange(5) / [1, 1, 2, 6, 24]
TO_DERIVATIVES = np.linalg.inv(TAYLOR_TERMS[:5])
MISFITS = np.array([[1, -4, 6, -4, 1, 0], [*(TAYLOR_TERMS[5] @ TO_DERIVATIVES), -1]])


class Pieces(NamedTuple):
    """`derivatives` is knots x orders x signals, just after each knot. `rough` ones fit badly."""

    knots: Array
    derivatives: Array
    rough: bool = False

    @classmethod
    def held(cls, knots: Array, values: Array) -> "Pieces":
        return cls(knots, values[:, None])

    def at(self, times: Array) -> Array:
        """The derivatives just after other times."""
        piece = np.maximum(np.searchsorted(self.knots, times, side="right") - 1, 0)
        found, since = self.derivatives[piece], (times - self.knots[piece])[:, None, None]
        shifted = found.copy()
        for k in range(1, found.shape[1]):
            shifted[:, :-k] += found[:, k:] * since**k / math.factorial(k)
        return np.asarray(shifted)

    @property
    def generator(self) -> Array:
        """The matrix by which the derivatives move, when they are laid in one row."""
        _, orders, count = self.derivatives.shape
        return np.eye(orders * count, k=count)


@dataclass(frozen=True, eq=False)
class Source:
    """v or d, as it was given: by a `function`, or by `values` that are one row or one for each
    time in `t`.
    """

    name: str
    noun: str
    t: Array
    values: Array
    function: Callable[[float], Any] | None = None

    @property
    def constant(self) -> bool:
        return self.function is None and len(self.values) == 1

    def at(self, times: Array) -> Array:
        """A row for each time."""
        if self.function is None:
            return self.pieces().at(times)[:, 0]
        found, count = [], self.values.shape[1]
        for k, time in enumerate(times.tolist()):
            if not k % 4096:
                checkpoint("reading a signal")
            value = self.function(time)
            # A function may fill and return the same array or list each time.
            found.append(value.copy() if isinstance(value, np.ndarray | list) else value)
        try:
            values = read_numbers(self.name, found)
            if values.shape[1:] in ((), (count,)):
                return np.broadcast_to(values.reshape(len(times), -1), (len(times), count))
        except InputError:
            pass  # Read one at a time, the fault gets its time.
        places = (f"{self.name}({text.number(time)})" for time in times)
        rows = [read_each(at, x, count, self.noun) for at, x in zip(places, found, strict=True)]
        return np.array(rows)

    def pieces(self) -> Pieces:
        if self.function is not None:
            return _fitted(self.at, self.t)
        if self.constant:
            return Pieces.held(self.t[:1], self.values)
        slopes = np.zeros_like(self.values)
        slopes[:-1] = np.diff(self.values, axis=0) / np.diff(self.t)[:, None]
        return Pieces(self.t, np.stack([self.values, slopes], axis=1))


def read_source(name: str, given: Any, count: int, noun: str, t: Array) -> Source:
    values = None if callable(given) else read_numbers(name, given)
    if not count:
        if values is None or values.any():
            advice = "Give the plant an E, or leave" if name == "d" else "Leave"
            raise InputError(f"{name} is given, but the loop has no {noun}. {advice} {name} out.")
        return Source(name, noun, t, np.zeros((1, 0)))
    if values is None:
        return Source(name, noun, t, np.zeros((1, count)), given)
    if values.shape in ((), (count,), (count, 1)):
        return Source(name, noun, t, np.broadcast_to(values.ravel(), (1, count)))
    if values.shape != (count, len(t)) and (count, values.shape) != (1, t.shape):
        hint = " Is it transposed?" if values.shape == (len(t), count) else ""
        raise InputError(
            f"{name} has the shape {values.shape}, and the loop has {text.count(count, noun)}. "
            f"Give a number for each, or a row for each with its values at the {len(t)} times, or "
            f"a function of time.{hint}"
        )
    rows = values.reshape(count, -1).T
    return Source(name, noun, t, rows[:1] if (rows == rows[0]).all() else rows)


def drawn_noise(levels: Array, seed: int, times: Array) -> Pieces:
    """A new draw at each time. A longer run begins with the same draws."""
    if not levels.any():
        return Pieces.held(times[:1], levels[None])
    draws = np.random.default_rng(seed).standard_normal((len(times), len(levels)))
    return Pieces.held(times, levels * draws)


def _fitted(read: Callable[[Array], Array], t: Array) -> Pieces:
    """Halving finds a jump too, wherever it falls."""
    last = read(t[-1:])
    knots, parts = [t[-1:]], [np.pad(last[:, None], ((0, 0), (0, 4), (0, 0)))]
    starts, ends = _first_pieces(t)
    size, rough = np.abs(last[0]), False
    for halving in range(MOST_HALVINGS + 1):
        if not len(starts):
            break
        widths = ends - starts
        nodes = starts[:, None] + widths[:, None] * NODES
        # A jump at the end belongs to the next piece.
        nodes[:, 4] = np.nextafter(ends, starts)
        values = read(nodes.ravel()).reshape(*nodes.shape, -1)
        size = np.maximum(size, np.abs(values).max(axis=(0, 1)))
        fits = (np.abs(MISFITS @ values) <= FIT * size).all(axis=(1, 2))
        derivatives = TO_DERIVATIVES @ (values[:, :5] - values[:, :1])
        derivatives /= (widths[:, None] ** np.arange(5))[..., None]
        derivatives[~fits], derivatives[:, 0] = 0, values[:, 0]
        middles = nodes[:, 2]
        rough = sum(map(len, knots)) + 2 * np.sum(~fits) > MOST_PIECES + 4 * len(t)
        done = fits | (middles <= starts) | (middles >= ends) | rough | (halving == MOST_HALVINGS)
        knots.append(starts[done])
        parts.append(derivatives[done])
        starts, ends = np.r_[starts[~done], middles[~done]], np.r_[middles[~done], ends[~done]]
    order = np.argsort(every := np.concatenate(knots))
    return Pieces(every[order], np.concatenate(parts)[order], bool(rough))


def _first_pieces(t: Array) -> tuple[Array, Array]:
    knots = t
    while (wide := np.diff(knots) > (t[-1] - t[0]) / LEAST_PIECES).any():
        finer = np.union1d(knots, (knots[:-1][wide] + knots[1:][wide]) / 2)
        if len(finer) == len(knots):
            break
        knots = finer
    return knots[:-1], knots[1:]
