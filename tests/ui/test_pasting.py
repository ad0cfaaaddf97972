"""Pasting into the cells, typing T(s), and choosing among a file's plants."""

import json

import numpy as np
import pytest
from support import SHARED, do, views

import workbench as wb
from workbench.cli import main

SQUARE = [[0, 1], [-2, -3]]
TWICE = b"A = [0 1; -2 -3]; B = [0; 1]; C = [1 0];\nA = [0 1; -5 -6];\n"
HOMEWORK = b"m = 2; k = 5; c = 0.5;\nA = [0 1; -k/m -c/m]; B = [0; 1/m]; C = [1 0];\n"


def pasted(text, matrix="A", row=0, column=0, n=2, m=1):
    bench = wb.Workbench(wb.Plant(np.full((n, n), 7), np.full((n, m), 7), np.full((1, n), 7)))
    return bench, do(bench, "paste", matrix=matrix, row=row, column=column, text=text)


@pytest.mark.parametrize(
    "text",
    [
        "\n\n 0 1\n\n -2 -3\n\n\n",
        "\r\n0\t1\r\n-2\t-3\r\n\t\r\n",
        "\t0 1\n\t-2 -3\n",
        "0 1; -2 -3",
        "0, 1; -2, -3;",
        "0,1;-2,-3",
        "0 1;\n-2 -3;\n",
        "0 1\n−2 1 - 4",
        "A = 0 1; -2 -3",
        "[0 1 % first\n -2 -3];",
        "[[0; -2] [1; -3]]",
        "[0, 1],\n[-2, -3]",
        "A =\n\n[ 0,  1]\n[-2, -3]\n\n>> ",
        "Matrix([[0, 1], [-2, -3]])",
        "% mine\nA = [0 1; -2 -3]; % checked",
        "[0 -2; 1 -3]'",
        "-[0 -1; 2 3]",
        "0.5 * [0 2; -4 -6]",
        "inv([-1.5 -0.5; 1 0])",
        "np.array([[0, -2], [1, -3]]).T",
        "array([[ 0.,  1.],\n       [-2., -3.]])",
        "[[ 0.  1.]\n [-2. -3.]]",
        ">> A = [0 1; -2 -3];",
        "A =\n\n     0     1\n    -2    -3\n\n>> ",
        "   1.0e+03 *\n\n         0    0.0010\n   -0.0020   -0.0030\n",
        "  Column 1\n\n 0\n -2\n\n  Column 2\n\n 1\n -3\n",
        "  A = \n       x1  x2\n   x1   0   1\n   x2  -2  -3\n",
        "       x1  x2\n   x1   0   1\n   x2  -2  -3\n",
        "\tx1\tx2\r\nx1\t0\t1\r\nx2\t-2\t-3\r\n",
        "angle [rad]\t0\t1\nspeed (m/s)\t-2\t-3\n",
        "A\t0\t1\r\n\t-2\t-3\r\n",
        "A =\t\r\n0\t1\r\n-2\t-3\r\n",
        "0\t1\tmetres\n-2\t-3\tm per s\n",
        "\t0\t1\n0\t0\t1\n1\t-2\t-3\n",
        "   0  1\n0  0  1\n1 -2 -3\n",
        "0,00\t100%\r\n(2,00)\t-3,00E+00\r\n",
        r"\begin{bmatrix} 0 & 1 \\ -2 & -3 \end{bmatrix}",
    ],
)
def test_each_form_of_a_matrix(text):
    bench, sentence = pasted(text)
    assert (bench.study.plant.A.tolist(), bench.study.sheet.faults) == (SQUARE, {}), sentence


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("diag([-3, -4])", [[-3, 0], [0, -4]]),
        ("eye(2)", [[1, 0], [0, 1]]),
        ("[[1 2] [3 4]; [5 6] [7 8]]", [[1, 2, 3, 4], [5, 6, 7, 8]]),
        ("1,200,000\r\n", [[1200000]]),
        ("1\xa0200\r\n", [[1200]]),
        ("1 200", [[1, 200]]),
        ("1,200,300\t2\r\n", [[1200300, 2]]),
        ("1.00E-03\t(2.50)\r\n1,200.00\t5%\r\n", [[0.001, -2.5], [1200, 0.05]]),
        ("1\r\n\r\n3\r\n", [[1], [0], [3]]),
        ("\t\r\n1\t\r\n\t2\r\n", [[0, 0], [1, 0], [0, 2]]),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
    ],
)
def test_a_block_is_written_where_it_is_pasted(text, wanted):
    A = pasted(text, row=1, column=1, n=5)[0].study.plant.A
    expected = np.full((5, 5), 7.0)
    expected[1 : 1 + len(wanted), 1 : 1 + len(wanted[0])] = wanted
    assert A.tolist() == expected.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1,200\t2\r\n",
        "1,200,300\r\n",
        "0,5\n1,5",
        "mine([1 2; 3 4])",
        "1 2\n3",
        "k\t1\nm\t2",
        "[[1 ... 2]\n [3 ... 4]]",
        "Q =\n 1 2\nR =\n 3\n",
    ],
)
def test_what_is_in_doubt_changes_no_plant(text):
    bench, _ = pasted(text)
    assert views(bench)["summary"]["tone"] == "error"
    assert bench.study.plant.A.tolist() == [[7, 7], [7, 7]]


