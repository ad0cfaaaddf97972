"""Each export is run or compiled, and must say what the screen says."""

import html
import os
import re
import runpy
import shutil
import subprocess
from functools import cache
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
import scipy.io
from support import ROOT, assert_spectrum, response

import workbench as wb
from workbench import cli
from workbench.charts.colours import CLOSED
from workbench.charts.style import Chart, stacked
from workbench.charts.svg import as_svg
from workbench.design.method import Method, NoOptions, Problem
from workbench.design.registry import METHODS
from workbench.design.result import Design
from workbench.study.export.contents import remarks
from workbench.study.study import exported, snapshot_of

HOSTILE = (
    "x'''\"\"\"\n%{\n}\\input{x} '); error('ran'); raise SystemExit #\rerror('ran')\n"
    "</p><script>alert(1)</script> $5 & ^^5cend é ω 水 \x00\nD = 7, Ts = 3, " + "w" * 150
)
OFFERED = list(METHODS)


def small(dt=0, **labels):
    """Stable in either time base, with a D and a disturbance."""
    A = [["-a", 0.1, 0], [0, -0.5, 0.2], [0.1, 0, -0.7]]
    B, C, D = [[1, 0], [0, 1], [1, 1]], [[1, 0, 0], [0, 1, 0]], [[2, 0], [0, 3]]
    return wb.Plant(A, B, C, D, E=[[1], [0], [1]], dt=dt, parameters={"a": 0.3}, **labels)


def pose_newcomer(structure, options):
    """A controller with states, one reference more than the plant has inputs, and a measured d."""
    plant, random = structure.plant, np.random.default_rng(0)
    B, C, D = (0.1 * random.standard_normal(shape) for shape in ((2, 6), (2, 2), (2, 6)))
    inputs = ["v1", "v2", "v3", "y1", "y2", "d1"]
    controller = wb.Plant(np.diag([-0.4, -0.6]), B, C, D, dt=plant.dt, inputs=inputs)
    return Problem(lambda poles, near: Design(loop=wb.Loop(plant, controller), checks=()))


@pytest.fixture(scope="module", autouse=True)
def newcomer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(METHODS, "newcomer", Method("newcomer", "New", pose_newcomer, NoOptions))
        yield


@cache
def studies():
    found = {}
    for method in [*OFFERED, "newcomer"]:
        for dt in (0, 0.25):
            study = wb.Study.of(small(dt, name=HOSTILE)).with_notes(HOSTILE).with_method(method)
            found[f"{method}_{bool(dt)}"] = study
            found[f"{method}_{bool(dt)}_frozen"] = study.with_frozen().with_parameters(a=0.45)
    tank = wb.Study.of("quadruple-tank")
    matched = tank.with_method("match_model")
    in_open_loop = matched.with_method(H=[["1/(s+1)"], ["2/(s+2)"]])
    direct = wb.Study.of(wb.Plant(-1, 1, 1, 0)).with_method("place_output")
    direct = direct.with_poles(next(iter(direct.poles)), [-3]).with_frozen()
    measured = wb.Study.of(wb.Plant([[-1, 1], [0, -2]], [1, 0], [1, 0], E=[1, 1]))
    measured = measured.with_method("decouple_disturbance", measured=True)
    random = np.random.default_rng(1)
    wide = [random.standard_normal(shape) for shape in ((32, 32), (32, 12), (12, 32))]
    return found | {
        "unstable": matched.with_frozen().with_parameters(v1=0.2),
        "open_loop": in_open_loop,
        "open_loop_frozen": in_open_loop.with_frozen().with_parameters(v1=0.2),
        "nearest": wb.Study.of("vardulakis").with_method(
            "match_model", H=[["1/(s+1)", 0, 0], [0, "1/(s+1)", 0], [0, 0, "1/(s+1)"]]
        ),
        "no_design": tank.with_method("decouple_disturbance"),
        "ill_posed": direct.with_cell("D", 1, 1, "-1/2"),
        "measured": measured,
        "measured_frozen": measured.with_frozen().with_cell("D", 1, 1, "0.1"),
        "unmeasured": wb.Study.of("stoyle-6.1"),
        "computed_q": wb.Study.of("packard-1"),
        "no_sample_time": wb.Study.of(small(True)),
        "large": wb.Study.of(wb.Plant(*wide)).with_method("place"),
    }


def written(name, suffix):
    return exported(studies()[name], suffix).decode()


def require(program):
    if shutil.which(program) is None:
        needed = program == "octave-cli" and os.environ.get("CI") == "true"
        (pytest.fail if needed else pytest.skip)(f"{program} is absent")


