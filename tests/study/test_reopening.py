"""Every export opens again, with all that its format can carry."""

import io
import json
from functools import cache

import numpy as np
import pytest
import scipy.io

import workbench as wb
from workbench.design.registry import METHODS
from workbench.examples import GALLERY
from workbench.files.enclosures import HEADING
from workbench.files.formats import contents_of_bytes, contents_of_text
from workbench.files.plant_json import plant_to_json
from workbench.study.code import as_code
from workbench.study.study import exported, study_in

SUFFIXES = (".m", ".mat", ".tex", ".json", ".py", ".ipynb")


def spring(dt=0):
    A, labels = [[0, 1], ["-k/m", "-1/3"]], {"states": ["p", "v"], "name": "A spring, 50% <stiff>"}
    parameters = {"k": 2, "m": wb.Parameter(1.5, 1, 5, "kg")}
    return wb.Plant(A, [0, "1/m"], [1, 0], E=np.eye(2), dt=dt, parameters=parameters, **labels)


@cache
def studies():
    plants = {
        "continuous": spring(),
        "discrete": spring(0.25),
        "no sample time": spring(True),
        "sampled": spring().sampled(0.1),
        "sampled and delayed": spring().sampled(0.1).delayed(0.25),
        "delayed": spring().delayed(0.5, order=2),
        "transfer": wb.Plant.from_transfer("k*exp(-T*s)/(s+1)", parameters={"k": 2, "T": 0.5}),
        "scalar": wb.Plant(-1, 2, 3, 4, E=5),
    }
    found = {name: wb.Study.of(plant).with_method("place") for name, plant in plants.items()}
    frozen = found["continuous"].with_frozen().with_parameters(k=3).with_cell("E", 1, 2, "2*k")
    tank = wb.Study.of("quadruple-tank").with_parameters(v1=0.6).with_notes("Tuesday")
    return found | {
        "frozen": frozen,
        "frozen and sampled": found["sampled"].with_frozen().with_cell("A", 1, 1, "-0.1"),
        "resampled": found["sampled"].with_frozen().with_parameters(dt=0.2),
        "pinned": tank.with_method("match_model").with_pinned(tank),
    }


def reading(content, suffix):
    if suffix == ".mat":
        return contents_of_bytes(content).choose()
    return contents_of_text(content.decode(), suffix).choose()


def assert_reopens(study, suffixes):
    files = [(suffix, exported(study, suffix)) for suffix in suffixes]
    for suffix, content in [*files, (".txt", as_code(study, {"present": True}).encode())]:
        again = reading(content, suffix)
        assert not again.warnings, suffix
        found, wanted = (json.loads(plant_to_json(x)) for x in (again.plant, study.plant))
        if suffix == ".txt":  # Copy as code has only the words of a note.
            assert again.plant.notes == study.plant.notes
            found["approximations"] = wanted["approximations"] = None
        assert found == wanted, suffix
        opened = study_in(content)
        assert (opened is not None) == (suffix in (".py", ".ipynb", ".txt")), suffix
        if suffix in (".py", ".ipynb"):
            assert opened.to_dict() == study.to_dict()
        elif opened:
            assert as_code(opened, {}) == as_code(study, {})


@pytest.mark.parametrize("name", studies())
def test_every_kind_of_plant_in_every_format(name):
    assert_reopens(studies()[name], (*SUFFIXES, ".html") if name == "delayed" else SUFFIXES)


@pytest.mark.slow
@pytest.mark.parametrize("key", GALLERY)
def test_the_gallery_with_every_method(key):
    for method in METHODS:
        study = wb.Study.of(key).with_method(method)
        assert_reopens(study, SUFFIXES)
        assert_matrices_alone_suffice(study)


def without_enclosure(study, suffix):
    content = exported(study, suffix)
    if suffix != ".mat":
        return content.partition(HEADING.encode())[0]
    variables, file = scipy.io.loadmat(io.BytesIO(content)), io.BytesIO()
    scipy.io.savemat(file, {k: x for k, x in variables.items() if k[0] not in "_w"})
    return file.getvalue()


def assert_matrices_alone_suffice(study):
    for suffix in (".m", ".mat", ".tex"):
        again = reading(without_enclosure(study, suffix), suffix)
        assert not again.warnings and repr(again.plant.dt) == repr(study.plant.dt), suffix
        for letter in "ABCDE":
            found, wanted = getattr(again.plant, letter), getattr(study.plant, letter)
            assert found.shape == wanted.shape, (suffix, letter)
            rounding = (1e-5, 1e-12 * np.abs(wanted).max(initial=0)) if suffix == ".tex" else (0, 0)
            np.testing.assert_allclose(found, wanted, *rounding)


@pytest.mark.parametrize("name", studies())
def test_the_matrices_open_without_the_enclosure(name):
    assert_matrices_alone_suffice(studies()[name])


def test_what_is_edited_is_what_opens():
    study = wb.Study.of(wb.Plant("-a", 625, 1, parameters={"a": 3}, states=["level"]))
    for suffix in (".m", ".tex", ".py", ".ipynb"):
        content = exported(study, suffix)
        again = reading(
            content.replace(b"625", b"7", 1 if suffix in ".m.tex" else -1), suffix
        ).plant
        assert (again.A.item(), again.B.item()) == (-3, 7), suffix
    variables, file = scipy.io.loadmat(io.BytesIO(exported(study, ".mat"))), io.BytesIO()
    scipy.io.savemat(file, {k: x for k, x in variables.items() if k[0] != "_"} | {"Ts": 0.5})
    assert reading(file.getvalue(), ".mat").plant.dt == 0.5
    assert reading(exported(study, ".m") + b"B = 2*B;\n", ".m").plant.B.item() == 1250


def test_by_their_files_and_with_windows_line_endings(tmp_path):
    study = studies()["sampled"]
    for suffix in (".m", ".mat", ".tex", ".py"):
        content = exported(study, suffix)
        path = tmp_path / f"s{suffix}"
        path.write_bytes(content if suffix == ".mat" else content.replace(b"\n", b"\r\n"))
        assert wb.load_plant(path, "A").at(m=2).B.tolist() == study.plant.at(m=2).B.tolist()
    assert wb.Study.load(path).to_dict() == study.to_dict()


def test_nothing_in_a_script_is_run(tmp_path):
    study, mark = studies()["continuous"], tmp_path / "ran"
    script = exported(study, ".py").decode()
    for line in (f"open({str(mark)!r}, 'w')", f"study.save({str(mark)!r})"):
        assert study_in(f"{script}\n{line}".encode()).to_dict() == study.to_dict()
        assert study_in(f"{script}\nstudy = {line}".encode()) is None
    assert not mark.exists()
    assert study_in(f"{script}\nfor k in (1, 2):\n    study = study.with_speed(k)".encode()) is None


def test_a_report_with_no_plant_in_it_says_so():
    page = exported(studies()["scalar"], ".html").replace(b"workbench-plant", b"other")
    with pytest.raises(wb.InputError, match="rounded"):
        reading(page, ".html")
