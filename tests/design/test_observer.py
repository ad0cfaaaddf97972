"""Observers, checked by joining them to the plant by hand."""

import shutil
import subprocess

import control
import numpy as np
import pytest
from support import assert_same_points, assert_spectrum, response, shared_cases

import workbench as wb

POINTS = (0.37 + 0.9j, -0.21 + 2.3j, 4.1)
INTEGRATORS = wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 0])


def matrices(plant):
    return plant.A, plant.B, plant.C, plant.D


def sensors_of(plant):
    M = plant.sensors
    return (plant.C, plant.D) if M is None else (M, np.zeros((len(M), plant.m)))


def error_gains(plant, observer):
    """The largest gains from u and from d to the estimate's error, beside those to the state."""
    (M, D), n, m = sensors_of(plant), plant.n, plant.m
    gains = []
    for s in POINTS:
        s = s if not plant.dt or plant.dt is True else np.exp(s * plant.dt)
        x = np.linalg.solve(s * np.eye(n) - plant.A, np.hstack([plant.B, plant.E]))
        u = np.eye(m, x.shape[1])
        error = response(*matrices(observer.estimator), s) @ np.vstack([u, M @ x + D @ u]) - x
        error = np.abs(error / np.abs(x).max(axis=1, keepdims=True))
        gains.append([error[:, :m].max(), error[:, m:].max(initial=0)])
    return np.max(gains, axis=0)


def closed(plant, controller):
    """From [v; d] to y, for a controller of [v; sensors]."""
    (A, B, C, D), (Ac, Bc, Cc, Dc), (M, Dm) = (
        matrices(plant),
        matrices(controller),
        sensors_of(plant),
    )
    k, q = controller.m - len(M), plant.E.shape[1]
    x, z, v, d = np.split(np.eye(len(A) + len(Ac) + k + q), np.cumsum([len(A), len(Ac), k]))
    u = np.linalg.solve(np.eye(plant.m) - Dc[:, k:] @ Dm, Cc @ z + Dc @ np.vstack([v, M @ x]))
    rates = np.vstack([A @ x + B @ u + plant.E @ d, Ac @ z + Bc @ np.vstack([v, M @ x + Dm @ u])])
    y, n = C @ x + D @ u, len(rates)
    return rates[:, :n], rates[:, n:], y[:, :n], y[:, n:]


def built(seed, zeros=(), dt=0, sensors=True, scaled=False):
    """d drives x1, which a sensor reads. The last states carry the zeros from d to the sensors."""
    random = np.random.default_rng(seed)
    free, n = 4, 4 + len(zeros)
    A = random.integers(-3, 4, (n, n)) / (8 if dt else 1)
    A[1:free, free:], A[free:, free:] = 0, np.diag(zeros)
    A[0, free:], A[1, 2], A[2, 3], A[1, 3] = 1, 1, 1, 0
    T = np.triu(random.integers(-1, 2, (n, n)), 1) + np.eye(n)
    T = T[random.permutation(n)] * (10.0 ** random.integers(-3, 4, (n, 1)) if scaled else 1)
    back = np.linalg.inv(T) if scaled else np.linalg.inv(T).round()
    B, M, E = T @ random.integers(-3, 4, (n, 2)), np.eye(2, n) @ back, T[:, :1]
    if sensors:
        return wb.Plant(
            T @ A @ back, B, random.integers(1, 4, (1, n)) @ back, E=E, sensors=M, dt=dt
        )
    return wb.Plant(T @ A @ back, B, M, random.integers(-2, 3, (2, 2)), E=E, dt=dt)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("unknown", [False, True])
