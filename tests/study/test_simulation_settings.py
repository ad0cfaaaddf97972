"""The Time tab's settings and figures of merit: in a study, on the screen and in the exports."""

import json
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
from support import do, views

import workbench as wb

MASS = wb.Plant([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], E=[[0], [1]])
SETTINGS = {"limits": [(None, 1.5)], "noise": [0.01, 0], "x0": [0.2, 0], "sample_time": 0.05}


def placed(poles=(-1 + 2j, -1 - 2j), plant=MASS):
    return wb.Study.of(plant).with_method("place").with_poles("visible", poles)


def curves(study, **request):
    return {trace.name: trace for trace in study.figure("Time", **request).data}


def caption(study, **request):
    return " ".join(study.figure("Time", **request).layout.meta["caption"])


def figures(study, **request):
    return [float(x) for x in re.findall(r"-?\d[\d.]*(?:e[+-]\d+)?", caption(study, **request))]


def test_the_figures_of_a_second_order_loop():
    t = np.linspace(0, 10, 100001)
    error = np.exp(-t) * (np.cos(2 * t) + np.sin(2 * t) / 2)
    wanted = 100 * np.exp(-np.pi / 2), t[np.abs(error) > 0.02][-1], 1
    np.testing.assert_allclose(figures(placed()), wanted, rtol=0.012)
    np.testing.assert_allclose(figures(placed().with_simulation(duration=1)), wanted, rtol=0.012)
    down = placed().with_simulation(step=-2, limits=100)
    np.testing.assert_allclose(figures(down), np.multiply(wanted, [1, 1, 2]), rtol=0.012)


def test_a_peak_between_the_points_of_the_plot_is_found():
    study = placed([-100 + 200j, -100 - 200j]).with_simulation(duration=50)
    assert max(curves(study)["closed loop"].y) < 1.001
    assert figures(study)[:2] == [21, pytest.approx(0.0374, rel=0.02)]


def test_responses_that_have_no_overshoot_to_give():
    assert "not stable" in caption(placed([1, -1]))
    free = placed([-1, -2]).with_simulation(step=0, x0=[3, 0])
    assert caption(free).startswith("Peak 3 · settling time 4.6 s")
    assert set(curves(free)["open loop"].y) == {3}
    assert caption(wb.Study.of("aircraft-decoupled"), output=2).startswith("Stays at 0")
    deadbeat = placed([0, 0], wb.Plant([[1, 1], [0, 1]], [[0], [1]], [[1, 0]], dt=True))
    assert "Overshoot 0% · settling time 2 samples" in caption(deadbeat)


def test_the_figure_is_the_run():
    study = placed().with_simulation(**SETTINGS, seed=3, step=2)
    for source, signal in (("u1", "v"), ("d1", "d")):
        drawn = curves(study, input=source)
        run = study.design.loop.simulate(drawn["u1"].x, **{signal: 2}, **SETTINGS, seed=3)
        assert np.array_equal(drawn["u1"].y, run.u[0])
        assert np.array_equal(drawn["closed loop"].y, run.y[0])


def test_limits_lengthen_the_plot_and_a_pin_keeps_its_own():
    free = placed([-1, -1.5])
    limited = free.with_pinned(free).with_simulation(limits=(-9, 0.01), step=2)
    drawn = curves(limited)
    assert drawn["closed loop"].y[-1] == pytest.approx(2 / 1.5, rel=0.02) and "settling" in caption(
        limited
    )
    t = drawn["pinned"].x
    wanted = 2 / 1.5 * (1 - 3 * np.exp(-t) + 2 * np.exp(-1.5 * t))
    np.testing.assert_allclose(drawn["pinned"].y, wanted, atol=1e-9)


def test_settings_are_saved(tmp_path):
    study = placed().with_simulation(**SETTINGS, seed=7, duration=3)
    study.save(tmp_path / "s.json")
    assert "Infinity" not in (tmp_path / "s.json").read_text()
    assert wb.Study.load(tmp_path / "s.json").simulation == study.simulation
    saved = json.loads((tmp_path / "s.json").read_text())
    for damage in ({"limits": [2, 1]}, {"noise": "x"}, {"seed": -1}, {"x0": [[1, 2], [3, 4]]}, 5):
        with pytest.raises(wb.InputError, match="damaged"):
            wb.Study.from_dict({**saved, "simulation": damage})
    del saved["simulation"]
    assert wb.Study.from_dict(saved).simulation == placed().simulation


@pytest.mark.parametrize(
    "bad", [{"limits": [(0, 1)] * 2}, {"x0": [1]}, {"noise": [1] * 3}, {"duration": 0}, {"v": 1}]
)
def test_bad_settings_are_named(bad):
    with pytest.raises(wb.InputError, match=next(iter(bad))):
        placed().with_simulation(**bad)


def test_settings_that_no_longer_fit_are_set_aside_and_come_back():
    study = placed().with_simulation(limits=0.5, x0=[1, 0], noise=[0.01, 0])
    grown = study.with_cell("A", 3, 3, -1)
    assert "initial state is set aside" in caption(grown) and "noise is set aside" in caption(grown)
    assert max(curves(grown)["u1"].y) == 0.5 and grown.simulation == study.simulation
    saved = placed([0.5, 0.6], MASS.sampled(0.1)).to_dict() | {"simulation": {"sample_time": 0.3}}
    assert "sample time is set aside" in caption(wb.Study.from_dict(saved))


