"""A continuous plant that is sampled in a study and on the screen."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import do, views

import workbench as wb

MASS = wb.Plant([[0, 1], [0, 0]], [0, "1/m"], [1, 0], E=[1, 0], parameters={"m": 1})


def placed(plant=MASS, poles=(-1, -2)):
    return wb.Study.of(plant).with_method("place").with_poles("visible", poles)


def assert_same(first, second):
    for letter in "ABCDE":
        assert_array_equal(getattr(first, letter), getattr(second, letter))
    assert (first.dt, first.states, first.notes) == (second.dt, second.states, second.notes)


def test_sampling_on_the_screen_keeps_the_cells_and_is_undone():
    bench = wb.Workbench(placed())
    cells = views(bench)["grids"]["cells"]
    sentence = do(bench, "time", choice="zoh")
    assert "Sampled every 0.1 s" in sentence and "V* grew from 0 to 1" in sentence
    do(bench, "slide", name="dt", value=0.5, last=True)
    do(bench, "slide", name="m", value=2, last=True)
    assert_allclose(bench.study.plant.B, [[0.0625], [0.25]])
    assert views(bench)["grids"]["cells"] == cells
    assert [row["name"] for row in views(bench)["sliders"]["rows"]] == ["dt", "m"]
    for _ in range(3):
        do(bench, "undo")
    assert_same(bench.study.plant, MASS)


def test_discrete_matrices_are_another_choice():
    bench = wb.Workbench(MASS)
    assert "Nothing was sampled" in do(bench, "setting", field="dt", text="0.5")
    assert views(bench)["grids"]["time"] == "discrete"
    assert_array_equal(bench.study.plant.A, MASS.A)
    do(bench, "time", choice="tustin")
    assert_same(bench.study.plant, MASS.sampled(0.5, "tustin"))
    do(bench, "time", choice="discrete")
    assert (bench.study.plant.dt, bench.study.plant.A.tolist()) == (0.5, MASS.A.tolist())


@pytest.mark.parametrize(
    ("kind", "field", "text", "words"),
    [
        ("parameter", "dt value", "-1", "sample time"),
        ("parameter", "dt low", "0", "sample time"),
        ("setting", "dt", "-2", "sample time"),
        ("setting", "dt", "1e4", "too long"),
        ("setting", "delay", "-1", "look ahead"),
        ("setting", "delay", "50", "up to 200 states"),
    ],
)
def test_a_bad_setting_changes_nothing(kind, field, text, words):
    bench = wb.Workbench(wb.Plant(1, 1).sampled(0.1))
    before = bench.study
    assert words in do(bench, kind, field=field, text=text)
    assert bench.study is before


def test_poles_keep_their_place_in_the_s_plane():
    poles = np.array([-1 + 2j, -1 - 2j])
    study = placed(poles=poles).with_sampling(0.1)
    for dt in (0.3, 1e-4, 0.7):
        study = study.with_parameters(dt=dt)
        assert_allclose(np.sort(study.design.poles), np.sort(np.exp(poles * dt)), rtol=1e-7)
    assert study.with_sampling(None).poles["visible"].tolist() == poles.tolist()


def test_deadbeat_and_ringing_poles_stay_so():
    study = placed().with_sampling(0.1).with_poles("visible", [0, -0.5])
    assert_allclose(study.with_parameters(dt=0.2).poles["visible"], [0, -0.25], rtol=1e-8)
    assert study.with_sampling(None).poles["visible"].tolist() == [-1, -2]


def test_frozen_gains_are_kept_until_the_loop_is_unstable():
    study = placed().with_frozen().with_sampling(0.1)
    for kept in (study, wb.Study.from_dict(study.with_parameters(dt=0.5).to_dict())):
        assert kept.nominal and kept.design.F.tolist() == [[-2, -3]]
    assert "kept from before" in study.design.notes[0]
    # With u = -2x - 3v held, a pole reaches z = -1 when 3 dt = 2.
    (special,) = wb.sweep(study, "dt", points=12).special
    assert special.kind == "stability" and special.at["dt"] == pytest.approx(2 / 3)
    assert study.with_frozen(False).design.ok


def test_a_frozen_controller_with_states_is_let_go_and_says_so():
    study = wb.Study.of(wb.Plant(-1, 1).sampled(0.1)).with_method("match_model").with_frozen()
    with pytest.raises(wb.InputError, match="Unfreeze"):
        wb.sweep(study, "dt")
    bench = wb.Workbench(study)
    assert "does not fit" in do(bench, "slide", name="dt", value=0.2, last=True)
    assert bench.study.nominal is None


def test_a_sweep_finds_the_known_sample_times():
    lags = wb.sweep(wb.Plant.from_transfer("1/(s+1)^3").sampled(1), {"dt": (0.5, 3)}, points=6)
    (crossing,) = lags.special
    there = wb.Plant.from_transfer("1/(s+1)^3").sampled(crossing.at["dt"])
    assert abs(there(-1)[0, 0]) < 1e-8 and crossing.kind == "zero"
    spring = wb.Plant([[0, 1], [-4, 0]], [0, 1], [1, 0]).sampled(1)
    found = wb.sweep(spring, {"dt": (0.5, 4)}, points=6).special
    assert [x.at["dt"] for x in found] == pytest.approx([np.pi / 2, np.pi])
    assert "controllable" in found[0].what and found[1].kind == "structure"


@pytest.mark.parametrize("change", [lambda P: P.sampled(0.1), lambda P: P.delayed(1, order=1)])
def test_other_parameters_are_swept_too(change):
    plant = change(wb.Plant.from_transfer("(s+a)/(s+3)^2", parameters={"a": 1}))
    (special,) = wb.sweep(plant, {"a": (-0.7, 1)}, points=5).special
    assert (special.kind, special.at["a"]) == ("zero", pytest.approx(0, abs=1e-8))


def test_what_cannot_be_swept_says_why():
    sampled = MASS.sampled(0.1)
    for plant, over, words in [
        (MASS, "dt", "sampled"),
        (sampled, {"dt": (0, 1)}, "sample time dt is 0"),
        (sampled * sampled, "m", "after it was sampled"),
    ]:
        with pytest.raises(wb.InputError, match=words):
            wb.sweep(plant, over)


@pytest.mark.parametrize(
    "plant",
    [
        MASS.sampled(0.1).delayed(0.25),
        MASS.delayed("m", order=1).sampled(0.1, "tustin"),
        MASS.delayed(2, order=1),
        wb.Plant("-dt", 1, parameters={"dt": 3, "m": 1}, D="m").sampled(0.1),
    ],
)
def test_it_is_saved_and_exported_whole(plant, tmp_path):
    study = wb.Study.of(plant).with_method("place")
    study.save(tmp_path / "a.json")
    study.export(tmp_path / "b.json")
    opened = wb.Study.load(tmp_path / "a.json")
    assert opened.sheet == study.sheet
    assert_array_equal(opened.design.F, study.design.F)
    for found in (opened.plant, *(wb.load_plant(tmp_path / f"{x}.json") for x in "ab")):
        assert_same(found, plant)
        assert_same(found.at(m=2), plant.at(m=2))


def test_an_exported_plant_file_holds_the_discrete_matrices_and_they_count(tmp_path):
    wb.Study.of(MASS.sampled(0.5)).export(path := tmp_path / "plant.json")
    record = json.loads(path.read_text())
    assert (record["dt"], record["A"]) == (0.5, [[1, 0.5], [0, 1]])
    path.write_text(json.dumps({**record, "A": [[1, 7], [0, 1]]}))
    assert (wb.load_plant(path).A[0, 1], wb.load_plant(path).notes) == (7, ())


def test_delays_follow_the_inputs():
    bench = wb.Workbench(wb.Plant(-1, [[1, 2]]).sampled(0.1))
    do(bench, "setting", field="delay", text="0.1, 0.25")
    do(bench, "remove", axis="inputs", index=0)
    do(bench, "add", axis="inputs")
    plant = wb.Plant(-1, [[2, 0]], inputs=bench.study.plant.inputs)
    assert_same(bench.study.plant, plant.sampled(0.1).delayed([0.25, 0]))


def test_the_algebra_tab_takes_delays_and_parameters_and_stays_sampled():
    bench = wb.Workbench(MASS.sampled(0.1))
    assert "Padé" in do(bench, "transfer", T="k*exp(-2s)/(m*s+1)")
    do(bench, "slide", name="k", value=2, last=True)
    assert_allclose(bench.study.plant(1), 2)
    assert list(bench.study.sheet.sliders) == ["dt", "k", "m"]
    do(bench, "view", tab="Algebra")
    assert "Padé" in str(views(bench)["tab"]) and "Padé" in str(views(bench)["notes"])
    assert "k*exp(-2s)/(m*s+1)" in str(views(bench)["tab"])
    do(bench, "cell", matrix="A", row=0, column=0, text="-1")
    assert "k*exp(-2s)/(m*s+1)" not in str(views(bench)["tab"])


@pytest.mark.parametrize("suffix", [".m", ".py", ".html"])
def test_an_export_says_what_was_sampled_and_approximated(suffix, tmp_path):
    study = wb.Study.of(MASS.delayed(1, order=1).sampled(0.1)).with_method("place")
    study.export(path := tmp_path / f"plant{suffix}")
    written = path.read_text(encoding="utf-8")
    assert "Sampled every 0.1 s" in written and "approximation of order 1" in written
