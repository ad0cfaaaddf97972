"""Kalman's decomposition into what the input reaches and what the output sees."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from flint import fmpq_poly, nmod_mat

from ... import text
from ...linalg import modular, rational
from ...linalg.arrays import Array, frozen
from ...linalg.exact import quotient_polynomial, span_under
from ...linalg.modular import Closure
from ...linalg.rank import RankTest, uncertainty
from ...linalg.scaling import Units
from ...linalg.spectrum import match, resolved_eigenvalues
from ...linalg.system import System
from ..subspace import Subspace, basis_in_units, is_exact, spanning_columns
from .arithmetic import Arithmetic, Floats, Fractions, TooLong, times_powers_of_two
from .form import FRACTIONS_TOO_LONG, CanonicalForm
from .reduction import Outcome, Reduction, centred, in_units, measured

Value = TypeVar("Value")


class KalmanParts(NamedTuple, Generic[Value]):
    """One value for each part, in the order of the states."""

    controllable_unobservable: Value
    controllable_observable: Value
    uncontrollable_unobservable: Value
    uncontrollable_observable: Value


class KalmanForm(CanonicalForm):
    """Kalman's decomposition: ``A = inv(T) A T``, ``B = inv(T) B`` and ``C = C T``, with the
    plant's matrices on the right.

    The parts come in the order that makes A block upper triangular: controllable and unobservable,
    controllable and observable, uncontrollable and unobservable, uncontrollable and observable.
    The second alone gives the transfer matrix. See `CanonicalForm` for the matrices.
    """

    @cached_property
    def sizes(self) -> KalmanParts[int]:
        """The numbers of states in the four parts, also by name: `controllable_unobservable`,
        `controllable_observable`, `uncontrollable_unobservable` and `uncontrollable_observable`.
        """
        reached, unseen = self._dimensions.controllable, self._dimensions.unobservable
        both, n = reached - self._minimal_order[0], self._analysis.floats.n
        return KalmanParts(both, reached - both, unseen - both, n - reached - unseen + both)

    @cached_property
    def poles(self) -> KalmanParts[Array]:
        """The sorted poles of each part, under the same names."""
        parts = self._exact_poles() if self._analysis.is_exact else self._judged_poles()
        return KalmanParts(*(frozen(np.sort(values), complex) for values in parts))

    def _doubts(self) -> list[str]:
        return self._minimal_order[1]

    @cached_property
    def _minimal_order(self) -> tuple[int, list[str]]:
        """With the doubts about it."""
        n, reached = self._analysis.floats.n, self._dimensions.controllable
        seen = n - self._dimensions.unobservable
        least, most = max(reached + seen - n, 0), min(reached, seen)
        if least == most:
            return most, []
        judged = self._chains.judged("controllable", "unobservable")
        if judged is None:
            prime = modular.agreed(lambda modulus: self._as_seen(modulus)[1].growth.dim)
            return self._as_seen(prime)[1].growth.dim, []
        test = judged.rank_test.branch()
        cosines = test.shaken(judged.seen.basis.mT @ judged.reached.basis, np.ones(1))
        values = np.linalg.svd(cosines, compute_uv=False)[:, least:]
        what = "The order of the minimal part" + (f", less {least}," if least else "")
        return least + test.rank(what, values), [str(decision) for decision in test.doubtful]

    def _as_seen(self, modulus: int) -> tuple[nmod_mat, Closure]:
        """A modulo the unobservable subspace, and what the input reaches there."""
        system = self._chains.exact.system
        onto_unseen = system.observable(modulus).remainder
        A, B = (x - onto_unseen * x for x in (system.residues(name, modulus) for name in "AB"))
        return A, span_under(A, B)

    def _exact_poles(self) -> list[Array]:
        """From characteristic polynomials, which stay short where the bases may not."""
        system, sizes = self._chains.exact.system, self.sizes

        def characteristic(matrix: Callable[[int], nmod_mat], degree: int) -> fmpq_poly:
            return modular.lift_polynomial(lambda p: matrix(p).charpoly().coeffs()[-degree - 1 :])

        whole = characteristic(lambda p: system.residues("A", p), system.n)
        seen = characteristic(
            lambda p: self._as_seen(p)[0], system.n - self._dimensions.unobservable
        )
        unreached = quotient_polynomial(
            lambda p: (system.residues("A", p), system.reachable(p)),
            system.n - self._dimensions.controllable,
        )
        only_seen = quotient_polynomial(self._as_seen, sizes.uncontrollable_observable)
        minimal = seen // only_seen
        parts = whole // unreached // minimal, minimal, unreached // only_seen, only_seen
        return [rational.polynomial_roots(part) for part in parts]

    def _judged_poles(self) -> list[Array]:
        units, ends = self._analysis.invariants.units, np.cumsum(self.sizes)
        judged, parts = self._chains.judged(), []
        test = judged.rank_test.branch() if judged else RankTest()
        A = self._in_floats().A / units.rate
        for start, end in zip(ends - self.sizes, ends, strict=True):
            block = A[start:end, start:end]
            copies = test.copies(block, uncertainty(block))
            parts.append(resolved_eigenvalues(copies, units.rate, units.origin).values)
        # These two are the structure's uncontrollable modes, and are to have the same digits.
        modes = self._analysis.invariants.uncontrollable_modes.values
        same = np.split(modes[match(np.concatenate(parts[2:]), modes)], [len(parts[2])])
        if all(np.array_equal(np.sort(x), np.sort(x.conj())) for x in same):
            parts[2:] = same
        return parts

    def _reduce(self) -> Outcome:
        analysis, units = self._analysis, self._units
        if analysis.typed:
            with suppress(TooLong):
                exact = self._in_fractions(analysis.typed)
                return measured(exact.in_users_units(units), analysis.floats, units)
        form = self._in_floats()
        form = form._replace(A=form.A + units.origin * np.eye(len(form.A)))
        notes = [FRACTIONS_TOO_LONG] if analysis.typed else []
        return measured(form.in_users_units(units), analysis.floats, units, notes)

    def _in_fractions(self, typed: System) -> Reduction:
        units, bases = self._units, []
        for space in self._subspaces:
            if not is_exact(space):
                raise TooLong
            columns, level = spanning_columns(space), np.zeros(space.dim, dtype=int)
            bases.append(Fractions().basis(times_powers_of_two(columns, -units.states, level)))
        return _decomposed(Fractions(), in_units(typed, units), bases, self.sizes)

    def _in_floats(self) -> Reduction:
        """With A less the origin of the units."""
        units = self._units
        system = in_units(self._analysis.floats.shifted(units.origin), units)
        bases = [basis_in_units(space, units.states) for space in self._subspaces]
        return _decomposed(Floats(), system, bases, self.sizes)

    @property
    def _units(self) -> Units:
        """The inputs and outputs stay as they are."""
        units = centred(self._analysis.invariants.units)
        return replace(units, inputs=0 * units.inputs, outputs=0 * units.outputs)

    @property
    def _subspaces(self) -> list[Subspace]:
        return [self._analysis.invariants.subspace(x) for x in ("controllable", "unobservable")]

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = []
        for (name, size), poles in zip(self.sizes._asdict().items(), self.poles, strict=True):
            listed = f": {self._analysis.time.marked_roots(poles, 6, most=12)}" if size else ""
            rows.append((name.replace("_", ", "), text.count(size, "state") + listed))
        return f"Kalman decomposition of {self._name}", rows + self._closing_rows("TABC")


def _decomposed(
    arithmetic: Arithmetic, system: System, bases: list[Array], sizes: KalmanParts[int]
) -> Reduction:
    """`bases` are those of the controllable and of the unobservable subspace."""
    product, complement = arithmetic.product, arithmetic.complement
    (reached, unseen), (p, m) = bases, system.D.shape
    meeting = arithmetic.kernel(np.hstack([reached, -unseen]), sizes.controllable_unobservable)
    in_reached, in_unseen = map(arithmetic.basis, np.split(meeting, [reached.shape[1]]))
    T = np.hstack(
        [
            product(reached, in_reached),
            product(reached, complement(in_reached)),
            product(unseen, complement(in_unseen)),
        ]
    )
    T = np.hstack([T, complement(T)])
    inverse = arithmetic.inverse(T)
    A, B, C = product(inverse, system.A, T), product(inverse, system.B), product(system.C, T)
    is_reached = np.repeat([True, True, False, False], sizes)
    is_seen = np.repeat([False, True, False, True], sizes)
    A[np.outer(~is_reached, is_reached) | np.outer(is_seen, ~is_seen)] *= 0
    B[~is_reached] *= 0
    C[:, ~is_seen] *= 0
    F, L = arithmetic.zeros(m, system.n), arithmetic.zeros(system.n, p)
    G, H = arithmetic.identity(m), arithmetic.identity(p)
    return Reduction(T, F, L, G, H, A + 0, B + 0, C + 0, system.D)
