"""Reference data, and comparisons that do not use the workbench."""

import json
from pathlib import Path

import control
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import workbench as wb

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def shared_cases(name, prefix=""):
    """Parameters for each record of a reference file, or one skipped case if it is absent."""
    if not (SHARED / name).exists():
        return [pytest.param(None, marks=pytest.mark.skip(f"../shared/{name} is absent"))]
    cases = json.loads((SHARED / name).read_text())
    named = [(case.get("id", str(k)), case) for k, case in enumerate(cases)]
    return [pytest.param(case, id=label) for label, case in named if label.startswith(prefix)]


def points(pairs):
    """From [re, im] or [re, im, multiplicity]."""
    return np.array([complex(p[0], p[1]) for p in pairs for _ in range(p[2] if p[2:] else 1)])


def assert_same_points(found, wanted, rtol=1e-6, atol=1e-9):
    found, wanted = np.asarray(found, complex), np.asarray(wanted, complex)
    assert len(found) == len(wanted)
    rows, columns = linear_sum_assignment(np.sqrt(np.abs(found[:, None] - wanted)))
    np.testing.assert_allclose(found[rows], wanted[columns], rtol=rtol, atol=atol)


def assert_spectrum(matrix, wanted, rtol=1e-6):
    """By the determinant on a circle, which unlike eigenvalues is accurate for repeated poles."""
    wanted = np.asarray(wanted, complex)
    assert len(matrix) == len(wanted)
    radius = 1.3 * np.abs(wanted).max(initial=0) + 1
    for s in radius * np.exp(1j * np.linspace(0.1, 3, len(wanted) + 1)):
        determinant = np.linalg.det(s * np.eye(len(matrix)) - matrix)
        assert determinant == pytest.approx(np.prod(s - wanted), rel=rtol)


def assert_spans(space, columns, atol=1e-9):
    columns = np.array(columns, float)
    assert space.basis.shape == columns.shape
    np.testing.assert_allclose(space.basis.T @ space.basis, np.eye(space.dim), atol=1e-12)
    np.testing.assert_allclose(space.basis @ (space.basis.T @ columns), columns, atol=atol)


def response(A, B, C, D, s):
    return C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D


def assert_same_response(plant, other, rtol=1e-8):
    for s in (0.37 + 0.9j, -0.21 + 2.3j, 4.1):
        wanted = other(s)
        np.testing.assert_allclose(plant(s), wanted, atol=rtol * np.abs(wanted).max(initial=1e-6))


def plant_of(data, **extra):
    matrices = (data.get(letter) for letter in "ABCD")
    return wb.Plant(*matrices, E=data.get("E"), dt=data.get("dt", 0), **extra)


def assert_closes_the_loop(result):
    """python-control closes the controller around the plant, and must find H, and stability."""
    forward = result.P.to_control() * result.controller.to_control()
    loop = control.feedback(forward, np.eye(result.P.p))
    assert_same_response(lambda s: loop(s, squeeze=False), result.H, rtol=1e-6)
    assert (np.abs(loop.poles()) < 1 if result.P.dt else loop.poles().real < 0).all()


def random_system(random, n, m, p, dt=0, feedthrough=False):
    A = random.standard_normal((n, n))
    poles = np.linalg.eigvals(A)
    A = A / (1.3 * np.abs(poles).max()) if dt else A - (poles.real.max() + 0.5) * np.eye(n)
    B, C, D = (random.standard_normal(shape) for shape in ((n, m), (p, n), (p, m)))
    return control.ss(A, B, C, D * feedthrough, dt)


def views(bench):
    """What the page shows once the kernel has finished."""
    bench._updater.wait()
    return bench._screen["views"]


def do(bench, kind, *buffers, **fields):
    """A gesture as the page sends it. Returns the message line."""
    bench._receive(bench, {"kind": kind, "ticket": 0, **fields}, buffers)
    assert "could not be computed" not in views(bench)["summary"]["sentence"]
    return views(bench)["summary"]["sentence"]
