"""Which plant a file means, in which time base, and what is said about the doubts."""

import json
import warnings

import control
import numpy as np
import pytest
import scipy.io
import scipy.linalg
from support import SHARED

import workbench as wb

SPRING = "A = [0 1; -6 -5];\nB = [0; 2];\nC = [1 0];\n"
SLOW = "A = [0.9 0.1; 0 0.8];\nB = [0; 2];\nC = [1 0];\n"
NUMPY = "import numpy as np\nimport control as ct\n"
SPRING_A = [[0, 1], [-6, -5]]


@pytest.fixture
def save(tmp_path):
    def write(text, suffix=".m"):
        (path := tmp_path / f"plant{suffix}").write_text(text)
        return path

    return write


def responds_as(plant, transfer):
    return all(np.allclose(plant(s), transfer(s), rtol=1e-9) for s in (0.3j, 1 + 2j))


@pytest.mark.parametrize(
    "more",
    [
        "[K, S, E] = lqr(A, B, eye(2), 1);",
        "[V, D] = eig(A);",
        "E = eig(A); D = det(A - eye(2)) * 0;",
        "C = ctrb(A, B);",
        "C = [B A*B];",
        "C = pid(1, 2); T = feedback(C * ss(A, B, [1 0], 0), 1);",
        "K = [1 2]; E = A - B*K;",
        "K = [1 2]; Af = A - B*K; Bf = 3*B;",
        "K = place(A, B, [-4 -7]); Acl = A - B*K; Bcl = B; step(ss(Acl, Bcl, C, 0))",
        "[num, den] = ss2tf(A, B, C, 0); G = tf(num, den);",
        "dual = ss(A', C', B', 0);",
        "if rank(ctrb(A, B)) < 2, disp('no'); return; end\n[K, S, E] = lqr(A, B, eye(2), 1);",
        "if rank(ctrb(A, B)) == 2, sys = ss(A, B, C, 0); step(sys); end",
        "G = eye(2); L = lqe(A, G, C, eye(2), 1); L = lqe(A, B, C, 1, 1);",
        "Ts = 2; K = place(A, B, [-4 -8] / Ts);",
        "dt = 0.01; t = 0:dt:50; plot(t)",
        "x = [1; 0]; for k = 1:100000, x = x + 0.01 * A * x; end",
    ],
)
def test_what_is_done_with_a_plant_does_not_change_it(save, more):
    plant = wb.load_plant(save(SPRING + more))
    assert (plant.A.tolist(), plant.C.tolist(), plant.D.tolist()) == (SPRING_A, [[1, 0]], [[0]])
    assert (plant.dt, plant.E.size) == (0, 0)


def test_a_D_outlives_the_eigenvalues_that_take_its_name(save):
    assert wb.load_plant(save(SPRING + "D = 4; [V, D] = eig(A);")).D.tolist() == [[4]]


def test_a_damping_matrix_and_a_capacitance_are_not_outputs(save):
    damped = "D = eye(2) / 2; A = [zeros(2) eye(2); -eye(2) -D]; B = [zeros(2); eye(2)];"
    assert not wb.load_plant(save(damped + "C = [eye(2) zeros(2)];")).D.any()
    circuit = wb.load_plant(save("C = 0.5; A = [0 1/C; -1 -1]; B = [0; 1];"))
    assert (circuit.C.tolist(), list(circuit.parameters)) == (np.eye(2).tolist(), ["C"])


@pytest.mark.parametrize(
    ("text", "E"),
    [
        (SPRING + "E = [1; 3]; sys = ss(A, B, C, 0);", [[1], [3]]),
        (SPRING + "E = [1 0; 0 3]; sys = ss(A, B, C, 0);", [[1, 0], [0, 3]]),
        (SPRING + "Ed = [1 0; 0 1];", [[1, 0], [0, 1]]),
        (SPRING + "Bd = [1; 3];", [[1], [3]]),
        (SPRING.replace("B =", "B_u =") + "B_w = [1; 3];", [[1], [3]]),
        ("E = [1 0; 0 2]; A = E \\ [0 1; -12 -10]; B = [0; 2];", [[], []]),
    ],
)
def test_disturbance_inputs(save, text, E):
    plant = wb.load_plant(save(text))
    assert (plant.A.tolist(), plant.B.tolist(), plant.E.tolist()) == (SPRING_A, [[0], [2]], E)


