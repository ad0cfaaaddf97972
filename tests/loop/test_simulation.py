"""`Loop.simulate` against solve_ivp, python-control and loops that are stepped by hand."""

from itertools import pairwise

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import random_system

import workbench as wb

INF = np.inf


def static(plant, F, G=None, measures="state"):
    gains = np.hstack([np.eye(plant.m) if G is None else G, F])
    return wb.Loop(plant, wb.Plant([], [], [], gains), measures=measures)


def unity(plant, C):
    C = control.ss(C)
    return wb.Loop(
        plant, wb.Plant(C.A, np.hstack([C.B, -C.B]), C.C, np.hstack([C.D, -C.D]), dt=C.dt or 0)
    )


def integrated(rates, t, start, breaks=()):
    """Piece by piece, so that the solver need not find the `breaks`."""
    states = {t[0]: np.array(start, float)}
    knots = np.union1d(t, breaks)
    for a, b in pairwise(knots):
        step = solve_ivp(rates, (a, np.nextafter(b, a)), states[a], "LSODA", rtol=1e-9, atol=1e-12)
        states[b] = step.y[:, -1]
    return np.array([states[x] for x in t]).T


def assert_close(found, wanted, share=1e-4):
    assert found.shape == wanted.shape
    assert np.abs(found - wanted).max() <= share * np.abs(wanted).max()


def random_loop(seed, n=5, m=2):
    random = np.random.default_rng(seed)
    system = random_system(random, n, m, m)
    plant = wb.Plant(system.A, system.B, system.C, E=random.standard_normal((n, 1)))
    F = -control.lqr(plant.A, plant.B, 10.0 ** random.integers(1, 5) * np.eye(n), np.eye(m))[0]
    return plant, F, 3 * random.standard_normal(n)