@pytest.mark.parametrize("dt", [0, 0.5])
@pytest.mark.parametrize("seed", range(4))
def test_the_error_decays_and_feels_only_what_it_may(seed, dt, unknown, reduced):
    zeros = [0.5, -0.25] if dt else [-1, -4]
    plant = built(seed, zeros, dt, sensors=seed % 2, scaled=seed > 1)
    order = 6 - (2 if reduced else unknown)
    poles = np.linspace(0.1, 0.4, order - 2 * unknown) * (1 if dt else -20)
    for asked in (None, poles):
        observer = wb.observer(plant, asked, reduced=reduced, unknown_inputs=unknown)
        from_u, from_d = error_gains(plant, observer)
        assert observer.ok and observer.stable and observer.estimator.n == order
        assert from_u < 1e-7 and (from_d < 1e-7 if unknown else from_d > 1e-4)
        assert_same_points(observer.fixed_poles, zeros * unknown)
    assert_spectrum(observer.estimator.A, [*poles, *zeros * unknown])


@pytest.mark.parametrize("reduced", [False, True])
def test_a_plant_that_is_sampled_fast(reduced):
    plant = built(0).sampled(1e-4)
    observer = wb.observer(plant, reduced=reduced)
    assert observer.ok and observer.stable and error_gains(plant, observer)[0] < 1e-6
    assert wb.with_observer(wb.place(plant), observer).ok


def test_a_deadbeat_observer_is_exact_in_the_fewest_steps():
    N = wb.observer(built(1, dt=1), [0] * 4).estimator.A
    assert np.abs(np.linalg.matrix_power(N, 3)).max() < 1e-12 < np.abs(N).max()


def test_sensors_that_repeat_or_give_everything():
    twice = wb.Plant(INTEGRATORS.A, INTEGRATORS.B, sensors=[[1, 0], [2, 0]])
    everything = wb.Plant(INTEGRATORS.A, INTEGRATORS.B, E=np.eye(2))
    for plant, order in ((twice, 1), (everything, 0)):
        observer = wb.observer(plant, reduced=True)
        assert observer.estimator.n == order and error_gains(plant, observer)[0] < 1e-12
    assert error_gains(everything, wb.observer(everything, unknown_inputs=True)).max() < 1e-12


def test_an_unknown_input_that_drives_a_measured_state():
    A = [[-1, 1, 0], [-1, 0, 0], [0, -1, -1]]
    plant = wb.Plant(A, [0, 0, 1], [[1, 0, 0], [0, 0, 1]], E=[-1, 0, 0])
    observer = wb.observer(plant, unknown_inputs=True)
    assert not observer.fixed_poles.size and error_gains(plant, observer).max() < 1e-12


@pytest.mark.parametrize("dt", [0, 1])
def test_an_unstable_mode_that_no_sensor_sees(dt):
    A, names = np.diag([0.5, 2, -0.5]), ["a", "b", "c"]
    with pytest.raises(wb.Unsolvable, match=r"mode at 2 is unobservable.*sensor on b") as refusal:
        wb.observer(wb.Plant(A, [1, 1, 1], [1, 0, 0], states=names, dt=dt))
    assert refusal.value.evidence["modes"] == [2] and "controllable" not in str(refusal.value)
    plant = wb.Plant(A, [1, 1, 1], [[1, 0, 0], [0, 1, 0]], dt=dt)
    for poles in ([-0.1, -0.2], [-0.1, -0.5, -0.2]):
        assert_spectrum(wb.observer(plant, poles).estimator.A, [-0.1, -0.2, -0.5])
    with pytest.raises(wb.Unsolvable, match=r"moves the unobservable mode at -0\.5"):
        wb.observer(plant, [-0.1, -0.2, -0.3])


def test_a_bad_zero_from_d_hides_one_direction():
    plant = built(3, [2, -1])
    with pytest.raises(wb.Unsolvable, match="bad zero at 2") as refusal:
        wb.observer(plant, unknown_inputs=True)
    evidence = refusal.value.evidence
    pencil = np.block([[plant.A - 2 * np.eye(6), plant.E], [plant.sensors, np.zeros((2, 1))]])
    unseen = np.linalg.svd(pencil)[2][-1, :6]
    assert evidence["estimable"].dim == 5
    assert np.abs(unseen @ evidence["estimable"].basis).max() < 1e-10
    more = np.eye(6)[[plant.states.index(x) for x in evidence["sensors"]]]
    better = wb.Plant(*matrices(plant), E=plant.E, sensors=np.vstack([plant.sensors, more]))
    assert len(more) == 1 and wb.observer(better, unknown_inputs=True).ok