def test_other_letters_are_known_by_their_use(save):
    text = "M = [0 1; -6 -5]; N = [0; 2]; P = [3 4]; K = lqr(M, N, eye(2), 1); O = obsv(M, P);"
    plant = wb.load_plant(save(text))
    assert (plant.A.tolist(), plant.C.tolist()) == (SPRING_A, [[3, 4]])


@pytest.mark.parametrize(
    ("text", "dt"),
    [
        (SPRING + "Ts = 0.1;", 0.1),
        (SLOW + "Ts = 0.1; K = dlqr(A, B, eye(2), 1);", 0.1),
        (SLOW + "K = dlqr(A, B, eye(2), 1);", True),
        (SLOW + "K = acker(A, B, [0 0]);", True),
        (SLOW + "h = 0.2; K = place(A, B, exp(h * [-1+1i, -1-1i]));", 0.2),
        (SLOW + "x = [1; 0]; for k = 1:9, x(:, k+1) = A*x(:, k) + B; end", True),
        (SLOW + "Ts = 0.1; sys = ss(A, B, C, 0, -1);", True),
        (SLOW + "Ts = 0.1; K = lqr(A, B, eye(2), 1);", 0),
        ("dt = 0.05; A = [1 dt; 0 1]; B = [dt^2/2; dt];", 0.05),
        ("Ts = 2; A = [0 1; 0 -1/Ts]; B = [0; 1]; K = lqr(A, B, eye(2), 1);", 0),
    ],
)
def test_the_time_base_follows_the_evidence(save, text, dt):
    plant = wb.load_plant(save(text))
    assert repr(plant.dt) == repr(dt)
    assert "dt" not in plant.parameters


@pytest.mark.parametrize(
    ("text", "likeliest", "other"),
    [
        (SPRING + "Ts = 0.1; plot(1)", 0, 0.1),
        (SLOW + "Ts = 0.1; plot(1)", 0.1, 0),
        (SPRING + "dt = 0.1;", 0, 0.1),
        (SLOW, 0, True),
        ("tau = 0.02; A = [1 tau; 9*tau 1]; B = [0; tau];", 0.02, 0),
        (SLOW + "sys = ss(A, B, C, 0); K = dlqr(A, B, eye(2), 1);", 0, True),
        (SLOW.replace("A =", "Ad =").replace("B =", "Bd ="), True, 0),
    ],
)
def test_a_time_base_in_doubt_names_the_other(save, text, likeliest, other):
    path = save(text)
    first, second = wb.load_plants(path)
    with pytest.warns(wb.WorkbenchWarning, match="may be in") as said:
        assert wb.load_plant(path).dt == likeliest
    assert second in str(said[0].message) and first != second
    assert wb.load_plant(path, second).dt == other


def test_a_workspace_with_a_stray_Ts(tmp_path):
    variables = {"A": SPRING_A, "B": [[0], [2]], "Ts": 0.5}
    scipy.io.savemat(path := tmp_path / "p.mat", variables)
    assert wb.load_plant(path).dt == 0.5
    scipy.io.savemat(path, {**variables, "overshoot": 0.1})
    with pytest.warns(wb.WorkbenchWarning, match="dt = 0.5"):
        assert wb.load_plant(path).dt == 0


def test_each_version_of_a_plant_can_be_had(save):
    path = save(SPRING + "K = lqr(A, B, eye(2), 1);\nA = -eye(3);\nB = [1; 2; 3];\nC = [1 1 1];")
    assert {name: x.n for name, x in wb.load_plants(path).items()} == {"A": 3, "A (line 1)": 2}
    with pytest.warns(wb.WorkbenchWarning, match=r"line 5\) was read.*A \(line 1\)"):
        assert wb.load_plant(path).n == 3
    assert wb.load_plant(path, "A (line 1)").A.tolist() == SPRING_A


