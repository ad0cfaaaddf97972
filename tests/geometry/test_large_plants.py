"""The short cuts of the judged analysis, on large plants built to mislead them."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from support import assert_same_points

import workbench as wb
from benchmarks.planted import Planted, planted, rescaled, rotated
from workbench.interruption import listening
from workbench.linalg import reach, spectrum
from workbench.linalg.hessenberg import eigenvalue_shifts

SIZES = [100, 150, 200]
PARTS = ("vstar", "rstar", "sstar", "controllable", "unobservable")


def disguised(A, B, C, seed):
    plant = Planted(A, B, C, np.zeros((len(C), B.shape[1])), *[None] * 6)
    return wb.Plant(*rescaled(rotated(plant, seed), seed).matrices)


def gaussian(random, rows, columns):
    return random.standard_normal((rows, columns)) / np.sqrt(columns)


def chain_and_tail(n, tail, link, seed, inputs=1):
    """A chain whose last state drives `tail` more through `link`, and is driven by them."""
    random = np.random.default_rng([seed, n])
    A = 0.3 * np.triu(gaussian(random, n, n)) + np.eye(n, k=-1) - np.eye(n, k=1)
    A[n - tail, n - tail - 1] = link
    return A, np.eye(n, inputs)


def with_zero_dynamics(Z, seed):
    """Two inputs that drive the two measured states, so that the zeros are the eigenvalues of Z."""
    random, n = np.random.default_rng(seed), len(Z) + 2
    A = gaussian(random, n, n)
    A[2:, 2:] = Z
    return A, np.eye(n, 2), np.eye(2, n)


def among_simple_zeros(block, n, seed):
    simple = gaussian(np.random.default_rng([seed, n]), *[n - 2 - len(block)] * 2)
    simple -= 2 * np.eye(len(simple))
    plant = disguised(*with_zero_dynamics(scipy.linalg.block_diag(block, simple), seed), seed)
    return plant, np.linalg.eigvals(simple)


@pytest.fixture
def short_cuts(monkeypatch):
    """What each short cut answered."""
    answers = []
    for module, name in ((reach, "_plainly_controllable"), (spectrum, "_plainly_simple")):

        def spy(*arguments, original=getattr(module, name)):  # noqa: B008
            answers.append(original(*arguments))
            return answers[-1]

        monkeypatch.setattr(module, name, spy)
    return answers


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize(("tail", "inputs"), [(1, 1), (4, 1), (30, 3)])
def test_a_part_hidden_at_the_end_of_a_long_chain_is_found(n, tail, inputs):
    A, B = chain_and_tail(n, tail, 0, tail, inputs)
    s = wb.analyze(disguised(A, B, np.zeros((0, n)), n))
    assert (s.controllable.dim, s.rstar.dim, s.confidence) == (n - tail, n - tail, "clear")
    for modes in (s.uncontrollable_modes, s.zeros):
        assert_same_points(modes, np.linalg.eigvals(A[-tail:, -tail:]))
    dual = wb.analyze(disguised(A.T, np.zeros((n, 0)), B.T, n))
    assert (dual.unobservable.dim, dual.confidence) == (tail, "clear")


@pytest.mark.parametrize("n", SIZES)
def test_a_hidden_mode_that_rounding_wakes_is_flagged(n):
    # A fast mode grows at each step of the staircase, until no step looks small.
    A, B = chain_and_tail(n, 1, 0, 0)
    A[-1, -1] = 5
    s = wb.analyze(disguised(A, B, np.eye(n), n))
    assert s.controllable.dim == n - 1 or s.confidence == "borderline"


@pytest.mark.parametrize("link", [1e-2, 1e-5, 1e-8, 1e-10, 1e-11, 1e-12, 1e-13, 1e-15])
def test_a_weak_link_is_judged_as_without_the_short_cut(link, monkeypatch):
    def verdict():
        s = wb.analyze(disguised(*chain_and_tail(100, 5, link, 1), np.eye(100), 1))
        return s.dimensions, s.confidence

    quick = verdict()
    monkeypatch.setattr(reach, "_plainly_controllable", lambda *arguments: False)
    assert quick == verdict()
    # In between, the link is about as strong as what `tol` does to it along the chain.
    if not 1e-13 < link < 1e-10:
        assert quick[0].controllable == (100 if link > 1e-13 else 95) or quick[1] == "borderline"


@pytest.mark.parametrize("gain", [1e-4, 1e-8, 1e-11, 1e-12, 1e-13, 0])
def test_a_nearly_singular_high_frequency_gain_is_right_or_flagged(gain):
    A, B, C = with_zero_dynamics(gaussian(np.random.default_rng(0), 118, 118), 1)
    B[1, 1], B[2, 1] = gain, 1
    s = wb.analyze(disguised(A, B, C, 2))
    assert s.infinite_zero_orders == ([1, 1] if gain else [1, 2]) or s.confidence == "borderline"
    assert s.confidence == "clear" or 0 < gain < 1e-4


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("chains", [(1, 1), (2,), (3,), (1, 3)])
def test_repeated_zeros_come_out_equal(n, chains):
    block = scipy.linalg.block_diag(*(0.5 * np.eye(k) + np.eye(k, k=1) for k in chains))
    plant, simple = among_simple_zeros(block, n, sum(chains))
    s = wb.analyze(plant)
    assert s.confidence == "clear"
    assert_same_points(s.zeros, [*simple, *[0.5] * sum(chains)], rtol=1e-9)
    assert len(set(s.zeros[-sum(chains) :])) == 1


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.parametrize("block", [[[0]], [[0, 1], [-1, 0]], [[0, 1], [0, 0]]])
def test_zeros_on_the_axis_are_on_it_and_not_good(n, block):
    plant, simple = among_simple_zeros(np.array(block), n, 3)
    s = wb.analyze(plant)
    assert s.zeros.real[len(simple) :].tolist() == [0] * len(block)
    assert (s.vgood.dim, s.confidence) == (len(simple), "clear")


@pytest.mark.parametrize("seed", range(6))
def test_the_errors_of_simple_zeros_cover_the_boundary(seed, short_cuts):
    plant, simple = among_simple_zeros(np.diag([-0.25, -0.5, -0.5 - 1e-3]), 100, seed)
    s = wb.analyze(plant, region=wb.Region(decay=0.5))
    assert_same_points(s.zeros, [*simple, -0.25, -0.5, -0.501], rtol=1e-10)
    assert short_cuts[-1]
    assert len(s.good_zeros) == len(simple) + 1


@pytest.mark.parametrize("inputs", [3, 4, 6])
def test_the_short_cuts_agree_with_the_long_way(inputs, short_cuts, monkeypatch):
    random = np.random.default_rng(inputs)
    matrices = [gaussian(random, *shape) for shape in ((120, 120), (120, inputs), (3, 120))]
    plant = disguised(*matrices, 0)
    quick = wb.analyze(plant)
    assert (quick.confidence, len(quick.zeros)) == ("clear", 117 * (inputs == 3))
    assert sum(short_cuts) == 3
    V = quick.vstar.basis
    np.testing.assert_allclose(V.T @ V, np.eye(117), atol=1e-13)
    assert (np.abs(plant.C @ V) <= 1e-12 * np.abs(plant.C) @ np.abs(V)).all()
    monkeypatch.setattr(reach, "_plainly_controllable", lambda *arguments: False)
    monkeypatch.setattr(spectrum, "_plainly_simple", lambda *arguments: False)
    careful = wb.analyze(disguised(*matrices, 0))
    assert (careful.dimensions, careful.confidence) == (quick.dimensions, "clear")
    assert careful.zeros.tolist() == quick.zeros.tolist()
    assert all(getattr(careful, name) == getattr(quick, name) for name in (*PARTS, "vgood"))


@pytest.mark.parametrize("blocks", [1, 40])
def test_shifts_are_those_of_the_eigenvalues(blocks):
    random, size = np.random.default_rng(blocks), 120 // blocks
    parts = [1e3 * gaussian(random, size, size) for _ in range(blocks)]
    matrix = scipy.linalg.block_diag(*parts)
    moved = matrix * (1 + 1e-9 * random.standard_normal(matrix.shape))
    values, others = (np.sort_complex(np.linalg.eigvals(M)) for M in (matrix, moved))
    np.testing.assert_allclose(eigenvalue_shifts(values, moved), abs(values - others), rtol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_reading_changes_nothing(seed):
    matrices = rotated(rescaled(planted(seed), seed), seed).matrices
    names = [*PARTS, "zeros", "uncontrollable_modes", "doubts", "dimensions"]

    def read(order):
        s = wb.analyze(wb.Plant(*matrices))
        found = {name: getattr(s, name) for name in order}
        return [pickle.dumps(getattr(found[name], "basis", found[name])) for name in names]

    assert read(names) == read(names[::-1])


def test_a_part_takes_less_work_than_the_whole():
    """Work is counted as the screen hears of it."""

    def work(read):
        structure, heard = wb.analyze(wb.Plant(*rotated(planted(3), 3).matrices)), []
        with listening(heard.append):
            read(structure)
            first = len(heard)
            read(structure)
        assert len(heard) == first
        return first

    reach, zeros = work(lambda s: s.uncontrollable_modes), work(lambda s: s.zeros)
    assert 0 < max(reach, zeros) < reach + zeros <= work(lambda s: s.confidence)
