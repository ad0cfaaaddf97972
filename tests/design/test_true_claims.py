"""No design is `ok` whose claim is false. Each claim is tested again in exact arithmetic."""

import warnings
from collections import Counter

import control
import numpy as np
import pytest
from flint import fmpq_poly
from scipy.optimize import linear_sum_assignment

import workbench as wb
from benchmarks.precise import closed_poles, fractions, response, roots

pytestmark = pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")

SAMPLE_TIMES = (0, 0, 1e-1, 1e-3, 1e-4, 1e-5)


def margin(poles, dt):
    """Of poles that are measured from rest."""
    return -(2 * poles.real + np.abs(poles) ** 2) / (1 + np.abs(1 + poles)) if dt else -poles.real


def assert_poles_hold(result, achieved, dt):
    """`achieved` are measured from rest. Rounding scatters a k-fold pole by the k-th root."""
    groups = result.visible_poles, result.hidden_poles, result.cancelled, result.immovable
    wanted = np.concatenate(groups) - bool(dt)
    room = margin(wanted, dt)
    rows, columns = linear_sum_assignment(np.sqrt(np.abs(wanted[:, None] - achieved)))
    repeats = np.sum(np.abs(wanted[:, None] - wanted) <= 1e-2 * np.abs(room), axis=1)
    allowed = 2 * (2e-6 ** (1 / repeats)) * np.maximum(np.abs(room), 1e-6 * np.abs(wanted))
    stable = room > 1e-11
    assert (np.abs(achieved[columns] - wanted[rows]) <= allowed)[stable].all()
    assert (margin(achieved[columns], dt)[stable] > 0).all()
    if result.internally_stable:
        assert (margin(achieved, dt) > 0).all()


def exact_loop(plant, result):
    """From v and then d."""
    A, B, C, D, F = map(fractions, (plant.A, plant.B, plant.C, plant.D, result.F))
    L = getattr(result, "L", np.zeros((plant.m, plant.E.shape[1])))
    gains = fractions(np.hstack([result.G, L]))
    E = fractions(np.hstack([np.zeros((plant.n, result.G.shape[1])), plant.E]))
    return A + B * F, B * gains + E, C + D * F, D * gains


def along_boundary(result, dt):
    speeds = np.abs(result.visible_poles - bool(dt))
    omega = np.geomspace(speeds.min() / 3, speeds.max() * 3, 5)
    return np.exp(1j * np.minimum(omega, 3)) if dt else 1j * omega


