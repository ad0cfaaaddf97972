"""A run with an observer, against solve_ivp and loops that are stepped by hand."""

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import workbench as wb
from workbench.linalg.system import System
from workbench.loop.controller import Controller
from workbench.loop.loop import loop_around

A = np.array([[0, 1, 0], [0, -0.5, 1], [0, 0, -2.0]])
B, E = np.array([[0, 0], [0, 0.3], [2, 0.0]]), np.array([[0], [1], [0.0]])
C, M = np.array([[1, 0, 0.0]]), np.array([[1, 0, 0], [0, 0, 1.0]])
PLANT = wb.Plant(A, B, C, E=E, sensors=M)
L = control.lqr(A.T, M.T, 100 * np.eye(3), np.eye(2))[0].T
OBSERVER = System(A - L @ M, np.hstack([B, L]), np.eye(3), np.zeros((3, 4)))
X0, T = np.array([1, -2, 0.5]), np.linspace(0, 8, 81)


def regulator(model):
    """u = F [estimate; w], where w' = model w + (y - v) in its last row."""
    q = len(model)
    into = np.eye(q)[:, -1:]
    joint = np.block([[A, np.zeros((3, q))], [into @ C, model]])
    F = -control.lqr(joint, np.vstack([B, np.zeros((q, 2))]), 10 * np.eye(3 + q), np.eye(2))[0]
    Ac = np.block([[OBSERVER.A, np.zeros((3, q))], [np.zeros((q, 3)), model]])
    Ac[:3] += B @ F
    Bc = np.block([[np.zeros((3, 1)), L], [-into, into @ [[1, 0]]]])
    system = System(Ac, Bc, F, np.zeros((2, 3)))
    return loop_around(PLANT, Controller(system, "sensors", ("v",), estimator=OBSERVER)), F


def test_an_observer_is_fed_the_limited_input():
    loop, F = regulator(np.zeros((1, 1)))
    run = loop.simulate(T, v=2, d=0.1, x0=X0, limits=0.8)

    def rates(_, z):
        x, estimate = z[:3], z[3:6]
        asked = F @ z[3:]
        u = np.clip(asked, -0.8, 0.8)
        integral = C @ x - 2 + run.antiwindup[3:] @ (u - asked)
        observer = A @ estimate + B @ u + L @ M @ (x - estimate)
        return np.r_[A @ x + B @ u + 0.1 * E[:, 0], observer, integral]

    z = solve_ivp(rates, T[[0, -1]], np.r_[X0, np.zeros(4)], t_eval=T, rtol=1e-9, atol=1e-11).y
    assert run.saturated.any()
    np.testing.assert_allclose(run.x, z[:3], atol=1e-4)
    np.testing.assert_allclose(run.estimate, z[3:6], atol=1e-4)
    free = loop.simulate(T, v=2, d=0.1, x0=X0)
    np.testing.assert_allclose(run.x - run.estimate, free.x - free.estimate, atol=1e-8)
    assert "States less their estimates" in run._repr_html_()


@pytest.mark.parametrize("sample_time", [None, 0.02])
@pytest.mark.parametrize("model", [[[0]], [[0, 1, 0], [0, 0, 1], [0, -1, 0]]])
def test_an_internal_model_does_not_wind_up(model, sample_time):
    """The command cannot be followed for 100 s, and then it can. Wound up, y would run on."""
    loop, _ = regulator(np.array(model, float))
    t = np.linspace(0, 150, 1501)
    v = np.where(t < 100, 20 * np.sin(t) + 10 * np.sign(np.sin(t / 4)), 1)
    run = loop.simulate(t, v=v, limits=0.5, sample_time=sample_time)
    assert run.saturated[:, :1000].any(axis=0).mean() > 0.9
    assert np.abs(run.y[0, t > 130] - 1).max() < 0.01


def test_an_integrator_lets_go_as_soon_as_the_command_is_met():
    loop, F = regulator(np.zeros((1, 1)))

    def unguarded(_, z):
        return np.r_[A @ z[:3] + B @ np.clip(F @ z, -0.3, 0.3), z[0] - 5]

    assert solve_ivp(unguarded, (0, 40), np.zeros(4), max_step=0.1).y[0].max() > 8
    assert 5 < loop.simulate(40, v=5, limits=0.3).y.max() < 5.1


def test_a_sampled_observer_reads_the_noise_and_the_limited_input():
    loop, _ = regulator(np.zeros((1, 1)))
    t = np.arange(161) * 0.025
    run = loop.simulate(t, 2, np.sin, X0, limits=0.8, noise=[0.1, 0.2], sample_time=0.05, seed=3)
    noise = np.random.default_rng(3).standard_normal((81, 2)) * [0.1, 0.2]
    inputs = np.vstack([run.u[:, ::2], M @ run.x[:, ::2] + noise.T])
    sampled = control.ss(*OBSERVER).sample(0.05, "tustin")
    wanted = control.forced_response(sampled, inputs=inputs).outputs
    assert run.saturated.any()
    np.testing.assert_allclose(run.estimate[:, ::2], wanted, atol=1e-9)
    np.testing.assert_array_equal(run.estimate[:, 1::2], run.estimate[:, :-1:2])


def test_an_estimate_that_takes_du_off_its_sensor_leaves_no_algebraic_loop():
    """y = x + u and the estimate is y - u, so u = sat(v - 3x). A gain on y would not."""
    nothing = np.zeros((0, 0)), np.zeros((0, 2)), np.zeros((1, 0))
    system, observer = (System(*nothing, np.array([D])) for D in ([-0.5, 1.5], [-1.0, 1.0]))
    loop = loop_around(
        wb.Plant(-1, 1, 1, 1), Controller(system, "sensors", ("v",), estimator=observer)
    )
    run = loop.simulate(T, v=2, limits=1)
    x = solve_ivp(
        lambda _, x: np.clip(2 - 3 * x, -1, 1) - x, (0, 8), [0], t_eval=T, rtol=1e-9, atol=1e-11
    ).y
    np.testing.assert_allclose(run.x, x, atol=1e-5)
    np.testing.assert_allclose(run.estimate, run.x, atol=1e-12)
    assert run.notes == ()


def test_a_controller_with_no_observer_has_no_estimate():
    assert wb.place(PLANT, [-1, -2, -3]).loop.simulate(1).estimate is None