def test_every_method_has_a_loop_to_export():
    for name, study in studies().items():
        assert (snapshot_of(study).loop is None) == (name in ("no_design", "ill_posed")), name
    assert studies()["measured"].design.L.any()


def test_octave_closes_the_loop_that_is_on_the_screen(tmp_path):
    require("octave-cli")
    for name, study in studies().items():
        study.export(tmp_path / f"s_{name}.m")
    studies()["nearest"].export(tmp_path / "data.mat")
    script = "".join(f"clear; s_{name}; save -v7 {name}.mat;" for name in studies())
    script += "load data.mat; printf('%s\\n', remarks{:})"
    command = ["octave-cli", "--norc", "--eval", script]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert "The design failed" in said and said.endswith("to u.\n")
    for name, study in studies().items():
        found, loop = scipy.io.loadmat(tmp_path / f"{name}.mat"), snapshot_of(study).loop
        assert found["Ts"] == (-1 if study.plant.dt is True else study.plant.dt)
        for letter, matrix in (study.design.matrices if study.design else {}).items():
            np.testing.assert_array_equal(found[letter], matrix)
        if loop is None:
            assert "Acl" not in found
            continue
        assert_spectrum(found["Acl"], loop.poles, rtol=1e-5)
        channels = {"v": ("Acl", "Bcl", "Ccl", "Dcl"), "d": ("Acl", "Edcl", "Ccl", "Ddcl")}
        for source in "vd" if study.plant.E.size else "v":
            ours, theirs = loop.channel(source, "y"), [found[x] for x in channels[source]]
            np.testing.assert_allclose(response(*theirs, 2j), ours(2j), rtol=1e-6, atol=1e-8)


def test_python_rebuilds_the_loop_that_is_on_the_screen(tmp_path, capsys):
    for name, study in studies().items():
        study.export(tmp_path / "s.py")
        again, loop = runpy.run_path(tmp_path / "s.py"), snapshot_of(study).loop
        said = capsys.readouterr().out
        assert again["study"].notes == study.notes and ("loop" in again) == bool(loop)
        assert all(remark in said for remark in remarks(snapshot_of(again["study"]))), name
        assert not (study.nominal and "holds:" in said), name
        if loop:
            np.testing.assert_array_equal(again["loop"].poles, loop.poles)


def test_the_notebook_is_valid_and_ends_on_the_loop():
    for name, last in (("unstable", "trial"), ("nearest", "design")):
        notebook = nbformat.reads(written(name, ".ipynb"), as_version=4)
        nbformat.validate(notebook)
        assert notebook.cells[-1].source == f"bench.study.{last}"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("unstable", "The loop is unstable: the frozen controller does not stabilize"),
        ("place_False_frozen", "The loop is stable, and its response is"),
        ("nearest", "The design failed, and this is the nearest one. No stable proper Q"),
        ("no_design", "There is no design. The plant has no disturbance"),
        ("ill_posed", "the loop is not well posed"),
        ("open_loop", "acts in open loop"),
    ],
)
def test_every_format_has_the_remarks(name, words):
    for suffix in (".py", ".ipynb", ".m", ".mat", ".tex", ".html"):
        content = exported(studies()[name], suffix).decode(errors="replace")
        assert words in content, suffix
        assert not (studies()[name].nominal and "holds:" in content), suffix


def test_back_at_its_own_plant_a_frozen_design_has_its_checks_again():
    report = exported(studies()["unstable"].with_parameters(v1=0.7), ".html").decode()
    assert "holds:" in report and "another plant" not in report


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("place_False", "u = F x + G v."),
        ("place_output_False", "u = F y + G v."),
        ("measured", "u = F x + G v + L d."),
        ("match_model_False", "Ka to Kd realize the controller u = K (r - y)."),
        ("newcomer_False", "Ka to Kd realize the controller, from [v; y; d] to u."),
    ],
)
def test_the_matrices_are_explained(name, law):
    assert law in written(name, ".m")


@pytest.mark.parametrize("name", ["match_model_True_frozen", "no_sample_time", "large"])
def test_the_workbench_reads_its_own_exports(name, tmp_path):
    plant = studies()[name].plant
    for suffix in (".m", ".mat", ".json", ".tex"):
        studies()[name].export(tmp_path / f"s{suffix}")
        again = wb.load_plant(tmp_path / f"s{suffix}", "A")
        rounding = 1e-5 if (name, suffix) == ("large", ".tex") else 0
        for letter in "ABCD":
            np.testing.assert_allclose(getattr(again, letter), getattr(plant, letter), rounding)
        assert repr(again.dt) == repr(plant.dt)


