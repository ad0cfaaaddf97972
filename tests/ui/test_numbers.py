"""What is shown is marked if it is rounded, is enough to rebuild the loop, and can be copied."""

import re
import shutil
import subprocess
from fractions import Fraction

import control
import numpy as np
import pytest
import sympy
from flint import fmpq
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment
from support import do, views

import workbench as wb
from workbench.design import digits
from workbench.design.result import controller_from, gains_as_text
from workbench.loop.loop import controller_of
from workbench.model.notation import read_roots
from workbench.model.written import written
from workbench.text import marked_roots, table_of
from workbench.ui import copying


def numbers(cells):
    return np.array([[float(Fraction(x)) for x in row] for row in cells])


def gains(bench):
    return {x.get("name", "line"): x.get("cells") or x for x in views(bench)["controls"]["gains"]}


def pole_miss(A, poles):
    distances = np.abs(np.linalg.eigvals(A)[:, None] - poles) / np.abs(poles)
    return distances[linear_sum_assignment(distances)].max()


def copied(bench, name, language, cells=()):
    question = {"name": name, "language": language, "cells": cells}
    answer = copying.answer(question, bench.study.sheet, views(bench))
    return answer.get("text") or answer["problem"]


def run(code):
    names = {}
    exec(code, names)
    return list(names.values())[-1]


@pytest.mark.parametrize(
    ("entries", "cells", "exact"),
    [
        ([(1, 2), (-7, 3)], "1/2 -7/3", True),
        ([(1, 2), (37, 100)], "0.5 0.37", True),
        ([(1, 3), (37, 100)], "1/3 37/100", True),
        ([(-5456, 9045), (-35711, 90451)], "-0.6032 -0.3948", False),
    ],
)
def test_a_matrix_has_one_notation(entries, cells, exact):
    found = written(np.array([[fmpq(*x) for x in entries]], dtype=object))
    assert (found.cells, found.exact) == ([cells.split()], exact)


def test_the_gain_on_the_screen_gives_the_poles_on_the_screen():
    bench = wb.Workbench("cart-pendulum")
    (A, B), design = (bench.study.plant.A, bench.study.plant.B), bench.study.design
    assert pole_miss(A + B @ numbers([[f"{x:.4g}" for x in design.F[0]]]), design.poles) > 0.05
    assert list(gains(bench)) == ["F ≈"]
    printed = [dict(table_of(design)[1])["F ≈"].split()]
    for cells in (gains(bench)["F ≈"], printed):
        assert pole_miss(A + B @ numbers(cells), design.poles) < 0.005
    assert list(gains(wb.Workbench())) == ["F ="]


@pytest.mark.parametrize("dt", [0, 0.05])
def test_a_line_says_how_many_digits_are_needed_where_they_do_not_fit(dt):
    random = np.random.default_rng(1)
    plant = wb.Plant(random.normal(size=(8, 8)), random.normal(size=(8, 1)))
    plant, wanted = plant.sampled(dt) if dt else plant, -np.arange(1, 5, 0.5)
    poles = np.exp(wanted * dt) if dt else wanted
    bench = wb.Workbench(wb.Study.of(plant).with_method("place").with_poles("visible", poles))

    def miss(cells):
        A = plant.A + plant.B @ numbers(cells) - bool(dt) * np.eye(8)
        return pole_miss(A, poles - bool(dt))

    needed = int(re.search(r"(\d+) digits needed", gains(bench)["line"]["words"])[1])
    enough, too_few = (
        [[f"{x:.{k}g}" for x in bench.study.design.F[0]]] for k in (needed, needed - 1)
    )
    assert miss(enough) < 0.005 < min(miss(too_few), miss(gains(bench)["F ≈"]))


