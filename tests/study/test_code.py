"""Copy as code. The lines are run, and must make the very study that they were written for."""

import base64
import json

import numpy as np
import pytest
from support import ROOT, do, random_system, views

import workbench as wb
from workbench.examples import GALLERY
from workbench.study.code import as_code

SAVED = sorted((ROOT / "tests/saved").rglob("*.study.json"))
AWKWARD = 'a\'b"c\\\n"""); raise SystemExit  # \u2028水'


def rebuilt(study):
    code, names = as_code(study, {}), {}
    exec(code.removesuffix("wb.Workbench(study)\n"), names)
    assert_alike(names["study"], study)
    return code


def assert_alike(again, study):
    for name in ("method", "region", "tol", "notes", "simulation"):
        assert getattr(again, name) == getattr(study, name)
    for one, other in ((again.plant, study.plant), (again.nominal, study.nominal)):
        for name in (*"ABCDE", "dt", "name", "states", "inputs", "outputs", "parameters"):
            np.testing.assert_equal(getattr(one, name, None), getattr(other, name, None))
    assert again.structure.confidence == study.structure.confidence
    np.testing.assert_equal(again.poles, study.poles)
    np.testing.assert_equal(*(x.design and x.design.matrices for x in (again, study)))
    assert bool(again.pinned) == bool(study.pinned)
    if study.pinned:
        assert_alike(again.pinned, study.pinned)


def dragged(study, group="visible"):
    for factor in np.linspace(1, 1.5, 5):
        study = study.with_poles(
            group, study.poles[group] * (factor ** (1 - 2 * bool(study.plant.dt)))
        )
    return study


@pytest.mark.parametrize("name", GALLERY)
def test_an_example_as_it_opens_takes_four_lines(name):
    code = rebuilt(wb.Study.of(name))
    assert f'wb.example("{name}")' in code and len(code.splitlines()) == 6


def test_the_lines_for_a_dragged_pole():
    study = wb.Study.of("cart-pendulum").with_parameters(m=0.3).with_method("place")
    assert rebuilt(study.with_poles("visible", [-1, -2.5, -3 + 1j, -3 - 1j])) == (
        "import workbench as wb\n\n"
        'plant = wb.example("cart-pendulum")\n'
        "plant = plant.at(m=0.3)\n"
        "study = wb.Study.of(plant)\n"
        'study = study.with_method("place")\n'
        'study = study.with_poles("visible", [-1, -2.5, -3 + 1j, -3 - 1j])\n'
        "wb.Workbench(study)\n"
    )


def studies():
    aircraft, tank = wb.Study.of("aircraft"), wb.Study.of("quadruple-tank")
    named = wb.Plant(
        "-lambda/µ", "1/3", name=AWKWARD, states=[AWKWARD], parameters={"lambda": 2, "µ": 3}
    )
    computed = wb.Study.of(random_system(np.random.default_rng(0), 5, 2, 2, feedthrough=True))
    large = wb.Study.of(random_system(np.random.default_rng(0), 16, 2, 2)).with_method("place")
    delayed = wb.example("aircraft").sampled(0.1).delayed([0.05, 0])
    return {
        "dragged": dragged(aircraft.with_method("place")),
        "least gain": dragged(wb.Study.of("stoyle-6.1").with_method(prefer="gain", static=True)),
        "decoupled": dragged(aircraft.with_method("decouple"), "output 2"),
        "output feedback": dragged(wb.Study.of("vardulakis")),
        "a cell edited": dragged(wb.Study.of("antsaklis").with_cell("C", 1, 2, "10/3")),
        "a zero released": wb.Study.of("antsaklis").with_method(cancel=[-2]),
        "frozen": dragged(tank).with_frozen().with_parameters(v1=0.6).with_cell("C", 1, 2, 0.1),
        "a range": tank.with_parameters(v1=wb.Parameter(0.5, 0.4, 0.9, "share")),
        "pinned": dragged(tank.with_pinned(tank.with_method("lqr", effort=0.1, Q=[1, 1, 0, 0]))),
        "settings": tank.with_tol(1e-9)
        .with_region(wb.Region(0.02))
        .with_simulation(limits=(None, 2)),
        "sampled": dragged(aircraft.with_sampling(0.1, "tustin").with_method("place")),
        "delayed": wb.Study.of(delayed).with_method("place"),
        "Padé": wb.Study.of(wb.Plant.from_transfer("exp(-2s)/(s+1)")),
        "discrete": wb.Study.of(wb.Plant([[0, 1], [0, 0]], [0, 1], dt=True)),
        "awkward names": wb.Study.of(named)
        .with_notes(AWKWARD)
        .with_frozen()
        .with_parameters(**{"lambda": 3}),
        "computed": dragged(computed),
        "large": large.with_speed(2),
        "a model": wb.Study.of("packard-2").with_method(H=[["3/(s+3)", "0"], ["0", "1/(s+1)"]]),
        "no solution": tank.with_parameters(v1=0.3).with_method("decouple"),
    }


@pytest.mark.parametrize("name", list(studies()))
def test_readable_lines_rebuild_a_study_exactly(name):
    assert "from_dict" not in rebuilt(studies()[name])


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.name)
def test_saved_studies_are_rebuilt(path):
    rebuilt(wb.Study.load(path))


def test_what_the_calls_cannot_say_is_written_as_a_saved_study():
    study = wb.Study.of("aircraft").with_method("place").with_frozen().with_sampling(0.1)
    rebuilt(study.with_parameters(dt=0.2))
    rebuilt(wb.Study.of(wb.Plant([], [], [], [[1, 2]])))


def test_the_screen_adds_its_panels_and_refuses_a_marked_cell():
    bench, replies = wb.Workbench("aircraft", show=["plant", "Time"], hide_answers=True), []
    bench.send = lambda message, buffers=None: replies.append(message.get("reply"))
    do(bench, "code")
    code = base64.b64decode(replies[-1]["base64"]).decode()
    assert code.endswith('wb.Workbench(study, show=["plant", "Time"], hide_answers=True)\n')
    do(bench, "cell", matrix="A", row=0, column=0, text="1/")
    assert "Mend the marked cell" in do(bench, "code") and views(bench)["keeping"]["words"]


def test_gains_that_are_given_are_checked():
    study = wb.Study.of("aircraft").with_method("place")
    wrong = study.with_gains(F=study.design.F * 1.01)
    assert not wrong.design.ok and np.array_equal(wrong.design.F, study.design.F * 1.01)
    assert not wb.Study.from_dict(json.loads(json.dumps(wrong.to_dict()))).design.ok
    for gains, words in (({"F": [1, 2]}, "F is 1 x 2. It must be 2 x 4"), ({"K": 1}, "has no K")):
        with pytest.raises(wb.InputError, match=words):
            study.with_gains(**gains)