def test_a_run_that_diverges_is_drawn_to_a_useful_scale(tmp_path):
    study = placed([-2], wb.Plant(1, 1)).with_simulation(limits=1, x0=2, duration=500)
    figure = study.figure("Time")
    assert "diverges" in caption(study) and np.isnan(figure.data[1].y[-1])
    assert figure.layout.yaxis.range[1] < 1e5
    study.export(tmp_path / "r.html")
    assert "The run diverges" in (tmp_path / "r.html").read_text()


def with_a_controller():
    plant = wb.Plant.from_transfer([["1/((s+1)*(s+2))"]])
    study = wb.Study.of(plant).with_method("q_design")
    return study.with_simulation(sample_time=0.1, limits=(None, 2.05))


def test_python_exports_the_controller_that_runs(tmp_path):
    study = with_a_controller()
    study.export(tmp_path / "s.py")
    found = runpy.run_path(str(tmp_path / "s.py"))["sampled_controller"]
    ran = study.design.loop.simulate(1, sample_time=0.1).controller
    assert found.dt == 0.1 and found.inputs == ran.inputs and found.n > 0
    for letter in "ABCD":
        np.testing.assert_allclose(getattr(found, letter), getattr(ran, letter), atol=1e-13)
    study.export(tmp_path / "s.m")
    assert np.array_equal(wb.load_plant(tmp_path / "s.m", "A").A, study.plant.A)
    placed().with_simulation(sample_time=2).export(tmp_path / "slow.m")
    assert "sampled every 2 s, the loop is not stable" in (tmp_path / "slow.m").read_text()


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is absent")
def test_octave_repeats_the_run_from_the_export(tmp_path):
    study = with_a_controller()
    study.export(tmp_path / "exported.m")
    study.export(tmp_path / "data.mat")
    recipe = re.search(
        r"a = Zc.*?\(u - a\)", " ".join(scipy.io.loadmat(tmp_path / "data.mat")["remarks"][-1, 0])
    )
    steps = (
        "n = rows(A); M = expm([A B; zeros(1, n + 1)]*Tz); x = zeros(n, 1); z = zeros(rows(Za), 1);"
        f"for k = 1:60, w = [1; C*x]; {recipe[0]}; x = M(1:n, :)*[x; u]; printf('%.15g ', u); end;"
    )
    command = ["octave-cli", "--norc", "--eval", f"exported; {steps} clear; load data.mat; {steps}"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    run = study.design.loop.simulate(np.arange(60) * 0.1, 1, limits=(None, 2.05), sample_time=0.1)
    assert run.saturated.any()
    np.testing.assert_allclose(np.array(said.split(), float), np.tile(run.u[0], 2), atol=1e-9)


def boxes(bench):
    lines = [x["parts"] for x in views(bench)["tab"]["blocks"] if x["kind"] == "fields"]
    return {x["name"]: x["text"] for parts in lines for x in parts if not isinstance(x, str)}


@pytest.mark.parametrize(
    ("field", "typed", "kept", "shown"),
    [
        ("limits", "±1/4", (-0.25, 0.25), "0.25"),
        ("limits", "-1, 2", (-1, 2), "-1 to 2"),
        ("limits", "0 to inf", (0, np.inf), "0 to inf"),
        ("limits", "1, 2", ((-1, 1), (-2, 2)), "1, 2"),
        ("limits", "none, −1 to 3", ((-np.inf, np.inf), (-1, 3)), "none, -1 to 3"),
        ("x0", "[1 0 0 -2]", (1, 0, 0, -2), "1, 0, 0, -2"),
        ("sample_time", "1/50", 0.02, "0.02"),
        ("seed", "12", 12, "12"),
    ],
)
def test_typing_a_setting(field, typed, kept, shown):
    bench = wb.Workbench("aircraft")
    do(bench, "view", tab="Time")
    assert not boxes(bench)
    do(bench, "view", **{"time settings": 1})
    do(bench, "simulation", field=field, text=typed)
    assert getattr(bench.study.simulation, field) == kept and boxes(bench)[field] == shown
    before = bench.study
    for bad in ("oops", "1, 2, 3", "3 to 1", "1e999", "__import__('os')", "1,,", "to to"):
        assert do(bench, "simulation", field=field, text=bad).startswith("The "), bad
        assert bench.study is before and views(bench)["tab"]["refused"] == field, bad
    do(bench, "simulation", field=field, text="")
    assert not bench.study.simulation.chosen
    do(bench, "undo")
    assert boxes(bench)[field] == shown


def test_exports_of_a_sampled_plant_say_so_and_keep_its_small_entries(tmp_path):
    chain = wb.Plant(np.eye(4, k=1), [[0], [0], [0], [1]], [[1, 0, 0, 0]])
    wb.Study.of(chain.sampled(1e-6)).export(tmp_path / "s.tex")
    written = (tmp_path / "s.tex").read_text()
    assert "zero-order hold" in written and "4.16667" in written  # dt^4/24, in B
