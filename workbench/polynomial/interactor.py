"""The interactor of Wolovich and Falb (1976)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import text
from ..errors import NotFound, WorkbenchWarning
from ..geometry.structure import analysis_of, analyze
from ..linalg import elimination, rational
from ..linalg.arrays import Array, frobenius_norm, frozen
from ..linalg.rational import floats
from ..linalg.system import System
from ..model.plant import Plant, PlantLike, as_plant, system_of, typed_system
from ..model.polynomials import PolynomialMatrix, S, cells_of, polynomials, scaled, table_row, wrap
from ..model.written import written
from . import euclid
from .luenberger import Luenberger
from .rational_plant import controllable_part, exact_system, variable_of

# In floating point, a term this far below those that were summed to give it is rounding.
RESIDUE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Interactor(text.Tabulated):
    """The lower triangular X(s) for which X(s) T(s) tends to a K of T's rank.

    Attributes
    ----------
    X : PolynomialMatrix
        p x p. ``X(s)`` is its value. A row of T that depends on those above it has a row of X that
        annihilates it, and a zero row of K.
    K, C_hat : ndarray
        (A, B, C_hat, K) realizes X T.
    exact : bool
        False if the plant's entries were rounded.
    """

    X: PolynomialMatrix
    K: Array
    C_hat: Array
    exact: bool

    @property
    def orders(self) -> list[int]:
        """The degrees on the diagonal of X."""
        return [cell.degree() for cell in cells_of(self.X).diagonal()]

    @property
    def degree(self) -> int:
        """The degree of det X. For a controllable or right-invertible plant it is n - dim V*."""
        return sum(self.orders)

    @property
    def is_diagonal(self) -> bool:
        """For a square plant, whether state feedback can decouple it."""
        return all(x == 0 for (i, j), x in np.ndenumerate(cells_of(self.X)) if i != j)

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [table_row("X", self.X), written(self.K, 6).row("K")]
        return f"Interactor of degree {self.degree}", rows


def interactor(plant: PlantLike) -> Interactor:
    """Find the interactor: the polynomial matrix that undoes a plant's lag at high frequency.

    It is X = H diag(s^f), with H lower triangular and ones on its diagonal. A plant that is not
    right invertible gets Wolovich and Falb's extension, for up to 20 states.

    Parameters
    ----------
    plant : Plant or control system

    Examples
    --------
    >>> from workbench import example
    >>> print(interactor(example("antsaklis-nondiagonal-interactor")).X)
            s   0
    -s³ + 2s²  s³
    """
    plant = as_plant(plant)
    typed = typed_system(plant, nearly=True)
    if analyze(plant).normal_rank < plant.p:
        typed, exact = exact_system(plant)
    else:
        exact = typed is not None
    if typed is None:
        X, K, C_hat = _interactor_with_known_ranks(plant)
    else:
        X, K, C_hat = exact_interactor(typed)
        K, C_hat = floats(K), floats(C_hat)
    return Interactor(wrap(X, variable_of(plant)), frozen(K), frozen(C_hat), exact)


def exact_interactor(system: System) -> tuple[Array, Array, Array]:
    """X, K and C_hat."""

    def combination(row: int, step: int, direct: Array, terms: Array, above: Array) -> Array | None:
        weights = elimination.solve(above.T, direct[:, None])
        return None if weights is None else weights[:, 0]

    X, K, C_hat = _differentiate(system, combination)
    dependent = [i for i, row in enumerate(K) if not any(row)]
    if dependent:
        driven = controllable_part(system)
        relations = euclid.left_kernel(Luenberger.of(driven.A, driven.B).numerator(driven))
        X[dependent] = euclid.hermite(relations[:, ::-1])[0][::-1, ::-1]
        C_hat[dependent] = elimination.zeros(len(dependent), system.n)
    return X, K, C_hat


Combination = Callable[[int, int, Array, Array, Array], Array | None]


def _differentiate(system: System, combination: Combination) -> tuple[Array, Array, Array]:
    """Each output is differentiated until the input enters it in a new way. Whenever it enters
    as in the rows above, `combination` says how, and those rows are taken away first.
    """
    A, B, C, D = system
    X, K, C_hat = euclid.unit(len(C)), D.copy(), C.copy()
    for i in range(len(C)):
        terms = np.abs(C[i])
        for step in range(system.n + 1):
            weights = combination(i, step, K[i], terms, K[:i])
            if weights is None:
                break
            fractions = [rational.meaning(x) if isinstance(x, float) else x for x in weights]
            X[i] = scaled(S, X[i] - np.array(fractions, dtype=object) @ X[:i])
            row = C_hat[i] - weights @ C_hat[:i]
            terms = np.abs(C_hat[i]) + np.abs(weights) @ np.abs(C_hat[:i])
            C_hat[i], K[i] = row @ A, row @ B
        else:
            K[i] = 0 * K[i]
    return polynomials(X), K, C_hat


def _interactor_with_known_ranks(plant: Plant) -> tuple[Array, Array, Array]:
    """The orders at infinity of the first i outputs tell how often output i is differentiated."""
    A, B, C, D = system_of(plant)
    leading = [analyze(Plant(A, B, C[: i + 1], D[: i + 1], dt=plant.dt)) for i in range(plant.p)]
    orders = np.diff([0, *(sum(s.infinite_zero_orders) for s in leading)])
    for doubt in [doubt for s in leading for doubt in s.doubts][:1]:
        warnings.warn(f"The interactor is borderline. {doubt}", WorkbenchWarning, stacklevel=3)
    bits = analysis_of(analyze(plant)).invariants.units
    states, units = np.ldexp(1.0, bits.states), np.ldexp(1.0, bits.inputs)
    reach = frobenius_norm(B * units / states[:, None])

    def combination(row: int, step: int, direct: Array, terms: Array, above: Array) -> Array | None:
        if step == orders[row]:
            return None
        direct, above = direct * units, above * units
        scale = frobenius_norm(direct) + frobenius_norm(terms * states) * reach / (
            1 if step else bits.rate
        )
        lengths = np.linalg.norm(above, axis=1)
        weights = np.linalg.lstsq((above / lengths[:, None]).T, direct)[0]
        weights[np.abs(weights) < RESIDUE * scale] = 0
        if not frobenius_norm(direct - weights / lengths @ above) <= 1e-6 * scale:
            raise NotFound(
                f"Rounding has swamped derivative {step} of output {row + 1}, so the interactor "
                "cannot be verified. Type the plant in decimals of up to 12 digits, or fractions."
            )
        return np.asarray(weights / lengths)

    return _differentiate(system_of(plant), combination)
