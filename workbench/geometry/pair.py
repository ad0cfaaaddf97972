"""A matrix with its inputs, or by duality with its outputs, as users give them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import text
from ..errors import InputError
from ..linalg.arrays import MatrixLike
from ..model.time_base import TimeBase
from .operands import Operand, as_square, as_vectors
from .subspace import Subspace, as_subspace


@dataclass(frozen=True, eq=False)
class Pair:
    """(A, B), or (A', C'). `inputs` is im B.

    Where A is near I, as for a plant that is sampled fast, it stands for A - I. That has the same
    invariant subspaces of every kind, and shows them better.
    """

    A: Operand
    B: Operand
    inputs: Subspace

    @property
    def n(self) -> int:
        return self.A.shape[0]

    def subspace(self, given: Any, name: str) -> Subspace:
        space = as_subspace(given, name)
        if space.n != self.n:
            hint = "" if space is given else " A matrix stands for the span of its columns."
            raise InputError(
                f"{name} lies in R^{space.n}, but A is {self.A.size_in_words}. "
                f"Give a subspace of R^{self.n}.{hint}"
            )
        return space


def input_pair(A: MatrixLike, B: MatrixLike | None = None) -> Pair:
    return _pair(as_square(A), B, "B", "row")


def output_pair(A: MatrixLike, C: MatrixLike | None = None) -> Pair:
    return _pair(as_square(A).T, C, "C", "column")


def _pair(A: Operand, given: MatrixLike | None, name: str, noun: str) -> Pair:
    n = A.shape[0]
    B = as_vectors(np.zeros((n, 0))) if given is None else as_vectors(given, name, name == "C")
    if B.shape[0] != n:
        raise InputError(
            f"{name} has {text.count(B.shape[0], noun)}, but A is {A.size_in_words}. It needs {n}."
        )
    inputs = Subspace(B)
    if n and TimeBase.of(True).shift(A.entries.values):
        A = replace(A, less_identity=True)
    return Pair(A, B, inputs)