def test_a_sampled_twin_is_named_and_is_scipys(save):
    path = save(SPRING + "Ts = 0.1; [Ad, Bd] = c2d(A, B, Ts);")
    with pytest.warns(wb.WorkbenchWarning, match='also defines "d"'):
        assert wb.load_plant(path).dt == 0
    twin = wb.load_plant(path, "d")
    assert twin.dt == 0.1 and twin.C.tolist() == [[1, 0]]
    np.testing.assert_allclose(twin.A, scipy.linalg.expm(0.1 * np.array(SPRING_A)), rtol=1e-13)


def test_the_plant_among_transfer_functions(save):
    text = "s = tf('s'); A = 2; B = 5;\nG = A / (s^2 + B*s + 6);\nC = 3*(s+1)/(s+9);\n"
    path = save(text + "L = C*G; T = feedback(L, 1); S = 1/(1+L);")
    assert responds_as(wb.load_plant(path), control.tf(2, [1, 5, 6]))
    assert list(wb.load_plants(path)) == ["G", "C", "L", "T", "S"]


def test_a_transfer_matrix_is_preferred_to_its_blocks(save):
    path = save("G11 = tf(1, [1 2]); G12 = tf(3, [1 4]); G = [G11 G12];")
    assert responds_as(wb.load_plant(path), control.tf([[[1], [3]]], [[[1, 2], [1, 4]]]))


def test_polynomials_are_a_plant_and_their_product_is_not(save):
    text = "numG = 2; denG = [1 5 6]; numD = [1 1]; denD = [1 9];\n"
    assert responds_as(wb.load_plant(save(text)), control.tf(2, [1, 5, 6]))
    path = save(text + "num = conv(numG, numD); den = conv(denG, denD); rlocus(num, den)")
    with pytest.warns(wb.WorkbenchWarning, match='"numG".*also defines "num"'):
        assert responds_as(wb.load_plant(path), control.tf(2, [1, 5, 6]))


def test_the_C_of_a_named_system_counts_and_the_other_is_named(save):
    path = save(SPRING + "sys = ss(A, B, eye(2), 0);")
    with pytest.warns(wb.WorkbenchWarning, match='also defines "A"'):
        assert wb.load_plant(path).p == 2
    assert wb.load_plant(path, "A").p == wb.load_plant(path, "").p == 1


def test_matrices_open_before_a_transfer_function_that_is_beside_them(save):
    with pytest.warns(wb.WorkbenchWarning, match='also defines "G"'):
        assert wb.load_plant(save("G = tf(1, [1 9]);\n" + SPRING)).A.tolist() == SPRING_A


def test_a_plant_of_one_state_beside_its_closed_loop(save):
    text = "A = -1; B = 2; Acl = [A B; -1 -1]; Bcl = [0; 1];"
    assert wb.load_plant(save(text)).A.tolist() == [[-1]]


def test_a_stray_null_character_does_not_make_a_script_binary(save):
    assert wb.load_plant(save(SPRING + "\0")).A.tolist() == SPRING_A


def test_poles_that_crowd_at_1_keep_their_gain(save):
    plant = wb.load_plant(save("G = zpk([], exp(-0.001 * (1:8)), 1e-20, 0.001);"))
    gain = 1e-20 / np.prod(-np.expm1(-0.001 * np.arange(1, 9)))
    assert plant(1).item() == pytest.approx(gain, rel=1e-8)