def test_the_part_that_can_be_estimated_is_named():
    """With one output, the zero is stable in the first case, and unstable in the second."""
    for C, part in (([1, 2, 0], "x1 and x2"), ([2, -1, 0], "x1 - 0.5 x2")):
        plant = wb.Plant(np.eye(3, k=1) - np.eye(3), [0, 0, 1], C, E=[0, 0, 1])
        with pytest.raises(wb.Unsolvable, match=rf"rank ME.*estimated is {part}\. .* on x3 would"):
            wb.observer(plant, unknown_inputs=True)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_a_kalman_filter_is_python_controls(dt):
    plant = built(2, dt=dt)
    found = wb.observer(plant, process_noise=3, sensor_noise=[0.5, 2])
    solve = control.dlqe if dt else control.lqe
    L, P, _ = solve(plant.A, plant.E, plant.sensors, 9, np.diag([0.25, 4]))
    np.testing.assert_allclose(found.L, L, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(found.covariance, P, rtol=1e-7, atol=1e-9)
    same = wb.observer(plant, process_noise=[[9]], sensor_noise=np.diag([0.25, 4]))
    assert found.ok and np.array_equal(same.L, found.L)
    assert dt or found.margins().sensitivity_mu < 1 + 1e-6


def test_a_kalman_filter_is_octaves():
    if not shutil.which("octave-cli"):
        pytest.skip("Octave is absent")
    script = "pkg load control; disp(mat2str(lqe([0 1; 0 0], [0; 1], [1 0], 16, 0.25)'))"
    ran = subprocess.run(["octave-cli", "--eval", script], capture_output=True, text=True)
    if not ran.stdout:
        pytest.skip("Octave's control package is absent")
    found = wb.observer(INTEGRATORS, process_noise=4, sensor_noise=0.5).L.ravel()
    np.testing.assert_allclose(found, np.array(ran.stdout.strip("[]\n").split(), float), rtol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"poles": [-1]}, wb.InputError, "Give exactly 2"),
        ({"poles": [-1, -2], "reduced": True}, wb.InputError, "Give exactly 1"),
        ({"unknown_inputs": True}, wb.InputError, "no disturbance"),
        ({"poles": [-1, -2], "sensor_noise": 1}, wb.InputError, "Kalman"),
        ({"sensor_noise": 0}, wb.InputError, "above 0"),
        ({"process_noise": -1}, wb.InputError, "0 or more"),
        ({"process_noise": [1, 2]}, wb.InputError, "1 input"),
        ({"process_noise": 0}, wb.Unsolvable, "does not excite the mode at 0"),
    ],
)
def test_what_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        wb.observer(INTEGRATORS, **arguments)


def test_an_integrator_that_no_noise_reaches():
    with pytest.raises(wb.Unsolvable, match="does not excite"):
        wb.observer(wb.Plant(0, 1, [[0], [100]], E=0), process_noise=1)


def test_an_unstable_observer_warns():
    with pytest.warns(wb.WorkbenchWarning, match="does not decay"):
        assert not wb.observer(INTEGRATORS, [1, -2]).stable


