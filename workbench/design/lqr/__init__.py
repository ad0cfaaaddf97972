"""The linear quadratic regulator."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...errors import InputError, Worded
from ...geometry.partition import partition_poles
from ...geometry.structure import Structure, analyze
from ...linalg.arrays import MatrixLike
from ...model.entries import read_entry, read_matrix
from ...model.plant import Plant, PlantLike
from ...text import number, quoted
from ..method import Method, Problem
from ..refusal import within_range
from ..result import warned
from .solution import LinearQuadratic, QuadraticProblem
from .weights import Cost, read_cross_weight, read_weight


@within_range
def lqr(
    plant: PlantLike,
    Q: MatrixLike | None = None,
    R: MatrixLike | None = None,
    N: MatrixLike | None = None,
    *,
    tol: float | None = None,
) -> LinearQuadratic:
    """Find the stabilizing u = Fx + v that minimizes x'Qx + u'Ru + 2x'Nu. ``result.K`` is -F.

    The cost is integrated over time, or in discrete time summed over the samples.

    Parameters
    ----------
    plant : Plant or control system
        Only A and B matter.
    Q, R : array_like, optional
        Each a symmetric matrix, its diagonal, or one number for the whole diagonal. By default the
        identity. Q is positive semidefinite, and R positive definite.
    N : array_like, optional
        n x m. By default 0.
    tol : float, optional
        As in `analyze`.

    Raises
    ------
    Unsolvable
        Its ``evidence["reason"]`` is ``"unstabilizable"``, or ``"unweighted mode"`` if the cost
        does not see a mode on the stability boundary. Both come with ``modes``.

    Examples
    --------
    >>> from workbench import Plant
    >>> lqr(Plant([[0, 1], [0, 0]], [0, 1]), Q=[1, 2]).K.round(9).tolist()
    [[1.0, 2.0]]
    """
    return warned(quadratic_problem(analyze(plant, tol=tol), Options(Q=Q, R=R, N=N)).solved())


@dataclass(frozen=True)
class Options:
    """`effort` multiplies R. To weigh the outputs is to put y'(Qy)y in the place of x'Qx."""

    weigh: Literal["states", "outputs"] = "states"
    effort: float = 1.0
    Q: MatrixLike | None = None
    Qy: MatrixLike | None = None
    R: MatrixLike | None = None
    N: MatrixLike | None = None


def quadratic_problem(structure: Structure, options: Options) -> QuadraticProblem:
    plant, effort = structure.plant, read_entry(options.effort, "The cost of effort").value
    if options.weigh not in ("states", "outputs"):
        raise InputError(f'weigh is {quoted(options.weigh)}. Give "states" or "outputs".')
    if not effort > 0:
        raise InputError(f"The cost of effort is {number(effort)}. Give a number above 0.")
    Q = read_weight(Worded("Q", "“weights on x”"), options.Q, plant.n, "state")
    Qy = read_weight(Worded("Qy", "“weights on y”"), options.Qy, plant.p, "output")
    R = read_weight(Worded("R", "“weights on u”"), options.R, plant.m, "input", definite=True)
    N, C, D = read_cross_weight(options.N, plant.n, plant.m), plant.C, plant.D
    fixed = Cost(Q, 0 * R, N)
    if options.weigh == "outputs":
        fixed = Cost(C.T @ Qy @ C, D.T @ Qy @ D, N + C.T @ Qy @ D)
    return QuadraticProblem(structure, fixed, effort * R)


def _pose(structure: Structure, options: Options) -> Problem:
    problem = quadratic_problem(structure, options)
    return Problem(
        lambda poles, near: problem.solved(),
        immovable=partition_poles(structure, None).immovable,
        restore=lambda poles, saved: problem.solved(saved["F"]),
    )


def _resized(options: Mapping[str, Any], plant: Plant) -> dict[str, Any]:
    """A signal that is new gets a weight of 1."""
    fitted, n, m = dict(options), plant.n, plant.m
    for name, shape in {"Q": (n, n), "Qy": (plant.p,) * 2, "R": (m, m), "N": (n, m)}.items():
        if options.get(name) is None:
            continue
        entries, flat = read_matrix(name, options[name])
        old = entries.values
        if flat and old.size == 1 and name != "N":
            continue
        old = old if not flat else old.T if name == "N" else np.diag(old[0])
        new = np.eye(*shape) * (name != "N")
        rows, columns = np.minimum(old.shape, shape)
        new[:rows, :columns] = old[:rows, :columns]
        fitted[name] = (
            (new.diagonal() if flat and name != "N" else new).tolist() if new.size else None
        )
    return fitted


METHOD = Method("lqr", "Optimal (LQR)", _pose, Options, _resized)
