import numpy as np
import pytest
import scipy.linalg
from support import assert_same_points, assert_spectrum, response

import workbench as wb

OWN_ZERO, SHARED_ZERO = 2.5, -0.5


def built(seed, *, dt=0, wide=False, feedthrough=False, turn=False, shared=SHARED_ZERO):
    """Channels (s - 2.5)/s^3 and 1/s or 1, a zero of neither, and for a wide plant an R*."""
    random = np.random.default_rng(seed)
    A = scipy.linalg.block_diag(np.eye(3, k=1), 0, shared, np.eye(2 * wide, k=1))
    n, m = len(A), 2 + wide
    B, C, D = np.eye(n)[:, [2, 3, n - 1][:m]], np.zeros((2, n)), np.zeros((2, m))
    A[4, [0, 3]], C[0, :2], C[1, 3] = 1, [-OWN_ZERO, 1], 1
    if feedthrough:
        C[1, 3], D[1, 1] = 0.25, 1
    F = random.integers(-2, 3, (m, n))
    G = np.triu(random.integers(-2, 3, (m, m)), 1)[::-1] + np.eye(m)[::-1]
    T = np.triu(random.integers(-1, 2, (n, n)), 1) + np.eye(n)
    back = np.rint(np.linalg.inv(T))
    if turn:
        T = np.linalg.qr(random.standard_normal((n, n)))[0] * 10 ** random.uniform(-3, 3, n)
        back, G = np.linalg.inv(T), G * 10 ** random.uniform(-3, 3, m)
    return wb.Plant(back @ (A + B @ F) @ T, back @ B @ G, (C + D @ F) @ T, D @ G, dt=dt)


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("feedthrough", [False, True])
@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_planted_channels_are_decoupled(seed, wide, feedthrough, turn):
    rest = seed % 2
    plant = built(seed, dt=rest, wide=wide, feedthrough=feedthrough, turn=turn)
    first, second = np.array([-0.1, -0.3 + 0.2j, -0.3 - 0.2j]), np.array([-0.7][feedthrough:])
    hidden = [-0.8, -0.9] * wide
    result = wb.decouple(plant, [first, second], hidden_poles=hidden)
    A, C = plant.A + plant.B @ result.F, plant.C + plant.D @ result.F

    def channels(s):
        return np.array([(s - OWN_ZERO) / np.prod(s - first), 1 / np.prod(s - second)])

    for s in (0.9j, 1.5 + 1j):
        found = response(A, plant.B @ result.G, C, plant.D @ result.G, s)
        np.testing.assert_allclose(found, np.diag(channels(s) / channels(rest)), atol=1e-8)
    assert_spectrum(A, [*first, *second, *hidden, SHARED_ZERO, *[-0.25] * feedthrough])
    assert_same_points(result.channel_zeros[0], [OWN_ZERO])
    assert result.ok and wb.decouple(plant).internally_stable


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize(("wide", "error"), [(False, wb.Unsolvable), (True, wb.NotFound)])
def test_a_bad_zero_of_no_single_output_is_refused(wide, error, turn):
    plant = built(0, wide=wide, shared=3, turn=turn)
    with pytest.raises(error, match="static=True") as caught:
        wb.decouple(plant)
    assert_same_points(caught.value.evidence["zeros"], [3])
    static = wb.decouple(plant, static=True)
    assert static.internally_stable
    np.testing.assert_allclose(static.closed_loop(0), np.eye(2), atol=1e-7)


def test_a_nondiagonal_interactor_proves_nothing_for_a_wide_plant():
    square = wb.example("antsaklis-nondiagonal-interactor")
    with pytest.raises(wb.Unsolvable, match="not diagonal") as caught:
        wb.decouple(square)
    assert caught.value.evidence["interactor"] == wb.interactor(square).X
    with pytest.raises(wb.NotFound, match="another way may exist"):
        wb.decouple(wb.Plant.from_transfer([["1/s", "1/s", "1/s^3"], ["1/(s+1)", "1/s", 0]]))


@pytest.mark.parametrize(
    ("plant", "reason"),
    [
        (wb.example("vardulakis"), "rank"),
        (wb.Plant.from_transfer("s/(s+1)^2"), "zero at rest"),
        (wb.Plant([[0, 1], [0, 1]], [1, 0], [1, 0]), "unstabilizable"),
    ],
)
def test_other_refusals(plant, reason):
    with pytest.raises(wb.Unsolvable) as caught:
        wb.decouple(plant)
    assert caught.value.evidence["reason"] == reason


@pytest.mark.parametrize(
    ("poles", "words"),
    [([[-1, -2], [-3]], "Give 3 for the poles of output 1"), ([[-1]], r"\[3, 1\]")],
)
def test_wrong_numbers_of_poles(poles, words):
    with pytest.raises(wb.InputError, match=words):
        wb.decouple(built(0), poles)
