"""Osborne's balancing: the diagonal D that makes the Frobenius norm of D M D⁻¹ least."""

import numpy as np

from .arrays import Array

TINY = 1e-300


def log_scales(squares: Array, steps: int, settled: float = 0, slight: float = 0) -> Array:
    """The logarithms of D, given the squared sizes of the entries of M, or of a stack of such.

    It stops early once every step is below `settled`. A coupling that is `slight` beside the sum
    of all the squares is not scaled down further.
    """
    m, scales = squares.shape[-1], np.zeros(squares.shape[:-1])
    own = np.trace(squares, axis1=-2, axis2=-1)[..., None]
    squares = squares * ~np.eye(m, dtype=bool)
    for _ in range(steps if m > 1 else 0):
        rows = squares.sum(axis=-1)
        floor = slight * (own + rows.sum(axis=-1, keepdims=True)) + TINY if slight else TINY
        step = np.log((squares.sum(axis=-2) + floor) / (rows + floor)) / 8
        scales += step
        if settled and np.abs(step).max(initial=0) < settled:
            break
        squares = scaled(squares, 2 * step)
    return scales


def scaled(M: Array, scales: Array) -> Array:
    """D M D⁻¹, where `scales` are the logarithms of D."""
    return np.asarray(M * np.exp(scales[..., :, None] - scales[..., None, :]))
