"""The speed slider, the preference and the optimal regulator, under the hand."""

import numpy as np

import workbench as wb


def gain(screen):
    return np.array(screen.gain(), dtype=float)


def test_speed_moves_every_pole_in_one_step_of_the_history(app):
    app.drag("speed", 25, 0)
    factor = app.pole("visible pole 1").real / -3
    assert factor > 1.5
    assert app.pole("hidden pole 2").real == np.float64(-5 * factor).round(3)
    app.press("Undo")
    assert app.pole("visible pole 1") == -3


def test_the_optimal_poles_follow_their_path_and_go_over_to_place_poles(app):
    app.choose("example", value="aircraft")
    app.choose("method", label="Optimal (LQR)")
    np.testing.assert_allclose(gain(app), wb.lqr(wb.example("aircraft")).F, rtol=1e-3)
    assert app.root.locator(".wb-pole-path").count() == 4
    before = gain(app)
    app.type("weights on u", "-1")
    assert "“weights on u” weighs input 1 by -1" in app.line.inner_text()
    app.type("weights on u", "1, 2")
    app.drag("cost of effort", -20, 0)
    optimal = gain(app)
    assert np.abs(optimal).max() > 2 * np.abs(before).max()
    app.press("Take to Place poles")
    np.testing.assert_array_equal(gain(app), optimal)
    assert app.root.locator(".wb-pole-path").count() == 0
    app.choose("prefer", label="least gain")
    assert np.linalg.norm(gain(app)) < np.linalg.norm(optimal)
