"""Tests of invariance, by the definitions."""

from ..linalg.arrays import MatrixLike
from .pair import Pair, input_pair, output_pair
from .recursions import SubspaceLike, largest
from .subspace import Subspace


def is_invariant(A: MatrixLike, V: SubspaceLike) -> bool:
    """Whether AV ⊂ V, for a square `A` and a subspace `V`."""
    pair = input_pair(A)
    return is_controlled(pair, pair.subspace(V, "V"))


def is_controlled_invariant(A: MatrixLike, B: MatrixLike, V: SubspaceLike) -> bool:
    """Whether AV ⊂ V + im B, so that some F makes `V` invariant under `A` + `B` F."""
    pair = input_pair(A, B)
    return is_controlled(pair, pair.subspace(V, "V"))


def is_conditioned_invariant(A: MatrixLike, C: MatrixLike, S: SubspaceLike) -> bool:
    """Whether A(S ∩ ker C) ⊂ S, so that some L makes `S` invariant under `A` + L `C`."""
    dual = output_pair(A, C)
    return is_controlled(dual, dual.subspace(S, "S").perp)


def is_self_bounded(A: MatrixLike, B: MatrixLike, V: SubspaceLike, inside: SubspaceLike) -> bool:
    """Whether `V` is a controlled invariant that no trajectory leaves while it stays `inside`.

    That is, V lies inside and holds V* ∩ im B, where V* is the largest controlled invariant of `A`
    and `B` that lies inside (Basile and Marro).
    """
    pair = input_pair(A, B)
    return _is_self_bounded(pair, pair.subspace(V, "V"), pair.subspace(inside, "inside"))


def is_self_hidden(A: MatrixLike, C: MatrixLike, S: SubspaceLike, containing: SubspaceLike) -> bool:
    """The dual of `is_self_bounded`.

    Whether `S` is a conditioned invariant `containing` a subspace, and lies in S* + ker C, where S*
    is the least conditioned invariant of `A` and `C` that contains that subspace.
    """
    dual = output_pair(A, C)
    space, least = dual.subspace(S, "S"), dual.subspace(containing, "containing")
    return _is_self_bounded(dual, space.perp, least.perp)


def is_controlled(pair: Pair, V: Subspace) -> bool:
    return V.mapped(pair.A) <= V + pair.inputs


def _is_self_bounded(pair: Pair, V: Subspace, inside: Subspace) -> bool:
    if not (inside >= V and is_controlled(pair, V)):
        return False
    return largest(pair, inside, "vstar") & pair.inputs <= V
