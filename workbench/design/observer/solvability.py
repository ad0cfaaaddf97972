"""Whether the state can be estimated. If not: why, which part can, and which sensor would do."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ... import text
from ...geometry.further_sensors import further_sensors
from ...geometry.structure import Structure, analysis_of, bad_among
from ...geometry.subspace import Subspace, readable_basis
from ...linalg.arrays import Array
from ..refusal import refusal
from .dual import dual_structure

MOST_NAMED = 6


def undetectable_modes(dual: Structure) -> Array:
    modes = analysis_of(dual).invariants.uncontrollable_modes
    return np.asarray(
        modes.values[~dual.region.contains(modes.values, dual.plant.dt, modes.errors)]
    )


def require_detectable(structure: Structure) -> None:
    dual = dual_structure(structure)
    if (modes := undetectable_modes(dual)).size:
        listed = analysis_of(dual).time.roots(modes, 6, most=4)
        remedy, states = way_out(structure, ())
        raise refusal(
            dual,
            f"The state cannot be estimated: the mode at {listed} is unobservable from the "
            f"sensors, and is outside the region ({structure.region}). {remedy}",
            by_reach=True,
            reason="undetectable",
            modes=modes.tolist(),
            sensors=states,
        )


def require_strongly_detectable(structure: Structure) -> None:
    """Hautus's conditions (1983) for an estimate that is right whatever d does."""
    require_detectable(structure)
    unknown = range(structure.plant.E.shape[1])
    dual = dual_structure(structure, unknown)
    if _can_estimate(dual):
        return
    evidence: dict[str, Any]
    if _shows_at_once(dual):
        bad = bad_among(dual, dual.zeros)
        evidence = {"reason": "bad zero", "zeros": bad.tolist()}
        cause = (
            f"there is a bad zero at {analysis_of(dual).time.roots(bad, 6, most=4)} from d to the "
            "sensors, which every such observer has as a pole"
        )
    else:
        evidence = {"reason": "rank"}
        cause = "d moves some states before any sensor shows it (rank ME is less than rank E)"
    known, plant = estimable(dual), structure.plant
    remedy, states = way_out(structure, unknown)
    raise refusal(
        dual,
        f"The whole state cannot be estimated while d is unknown: {cause}. "
        f"{_on_estimable(known, plant.states)} {remedy}",
        estimable=known,
        sensors=states,
        **evidence,
    )


def estimable(dual: Structure) -> Subspace:
    """The vectors c for which c'x can be estimated."""
    return dual.vgood + Subspace(dual.plant.B)


def _shows_at_once(dual: Structure) -> bool:
    """Whether rank ME = rank E."""
    return dual.plant.n - dual.dimensions.vstar == dual.infinite_zero_orders.count(1)


def _can_estimate(dual: Structure) -> bool:
    if not dual.plant.p:
        return not undetectable_modes(dual).size
    return _shows_at_once(dual) and len(dual.good_zeros) == len(dual.zeros)


def way_out(structure: Structure, unknown: Sequence[int]) -> tuple[str, list[str]]:
    """A sentence, and the names of the states whose sensors would do."""
    states = further_sensors(
        structure.plant.n, lambda more: _can_estimate(dual_structure(structure, unknown, more))
    )
    if not states:
        return "Measure more of the states.", []
    names = [structure.plant.states[k] for k in sorted(states)]
    if len(names) > MOST_NAMED:
        return f"Further sensors on {len(names)} states, such as {names[0]}, would do.", names
    noun = "Further sensors" if names[1:] else "A further sensor"
    return f"{noun} on {text.listed(names, 'and')} would do.", names


def _on_estimable(known: Subspace, states: Sequence[str]) -> str:
    if not known.dim:
        return "No part of it can."
    whole = [x for x, row in zip(states, known.basis, strict=True) if row @ row > 1 - 1e-12]
    parts = whole if len(whole) <= MOST_NAMED else [text.count(len(whole), "state")]
    if mixed := known.dim - len(whole):
        sums = _combinations(known, states) if len(states) <= MOST_NAMED else []
        fits = len(sums) == mixed
        parts = [*parts, *(sums if fits else [f"{text.count(mixed, 'combination')} of states"])]
    return f"What can be estimated is {text.listed(parts, 'and')}."


def _combinations(known: Subspace, states: Sequence[str]) -> list[str]:
    """Such as "x1 - 2 x3", for each vector of the basis that is not a single state."""
    sums = []
    for vector in zip(*readable_basis(known).cells, strict=True):
        terms = [_term(x, name) for x, name in zip(vector, states, strict=True) if x != "0"]
        if len(terms) > 1:
            sums.append(" ".join(terms).removeprefix("+ "))
    return sums


def _term(factor: str, name: str) -> str:
    sign, size = "-" if factor[0] == "-" else "+", text.number(abs(float(Fraction(factor))), 4)
    return f"{sign} {name}" if size == "1" else f"{sign} {size} {name}"
