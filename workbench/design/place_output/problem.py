"""Output feedback for one plant: its fixed modes, the two methods, and the proofs."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from flint import fmpq_poly

from ...errors import InputError, NotFound, Unsolvable, WorkbenchWarning
from ...geometry.partition import naming_slack, partition_poles
from ...geometry.structure import Structure, analysis_of
from ...linalg import elimination, rational
from ...linalg.arrays import Array, dominant, frobenius_norm, frozen
from ...linalg.rational import floats
from ...linalg.scaling import balance
from ...linalg.spectrum import match, without
from ...linalg.system import System
from ...model.plant import Plant, entries_of, system_of, time_base_of, typed_system
from ...model.pole_miss import POLE_LIMIT, PoleMiss
from ...model.polynomials import lower_coefficients
from ...model.region import Region
from ...polynomial.luenberger import pole_factors
from ...polynomial.matrix_fraction import over_common_denominator
from ...polynomial.rational_plant import as_fractions
from ..closing import measured
from ..feedback import Feedback
from ..refusal import refusal
from ..result import other_poles
from ..round_poles import round_poles, spare_poles
from .search import Search, independent_poles
from .vardulakis import Canonical

MOST_EXACT_STATES = 12
MOST_PROBED_STATES = 12
MOST_PROVED_STATES = 30
# The search goes on until this many starts have succeeded, and keeps the best.
CHOICES = 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OutputFeedback(Feedback):
    """The control law u = Fy + v. F is m x p, and `immovable` holds the unobservable modes too.

    Attributes
    ----------
    method : str
        ``"Vardulakis"``, ``"linear equations"`` or ``"search"``; or ``"saved gains"``.
    """

    method: str = ""
    _title: ClassVar[str] = "Output feedback u = Fy + v"

    @property
    def other_poles(self) -> Array:
        """Where the poles went that were neither asked for nor fixed."""
        return frozen(other_poles(self), complex)

    @cached_property
    def _unstable_others(self) -> Array:
        others = self.other_poles if self._placed and not self.loop.stable else self.poles[:0]
        return np.asarray(others[~Region().contains(others, self.plant.dt)])

    def _calls_for_a_warning(self) -> bool:
        return bool(self._unstable_others.size) or super()._calls_for_a_warning()

    def _why_unstable(self) -> str:
        if not self._unstable_others.size:
            return super()._why_unstable()
        poles = time_base_of(self.plant).roots(self._unstable_others, most=4)
        return (
            f"the poles that you asked for are placed, but those left over include {poles}, which "
            "is unstable. Place more poles, or other ones"
        )

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = super()._table()
        time = time_base_of(self.plant)
        rest = (
            [("other poles", time.marked_roots(self.other_poles, 6))]
            if self.other_poles.size
            else []
        )
        return f"{title}, by {self.method}", [*rows, *rest]


class OutputFeedbackProblem:
    """Gains here act on y - Du, which makes the closed loop A + BFC."""

    def __init__(self, structure: Structure) -> None:
        self.structure, plant = structure, structure.plant
        given = entries_of(plant)
        self._bare = Plant(given["A"], given["B"], given["C"], dt=plant.dt)
        with warnings.catch_warnings(action="ignore", category=WorkbenchWarning):
            self.minimal = self._bare.minimal(analysis_of(structure).tol)
        self.order = self.minimal.n
        self.fixed = (
            without(plant.poles, self.minimal.poles)
            if self.order < plant.n
            else np.zeros(0, complex)
        )
        self._partition = replace(partition_poles(structure, None), immovable=self.fixed)
        self._time = time_base_of(plant)
        self._units = balance(system_of(self.minimal), self._time.shift(self.minimal.A))
        A, B, C, _ = self._units.apply(system_of(self.minimal))
        self._inputs, self._outputs = (_range(x) for x in (B.T, C))
        B, C = B @ self._inputs, self._outputs.T @ C
        self._system = System(A, B, C, np.zeros((len(C), B.shape[1])))

    @cached_property
    def usual_count(self) -> int:
        """As many poles as almost any plant of this size can be given, unless its structure ties
        some of them to the others.
        """
        p, m = self._system.D.shape
        count = min(self.order, max(m * p - 1, m, p))
        if max(m, p) < count and self.order <= MOST_PROBED_STATES:
            return min(count, max(m, p, independent_poles(self._system)))
        return count

    @cached_property
    def canonical(self) -> Canonical | None:
        """For Vardulakis's method, which needs a small typed plant."""
        typed = (
            typed_system(self.minimal, nearly=True) if 0 < self.order <= MOST_EXACT_STATES else None
        )
        return Canonical(typed) if typed else None

    def round_poles(self, amount: int, taken: Array) -> Array:
        if amount == self._partition.visible.count:
            return round_poles(self.structure, self._partition, self._partition.visible, taken)
        return spare_poles(self.structure, amount, self.structure.zeros)

    def without_fixed(self, points: Array) -> Array:
        """A pole that is asked for where a fixed mode sits is taken to be that mode."""
        n = self.structure.plant.n
        if len(points) > n:
            raise InputError(
                f"poles holds {len(points)} values. Give at most {n}, one for each state."
            )
        moved = []
        for mode, slack in zip(self.fixed, naming_slack(self.structure, self.fixed), strict=True):
            gaps = np.abs(points - mode)
            if gaps.min(initial=np.inf) <= slack:
                points = np.delete(points, gaps.argmin())
            else:
                moved.append(complex(mode))
        if len(points) > self.order:
            raise refusal(
                self.structure,
                f"No output feedback moves the mode at {self._time.roots(moved, 6, most=6)}, which "
                "is uncontrollable or unobservable. Keep it in the list, or give at most "
                f"{self.order}.",
                reason="fixed mode",
                modes=moved,
            )
        return points

    def solve(self, poles: Array, near: Array | None, starts: int | None = None) -> OutputFeedback:
        by_condition = self._by_condition(poles)
        if by_condition is not None and by_condition.ok and near is None:
            return by_condition
        results = [by_condition, self._searched(poles, near, starts)]
        solved = [result for result in results if result is not None and result.ok]
        if solved and near is not None:
            # Keep the gain from Vardulakis's condition, unless F would then jump.
            gaps = [frobenius_norm(result.F - near) for result in solved]
            return solved[0 if gaps[0] <= 3 * gaps[-1] + 1e-9 * frobenius_norm(near) else -1]
        if solved:
            return solved[0]
        return self._last_resort(poles, results[1] or by_condition)

    def _by_condition(self, poles: Array) -> OutputFeedback | None:
        if self.canonical is None or len(poles) < self.order:
            return None
        rows = self.canonical.best_target(poles).solved
        return (
            None if rows is None else self._result(poles, -self.canonical.gain(rows), "Vardulakis")
        )

    def _searched(
        self, poles: Array, near: Array | None, starts: int | None
    ) -> OutputFeedback | None:
        """The solution with the least gain, a stable one if any; or else the nearest miss."""
        (p, m), units = self._system.D.shape, self._units
        if not poles.size:
            return self._result(poles, np.zeros(self.structure.plant.D.T.shape), "search")
        linear = min(m, p) == 1
        ranked, successes, pole_miss = [], 0.0, PoleMiss(poles, self._time, units)
        for F in self._candidates(poles, near, starts or (6 if linear else 150)):
            scaled = np.linalg.eigvals(self._system.A + self._system.B @ F @ self._system.C)
            achieved, miss = units.unscaled_poles(scaled), pole_miss(scaled)
            unstable = not self.structure.region.contains(
                without(achieved, poles), self.minimal.dt
            ).all()
            placed = miss <= POLE_LIMIT / 10
            ranked.append(((0, unstable, frobenius_norm(F)) if placed else (1, False, miss), F))
            successes += placed * (0.4 if unstable else 1)
            if successes >= CHOICES or (
                placed and (linear or (near is not None and len(ranked) == 1))
            ):
                break
        for _, F in sorted(ranked, key=lambda item: item[0]):
            full = np.ldexp(self._inputs @ F @ self._outputs.T, self._gain_bits)
            if result := self._result(poles, full, "linear equations" if linear else "search"):
                return result
        return None

    def _candidates(self, poles: Array, near: Array | None, starts: int) -> Iterator[Array]:
        if near is not None:
            direct = np.eye(len(near)) - near @ self.structure.plant.D
            near = np.ldexp(np.linalg.lstsq(direct, near)[0], -self._gain_bits)
            near = self._inputs.T @ near @ self._outputs
        search = Search(self._system, self._units.scaled_poles(poles))
        return (F for F in search.solutions(near, starts) if frobenius_norm(F) < 1e100)

    @property
    def _gain_bits(self) -> Array:
        return np.asarray(self._units.inputs[:, None] - self._units.outputs)

    def _last_resort(self, poles: Array, nearest: OutputFeedback | None) -> OutputFeedback:
        """With one input or one output the poles are linear in F, and that decides it."""
        evidence = {} if nearest is None else {"nearest": nearest, "poles": nearest.poles.tolist()}
        reached = ""
        if nearest is not None:
            partners = nearest.poles[match(poles, nearest.poles)]
            listed = ", ".join(map(self._time.number, partners[:6]))
            if len(poles) > 6:
                listed += ", …"
            reached = f" The nearest poles reached are {listed}."
        if min(self._system.D.shape) == 1 and self.order <= MOST_PROVED_STATES:
            gain, gap = self._linear_solution(poles)
            if gain is None and gap > POLE_LIMIT:
                raise refusal(
                    self.structure,
                    "No output feedback gives these poles: with one effective input or output "
                    f"they are linear in F, and the equations are inconsistent.{reached}",
                    reason="linear",
                    residual=gap,
                    **evidence,
                )
            if gain is not None and (result := self._result(poles, gain, "linear equations")):
                return result
        fewer = "fewer" if len(poles) <= self.usual_count else f"at most {self.usual_count}"
        raise NotFound(
            f"No output feedback was found, which does not prove that there is none.{reached} Ask "
            f"for {fewer} poles.",
            **evidence,
        )

    def _linear_solution(self, poles: Array) -> tuple[Array | None, float]:
        """An exact gain or None, and how far from consistent the equations are, relatively.

        det(sI - A - BFC) is det(sI - A) less each entry of F times a numerator of T.
        """
        system, typed = as_fractions(self.minimal)
        numerators, common = over_common_denominator(system)
        wanted = math.prod(pole_factors(poles), start=fmpq_poly([1]))
        cells = np.empty((numerators.size + 1, 1), dtype=object)
        for k, polynomial in enumerate([*numerators.T.flat, common]):
            # In powers of z - 1, the coefficients of a plant that is sampled fast stay apart.
            cells[k, 0] = (polynomial % wanted)(fmpq_poly([self._units.origin, 1]))
        rows = lower_coefficients(cells, [len(poles)]).T
        gain = elimination.solve(rows[:, :-1], rows[:, -1:])
        if gain is not None:
            return gain.reshape(system.D.T.shape), 0.0
        if typed and all(rational.typed_value(x) is not None for x in [*poles.real, *poles.imag]):
            return None, 1.0
        reach = max(np.abs(poles - self._units.origin).max(), self._units.rate)
        scaled = floats(rows) * reach ** np.arange(len(poles))[:, None]
        scaled /= np.linalg.norm(scaled, axis=0).clip(1e-300)
        fit = np.linalg.lstsq(scaled[:, :-1], scaled[:, -1], rcond=1e-12)[0]
        return None, frobenius_norm(scaled[:, :-1] @ fit - scaled[:, -1])

    def _result(self, poles: Array, gain: Array, method: str) -> OutputFeedback | None:
        """From the gain on y - Du, in floats or fractions. None if the loop is not well posed."""
        plant, typed = self.structure.plant, analysis_of(self.structure).typed
        exact = None
        if gain.dtype == object and typed is not None:
            loop = elimination.identity(plant.m) + elimination.product(gain, typed.D)
            exact = elimination.solve(loop, gain) if elimination.rank(loop) == plant.m else None
        gain = floats(gain) if gain.dtype == object else gain
        direct = np.eye(plant.m) + gain @ plant.D
        if plant.D.any() and np.abs(np.linalg.eigvals(direct)).min() < 1e-10:
            return None
        try:
            return self.checked(poles, np.linalg.solve(direct, gain), exact, method)
        except Unsolvable:
            return None

    def checked(self, poles: Array, F: Array, exact: Array | None, method: str) -> OutputFeedback:
        """`exact` is the same F in fractions."""
        result = measured(
            OutputFeedback, self.structure, self._partition, F, exact, poles, poles[:0], "output"
        )
        short = exact is not None and all(x.height_bits() < 60 for x in exact.flat)
        return replace(result, exact_F=result.exact_F if short else None, method=method)


def _range(matrix: Array) -> Array:
    values = np.linalg.svd(matrix, compute_uv=False)
    return dominant(matrix, int(np.sum(values > 1e-11 * values.max(initial=0))))