def test_a_lost_rejection_counts_though_no_pole_moves():
    # F must cancel the large entry by which the disturbed state drives the output.
    A = [[-1, 0], [1234.5678912345678, -2]]
    design = wb.decouple_disturbance(wb.Plant(A, [0, 1], [0, 1], E=[1, 0]))
    controller = controller_from(design, {"F": np.array([[-1200, design.F[0, 1]]])})
    found = digits.digits_for(design.loop, lambda k: controller if k < 7 else None)
    assert found.needed == 7 and "d" in found.harm.split()


@pytest.mark.parametrize(
    ("example", "method", "observer"),
    [
        ("cart-pendulum", "place", {"reduced": True}),
        ("sampled-stage", "regulate", None),
        ("aircraft", "q_design", None),
        ("cart-pendulum", "q_design", None),
        ("packard-1", "place_output", None),
    ],
)
def test_the_written_gains_are_the_whole_controller(example, method, observer):
    study = wb.Study.of(example).with_method(method)
    design = (study.with_observer(**observer) if observer else study).design
    whole = controller_of(design.loop).system.matrix
    read = [{name: x.as_read for name, x in gains_as_text(design, k).items()} for k in (17, 2)]
    full, rough = (controller_from(design, x).system.matrix for x in read)
    assert_allclose(full, whole, atol=1e-10 * np.abs(whole).max())
    assert not np.allclose(rough, whole)


def test_a_drag_tries_no_digits_and_keeps_their_number(monkeypatch):
    bench, tried = wb.Workbench("cart-pendulum"), []
    least_digits = digits.least_digits
    monkeypatch.setattr(digits, "least_digits", lambda x: tried.append(x) or least_digits(x))
    drag = {"group": "visible", "index": 1, "im": 0, "step": 0.01}
    do(bench, "drag", re=-9.13, last=False, **drag)
    assert not tried and max(map(len, gains(bench)["F ≈"][0])) == len("12.3456")
    do(bench, "drag", re=-9.13, last=True, **drag)
    assert len(tried) == 1


def test_rounded_poles_are_marked_and_keep_their_digits_when_typed_again():
    poles = [-1.0000001, -1.0000002, -2]
    bench = wb.Workbench(wb.Study.of("cart-pendulum").with_poles("visible", poles))
    (field,) = views(bench)["controls"]["poles"]
    assert (field["text"], field["rounded"]) == ("-1, -1, -2", True)
    assert "≈ 4.43, -4.43" in str(views(bench)["summary"]["facts"])
    do(bench, "poles", field="visible", text="-1, -1, -3")
    assert bench.study.poles["visible"].tolist() == [*poles[:2], -3]
    assert marked_roots([-1, -2 + 0.5j, -2 - 0.5j]) == "-1, -2±0.5j"
    assert read_roots(marked_roots([-1 / 3]), "poles").tolist() == [-0.3333]


def test_numbers_are_copied_in_full():
    bench = wb.Workbench("cart-pendulum")
    assert run(copied(bench, "F", "Python")).tolist() == bench.study.design.F.tolist()
    assert copied(bench, "F", "LaTeX").startswith(r"F \approx \begin{bmatrix}")
    assert str(bench.study.design.F[0, 0]) not in str(views(bench)["controls"])
    do(bench, "cell", matrix="A", row=0, column=0, text="1/3")
    assert run(copied(bench, "A", "Python", None)).tolist() == bench.study.plant.A.tolist()
    assert r"\frac{1}{3} & 1" in copied(bench, "A", "LaTeX", None)
    do(bench, "cell", matrix="A", row=0, column=0, text="1/")
    assert "A row 1 column 1" in copied(bench, "A", "MATLAB", None)
    assert "no longer" in copied(bench, "Lo", "Python")


@pytest.mark.parametrize("language", ["Python", "MATLAB", "LaTeX"])
def test_what_is_copied_can_be_pasted(language):
    A = [[1 / 7, 2**0.5], [-1e-7 * np.pi, 1]]
    code = copied(wb.Workbench(wb.Plant(A, [0, 1])), "A", language, None)
    bench = wb.Workbench(wb.Plant(np.eye(2), [0, 1]))
    do(bench, "paste", matrix="A", row=0, column=0, text=code)
    assert_allclose(bench.study.plant.A, A, 1e-15)


