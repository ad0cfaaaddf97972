"""The poles inside and outside each subspace of a `Nesting`, free and fixed."""

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from ..errors import Unsolvable
from ..linalg.arrays import Array
from ..linalg.spectrum import without
from ..model.plant import entries_of
from . import nesting as names
from .fixed_poles import FRIEND, INJECTION, fixed_poles
from .nesting import Nesting
from .pair import input_pair, output_pair
from .structure import Structure, analysis_of, analyze

Gain = Literal["feedback", "injection"]
NONE = np.zeros(0, dtype=complex)
INVARIANT = (names.RSTAR, names.VGOOD, names.VSTAR, names.SSTAR, names.SUM)
STANDARD = (*INVARIANT, *names.KALMAN)


class Side(NamedTuple):
    """The poles of the map induced on a subspace, or on the quotient by it."""

    free: int
    fixed: Array


class Poles(NamedTuple):
    """With any `gain` that keeps the subspace invariant. They are those of the one named `of`."""

    of: str
    gain: Gain
    inside: Side
    outside: Side
    borderline: bool


class _Fixed(NamedTuple):
    gain: Gain
    inner: Array
    outer: Array
    borderline: bool = False


def poles_of(nesting: Nesting, name: str) -> Poles | None:
    """None if neither a feedback nor an output injection makes the subspace invariant.

    Raises NotFound if that is too close to call.
    """
    structure = nesting.structure
    if name not in STANDARD:
        name = next((x for x in INVARIANT if nesting.equal(name, x)), name)
    found = _standard(structure, name) or _by_the_calculus(nesting, name)
    if found is None:
        return None
    dim, rest = nesting.dim(name), structure.plant.n - nesting.dim(name)
    inside = Side(max(dim - len(found.inner), 0), found.inner)
    outside = Side(max(rest - len(found.outer), 0), found.outer)
    return Poles(name, found.gain, inside, outside, found.borderline)


def _standard(structure: Structure, name: str) -> _Fixed | None:
    if name in (names.RSTAR, names.CONTROLLABLE):
        return _Fixed("feedback", NONE, structure.uncontrollable_modes)
    if name in (names.VGOOD, names.VSTAR):
        zeros = structure.zeros if name == names.VSTAR else structure.good_zeros
        inside = analysis_of(structure).coordinates.uncontrollable_among(zeros)
        return _Fixed("feedback", zeros, without(structure.uncontrollable_modes, inside))
    if name in (names.SUM, names.UNOBSERVABLE):
        return _Fixed("injection", _unobservable_modes(structure)[0], NONE)
    if name == names.SSTAR:
        return _Fixed("injection", without(*_unobservable_modes(structure)), structure.zeros)
    return None


def _unobservable_modes(structure: Structure) -> tuple[Array, Array]:
    """All of them, and those that are zeros too, which lie outside S*."""
    if not structure.dimensions.unobservable:
        return NONE, NONE
    dual = analyze(structure.plant.dual, tol=analysis_of(structure).tol)
    return dual.uncontrollable_modes, analysis_of(dual).invariants.uncontrollable_zeros


def _by_the_calculus(nesting: Nesting, name: str) -> _Fixed | None:
    plant, space = nesting.structure.plant, nesting.space(name)
    A, B, C = (entries_of(plant)[letter] for letter in "ABC")
    with suppress(Unsolvable):
        _, held, doubts = fixed_poles(input_pair(A, B), space, plant.dt, FRIEND)
        return _Fixed("feedback", held.cancelled, held.immovable, bool(doubts))
    with suppress(Unsolvable):
        _, dual, doubts = fixed_poles(output_pair(A, C), space.perp, plant.dt, INJECTION)
        return _Fixed("injection", dual.immovable, dual.cancelled, bool(doubts))
    return None