@pytest.mark.parametrize("method", [wb.place, wb.lqr, wb.reduce_order, wb.decouple])
@pytest.mark.parametrize("kind", ["default", "reduced", "unknown_inputs", "process_noise"])
@pytest.mark.parametrize("dt", [0, 0.5])
def test_the_separation_principle(method, kind, dt):
    plant = built(5, [0.5 if dt else -1], dt, sensors=method is not wb.place)
    feedback = method(plant)
    design = wb.with_observer(
        feedback, None if kind == "default" else wb.observer(plant, **{kind: 1})
    )
    loop, k = closed(plant, design.loop.controller), feedback.G.shape[1]
    assert design.ok and design.internally_stable and design.loop.measures == "sensors"
    assert_spectrum(loop[0], [*feedback.poles, *design.observer.poles], rtol=1e-5)
    A, C = plant.A + plant.B @ feedback.F, plant.C + plant.D @ feedback.F
    D = np.pad(plant.D @ feedback.G, ((0, 0), (0, 1)))
    before = response(A, np.hstack([plant.B @ feedback.G, plant.E]), C, D, POINTS[0])
    same = np.isclose(response(*loop, POINTS[0]), before, rtol=1e-6, atol=1e-8)
    assert same[:, :k].all() and same[:, k:].all() == (kind == "unknown_inputs")
    assert ("d is the same" in design.notes[-1]) == (kind == "unknown_inputs")


def test_the_rejection_of_d_survives_only_if_the_observer_ignores_it():
    A = [[0, 1, 0], [-1, -1, 1], [0, 1, -2]]
    plant = wb.Plant(A, [0, 1, 0], [1, 0, 0], E=[0, 0, 1], sensors=[[1, 0, 0], [0, 0, 1]])
    feedback = wb.decouple_disturbance(plant)
    with pytest.warns(wb.WorkbenchWarning, match="d reaches y again"):
        lost = wb.with_observer(feedback)
    kept = wb.with_observer(lost, wb.observer(plant, unknown_inputs=True))
    leaks = [abs(response(*closed(plant, x.loop.controller), 1j)[0, -1]) for x in (lost, kept)]
    assert leaks[0] > 1e-4 and leaks[1] < 1e-12 and kept.leak == 0 and kept.ok


def test_a_measured_d_is_given_to_the_observer_too():
    plant = wb.Plant(INTEGRATORS.A, INTEGRATORS.B, [1, 0], E=[0, 2])
    design = wb.with_observer(wb.decouple_disturbance(plant, measured=True))
    assert design.ok and abs(design.loop.channel("d", "y")(1j)) < 1e-12


def test_what_cannot_be_given_an_observer():
    design, other = wb.place(INTEGRATORS), wb.Plant([[0, 1], [-1, 0]], [0, 1], [1, 0])
    for arguments, words in [
        ((INTEGRATORS,), "result of a design"),
        ((design, [-1, -2]), "result of observer"),
        ((design, wb.observer(other)), "another plant"),
        ((design, wb.observer(built(0))), "4 states"),
        ((wb.place_output(wb.Plant(-1, 1), [-2]),), "needs no observer"),
    ]:
        with pytest.raises(wb.InputError, match=words):
            wb.with_observer(*arguments)


def test_the_default_recovers_the_margins_past_a_mode_that_it_cannot_see():
    plant = wb.Plant([[4, 3], [-4.5, -3.5]], [1, -1], [3, 2])
    assert wb.with_observer(wb.place(plant)).loop.margins().sensitivity_peak < 2


def test_doyles_loop_is_called_fragile():
    """Doyle (1978): optimal gains, and no margin."""
    plant = wb.Plant([[1, 1], [0, 1]], [0, 1], [1, 0], E=[1, 1])
    feedback = wb.lqr(plant, Q=100 * np.ones((2, 2)))
    design = wb.with_observer(feedback, wb.observer(plant, process_noise=10))
    assert design.ok and design.fragile and not feedback.fragile
    np.testing.assert_allclose(design.observer.L, 2 + np.sqrt(104))


@pytest.mark.parametrize("case", shared_cases("plants/structure.json", "ctdsx-1.0"))
def test_published_plants_keep_sound_margins(case):
    plant = wb.Plant(*(case[x] for x in "ABCD"))
    design = wb.with_observer(wb.place(plant))
    assert design.ok and design.loop.margins().sensitivity_mu <= 2
    assert np.linalg.eigvals(closed(plant, design.loop.controller)[0]).real.max() < 0
