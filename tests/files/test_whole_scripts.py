"""The plant among the designs and simulations of a whole script."""

import numpy as np
import pytest

import workbench as wb

pytestmark = pytest.mark.filterwarnings("error::workbench.WorkbenchWarning")

SPRING = "A = [0 1; -6 -5];\nB = [0; 2];\nC = [1 0];\n"
SLOW = "A = [0.9 0.1; 0 0.8];\nB = [0; 2];\nC = [1 0];\n"
SPRING_A = [[0, 1], [-6, -5]]


@pytest.fixture
def load(tmp_path):
    def read(text, name=None, every=False):
        path = tmp_path / ("plant.py" if "import" in text else "plant.m")
        path.write_text(text)
        return wb.load_plants(path) if every else wb.load_plant(path, name)

    return read


@pytest.mark.parametrize(
    "more",
    [
        "Bd = [3; 4]; P = ss(A, [B Bd], C, [0 0]);",
        "E = [3; 4]; both = [B E]; P = ss(A, both, C, 0);",
        "G = [3; 4]; f = kalman(ss(A, [B G], C, 0), 1, 1);",
        "G = [3; 4]; f = kalman(ss(A, [B G], C, 0), 1, 1); P = ss(A, B, C, 0);",
        "Bv = [3; 4];",
    ],
)
def test_appended_columns_are_the_disturbance_input(load, more):
    plant = load(SPRING + more)
    assert (plant.B.tolist(), plant.E.tolist()) == ([[0], [2]], [[3], [4]])


def test_other_columns_stay_inputs(load):
    assert load(SPRING + "Bd = [3; 4]; P = ss(A, [B Bd], C, [0 1]);", "P").D.tolist() == [[0, 1]]
    assert load(SPRING + "B2 = [3; 4]; P = ss(A, [B B2], C, 0);", "P").m == 2
    assert not load(SPRING + "Bv = 3 * B;").E.size


@pytest.mark.parametrize(
    "text",
    [
        "M = [.9 .1; 0 .8]; N = [0; 2]; x = [0; 0]; for k = 1:3, x = M*x + N*k; end",
        "import numpy as np\nM = np.array([[.9, .1], [0, .8]]); N = np.array([[0], [2.]])\n"
        "x = np.zeros((2, 1))\nfor k in range(3): x = M @ x + N * k",
    ],
)
def test_a_state_equation_shows_the_matrices(load, text):
    plant = load(text)
    assert (plant.A[0, 0], plant.B.tolist(), plant.dt) == (0.9, [[0], [2]], True)


def test_ogatas_letters_go_before_their_augmented_pair(load):
    text = "G = [0 1; -6 -5]; H = [0; 2]; C = [1 0]; Gi = [G H; 0 0 0]; Hi = [0; 0; 1];"
    with pytest.warns(wb.WorkbenchWarning, match="Gi"):
        plant = load(text + "K = acker(Gi, Hi, [-1 -2 -3]);")
    assert (plant.A.tolist(), plant.C.tolist()) == (SPRING_A, [[1, 0]])


@pytest.mark.parametrize(
    ("more", "dt"),
    [
        ("T = 0.2; ts = 8; N = round(ts / T);", 0.2),
        ("Te = 0.2;", 0.2),
        ("Ta = 20;", True),
        ("T = 50;", True),
        ("Ts = 0.2; dt = 0.001; t = 0:dt:Ts;", 0.2),
    ],
)
def test_the_sample_time_of_a_discrete_design(load, more, dt):
    assert repr(load(SLOW + more + "K = dlqr(A, B, eye(2), 1);").dt) == repr(dt)


def test_a_settling_time_is_no_sample_time(load):
    text = SLOW + "Ts = 4; T = 0.2; w = 4 / Ts; K = dlqr(A, B, eye(2), 1);"
    with pytest.warns(wb.WorkbenchWarning, match="dt = 4"):
        assert load(text).dt == 0.2
    assert sorted(x.dt for x in load(text, every=True).values()) == [0.2, 4]


@pytest.mark.parametrize(
    "more",
    [
        "K = [1 2]; A = A - B*K;",
        "A = [A [0; 0]; -C 0]; B = [B; 0]; C = [C 0];",
        "P = ss(A, B, C, 0); B = [0 1; 2 0];",
        "P = ss(A, B, C, 0); Q = c2d(P, 1); big = ss([Q.a Q.b; 0 0 1], [0; 0; 1], eye(3), 0, 1);",
        "plant = ss(A, B, C, 0); wanted = ss(-1, 1, 1, 0);",
    ],
)
def test_the_plant_goes_before_what_follows_it(load, more):
    with pytest.warns(wb.WorkbenchWarning, match="also defines"):
        plant = load(SPRING + more)
    assert (plant.A.tolist(), plant.m, plant.dt) == (SPRING_A, 1, 0)


@pytest.mark.parametrize(
    "more",
    ["Gcz = tf([1 2], [1 3 1], 0.1); [Ac, Bc, Cc, Dc] = ssdata(Gcz);", "k1 = tf([1 2], [1 0]);"],
)
def test_a_controller_is_no_rival(load, more):
    assert load(SPRING + more).A.tolist() == SPRING_A


def test_a_transposed_c(load):
    assert np.array_equal(load("A = [0 1; -6 -5]; b = [0; 2]; cT = [1 0];").C, [[1, 0]])


def test_an_observers_dual_is_not_offered(load):
    text = (
        "import numpy as np, control\nA = np.array([[0, 1], [-6, -5]]); B = np.array([[0], [2]])\n"
        "C = np.array([[1, 0]]); L = control.place(A.T, C.T, [-8, -9]).T"
    )
    assert list(load(text, every=True)) == ["A"]


def test_eval_passes_on_the_first_reason(load):
    with pytest.raises(wb.InputError, match="mystery"):
        load("M = mystery(2);\nA = eval(M);\nB = [0; 1];")