def test_latex_is_exact_and_escapes_the_title(tmp_path):
    plant = wb.Plant([["-1/3", 1e-20], [0, -2]], [1, 1], [1, 2], name="50% \\input{x}")
    wb.Study.of(plant).export(tmp_path / "s.tex")
    assert r"50\% \textbackslash{}input\{x\}" in (tmp_path / "s.tex").read_text()
    np.testing.assert_array_equal(wb.load_plant(tmp_path / "s.tex").A, plant.A)


def test_latex_has_no_rounding_noise():
    computed = wb.Plant([[0.1 + 0.2, 0.1 + 0.2 - 0.3], [1, -np.pi]], [1, 1], [1, 2])
    assert "0.3 & 0 \\\\\n  1 & -3.14159\n" in exported(wb.Study.of(computed), ".tex").decode()
    for name in ("computed_q", "unstable", "unmeasured"):
        assert not re.search(r"10\^\{-[1-9]\d", written(name, ".tex")), name


def test_latex_compiles_within_the_margins_alone_and_as_input(tmp_path):
    require("pdflatex")
    eleven = wb.Study.of(wb.Plant(np.eye(11, k=1), np.eye(11)[-1], np.eye(11)[0]))
    chosen = {"eleven": eleven, **{k: x for k, x in studies().items() if "False" not in k}}
    for name, study in chosen.items():
        study.export(tmp_path / f"{name}.tex")
    inputs = "".join(f"\\input{{{name}}}\n" for name in chosen)
    (tmp_path / "paper.tex").write_text(
        "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n"
        f"{inputs}\\typeout{{the paper goes on}}\\end{{document}}"
    )
    for name in ("match_model_True_frozen", "paper"):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"{name}.tex"]
        subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        log = (tmp_path / f"{name}.log").read_text(errors="replace")
        assert "Output written" in log, log[-1500:]
        assert not re.findall(r"Overfull.*|Missing character.*", log)
    assert "the paper goes on" in log


def figures_in(report):
    return [ElementTree.fromstring(x) for x in re.findall(r"^<svg .*</svg>$", report, re.M)]


def test_the_report_has_plots_and_no_script():
    for name in ("newcomer_True_frozen", "match_model_False", "ill_posed", "no_design"):
        report = written(name, ".html")
        assert "<script" not in report and not re.search(r"[MLV ]nan\b", report)
        assert len(figures_in(report)) == 2 * report.count("<h2>From") > 0
        assert html.escape(studies()[name].notes) in report


def test_the_report_shows_the_disturbance_and_the_wanted_response():
    first, second = (x.get("aria-label") for x in figures_in(written("unmeasured", ".html"))[:2])
    assert "Gain, d1 to y1 (dB): 0 in closed loop" in first and "y1, step on d1" in second
    report = written("open_loop", ".html")
    assert "1 / (s + 1)\n2 / (s + 2)" in report and ">wanted H</text>" in report


def test_the_report_says_what_it_leaves_out():
    left_out = written("large", ".html").partition("Left out")[2]
    for words in ("The plant's matrices", "The controller's matrices", "141 of the 144 channels"):
        assert html.escape(words) in left_out
    assert "matrices" not in written("unmeasured", ".html").partition("Left out")[2]


def test_svg_puts_points_where_the_axes_say_and_breaks_at_gaps():
    chart = Chart("<a>", (0, 4), [("x", np.array([0, 4, np.nan, 2]), CLOSED)])
    axis = {"type": "log", "range": [0, 3], "title": {"text": "frequency"}}
    root = ElementTree.fromstring(as_svg(stacked(10.0 ** np.arange(4), axis, [chart])))
    frame = root.find("{*}svg")
    x, y, width, height = (float(frame.get(key)) for key in ("x", "y", "width", "height"))
    path = frame[0].get("d")
    assert re.findall("[A-Z]", path) == ["M", "L", "M"] and root.get("aria-label") == "<a>"
    wanted = [x, y + height, x + width / 3, y, x + width, y + height / 2]
    assert [float(v) for v in re.findall(r"[\d.]+", path)] == pytest.approx(wanted, abs=0.2)


def test_the_command_writes_a_report(tmp_path):
    source, report = ROOT / "tests/saved/version-1.study.json", tmp_path / "r.html"
    assert cli.main(["analyze", str(source), "--report", str(report)]) == 0
    assert "-1.5 (×2)" in report.read_text(encoding="utf-8")