def random_plant(random, square=False):
    """Small integers, some with a long chain to the outputs, stiff, or sampled."""
    n, m = int(random.integers(2, 8)), int(random.integers(1, 3))
    p = m if square else int(random.integers(1, 3))
    A, B, C = (random.integers(-3, 4, shape).astype(float) for shape in ((n, n), (n, m), (p, n)))
    if random.random() < 0.4:
        A, B[: n // 2], C[:, n // 2 :] = np.tril(A, 1), 0, 0
    if random.random() < 0.3:
        A[-1] *= 1000
    h = random.choice(SAMPLE_TIMES) / np.abs(A).max(initial=1) ** 0.5
    held = control.ss(A, B, C, 0).sample(h) if h else control.ss(A, B, C, 0)
    return wb.Plant(held.A, held.B, C, dt=h)


def hard_poles(random, count, dt):
    """Slow beside fast, repeated, or lightly damped."""
    kind, s = random.integers(4), -np.arange(1.0, count + 1) + 0j
    if kind == 0:
        s = np.append(s[:-1] * 10.0 ** -random.integers(2, 6), -1e3)[:count]
    elif kind == 1:
        s[:] = -(10.0 ** random.integers(-3, 2))
    elif kind == 2 and count > 1:
        s[:2] = -(10.0 ** -random.integers(2, 9)) + np.array([1j, -1j])
    return np.exp(s * dt) if dt else s


def designs(seeds, design, square=False):
    """Those that are `ok`. The requests are hard enough that some are not."""
    verdicts = Counter()
    for seed in seeds:
        random = np.random.default_rng(seed)
        try:
            plant, result = design(random_plant(random, square), random)
        except (wb.Unsolvable, wb.NotFound):
            continue
        verdicts[result.ok] += 1
        if result.ok:
            yield plant, result
    assert verdicts[True] >= len(seeds) / 6
    assert verdicts[False]


def with_hard_poles(plant, random, method, **options):
    study = wb.Study.of(plant).with_method(method, **options)
    for group, poles in study.poles.items():
        study = study.with_poles(group, hard_poles(random, len(poles), plant.dt))
    if study.failure:
        raise study.failure
    return plant, study.design


@pytest.mark.parametrize("method", ["place", "reduce_order"])
def test_poles_and_reduced_models(method):
    for plant, result in designs(range(150), lambda P, random: with_hard_poles(P, random, method)):
        assert_poles_hold(
            result, closed_poles(plant.A, plant.B, result.F, bool(plant.dt)), plant.dt
        )
        hides = method == "reduce_order" and 0 < result.reduced.n < plant.n
        if hides and not result.immovable.size:
            points = along_boundary(result, plant.dt)
            whole = np.array([response(*exact_loop(plant, result), s) for s in points])
            reduced = [fractions(getattr(result.reduced, letter)) for letter in "ABCD"]
            part = np.array([response(*reduced, s) for s in points])
            assert np.abs(whole - part).max() <= 1e-4 * np.abs(whole).max()


@pytest.mark.parametrize("static", [False, True])
def test_decoupling(static):
    def design(plant, random):
        return with_hard_poles(plant, random, "decouple", static=static)

    for plant, result in designs(range(120), design, square=True):
        assert_poles_hold(
            result, closed_poles(plant.A, plant.B, result.F, bool(plant.dt)), plant.dt
        )
        loop = exact_loop(plant, result)
        if result.internally_stable:
            np.testing.assert_allclose(response(*loop, bool(plant.dt)), np.eye(plant.p), atol=1e-5)
        if not static and result.visible_poles.size:
            gains = np.abs([response(*loop, s) for s in along_boundary(result, plant.dt)])
            assert (gains * (1 - np.eye(plant.p))).max() <= 1e-5 * gains.max()


def test_rejection_with_a_unit_dc_gain():
    def design(plant, random):
        hidden = wb.analyze(plant).vgood.basis
        E = hidden @ random.standard_normal((hidden.shape[1], 1))
        disturbed = wb.Plant(plant.A, plant.B, plant.C, E=E, dt=plant.dt)
        return with_hard_poles(disturbed, random, "decouple_disturbance", static=True)

    for plant, result in designs(range(120), design, square=True):
        loop = exact_loop(plant, result)
        dc = response(*loop, bool(plant.dt))
        np.testing.assert_allclose(dc[:, :-1], np.eye(plant.p), atol=1e-5)
        scale = np.abs(plant.C).max() * np.abs(plant.E).max() / (plant.dt or 1)
        for s in along_boundary(result, plant.dt):
            speed = np.abs(s - bool(plant.dt)) / (plant.dt or 1)
            assert np.abs(response(*loop, s)[:, -1]).max() <= 1e-4 * scale / min(speed, 1)


def test_output_feedback_with_feedthrough():
    def design(plant, random):
        C, D = (
            random.integers(-3, 4, (plant.n, plant.n)),
            random.integers(-1, 2, (plant.n, plant.m)),
        )
        measured = wb.Plant(plant.A, plant.B, C, D, dt=plant.dt)
        return with_hard_poles(measured, random, "place_output")

    for plant, result in designs(range(40), design):
        A, B, C, D, F = map(fractions, (plant.A, plant.B, plant.C, plant.D, result.F))
        closed = A + B * (fractions(np.eye(plant.m)) - F * D).solve(F * C)
        assert_poles_hold(result, roots(closed.charpoly(), bool(plant.dt)), plant.dt)


def test_matched_models():
    def design(plant, random):
        poles = hard_poles(random, plant.n, plant.dt)
        H = wb.reduce_order(plant, cancel=[]) if plant.m > plant.p else wb.place(plant, poles)
        return plant, wb.match_model(plant, H.closed_loop)

    def valid(plant, random):
        try:
            return design(plant, random)
        except wb.InputError:
            raise wb.NotFound("uncontrollable") from None

    for plant, result in designs(range(80), valid, square=True):
        P, Q, H = ([fractions(getattr(x, k)) for k in "ABCD"] for x in (plant, result.Q, result.H))
        speeds = np.abs(result.H.poles - bool(plant.dt))
        points = bool(plant.dt) + np.geomspace(speeds.min(), speeds.max(), 4) * np.exp(1.5j)
        wanted = np.array([response(*H, s) for s in points])
        found = np.array([response(*P, s) @ response(*Q, s) for s in points])
        assert np.abs(found - wanted).max() <= 1e-4 * np.abs(wanted).max()
        assert (margin(roots(Q[0].charpoly(), bool(plant.dt)), plant.dt) > 0).all()


def test_a_crowd_near_the_unit_circle_that_ends_outside_it():
    plant = wb.Plant(np.eye(8, k=1), np.eye(8)[-1], dt=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = wb.place(plant, [0.99] * 8)
    worst = np.abs(closed_poles(plant.A, plant.B, result.F)).max()
    assert worst > 1 and not result.ok and not result.internally_stable
    assert np.abs(result.poles).max() == pytest.approx(worst, rel=1e-12)
    assert "does not decay" in str(caught[0].message) and "boundary" not in repr(result)
    assert caught[0].filename == __file__


def test_slow_poles_beside_a_fast_one():
    verdicts = Counter()
    for seed in range(60):
        random = np.random.default_rng(seed)
        plant = wb.Plant(random.integers(-3, 4, (5, 5)), random.integers(-3, 4, (5, 1)))
        if wb.analyze(plant).controllable.dim == 5:
            result = wb.place(plant, [-1e-4, -2e-4, -3e-4, -4e-4, -1e3])
            stable = closed_poles(plant.A, plant.B, result.F).real.max() < 0
            verdicts[result.ok, bool(stable)] += 1
            assert result.internally_stable == stable
    assert verdicts[False, False] and not verdicts[True, False]


def test_exact_gains_hold_where_eigenvalues_in_floats_scatter():
    plant = wb.Plant(np.eye(8, k=1), np.eye(8)[-1], dt=1)
    result = wb.place(plant, [63 / 64] * 8)
    loop = fractions(plant.A) + fractions(plant.B) * fractions(result.F)
    assert loop.charpoly() * 64**8 == fmpq_poly([-63, 64]) ** 8
    assert result.ok and result.poles.tolist() == [63 / 64] * 8


def test_an_immovable_mode_fails_no_check():
    result = wb.reduce_order(wb.Plant([[-1, 1], [0, 0]], [[1], [0]], [[1, 0]]), cancel="all")
    assert (result.F.tolist(), result.ok, result.internally_stable) == ([[0, -1]], True, False)
    assert "no feedback moves the mode at 0" in repr(result)
    # Beside it, a zero that feedback could have left alone still fails.
    A = [[0, 1, 1], [0, 0, 0], [0, 0, 0]]
    result = wb.reduce_order(wb.Plant(A, [0, 1, 0], [-1, 1, 0]), cancel="all")
    assert not result.ok and "cancelling the zero at 1 leaves" in repr(result)


def test_a_gain_that_is_lost_to_cancellation_is_not_called_too_large():
    with pytest.raises(wb.NotFound, match=r"gain of 6e\+27, whose terms cancel"):
        wb.place(wb.Plant([[1, 1e-9], [0, 1]], [1, 1e-9]), [-1, -2])
    with pytest.raises(wb.NotFound, match="beyond the range"):
        wb.place(wb.Plant([[0, 1], [0, 0]], [0, 1]), [-1e200, -2e200])


@pytest.mark.parametrize("method", ["match_model", "place", "place_output", "decouple", "q_design"])
@pytest.mark.parametrize("value", ["1e300", "1e150", "1e-300"])
def test_an_absurd_entry_gives_a_design_or_a_reason(method, value):
    for matrix in "ABCD":
        study = wb.Study.of("antsaklis").with_method(method).with_cell(matrix, 1, 1, value)
        assert repr(study.design) != "None" or len(str(study.failure)) > 30


def test_a_refusal_on_a_close_decision_is_no_proof():
    turn = np.array([[np.cos(1), -np.sin(1)], [np.sin(1), np.cos(1)]])

    def plant(reach):
        return wb.Plant(turn @ np.diag([-1, 2]) @ turn.T, turn @ [1, reach], [1, 0.5] @ turn.T)

    for design in (lambda P: wb.place(P, [-3, -4]), wb.decouple):
        with pytest.raises(wb.Unsolvable):
            design(plant(0))
        with pytest.raises(wb.NotFound, match="no proof") as refusal:
            design(plant(5e-13))
        assert refusal.value.evidence["modes"] == [pytest.approx(2)]


def test_a_disturbance_that_barely_leaves_vstar_is_no_proof():
    A, B, C = np.pi * np.eye(2, k=1), [0, 1], [1, 1]
    with pytest.raises(wb.NotFound, match="rounding may explain"):
        wb.decouple_disturbance(wb.Plant(A, B, C, E=[1, -1 + 1e-7 * np.pi]))
    with pytest.raises(wb.Unsolvable):
        wb.decouple_disturbance(wb.Plant(A, B, C, E=[1, -1 + 1e-3 * np.pi]))