GRIDS = {
    "even": np.linspace(0, 6, 61),
    "coarse": np.array([0, 2.5, 6]),
    "uneven, late": 100 + np.sort(np.random.default_rng(1).uniform(0, 6, 12)),
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("seed", range(4))
def test_saturated_feedback_agrees_with_solve_ivp(seed, grid):
    (plant, F, x0), t = random_loop(seed), GRIDS[grid]
    jump = t[0] + 1.2345

    def v(time):
        return [3 * np.sin(7 * time), 2.0 * (time >= jump)]

    def u(time, x):
        return np.clip(F @ x + v(time), [-1, -INF], [0.5, 0.7])

    run = static(plant, F).simulate(t, v, 0.3, x0, limits=[(-1, 0.5), (None, 0.7)])
    x = integrated(
        lambda s, x: plant.A @ x + plant.B @ u(s, x) + 0.3 * plant.E[:, 0], t, x0, [jump]
    )
    assert run.saturated.any() and not run.diverged
    assert_close(run.x, x)
    assert_close(run.y, plant.C @ x)
    assert_close(run.u, np.array([u(*at) for at in zip(t, x.T, strict=True)]).T, 1e-3)


@pytest.mark.parametrize(
    ("A", "B", "F", "x0", "end"),
    [
        ([[0, 1], [-400, -0.1]], [[0], [1]], [[0, -2]], [1, 0], 5),  # In and out 30 times.
        ([[0, 1], [0, -1e6]], [[0], [1e6]], [[-100, -3]], [1, 0], 1.5),
        ([[0, 1], [0, 0]], [[0], [1]], [[-1e6, -1e5]], [1, 0], 3),  # Nearly bang-bang.
    ],
)
def test_switches_between_two_points_are_found(A, B, F, x0, end):
    plant, F, t = wb.Plant(A, B), np.array(F, float), np.array([0, end])
    run = static(plant, F).simulate(t, x0=x0, limits=0.5)
    x = integrated(lambda _, x: plant.A @ x + plant.B @ np.clip(F @ x, -0.5, 0.5), t, x0)
    assert_close(run.x[:, 1], x[:, 1])


def test_a_very_stiff_loop_is_its_slow_part():
    t, fast = [0, 1, 1000], wb.Plant([[0, 1, 0], [0, 0, 1], [0, 0, -1e11]], [[0], [0], [1e11]])
    run = static(fast, [[-6, -5, 0]]).simulate(t, 6, limits=1)
    slow = static(wb.Plant([[0, 1], [0, 0]], [[0], [1]]), [[-6, -5]]).simulate(t, 6, limits=1)
    assert_close(run.x[:2], slow.x)


def test_an_array_is_joined_by_lines_and_a_narrow_pulse_is_seen():
    loop, t = static(wb.Plant(0, 1), [[0]]), np.array([0, 1, 3.0])
    np.testing.assert_allclose(loop.simulate(t, v=[0, 2, 0]).x, [[0, 1, 3]])
    np.testing.assert_allclose(loop.simulate(t, v=[0, 2, 0], limits=1).x, [[0, 0.75, 2.25]], 1e-5)
    assert loop.simulate(t, lambda s: 1.7 < s < 1.702).x[0, -1] == pytest.approx(0.002, rel=1e-5)


def test_a_function_that_cannot_be_followed_is_owned_up_to(monkeypatch):
    monkeypatch.setattr("workbench.loop.simulation.signals.MOST_PIECES", 2000)
    random = np.random.default_rng(0)
    run = static(wb.Plant(-1, 1), [[0]]).simulate([0, 1], lambda _: random.normal())
    assert "v changes too fast" in run.notes[0]


@pytest.mark.parametrize("dt", [0, 0.1, True])
@pytest.mark.parametrize("limits", [None, 1e6])
def test_a_controller_is_linear_while_no_limit_is_met(dt, limits):
    random = np.random.default_rng(3)
    P, C = (random_system(random, n, 2, 2, dt, feedthrough=True) for n in (4, 3))
    t, C = np.arange(40) * float(dt or 0.1), 0.05 * C
    v = random.standard_normal((2, 40))
    run = unity(P, C).simulate(t, v, limits=limits)
    assert_close(run.y, control.forced_response(control.feedback(P * C, np.eye(2)), t, v).y, 1e-10)
    assert_close(run.u, control.forced_response(control.feedback(C, P), t, v).y, 1e-10)


def test_an_algebraic_loop_is_solved_within_the_limits():
    D, K = np.array([[1, 0.8], [-0.6, 1]]), np.array([[-3.0, 1], [-1, -2]])
    plant, t = wb.Plant([[-1, 2], [-2, -1]], np.eye(2), np.eye(2), D), np.linspace(0, 3, 7)

    def u(time, x):
        found = np.zeros(2)
        for _ in range(150):
            found = np.clip(
                found + 0.15 * (K @ (x + D @ found) + 4 * np.cos(2 * time) - found), -0.5, 0.5
            )
        return found

    run = static(plant, K, measures="output").simulate(t, lambda s: 4 * np.cos(2 * s), limits=0.5)
    x = solve_ivp(lambda s, x: plant.A @ x + u(s, x), (0, 3), [0, 0], t_eval=t, rtol=1e-6).y
    assert run.saturated.any() and not run.saturated.all()
    assert_close(run.y, x + D @ np.array([u(*at) for at in zip(t, x.T, strict=True)]).T, 1e-3)


def test_an_algebraic_loop_with_several_solutions_says_so():
    loop = static(wb.Plant(-1, 1, 1, 1), [[2]], measures="output")
    run = loop.simulate(2, 0.1, limits=5)
    assert_close(run.y, loop.simulate(2, 0.1).y, 1e-10)
    assert "more than one u" in run.notes[-1]
    run = loop.simulate(2, lambda s: 20 * s, limits=1)
    assert_close(run.u[0], np.clip(20 * run.t + 2 * run.y[0], -1, 1), 1e-9)


def observer_based():
    A, B, C = np.array([[0, 1], [0, 0.0]]), np.array([[0], [1.0]]), np.array([[1.0, 0]])
    F, K = np.array([[-4, -3.0]]), np.array([[12], [40.0]])
    controller = wb.Plant(A + B @ F - K @ C, np.hstack([4 * B, K]), F, [[4, 0]])
    return wb.Loop(wb.Plant(A, B, C), controller)


s = control.tf("s")
WINDING = {
    "PI": (lambda: unity(wb.Plant(-1, 1), 2 + 2 / s), 1.1),
    "PI on an integrator": (lambda: unity(wb.Plant(0, 1), 2 + 0.5 / s), 0.1),
    "strictly proper": (lambda: unity(wb.Plant(-1, 1), (3 * s + 3) / (s * (0.1 * s + 1))), 1.05),
    "bad zero": (lambda: unity(wb.Plant(-1, 1), (2 + 2 / s) * (30 - s) / (30 + s)), 1.05),
    "unstable": (lambda: unity(wb.Plant(-1, 1), 6 * (s + 1) ** 2 / (s * (s - 0.3))), 1.2),
    "discrete": (
        lambda: unity(wb.Plant(0.9, 0.1, dt=0.1), control.tf([3, -2.7], [1, -1], 0.1)),
        1.05,
    ),
}


def with_gain(run, loop, L, limit):
    """The run's equations, as the manual gives them."""
    P, K, n = loop.plant, run.controller, loop.plant.n

    def rates(_, z):
        w = np.r_[1, P.C @ z[:n]]
        asked = K.C @ z[n:] + K.D @ w
        u = np.clip(asked, -limit, limit)
        return np.r_[P.A @ z[:n] + P.B @ u, K.A @ z[n:] + K.B @ w + L @ (u - asked)]

    if not P.dt:
        return P.C @ integrated(rates, run.t, np.zeros(n + K.n))[:n]
    states = [np.zeros(n + K.n)]
    for _ in run.t[1:]:
        states.append(rates(0, states[-1]))
    return P.C @ np.array(states).T[:n]


@pytest.mark.parametrize("name", WINDING)
def test_a_controller_does_not_wind_up(name):
    loop, limit = WINDING[name][0](), WINDING[name][1]
    run = loop.simulate(np.arange(301) * 0.1, 1, limits=limit)
    assert_close(run.y, with_gain(run, loop, run.antiwindup, limit))
    wound = with_gain(run, loop, 0 * run.antiwindup, limit)
    assert run.y.max() - 1 < 0.4 * (wound.max() - 1) and run.y[0, -1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("sample_time", [None, 0.05])
def test_a_long_time_at_the_limit_is_forgotten(sample_time):
    t, loop = np.linspace(0, 104, 1041), unity(wb.Plant(-1, 1), 2 + 5 / s)
    run = loop.simulate(t, lambda s: 5 if s < 100 else 0.5, limits=1, sample_time=sample_time)
    assert (
        run.u[0, 999] == 1 and run.u[0, 1003] < 1 and run.y[0, -1] == pytest.approx(0.5, abs=0.01)
    )


def test_an_observer_is_not_misled_by_the_limits():
    run = observer_based().simulate(np.linspace(0, 30, 61), 1, limits=0.3)
    np.testing.assert_allclose(run.antiwindup, run.plant.B)
    full_state = static(run.plant, [[-4, -3]], [[4]]).simulate(run.t, 1, limits=0.3)
    assert_close(run.y, full_state.y)
    assert run.y.max() < 1.5 and run.y[0, -1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("dt", [0, 0.5])
def test_any_controller_of_a_stable_loop_is_stable_at_its_limits(dt):
    for seed in range(15):
        random = np.random.default_rng(seed)
        P = random_system(random, 4, 2, 2, dt)
        A, lqr = 1.6 * P.A if dt else P.A + np.eye(4), control.dlqr if dt else control.lqr
        F, K = (lqr(a, b, np.eye(4), np.eye(2))[0] for a, b in ((A, P.B), (A.T, P.C.T)))
        C = control.ss(A - P.B @ F - K.T @ P.C, K.T, F, 0, dt)
        run = unity(wb.Plant(A, P.B, P.C, dt=dt), C).simulate(1)
        poles = np.linalg.eigvals(C.A - run.antiwindup @ C.C)
        assert (np.abs(poles) < 1 if dt else poles.real < 0).all()


def test_a_filter_in_open_loop_is_only_clipped():
    loop = wb.Loop(wb.Plant(-1, 1), wb.Plant(-2, [[2, 0]], -3, [[4, 0]]))
    assert_close(loop.simulate(3, 1, limits=2).u, np.clip(loop.simulate(3, 1).u, -2, 2), 1e-9)


@pytest.mark.parametrize("varying", [False, True])
def test_a_sampled_controller_whose_samples_miss_the_times(varying):
    plant = wb.Plant([[0, 1], [-2, -1]], [[0], [1]], [[1, 0]], E=[[0], [1]])
    controller = wb.Plant(0, [[1, -1, 0]], 1, [[2, -2, -0.5]], inputs=["r", "y", "d1"])
    t, dt = np.array([1, 1.05, 1.1, 2, 4.1, 6]), 0.13

    def d(time):
        return np.sin(9 * time) if varying else 0.4

    run = wb.Loop(plant, controller).simulate(
        t, np.cos, d if varying else 0.4, [1, 0], limits=0.8, sample_time=dt
    )
    K, tustin = run.controller, control.c2d(controller.to_control(), dt, "tustin")
    assert K.dt == dt and K.inputs[-1] == "d1"
    np.testing.assert_allclose(K(0.3 + 1j), tustin(0.3 + 1j))
    x, state, found = np.array([1.0, 0]), np.zeros(1), []
    for now in np.arange(1, 6, dt):
        w = [np.cos(now), x[0], d(now)]
        asked = K.C @ state + K.D @ w
        u = np.clip(asked, -0.8, 0.8)
        state = K.A @ state + K.B @ w + run.antiwindup @ (u - asked)
        times = np.union1d([now, now + dt], within := t[(now <= t) & (t < now + dt)])
        xs = integrated(lambda s, x, u=u: plant.A @ x + [0, u[0] + d(s)], times, x)
        found += [np.r_[xs[:, k], u] for k in np.searchsorted(times, within)]
        x = xs[:, -1]
    assert_close(np.vstack([run.x, run.u]), np.array(found).T, 1e-6)


def test_samples_that_are_leapt_over_are_not_lost():
    plant, F, x0 = random_loop(2)
    fast = plant.sampled(1e-3)
    x, states = x0, []
    for _ in range(3001):
        states.append(x)
        x = fast.A @ x + fast.B @ np.clip(F @ x + 1, -1, 1)
    t, wanted = [0, 1, 3], np.array(states)[[0, 1000, 3000]].T
    assert_close(static(fast, F).simulate(t, 1, x0=x0, limits=1).x, wanted, 1e-9)
    assert_close(static(plant, F).simulate(t, 1, x0=x0, limits=1, sample_time=1e-3).x, wanted, 1e-9)
    assert_close(static(plant, F).simulate(t, 1, x0=x0, limits=1, sample_time=1e-9).x, wanted, 0.02)


def test_a_discrete_plant_counts_its_samples():
    loop = static(wb.Plant(1, 1, dt=True), [[-1]])
    assert loop.simulate(4, 2.5, limits=1).y.tolist() == [[0, 1, 2, 2.5, 2.5]]
    run = loop.simulate([0, 0.5, 1.5], 2.5, limits=1)
    assert run.y.tolist() == [[0, 0, 1]] and "between two samples" in run.notes[-1]


def test_noise_is_seeded_and_is_on_the_measurement_alone():
    loop, t = static(wb.Plant(-np.eye(2), [[1], [0]]), [[-2, 0]]), np.linspace(0, 40, 4001)
    run = loop.simulate(t, noise=[0.1, 5], seed=4)
    noise = run.u[0] / -2 - run.x[0]
    assert noise.std() == pytest.approx(0.1, rel=0.05) and not run.y[1].any()
    held = control.c2d(control.ss(-3, -2, 1, 0), 0.01)
    assert_close(run.y[0], control.forced_response(held, t, noise).outputs, 1e-9)
    assert np.array_equal(run.u, loop.simulate(t, noise=[0.1, 5], seed=4).u)
    assert not np.allclose(run.u, loop.simulate(t, noise=[0.1, 5], seed=5).u)
    coarse, fine = (loop.simulate(x, noise=0.1, sample_time=0.1) for x in (t[::100], t))
    assert_close(coarse.x, fine.x[:, ::100], 1e-9)


@pytest.mark.parametrize("sample_time", [None, 0.01])
def test_a_run_that_diverges_says_so(sample_time):
    loop = static(wb.Plant(1, 1), [[-3]])

    def run(end, x0):
        return loop.simulate(end, x0=x0, limits=1, sample_time=sample_time)

    lost = run(2000, 1.1)
    assert lost.diverged and 10 < lost.t[-1] < 2000 and "cannot hold" in repr(lost)
    np.testing.assert_allclose(lost.x[0], 1 + 0.1 * np.exp(lost.t), rtol=1e-8)
    assert "diverges" in lost._repr_html_() and lost.u.shape == (1, len(lost.t))
    assert run(1, 1.01).diverged and run(1, 1.01).t[-1] == 1
    assert not run(1, 0.99).diverged and run(1, 0.99).saturated.all()


def test_other_ways_to_diverge_and_not_to():
    assert (
        "sampled every 1 s"
        in static(wb.Plant(0, 1), [[-3]]).simulate(20, 1, sample_time=1).notes[0]
    )
    chain = static(wb.Plant(np.eye(3, k=1), [[0], [0], [1]]), [[-1, -3, -3]])
    assert chain.simulate(60, x0=10, limits=1).diverged
    assert not chain.simulate(1, x0=[2, 0, 0], limits=1).diverged
    cycle = unity(wb.Plant.from_transfer([["1/(s+1)^3"]]), control.tf(20, 1))
    assert cycle.simulate(30, 1).diverged
    assert cycle.simulate(30, 0.1, limits=1).notes == ("The loop is not stable.",)
    assert static(wb.Plant(1e4, 1), [[0]]).simulate([0, 1, 2], x0=1).t.tolist() == [0]
    assert not static(wb.Plant(1e3, 1), [[0]]).simulate([0, 1, 2]).diverged


def test_loops_with_nothing_in_them():
    gain = static(wb.Plant([], [], [], [[2]]), [[-1]], measures="output")
    assert gain.simulate([0, 1], 6, limits=1).y.tolist() == [[2, 2]]
    assert gain.simulate([0, 1], 6, sample_time=0.3).y.tolist() == [[4, 4]]
    assert static(wb.Plant(-1, 1), [[-1]]).simulate([3], 1, x0=2).u.tolist() == [[-1]]
    free = wb.Loop(wb.Plant(-1, np.zeros((1, 0))), wb.Plant(-1, 1, np.zeros((0, 1))))
    assert free.simulate(1, x0=1).y[0, -1] == pytest.approx(np.exp(-1))


def test_a_run_draws_itself():
    plant = wb.Plant(-1, 1, inputs=["<b>valve"], outputs=["level"])
    run = static(plant, [[-1]]).simulate(3, 2, limits=(0, 1.5))
    curves = {trace.name: trace.y for trace in run.figure().data}
    assert np.array_equal(curves["level"], run.y[0]) and set(curves["limit"]) == {1.5}
    page = run._repr_html_()
    assert "<svg" in page and "<script" not in page and "<b>valve" not in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"limits": (1, -1)}, "limits is from 1 to -1"),
        ({"limits": [(0, 1), (2, 1)]}, "limits for u2"),
        ({"limits": [(0, 1)] * 3}, "limits has 3 items"),
        ({"limits": [1, 2, 3]}, "limits has 3 numbers"),
        ({"limits": (np.nan, 1)}, "limits is NaN"),
        ({"limits": (INF, INF)}, "leaves no value"),
        ({"limits": -1}, "limits is -1"),
        ({"limits": "wide"}, "limits"),
        ({"t": [0, 2, 1]}, "t goes from 2 to 1"),
        ({"t": []}, "t is empty"),
        ({"t": -1}, "t is -1"),
        ({"t": [0, INF]}, "of t is infinite"),
        ({"v": [1, 2, 3]}, r"v has the shape \(3,\)"),
        ({"v": np.ones((5, 2))}, "transposed"),
        ({"v": [[1, 2], [3]]}, "v has rows of different"),
        ({"v": lambda s: [1, 2, 3]}, r"v\(1\) has 3 numbers"),
        ({"v": lambda s: None}, r"v\(1\) is missing"),
        ({"v": 1j}, "v is complex"),
        ({"d": 1}, "no disturbance"),
        ({"x0": [1, 2, 3]}, "x0 has 3 numbers"),
        ({"noise": -1}, "noise is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"sample_time": 0}, "sample_time is 0"),
        ({"sample_time": True}, "sample_time is True"),
        ({"sample_time": np.nan}, "sample_time is NaN"),
        ({"sample_time": 1e-9, "noise": 1}, "lengthen the sample time"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    loop = static(wb.Plant(-np.eye(2), np.eye(2)), -np.eye(2))
    with pytest.raises(wb.InputError, match=words):
        loop.simulate(**{"t": np.linspace(0, 1, 5), **arguments})


def test_a_discrete_plant_keeps_its_own_rate():
    with pytest.raises(wb.InputError, match=r"sample_time is 0\.2, but the plant"):
        static(wb.Plant(0.5, 1, dt=0.1), [[0]]).simulate(1, sample_time=0.2)