def test_a_printed_plant_is_read_in_spite_of_its_marks(tmp_path):
    plant = wb.Plant([[1 / 7, 2**0.5], [0, 1]], [0, 1], [1, 0])
    (path := tmp_path / "printed.txt").write_text(repr(plant))
    assert "A ≈" in repr(plant)
    assert_allclose(wb.load_plant(path).A, plant.A, 1e-5)


@pytest.fixture(scope="module", params=["quadruple-tank", "sampled-stage"])
def algebra(request):
    bench = wb.Workbench(request.param)
    do(bench, "view", tab="Algebra")
    return bench, "z" if bench.study.plant.dt else "s"


def test_formulas_are_copied_for_python(algebra):
    (bench, s), point = algebra, 0.3 + 1j
    T, closed, R, P = (
        run(copied(bench, f"{name}({s})", "Python")) for name in ("T", "closed loop T", "R", "P")
    )
    assert isinstance(T, control.TransferFunction) and T.dt == bench.study.plant.dt
    assert_allclose(T(point, squeeze=False), bench.study.plant(point), 1e-9)
    wanted = bench.study.design.closed_loop(point)
    assert_allclose(closed(point, squeeze=False), wanted, atol=1e-8 * np.abs(wanted).max())
    R, P = (np.array(x.subs(sympy.Symbol(s), point), dtype=complex) for x in (R, P))
    assert_allclose(R @ np.linalg.inv(P), bench.study.plant(point), 1e-9)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is absent")
def test_octave_reads_what_is_copied_for_matlab(algebra):
    bench, s = algebra
    # This stands in for the toolbox: the value at 2.
    script = "tf = @(n, d, varargin) cellfun(@(a, b) polyval(a, 2) / polyval(b, 2), n, d);\n"
    script += copied(bench, "F", "MATLAB") + copied(bench, f"T({s})", "MATLAB")
    command = ["octave-cli", "--norc", "--eval", script + "printf('%.17g ', F', T')"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    wanted = [*bench.study.design.F.flat, *bench.study.plant(2).real.flat]
    assert_allclose(np.array(printed.split(), dtype=float), wanted, 1e-10)


def test_every_matrix_in_a_tab_can_be_copied_and_opened():
    bench = wb.Workbench("aircraft")
    pages = [{"tab": "Pictures", "picture": k} for k in range(7)]
    pages += [{"tab": "Steps", "step": k} for k in range(7)] + [{"tab": "Subspaces"}]
    seen = set()
    for page in pages:
        do(bench, "view", **page)
        for data in copying._matrices_in(views(bench)["tab"]):
            question = {"name": data["name"][:-2], "cells": data["cells"]}
            wide = copying.answer(question, bench.study.sheet, views(bench))["matrix"]
            value = run(copied(bench, **question, language="Python"))
            assert np.shape(wide["cells"]) == value.shape
            if data["cells"] and isinstance(value, np.ndarray):
                accuracy = 1e-13 if data["name"].endswith("=") else 5e-3
                assert_allclose(numbers(data["cells"]), value, accuracy, 1e-9)
            seen.add(question["name"])
    assert seen >= {"A + BF", "A", "T", "basis", "C(s)", "stripe"}


def test_exports_mark_what_is_rounded(tmp_path):
    study = wb.Study.of("cart-pendulum")
    for suffix, exact, rounded in ((".tex", "B = ", r"F \approx"), (".html", ">B<", ">F ≈<")):
        study.export(path := tmp_path / f"study{suffix}")
        assert exact in path.read_text() and rounded in path.read_text()
    assert "F ≈" in study.design._repr_html_()
