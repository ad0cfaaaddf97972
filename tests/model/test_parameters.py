"""Formulas in cells, their sliders, and the frozen controller."""

import json
import math
import pickle
from fractions import Fraction

import control
import numpy as np
import pytest
from support import assert_same_points, assert_same_response, do, random_system, views

import workbench as wb
from workbench.examples import GALLERY


def entry(formula, **values):
    return wb.Plant(formula, 1, 1, parameters=values)


@pytest.mark.parametrize(
    ("formula", "wanted", "exact"),
    [
        ("-k/m", -Fraction(2, 3) / Fraction("0.7"), True),
        ("(k+m)^-2 - 2(k)", (Fraction(2, 3) + Fraction("0.7")) ** -2 - Fraction(4, 3), True),
        ("-k^2", Fraction(-4, 9), True),
        ("sqrt(6*k) + abs(-m)", Fraction("2.7"), True),
        ("(12*k)^(2/3)", 4, True),
        ("sqrt(2*m)", math.sqrt(1.4), False),
        ("exp(-k)*cos(m)/log(3)", math.exp(-2 / 3) * math.cos(0.7) / math.log(3), False),
        ("m^k", 0.7 ** (2 / 3), False),
        ("sin(3*k*pi) + cos(pi/2)", 0, True),
        ("sqrt(m)^2 - m", 0, True),
    ],
)
def test_formulas(formula, wanted, exact):
    plant = entry(formula, k="2/3", m=0.7)
    assert plant.A[0, 0] == (float(wanted) if exact else pytest.approx(wanted, rel=1e-14))
    assert (wb.analyze(plant).confidence == "exact") == exact


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1/(k-2)", "divides by zero at k = 2"),
        ("sqrt(1-k)", "root of a negative number at k = 2"),
        ("log(k-2)", "infinite at k = 2"),
        ("asin(k)", "undefined at k = 2"),
        ("tan(pi/k)", "infinite"),
        ("exp(1000*k)", "infinite"),
        ("k^k^k^k^k", "exponent"),
        ("k/m", "unknown 'm'"),
        ("2k", "no sign"),
        ("1+2j", "complex"),
        ("eval(k)", "unknown 'eval'"),
        ("k.real", "unexpected"),
        ("sqrt", "nothing to work on"),
        ("NaN", "not a number"),
        ("1/(s+k)", "Algebra tab"),
    ],
)
def test_a_formula_without_a_value_says_why(formula, words):
    with pytest.raises(wb.InputError, match=f"A row 1 column 1 .*{words}"):
        entry(formula, k=2)


def test_random_text_is_an_entry_or_an_input_error():
    random, accepted = np.random.default_rng(0), 0
    pieces = [*"k120.+-*/^()", "sqrt(", "log(", "tan(", "pi", "1e300", "(k-1)"]
    for _ in range(4000):
        try:
            plant = entry("".join(random.choice(pieces, random.integers(1, 8))), k=1)
        except wb.InputError:
            continue
        accepted += 1
        assert np.isfinite(plant.A).all()
    assert accepted > 200


def test_a_rational_formula_keeps_a_cancellation_that_floats_would_lose():
    plant = wb.Plant([["-k/3", 0], [0, "-1/m"]], [1, 1], parameters={"k": "3/7", "m": 7})
    assert wb.analyze(plant).controllable.dim == 1
    assert wb.analyze(plant.at(m=7.00000000001)).controllable.dim == 2


def test_ranges_and_bad_parameters():
    mass = entry("m", m=wb.Parameter(2, 1, 5, "kg"))
    assert mass.at(m=8).parameters["m"] == wb.Parameter(8, 1, 8, "kg")
    for bad, words in [
        (lambda: mass.at(k=1), "no parameter 'k'. Choose from: m"),
        (lambda: mass.at(m="heavy"), "parameter m is 'heavy'"),
        (lambda: wb.Parameter(1, 3, 2), "low end below"),
        (lambda: entry("1", **{"a b": 1}), "cannot name"),
    ]:
        with pytest.raises(wb.InputError, match=words):
            bad()


@pytest.mark.parametrize("name", [k for k, x in GALLERY.items() if x.group == "Physical plants"])
def test_physical_plants_have_parameters_that_survive_a_file(name, tmp_path):
    study = wb.Study.of(name)
    key, parameter = next(iter(study.plant.parameters.items()))
    moved = study.with_frozen().with_parameters(**{key: parameter.high})
    assert moved.structure.confidence == "exact" and moved.sheet.cells == study.sheet.cells
    moved.save(tmp_path / "study.json")
    moved.export(tmp_path / "plant.json")
    for again in wb.Study.load(tmp_path / "study.json"), pickle.loads(pickle.dumps(moved)):
        np.testing.assert_array_equal(again.trial.poles, moved.trial.poles)
    for path in tmp_path.iterdir():
        assert_same_response(wb.load_plant(path).at(**{key: parameter.value}), study.plant)