def test_formulas_and_what_was_assumed():
    assert pasted("[0 1; -k/m -c / m]")[0].study.sheet.cells["A"][1] == ("-k/m", "-c/m")
    assert "labels: x1, x2" in pasted("x1\tx2\n0\t1\n-2\t-3")[1]
    assert "taken as negative" in pasted("(2.50)\t1")[1]
    assert "rounded to the nearest 0.0001" in pasted("A =\n 0.3333 1.0000\n 0 0.1429\n")[1]
    assert pasted("[0. 1.]", "B")[0].study.plant.B.tolist() == [[0], [1]]
    assert pasted("B = [0; 1]", "A", 1, 1)[0].study.plant.B.tolist() == [[0], [1]]


def test_a_whole_A_resizes_the_plant_and_one_click_keeps_the_rest():
    bench, sentence = pasted("0\t1\n-2\t-3", n=4)
    assert bench.study.plant.A.tolist() == SQUARE
    assert "without the last 2 states" in sentence
    assert views(bench)["summary"]["other_paste"] == "Keep the rest of A"
    do(bench, "other_paste")
    assert bench.study.plant.A[1].tolist() == [-2, -3, 7, 7]
    do(bench, "other_paste")
    assert bench.study.plant.n == 2
    do(bench, "cell", matrix="A", row=0, column=0, text="5")
    assert views(bench)["summary"]["other_paste"] == ""


def test_a_smaller_B_never_takes_states_unasked():
    assert pasted("[1; 2]", "B", m=2)[0].study.plant.B.tolist() == [[1], [2]]
    bench, sentence = pasted("[1; 2]", "B", n=3)
    assert (bench.study.plant.B.tolist(), "from before" in sentence) == ([[1], [2], [7]], True)
    do(bench, "other_paste")
    assert bench.study.plant.n == 2


@pytest.mark.skipif(not (SHARED / "files").exists(), reason="../shared/files is absent")
def test_the_shared_pastes():
    texts = json.loads((SHARED / "files/small/pastes.json").read_text())
    last_rows = {
        **dict.fromkeys(["cw_echo", "cw_ss_cmd", "cw_K", "one_A"], (-2, -3)),
        **dict.fromkeys(["cw_scale", "one_scale"], (-2500, -30)),
        **dict.fromkeys(["xl_side", "xl_left"], (-2.5, -3)),
        **{"cw_plain": (-6, -11, -6), "cw_ssd": (-0.1722, 0.7326), "cw_cols": (0, 0, 0, -4)},
        "xl_sci": (1200, 0.05),
    }
    for name, text in texts.items():
        bench, sentence = pasted(text, n=5)
        plant = bench.study.plant
        assert tuple(plant.A[-1]) == last_rows[name], (name, sentence)
        assert plant.dt == (0.1 if name == "cw_ssd" else 0)
        assert (7 in plant.B) == (name in ("one_A", "one_scale", "xl_sci"))