def test_equally_likely_plants_are_a_choice_of_readable_ones(save):
    path = save("G1 = tf(1, [1 2]);\nG2 = tf(rand, [1 3]);\nG3 = tf(1, [1 4]);\nP = G1;")
    with pytest.raises(wb.InputError, match=r"G2 cannot be read: line 2") as refusal:
        wb.load_plant(path)
    assert refusal.value.evidence["models"] == ["G1", "G3"] == list(wb.load_plants(path))
    assert wb.load_plant(path, "P").A.tolist() == [[-2]]
    with pytest.raises(wb.InputError, match=r"line 2.*'rand'"):
        wb.load_plant(path, "G2")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("G = tf(gain, [1 2]);\nC = tf([1 1], [1 9]);", "line 1.*'gain'"),
        (SPRING + "sys = ss(A, B, C, 0);\nsys.InputDelay = lag;", "line 5.*'lag'"),
        (SPRING + "sys = ss(A, B, C, 0);\nset(sys, 'InternalDelay', 1);", "line 5"),
        (SPRING + "if rand > 0.5\nA = [0 1; -1 -1];\nend", "line 5.*branch"),
        ("function [a, b] = f(m)\na = -eye(m); b = ones(m, 1);", "line 1 takes m as an argument"),
        ("G = tf(1, [1 2]);\nG = G / mystery(3);", "line 2"),
    ],
)
def test_nothing_stands_in_for_a_plant_that_cannot_be_read(save, text, words):
    with pytest.raises(wb.InputError, match=words):
        wb.load_plant(save(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SPRING + "load data.mat", "Line 4 loads 'data.mat'"),
        (SPRING + "set_parameters", "Line 4 may run a script"),
        (SPRING + "A2 = [0 1; -1 0];", "A2 had no B"),
        (SPRING.replace("C =", "C1 =") + "C2 = [0 1];", "C1 or C2 may be the output"),
        (SPRING + "G = [1; 0]; L = lqe(A, G, C, 1, 1);", "Line 4 has noise enter through G"),
        (SPRING + "E = mystery(2);", "E was left out.*line 4"),
        ("[A, B] = ssdata(tf(2, [1 5 6]));\nC = [1 0];", "those for which C was written"),
    ],
)
def test_other_doubts_are_said(save, text, words):
    for load in (wb.load_plant, wb.load_plants):
        with pytest.warns(wb.WorkbenchWarning, match=words):
            load(save(text))


def test_what_is_loaded_or_run_beforehand_leaves_no_doubt(save):
    assert wb.load_plant(save("load data.mat\nsetup\n" + SPRING)).n == 2


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ("m = {m}; p.k = 6; M = diag([1 m]); A = M \\ [0 1; -p.k -sqrt(m)]; B = [0; 1/m];", ".m"),
        ("m = {m}; k = 6; s = tf('s'); G = exp(-0.1*s) / (m*s^2 + s + k);", ".m"),
        ("m = {m}; k = 6; G = c2d(ss([0 1; -k/m 0], [0; 1], [1 0], 0), 0.1);", ".m"),
        (
            NUMPY + "def f(m={m}, k=6):\n  return ct.ss([[0, 1], [-k/m, 0]], [0, 1], [1, 0], 0)",
            ".py",
        ),
    ],
)
def test_a_slider_does_what_editing_the_script_does(save, text, suffix):
    plant, edited = (wb.load_plant(save(text.format(m=m), suffix)) for m in (2, 3.5))
    assert list(plant.parameters) == ["k", "m"]
    assert responds_as(plant.at(m=3.5), edited) and not responds_as(plant, edited)


@pytest.mark.parametrize(
    "use",
    [
        "A = [0 1; -k -m]; B = expm([m 1; 1 0]) * [0; 1];",
        "if m > 1, c = 4; else, c = 5; end; A = [0 1; -k -m]; B = [0; c];",
        "A = -k * eye(m); B = [0; m];",
    ],
)
def test_a_constant_that_a_slider_could_not_follow_is_none(save, use):
    assert [x for x in wb.load_plant(save("k = 6; m = 2;" + use)).parameters if x != "c"] == ["k"]


SMALL = SHARED / "files" / "small"


@pytest.mark.skipif(not SMALL.exists(), reason="../shared/files is absent")
def test_a_file_for_each_kind_of_failure():
    answers = json.loads((SMALL / "answers.json").read_text())
    doubted = set()
    for name, answer in answers.items():
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            plant, wanted = wb.load_plant(SMALL / name, answer.get("name")), answer["plant"]
        doubted |= {name} if said else set()
        if name == "input_delay_property.m":
            assert responds_as(plant, wb.Plant([[0, 1], [-12, -7]], [0, 3], [1, 0]).delayed(0.4))
            continue
        plant = wb.load_plant(SMALL / name, "A (line 1)") if name == "defined_twice.m" else plant
        assert all(getattr(plant, key) == wanted[key] for key in ("n", "m", "p", "dt")), name
        for letter in set("ABCDE") & wanted.keys():
            np.testing.assert_allclose(getattr(plant, letter), wanted[letter], err_msg=name)
        assert "num" not in wanted or responds_as(plant, control.tf(wanted["num"], wanted["den"]))
    assert len(answers) == 37 and doubted == {"defined_twice.m", "later_load.m"}