def test_foreign_parameters_in_a_file_are_passed_over(tmp_path):
    record = {"A": [["-k"]], "B": [[1]], "parameters": {"k": 2, "solver": "ode45", "x": {"y": 1}}}
    (tmp_path / "p.json").write_text(json.dumps(record))
    assert wb.load_plant(tmp_path / "p.json").A.tolist() == [[-2]]


def test_a_new_name_gets_a_slider_and_leaves_the_entry_as_it_was():
    bench = wb.Workbench()
    assert "k is a new parameter, at 2" in do(bench, "cell", matrix="A", row=2, column=2, text="-k")
    for value in (3, 4, 0.5):
        do(bench, "slide", name="k", value=value, last=value == 0.5)
    assert bench.study.plant.A[2, 2] == -0.5 and bench.study.design.ok
    do(bench, "undo")
    assert bench.study.plant.A[2, 2] == -2
    do(bench, "parameter", field="k high", text="1")
    assert bench.study.plant.parameters["k"] == wb.Parameter(1, 0, 1)


def test_a_lone_word_waits_for_its_value_and_an_undefined_one_marks_its_cell():
    bench = wb.Workbench()
    do(bench, "cell", matrix="A", row=0, column=0, text="O")
    assert views(bench)["bar"]["stale"] and views(bench)["sliders"]["rows"][0]["waiting"]
    do(bench, "parameter", field="O value", text="1/4")
    do(bench, "cell", matrix="B", row=0, column=1, text="1/O")
    assert "divides by zero at O = 0" in do(bench, "slide", name="O", value=0, last=True)
    assert [fault[:3] for fault in views(bench)["grids"]["faults"]] == [["B", 0, 1]]
    assert bench.study.plant.B[0, 1] == 4
    do(bench, "slide", name="O", value=0.5, last=True)
    assert bench.study.plant.B[0, 1] == 2


def test_a_frozen_cancellation_leaves_a_dipole():
    """(s + a)/s², with poles at -1 and -3 by design, is (s + a)/((s + 1)(s + 3)) for any a."""
    plant = wb.Plant([[0, 1], [0, 0]], [0, 1], ["a", 1], parameters={"a": 1})
    study = wb.Study.of(plant).with_poles("visible", [-3]).with_frozen()
    assert study.trial.deviation == 0
    trial = study.with_parameters(a=1.05).trial
    assert trial.pairs == [pytest.approx((-1.05, -1))]
    assert trial.deviation == pytest.approx(0.05)
    assert_same_response(trial.closed_loop, wb.Plant.from_transfer("(s+1.05)/((s+1)(s+3))"))
    thawed = study.with_parameters(a=1.05).with_frozen(False)
    assert thawed.trial is None and thawed.design.cancelled.tolist() == [-1.05]
    assert study.with_cell("A", 3, 3, -1).nominal is None


def test_a_frozen_rejection_leaks():
    study = wb.Study.of("stoyle-6.1").with_frozen()
    assert study.trial.leak == 0
    off = study.with_cell("C", 1, 1, 2.1)
    loop = control.ss(off.plant.A + off.plant.B @ study.design.F, off.plant.E, off.plant.C, 0)
    peak = max(np.linalg.norm(loop(1j * w), 2) for w in np.linspace(0, 10, 500))
    assert off.trial.leak == pytest.approx(peak, rel=0.02)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_output_feedback_and_controllers_on_another_plant(dt):
    random = np.random.default_rng(3)
    P = random_system(random, 3, 2, 2, dt, feedthrough=True)
    other = control.ss(*(M * 1.05 for M in (P.A, P.B, P.C, P.D)), dt)
    gain, dynamic = wb.place_output(P, [-0.5, -0.3, -0.2]), wb.q_design(P, [1, 2])
    for design, loop in [
        (gain, control.feedback(other, control.ss([], [], [], gain.F, dt), sign=1)),
        (dynamic, control.feedback(other * dynamic.controller.to_control(), np.eye(2))),
    ]:
        trial = wb.try_design(design, other)
        assert_same_response(trial.closed_loop, loop, rtol=1e-6)
        assert_same_points(trial.poles, loop.poles(), rtol=1e-5)
    with pytest.raises(wb.InputError, match=r"3 states.*5 states"):
        wb.try_design(gain, wb.example("antsaklis"))


@pytest.mark.parametrize("name", GALLERY)
def test_every_example_can_be_frozen_and_changed(name):
    bench = wb.Workbench(name)
    design = bench.study.design
    do(bench, "freeze")
    do(bench, "view", tab="Frequency")
    do(bench, "cell", matrix="A", row=0, column=0, text=f"{bench.study.plant.A[0, 0] - 0.05:.6g}")
    assert bench.study.design is design and views(bench)["polemap"]["achieved"]
    assert "as designed" in [trace["name"] for trace in views(bench)["tab"]["figure"]["data"]]
    for tab in views(bench)["tab"]["names"]:
        do(bench, "view", tab=tab)
    for picture in range(5):
        do(bench, "view", tab="Pictures", picture=picture)
