"""What the canonical forms have in common."""

import warnings
from fractions import Fraction
from functools import cached_property

from ... import text
from ...errors import NotFound, Worded, WorkbenchWarning
from ...linalg import rational
from ...linalg.arrays import Array
from ...model.written import Written, signal_in, written
from ..analysis import Confidence
from .indices import Chains
from .reduction import Outcome, Reduction

Exact = list[list[Fraction]] | None

# The table of a larger form leaves the matrices out, and does not wait for them.
MOST_STATES_SHOWN = 10

FRACTIONS_TOO_LONG = (
    "The fractions grow too long, so the matrices were found in floating point, with the exact "
    "ranks."
)


class CanonicalForm(text.Tabulated):
    """A plant in coordinates that show its structure. The matrices are found when first read.

    Each `exact_` matrix is a list of rows of fractions. It is None unless the plant is typed and
    its fractions stay short enough to work with.
    """

    def __init__(self, chains: Chains, name: str) -> None:
        self._chains, self._analysis, self._name = chains, chains.analysis, name
        self._dimensions = chains.analysis.invariants.dimensions

    @property
    def T(self) -> Array:
        """The new basis, as columns: x = T z."""
        return self._floats.T

    @property
    def A(self) -> Array:
        """The new state matrix. What is 0 in theory is exactly 0."""
        return self._floats.A

    @property
    def B(self) -> Array:
        """The new input matrix."""
        return self._floats.B

    @property
    def C(self) -> Array:
        """The new output matrix."""
        return self._floats.C

    @property
    def D(self) -> Array:
        """The new feedthrough."""
        return self._floats.D

    @property
    def exact_T(self) -> Exact:
        """T as fractions."""
        return self._fractions("T")

    @property
    def exact_A(self) -> Exact:
        """A as fractions."""
        return self._fractions("A")

    @property
    def exact_B(self) -> Exact:
        """B as fractions."""
        return self._fractions("B")

    @property
    def exact_C(self) -> Exact:
        """C as fractions."""
        return self._fractions("C")

    @property
    def exact_D(self) -> Exact:
        """D as fractions."""
        return self._fractions("D")

    @property
    def condition(self) -> float:
        """The condition number of T, with the states in balanced units and columns of length 1."""
        return self._outcome.condition

    @property
    def residual(self) -> float:
        """How far the plant, transformed in floats, is from `A`, `B`, `C` and `D`.

        It is the largest relative error of an entry. In B, C and D that is relative to the largest
        entry. In A it is relative to the entry itself, the plant's own A in balanced units, or the
        1 that links a chain, whichever is largest.
        """
        return self._outcome.residual

    @property
    def ok(self) -> bool:
        """Whether `residual` is below 1e-6, or is as small as rounded entries or `tol` allow."""
        return self._outcome.holds(self._analysis.precision)

    @property
    def confidence(self) -> Confidence:
        """How sure the sizes and indices are: as in `Structure`, unless an index is borderline."""
        return "borderline" if self._doubts() else self._analysis.confidence

    @property
    def notes(self) -> list[str]:
        """Sentences on what is in doubt, and on where this is not the usual form."""
        return [*self._notes_on_ranks(), *self._notes_on_matrices()]

    def _doubts(self) -> list[str]:
        """On the ranks that the form needs beyond those of the structure."""
        raise NotImplementedError

    def _reduce(self) -> Outcome:
        raise NotImplementedError

    @cached_property
    def _outcome(self) -> Outcome:
        return self._reduce()

    @cached_property
    def _floats(self) -> Reduction:
        if self._outcome.floats is None:
            raise NotFound(self._distrust())
        if not self.ok:
            warnings.warn(self._distrust(), WorkbenchWarning, stacklevel=4)
        return self._outcome.floats

    def _fractions(self, letter: str) -> Exact:
        if not self._analysis.typed or self._outcome.fractions is None:
            return None
        matrix = getattr(self._outcome.fractions, letter)
        return [[rational.to_fraction(entry) for entry in row] for row in matrix]

    def _distrust(self) -> str:
        if self._outcome.floats is None:
            trouble = "Floating point cannot hold the matrices of this form."
        else:
            trouble = (
                "The matrices of this form cannot be trusted in floating point: the residual is "
                f"{text.number(self.residual, 2)}, and T has the condition number "
                f"{text.number(self.condition, 2)}."
            )
        if self._analysis.typed and self._outcome.fractions:
            return trouble + Worded(
                " Use exact_T and the other exact matrices.",
                " Its sizes and indices are exact, and a script can read it in fractions.",
            )
        return f"{trouble} Its sizes and indices do not depend on them."

    def _notes_on_ranks(self) -> list[str]:
        return list(dict.fromkeys([*map(str, self._analysis.doubts), *self._doubts()]))

    def _notes_on_matrices(self) -> list[str]:
        return [*self._outcome.notes, *([] if self.ok else [self._distrust()])]

    def _closing_rows(self, letters: str) -> list[tuple[str, str]]:
        """The end of the table, with these matrices if they are small."""
        rows, notes = [("confidence", str(self.confidence))], self._notes_on_ranks()
        small = max(self._analysis.floats.n, *self._analysis.floats.D.shape) <= MOST_STATES_SHOWN
        if small or "_outcome" in vars(self):
            if small and self._outcome.floats:
                rows[:0] = [self._written(letter).row(letter) for letter in letters]
            exact = self._analysis.typed and self._outcome.fractions
            figures = (
                f"condition of T {text.number(self.condition, 2)}, "
                f"residual {text.number(self.residual, 1)}"
            )
            rows.append(("matrices", f"exact; as floats, {figures}" if exact else figures))
            notes += self._notes_on_matrices()
        else:
            rows.append(("matrices", "found when T, A or another is read"))
        return rows + [("note", note) for note in notes]

    def _written(self, letter: str) -> Written:
        time = self._analysis.time if letter == "A" else None
        if self._analysis.typed and self._outcome.fractions:
            return written(getattr(self._outcome.fractions, letter), time=time)
        matrix = getattr(self._outcome.floats, letter)
        return written(matrix, signal=signal_in(matrix), time=time)
