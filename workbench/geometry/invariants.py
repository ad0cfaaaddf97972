"""What is known of a plant before any region or design is chosen, however it was found."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Protocol

import numpy as np
from flint import fmpq_poly

from ..linalg.arrays import Array, complement, null_space, solve_with_rank
from ..linalg.deflation import Growth
from ..linalg.scaling import Units
from ..linalg.spectrum import Roots
from ..linalg.system import System
from .subspace import Subspace

_WORDS = {
    "vstar": "dim V*",
    "rstar": "dim R*",
    "sstar": "dim S*",
    "zeros": "number of zeros",
    "controllable": "controllable dimension",
    "unobservable": "unobservable dimension",
    "normal_rank": "normal rank",
    "infinite_zero_orders": "infinite zero orders",
}
_DETAILS = ("sstar", "zeros", "infinite_zero_orders")


@dataclass(frozen=True)
class Dimensions:
    """A structure in whole numbers: the dimension of each subspace, and the count of zeros."""

    vstar: int
    rstar: int
    sstar: int
    zeros: int
    controllable: int
    unobservable: int
    normal_rank: int
    infinite_zero_orders: tuple[int, ...]

    @classmethod
    def of(cls, n: int, outside: Growth, rstar: int, reached: int, seen: int) -> "Dimensions":
        """`outside` is the growth of the complement of V*."""
        vstar, orders = n - outside.dim, outside.infinite_zero_orders
        sstar = rstar + sum(orders)
        return cls(
            vstar, rstar, sstar, vstar - rstar, reached, n - seen, outside.normal_rank, orders
        )

    def contrast(self, other: "Dimensions", briefly: bool = False) -> str:
        """What is different here, in words: ``dim V* 3 instead of 2``."""

        def shown(value: object) -> str:
            return str(list(value)) if isinstance(value, tuple) else str(value)

        names = [f.name for f in fields(self) if getattr(self, f.name) != getattr(other, f.name)]
        if briefly:
            names = [name for name in names if name not in _DETAILS] or names
        equals = "= " if briefly else ""
        return ", ".join(
            f"{_WORDS[name]} {equals}{shown(getattr(self, name))} "
            f"instead of {shown(getattr(other, name))}"
            for name in names
        )


class Invariants(Protocol):
    """The exact and the judged analysis both give this."""

    @property
    def dimensions(self) -> Dimensions: ...

    @property
    def units(self) -> Units:
        """Balanced units."""

    @property
    def zeros(self) -> Roots: ...

    @property
    def zero_polynomial(self) -> fmpq_poly | None: ...

    @property
    def uncontrollable_modes(self) -> Roots: ...

    @property
    def uncontrollable_zeros(self) -> Array:
        """The uncontrollable modes that lie in V*."""

    def subspace(self, name: str) -> Subspace:
        """One of vstar, rstar, sstar, controllable and unobservable."""

    def exact_invariant_subspace(self, zeros: Array) -> Subspace | None:
        """R* with the modes of `zeros`, if that has a basis of fractions within reach."""


class Restriction(NamedTuple):
    """The motions inside V* that the output does not see, in the coordinates of its basis.

    The inputs that make them are ``u = friend @ x + free_inputs @ w``, and then x' = Ax + Bw.
    """

    friend: Array
    free_inputs: Array
    system: System


def restrict(system: System, vstar: Array, normal_rank: int) -> Restriction:
    """The system, and the basis of V*, may be stacks."""
    outside = complement(vstar)
    adapted = system.projected(np.concatenate([outside, vstar], axis=-1))
    return restrict_to_last(adapted, outside.shape[-1], normal_rank)


def restrict_to_last(system: System, first: int, normal_rank: int) -> Restriction:
    """`restrict`, where V* is spanned by the states from `first` on."""
    A, B, C, D = system
    effect = np.concatenate([B[..., :first, :], D], axis=-2)
    leak = np.concatenate([A[..., :first, first:], C[..., first:]], axis=-2)
    friend = solve_with_rank(effect, -leak, normal_rank)
    free = null_space(effect, B.shape[-1] - normal_rank)
    motion, driven = B[..., first:, :] @ friend, B[..., first:, :] @ free
    motion += A[..., first:, first:]
    return Restriction(friend, free, System(motion, driven, motion[..., :0, :], driven[..., :0, :]))