@pytest.mark.parametrize(
    ("T", "wanted"),
    [
        ("[1/(s+1) -2/(s+3); 1/(s+2) -1/(s+4)]", [[1 / 2, -1 / 2], [1 / 3, -1 / 5]]),
        ("1/(s+1) -2/(s+3); 1/(s+2) -1/(s+4)", [[1 / 2, -1 / 2], [1 / 3, -1 / 5]]),
        ("G = [1/(s + 1) - 2/(s+2) ...\n (s+3)/(s +1)];", [[-1 / 6, 2]]),
        ("1/(s+1) 2/(s+3)", [[1 / 2, 1 / 2]]),
        ("2 s/(s^2 +3 s +1), 1/s", [[2 / 5, 1]]),
        ("1/(s+1) -2/(s+2)", [[-1 / 6]]),
    ],
)
def test_spaces_in_a_transfer_matrix(T, wanted):
    bench = wb.Workbench()
    sentence, plant = do(bench, "transfer", T=T), bench.study.plant
    at_one = plant.C @ np.linalg.solve(np.eye(plant.n) - plant.A, plant.B) + plant.D
    np.testing.assert_allclose(at_one, wanted)
    assert ("read as one entry" in sentence) == (T == "1/(s+1) -2/(s+2)")


def test_use_T_says_that_E_is_gone():
    bench = wb.Workbench(wb.Plant(SQUARE, [0, 1], [1, 0], E=[1, 0]))
    assert "two ways" in do(bench, "transfer", T="[1/s, 1/(s+1) -1/s]")
    assert "E is gone" in do(bench, "transfer", T="1/(s+1)")
    assert "E is gone" not in do(bench, "transfer", T="1/(s+2)")


def chosen(bench):
    return [choice["name"] for choice in views(bench)["readings"]["choices"] if choice["chosen"]]


def test_a_doubt_offers_the_other_reading_and_the_way_back():
    bench = wb.Workbench()
    do(bench, "open", TWICE, filename="twice.m")
    shown = views(bench)["readings"]
    first, other = (choice["name"] for choice in shown["choices"])
    assert (bool(shown["doubts"]), chosen(bench), bench.study.plant.A[1, 0]) == (True, [first], -5)
    do(bench, "cell", matrix="C", row=0, column=1, text="1")
    do(bench, "pick", name=other)
    assert (chosen(bench), bench.study.plant.A[1, 0]) == ([other], -2)
    do(bench, "undo")
    assert (chosen(bench), views(bench)["readings"]["doubts"]) == ([first], shown["doubts"])
    do(bench, "readings", shown=False)
    assert views(bench)["readings"]["hint"] == "Show the doubt"
    do(bench, "example", name="antsaklis")
    assert not any(views(bench)["readings"].values())


def test_the_other_plants_of_a_file_are_offered_quietly():
    bench = wb.Workbench()
    text = b"A1 = [0 1; 0 0]; B1 = [0; 1];\nA2 = eye(3); B2 = [1; 2; 3];"
    assert "holds 2 plants" in do(bench, "open", text, filename="two.m")
    choice = views(bench)["readings"]["choices"][1]
    assert choice["summary"].startswith("3 states, 1 input, 3 outputs, continuous")
    assert choice["summary"].endswith("line 2")
    do(bench, "pick", name=choice["name"])
    shown = views(bench)["readings"]
    assert (bench.study.plant.n, shown["choices"], shown["hint"]) == (3, [], "1 other plant")


def test_a_scripts_constants_are_sliders():
    bench = wb.Workbench()
    assert "c, k and m have sliders" in do(bench, "open", HOMEWORK, filename="hw.m")
    do(bench, "slide", name="m", value=4, last=True)
    assert bench.study.plant.A[1].tolist() == [-1.25, -0.125]


def test_the_command_prints_the_doubts(tmp_path, capsys):
    (tmp_path / "twice.m").write_bytes(TWICE)
    assert main(["analyze", str(tmp_path / "twice.m"), "--json"]) == 0
    printed = capsys.readouterr()
    (doubt,) = json.loads(printed.out)["doubts"]
    assert doubt in printed.err
    assert "line 1" in doubt
