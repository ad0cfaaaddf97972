"""A closed loop in the basis that shows what it hides."""

from dataclasses import dataclass

import numpy as np

from .. import text
from ..geometry.partition import Partition
from ..linalg.arrays import Array, complement, dominant, frobenius_norm, frozen
from ..linalg.system import System
from ..model.written import written


@dataclass(frozen=True, eq=False, repr=False)
class Adapted(text.Tabulated):
    """The closed loop in new coordinates z, where x = Tz, in which A + BF is block triangular.

    Attributes
    ----------
    T : ndarray
        Its columns span R*, then the cancelled zeros' modes, then the rest.
    A, B, C : ndarray
        T⁻¹(A + BF)T, T⁻¹B and (C + DF)T, with rounding noise as 0.
    sizes : dict
        The numbers of states in the blocks ``"hidden"``, ``"cancelled"``, ``"visible"`` and
        ``"immovable"``.
    """

    T: Array
    A: Array
    B: Array
    C: Array
    sizes: dict[str, int]

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        rows = [written(getattr(self, x)).row(x) for x in "ABC" if len(self.A) <= 14]
        sizes = ", ".join(f"{amount} {name}" for name, amount in self.sizes.items() if amount)
        return f"The closed loop in blocks: {sizes}", rows


def adapted(partition: Partition, system: System, F: Array) -> Adapted:
    units, inner = partition.coordinates.units, partition.hidden.states
    cancelled = _beyond(inner, partition.basis)
    rest = complement(partition.basis)
    visible = partition.visible.states if partition.immovable.size else rest
    parts = {"hidden": inner, "cancelled": cancelled, "visible": visible}
    parts["immovable"] = _beyond(visible, rest)
    basis = np.hstack(list(parts.values()))
    # A fixed rule for the signs keeps the picture still under a drag.
    basis = basis * np.where(np.cos(np.arange(len(basis))) @ basis < 0, -1, 1)
    bits = (units.states - round(float(units.states.mean())) if basis.size else units.states)[
        :, None
    ]
    T, inverse = np.ldexp(basis, bits), np.ldexp(basis, -bits).T
    A, B, C, _ = system.with_feedback(F)
    terms = System(*map(np.abs, system)).with_feedback(np.abs(F))

    def clean(matrix: Array, scale: Array) -> Array:
        return frozen(np.where(np.abs(matrix) > 1e-12 * frobenius_norm(scale), matrix, 0.0))

    return Adapted(
        frozen(T),
        clean(inverse @ A @ T, np.abs(inverse) @ terms.A @ np.abs(T)),
        clean(inverse @ B, inverse @ B),
        clean(C @ T, terms.C @ np.abs(T)),
        {name: part.shape[1] for name, part in parts.items()},
    )


def _beyond(inner: Array, outer: Array) -> Array:
    return dominant(outer - inner @ (inner.T @ outer), outer.shape[1] - inner.shape[1])
