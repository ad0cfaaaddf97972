"""Plants with planted coupling, and what decoupling them costs, found without the workbench."""

from functools import reduce
from itertools import combinations

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat, fmpq_poly
from support import response

# Numerators, highest power first: good, bad, repeated, complex, and on the boundary.
CONTINUOUS = [1], [1], [1, 3], [1, -1], [1, -2], [1, -2, 1], [1, -2, 5], [1, 0, 1]
DISCRETE = [1], [1], [2, -1], [1, -2], [1, 1], [1, -4, 4], [1, -2, 2], [1, 0, 1]
POLES = {0: [-2, -1, 0, 0.5], 1: [0, 0.25, 1, -0.5, 1.25]}


def lag(numerator, poles):
    n, denominator = len(poles), np.atleast_1d(np.poly(poles))
    top = np.pad(np.array(numerator, float), (n + 1 - len(numerator), 0))
    A = np.eye(n, k=-1)
    A[:1] = -denominator[1:]
    return A, np.eye(n, 1), (top - top[0] * denominator)[None, 1:], top[None, :1]


def in_series(second, first):
    (A, B, C, D), (a, b, c, d) = second, first
    return (
        np.block([[A, B @ c], [np.zeros(B.shape[:1] + a.shape[:1]).T, a]]),
        np.vstack([B @ d, b]),
        np.hstack([C, D @ c]),
        D @ d,
    )


def coupled(seed, p=2, dt=0, spare=0):
    """A, B, C, D of diagonal lags, a mixing, more lags and another mixing, under some feedback."""
    random = np.random.default_rng(seed)

    def layer(numerators):
        tops = [numerators[k] for k in random.integers(len(numerators), size=p)]
        lags = [lag(x, random.choice(POLES[dt], len(x) - 1 + random.integers(2))) for x in tops]
        A, B, C, D = (scipy.linalg.block_diag(*x) for x in zip(*lags, strict=True))
        lower, upper = (np.eye(p) + np.tril(random.integers(-1, 2, (p, p)), -1) for _ in "LU")
        return A, B @ lower @ upper.T, C, D @ lower @ upper.T

    numerators = DISCRETE if dt else CONTINUOUS
    A, B, C, D = in_series(layer(numerators[:4]), layer(numerators))
    if spare:
        # A chain that the other states drive, and that no output sees.
        n = len(A)
        A = scipy.linalg.block_diag(A, np.eye(spare, k=1))
        A[n, :n] = random.integers(-1, 2, n)
        B = scipy.linalg.block_diag(B, np.eye(spare)[:, -1:])
        C, D = np.pad(C, ((0, 0), (0, spare))), np.pad(D, ((0, 0), (0, 1)))
    F = random.integers(-1, 2, B.T.shape) * (random.random(B.T.shape) < 0.3)
    return A + B @ F, B, C + D @ F, D


def in_other_units(system, seed, decades=3):
    """Turned too, so that no entry is typed any more. It comes with the units of the outputs."""
    (A, B, C, D), random = system, np.random.default_rng(seed)
    n, (p, m) = len(A), D.shape
    Q = np.linalg.qr(random.standard_normal((n, n)))[0]
    x, u, y = (10 ** random.uniform(-decades, decades, k) for k in (n, m, p))
    T, back = Q * x, (Q / x).T
    return (back @ A @ T, back @ B * u, y[:, None] * C @ T, y[:, None] * D * u), y


def _minor(system, rows, columns):
    """Of the system matrix, with all its states, by interpolation."""
    A, B, C, D = system
    n, rows, columns = len(A), list(rows), list(columns)
    whole = np.block([[A, B[:, columns]], [C[rows], D[np.ix_(rows, columns)]]])
    found = fmpq_poly([])
    for k in range(n + 1):
        shifted = whole - k * np.diag(np.arange(len(whole)) < n)
        entries = [fmpq(*x.as_integer_ratio()) for x in shifted.ravel().tolist()]
        term = fmpq_poly([fmpq_mat(len(whole), len(whole), entries).det()])
        for j in set(range(n + 1)) - {k}:
            term *= fmpq_poly([-j, 1]) / (k - j)
        found += term
    return found


def inverse_poles(system, group, dt=0):
    """Of some columns of a square plant's inverse: how many are at infinity, and the bad ones.

    A stable loop can only have those columns' poles as zeros of that group's channel. By Jacobi's
    identity, their minors are those of the other rows of the plant, over its determinant.
    """
    # Feedback moves no zero, and brings out the modes that no output sees.
    (A, B, C, D), F = system, np.random.default_rng(0).integers(-99, 100, system[1].T.shape) / 64
    system, every = (A + B @ F, B, C + D @ F, D), range(len(C))
    rest, determinant = [i for i in every if i not in group], _minor(system, every, every)
    minors = [x for k in combinations(every, len(rest)) if (x := _minor(system, rest, k))]
    finite = determinant // reduce(fmpq_poly.gcd, minors, determinant)
    roots = [complex(x) for x, times in finite.complex_roots() for _ in range(times)]
    bad = [x for x in roots if (abs(x) - 1 if dt else x.real) > -1e-9]
    return max(x.degree() for x in minors) - determinant.degree(), bad


def least_added_states(system, groups, dt=0):
    def degree(group):
        infinite, bad = inverse_poles(system, group, dt)
        return infinite + len(bad)

    return sum(map(degree, groups)) - degree(range(len(system[2])))


def closed_by_hand(plant, design):
    """From the named gains alone."""
    gains, (n, m), p = design.matrices, plant.B.shape, plant.p
    F, G, Fc = gains["F"], gains["G"], gains.get("Fc", np.zeros((m, 0)))
    Ac, Bc, Gc = (gains.get(k, np.zeros((0, x))) for k, x in {"Ac": 0, "Bc": n, "Gc": p}.items())
    A = np.block([[plant.A + plant.B @ F, plant.B @ Fc], [Bc, Ac]])
    return (
        A,
        np.vstack([plant.B @ G, Gc]),
        np.hstack([plant.C + plant.D @ F, plant.D @ Fc]),
        plant.D @ G,
    )


def assert_decoupled(plant, design, groups=None, tol=1e-7, sizes=1.0):
    """Stable, block diagonal and with a unit DC gain. `sizes` are the units of the outputs."""
    loop, rest = closed_by_hand(plant, design), float(bool(plant.dt))
    poles = np.linalg.eigvals(loop[0])
    assert (np.abs(poles) < 1 if plant.dt else poles.real < 0).all()
    across, ratios = np.ones((plant.p, plant.p), bool), np.outer(1 / np.asarray(sizes), sizes)
    for group in groups or [[i] for i in range(plant.p)]:
        across[np.ix_(group, group)] = False
    for speed in np.quantile(np.append(np.abs(poles - rest), [] if poles.size else 1), [0, 0.5, 1]):
        gain = np.abs(response(*loop, rest + speed * np.exp(1.2j)) * ratios)
        assert gain[across].max(initial=0) <= tol * max(gain.max(), 1)
    np.testing.assert_allclose(response(*loop, rest) * ratios, np.eye(plant.p), atol=10 * tol)
    assert design.ok and design.internally_stable
