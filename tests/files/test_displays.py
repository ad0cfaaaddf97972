"""Text copied from the windows of MATLAB, Octave and Python."""

import shutil
import subprocess

import control
import numpy as np
import pytest
import scipy.signal

import workbench as wb
from workbench.files.load import read_contents

A, B, C = [[0, 1], [-2500, -30]], [[0], [1]], [[1, 0]]
REST = "\nB =\n\n     0\n     1\n\nC =\n\n     1     0\n"
SS = """sysd =

  A =
              pos  wheel speed
   pos         0            1
   wheel speed  -2500     -30

  B =
                force
   pos              0
   wheel speed      1

  C =
       pos  wheel speed
   y1    1            0

  D =
       force
   y1      0

"""
PRINTED = "A = [[ 0.0e+00  1.0e+00]\n [-2.5e+03 -3.0e+01]]\n\n"
PRINTED += "B = [[0.]\n [1.]]\n\nC = [[1. 0.]]\n\nD = [[0.]]\n"
SIGNALS = "Inputs (1): ['u[0]']\nOutputs (1): ['y[0]']\nStates (2): ['x[0]', 'x[1]']\n\n"
TEXTS = {
    "prompts": (">> A\n\nA =\n\n     0     1\n -2500   -30\n\n>> B" + REST + "\n>> ", 0),
    "scale": ("A =\n\n   1.0e+03 *\n\n         0    0.0010\n   -2.5000   -0.0300\n" + REST, 0),
    "compact": ("A =\n 0 1\n -2500 -30\nK =\n 4 2\nB =\n 0\n 1\nC =\n 1 0\nans =\n 7\n", 0),
    "short e": ("A =\n\n            0   1.0000e+00\n  -2.5000e+03  -3.0000e+01\n" + REST, 0),
    "groups": ("A =\n\n  Column 1\n\n 0\n -2500\n\n  Column 2\n\n 1\n -30\n" + REST, 0),
    "live": ("A = 2×2\n     0     1\n -2500   -30\n\nB = 2×1\n 0\n 1\n\nC = 1×2\n 1 0\n", 0),
    "silent": (">> k = 2500;\n>> A = [0 1\n-k -30];\n>> B = [0; 1];\nC = [1 0];\n>> ", 0),
    "changed": (">> A = eye(2)\nA =\n 1 0\n 0 1\n>> A = A*[0 1; -2500 -30];\n>> B" + REST, 0),
    "unknown": (">> A = mine(3)\n\nA =\n\n 0 1\n -2500 -30\n>> B" + REST, 0),
    "mistyped": (">> A = [0 1\nError: Incomplete.\n>> A = [0 1; -2500 -30];\n>> B" + REST, 0),
    "complex": (
        "A =\n 0 1\n -2500 -30\n>> eig(A)\nans =\n -15.0 +47.7i\n -15.0 -47.7i\n" + REST,
        0,
    ),
    "fields": (">> p.A\nans =\n 0 1\n -2500 -30\n>> p.B\nans =\n 0\n 1\n>> p.C\nans =\n 1 0\n", 0),
    "ss": (SS + "Continuous-time state-space model.\nModel Properties\n", 0),
    "ss of unseen": (">> sysd = c2d(sys, T)\n\n" + SS + "Sample time: 0.1 seconds\n", 0.1),
    "ss in ms": (SS + "Name: mine\nSample time: 5 milliseconds\nDiscrete-time model.", 0.005),
    "ss untimed": (SS + "Sample time: unspecified\nDiscrete-time state-space model.\n", True),
    "in Chinese": (SS + "采样时间: 0.1 seconds\n离散时间状态空间模型。", 0.1),
    "values": ("A =\n 0 1\n -2500 -30\n" + REST + "dt = 0.1\n", 0.1),
    "no print": ("A=[[0 1]\n [-1250 -15]]\nB=[0 1]'\nC=[1 0]\nA(2,:)=A(2,:)*2", 0),
    "old ss": (SS[7:].lower() + "Sampling time: 0.2\nDiscrete-time model.", 0.2),
    "control 0.8": (PRINTED + "\ndt unspecified\n", True),
    "control 0.9": (PRINTED + "\ndt = 0.1\n", 0.1),
    "control 0.9.4": (f"<LinearIOSystem>: sys[2]\n{SIGNALS}{PRINTED}\ndt = 0.1\n", 0.1),
    "numpy": ("A:\n[[    0     1]\n [-2500   -30]]\nB matrix:\n[0. 1.]\nC =\n [[1 0]]", 0),
    "console": (
        ">>> A\narray([[ 0, 1],\n   [-2500, -30]])\n>>> print(B)\n[[0]\n [1]]\n>>> C = [[1, 0]]\n",
        0,
    ),
    "ipython": (
        "In [1]: A = np.array([[0, 1],\n   ...:  [-2500, -30]])\n\nIn [2]: B\nOut[2]: \n"
        "array([[0.],\n       [1.]])\n\nIn [3]: C\nOut[3]: array([[1, 0]])\n",
        0,
    ),
}


def read(text):
    return read_contents(text.encode(), "Pasted text").choose()


def response(plant, point):
    return plant.C @ np.linalg.solve(point * np.eye(plant.n) - plant.A, plant.B) + plant.D


@pytest.mark.parametrize("kind", TEXTS)
def test_a_window_gives_the_plant(kind):
    text, dt = TEXTS[kind]
    for form in (text, text.replace("\n", "\r\n"), text.replace("  ", " \xa0")):
        reading = read(form)
        plant = reading.plant
        assert (plant.A.tolist(), plant.B.tolist(), plant.C.tolist()) == (A, B, C)
        assert (repr(plant.dt) if dt is True else plant.dt) == ("True" if dt is True else dt)
        assert not reading.warnings


def test_names_and_delays_are_kept():
    plant = read(TEXTS["ss"][0]).plant
    assert (plant.states, plant.inputs) == (("pos", "wheel speed"), ("force",))
    delayed = read(SS + "  Input delays (sampling periods): 2\n\nSample time: 0.1 seconds\n").plant
    np.testing.assert_allclose(response(delayed, 3), response(plant, 3) / 9)


def test_rounding_is_said_and_typed_digits_win():
    shown = "A =\n\n         0    1.0000\n   -0.3333   -3.0000\n" + REST
    assert "rounded to the nearest 0.0001" in read(shown).account
    assert "rounded to the nearest 0.1" in read(TEXTS["scale"][0]).account
    typed = read(">> A = [0 1; -1/3 -3]\n\n" + shown)
    assert (typed.plant.A[1, 0], "rounded" in typed.account) == (-1 / 3, False)
    again = read(shown + ">> format long\n>> A\nA =\n 0 1\n -0.333333333333333 -3\n")
    assert (again.plant.A[1, 0], again.warnings) == (-0.333333333333333, ())
    assert "rounded" not in read(TEXTS["prompts"][0]).account


def test_what_a_display_has_lost_is_a_doubt():
    tiny = read("A =\n\n   1.0e+05 *\n\n         0    0.0000\n   -2.5000   -0.0300\n" + REST)
    assert "Row 1 column 2 of A shows as 0.0000" in tiny.warnings[0]
    assert "taken as continuous" in read(SS).warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A =\n\n  Columns 3 through 4\n\n 1 2\n 3 4\n" + REST, "columns are missing"),
        (">> A\nA =\n 1 2\n 3\n" + REST, "line 2 .* rows differ"),
        (">> A\nA =\n 1/3 *\n 3 4\n" + REST, r"'\*'"),
        (">> A\nA =\n (1,1) 2\n (2,2) 3\n" + REST, "full"),
        (">> A = eye(2);\n>> A\nA =\n 2×2 cell array\n {[1]} {[2]}\n" + REST, "A"),
        (SS.partition("  C =")[0], "has no C"),
        (SS + "(values computed with all internal delays set to zero)\n", "internal delays"),
        (f"A = {np.eye(40)}\nB = {np.ones((40, 1))}", "left out"),
        ("G =\n\n (s+1)\n\n (s+2)\n -----\n s^3\n\nContinuous-time transfer function.", "G"),
    ],
    ids=range(9),
)
def test_a_broken_display_is_refused(text, words):
    with pytest.raises(wb.InputError, match=words):
        read(text)


def test_matlabs_transfer_functions():
    several = read(
        'H =\n \n  From input "fuel" to output...\n   1:  0\n \n       s + 1\n   2:  -----\n'
        '       s + 5\n \n  From input "air" to output...\n           -3 s\n   1:  ------------\n'
        "       s^2 + s + 1e04\n \n   2:  2\n \nContinuous-time transfer function.\n"
    ).plant
    np.testing.assert_allclose(response(several, 2), [[0, -6 / 10006], [3 / 7, 2]])
    assert several.inputs == ("fuel", "air")
    factored = read(
        ">> zpk(G)\n\nans =\n \n   0.5 z (z+0.9)\n  ---------\n  (z-1)^2 (z^2 - 0.5z + 0.25)\n \n"
        "Sample time: 0.1 seconds\nDiscrete-time zero/pole/gain model.\n"
    ).plant
    assert (factored.dt, response(factored, 2)[0, 0]) == (0.1, pytest.approx(2.9 / 3.25))
    broken = read("G =\n\n s^2 + s\n\n   - 1\n -----\n s^3\n\n  + 2\n\n>> ").plant
    assert response(broken, 2)[0, 0] == pytest.approx(5 / 10)
    late = read("P =\n \n                  2\n  exp(-0.3*s) * -----\n                s + 1\n").plant
    assert response(late, 0.5j)[0, 0] == pytest.approx(np.exp(-0.15j) * 2 / (1 + 0.5j), rel=1e-4)
    lagged = read(
        "ans =\n\n    1\n  z^(-2) * -------\n   z - 0.5\n\nSample time: 1 seconds\n"
    ).plant
    assert response(lagged, 2)[0, 0] == pytest.approx(1 / 6)


@pytest.mark.parametrize("dt", [0, 0.25, True])
def test_what_python_prints(dt):
    random = np.random.default_rng(1)
    matrices = [random.normal(size=shape) for shape in ((9, 9), (9, 2), (3, 9), (3, 2))]
    system = control.ss(*matrices, dt)
    peer = scipy.signal.StateSpace(*matrices, **({"dt": dt} if dt else {}))
    for text in (str(system), repr(system), f">>> print(mine)\n{system}\n>>> ", repr(peer)):
        plant = read(text).plant
        for found, wanted in zip((plant.A, plant.B, plant.C, plant.D), matrices, strict=True):
            np.testing.assert_allclose(found, wanted, atol=1e-8)
        assert (plant.dt, plant.dt is True) == (dt, dt is True)
    assert "rounded to 8 decimals" in read(str(system)).account
    for transfer in (
        control.tf([-1, 2], [1, 3, 2.5e-7], dt),
        control.tf([[[1], [1, 2]], [[0], [3]]], [[[1, 1], [1, 3, 5]], [[1], [2, 1]]], dt),
    ):
        for text in (str(transfer), repr(transfer)):
            plant = read(text).plant
            np.testing.assert_allclose(response(plant, 2), np.atleast_2d(transfer(2)))
            assert plant.dt == dt


def octave(script):
    done = subprocess.run(["octave", "-qf", "--eval", script], capture_output=True, text=True)
    return done.stdout.split("@@\n")[1:]


def literal(matrix):
    return str(matrix.tolist()).replace("], [", "; ")


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is absent")
def test_what_octave_shows():
    random = np.random.default_rng(2)
    A, B = random.uniform(1, 9, (11, 11)) * 300, random.uniform(-1, 1, (11, 2))
    start = f"A = {literal(A)}; B = {literal(B)};"
    formats = ["short", "long", "short e", "long e", "short g", "long g", "rat", "compact"]
    steps = [f"format; format {name}; A, x = 3, B" for name in formats]
    steps += ["format; fixed_point_format(true); A, B", "p.A = A; p.B = B; p", "A = sparse(A), B"]
    texts = octave(start + "".join(f"disp('@@'); {step}\n" for step in steps))
    assert len(texts) == len(steps)
    for text in texts:
        plant = read(text).plant
        np.testing.assert_allclose(plant.A, A, rtol=2e-4)
        np.testing.assert_allclose(plant.B, B, atol=1e-4)
    systems = [
        "c = ss(A, B, B', 0)",
        "ss(A, B, B', 0, 0.5)",
        "G = tf({1, [1 2]}, {[1 1], [1 3 5]}, 2)",
    ]
    steps = "".join(f"disp('@@'); {step}\n" for step in systems)
    if texts := octave(f"pkg load control; {start} {steps}"):
        continuous, discrete, transfer = (read(text).plant for text in texts)
        np.testing.assert_allclose(continuous.A, A, rtol=5e-4)
        np.testing.assert_allclose(discrete.C, B.T, rtol=5e-4)
        np.testing.assert_allclose(response(transfer, 2), [[1 / 3, 4 / 15]])
        assert (continuous.dt, discrete.dt, transfer.dt) == (0, 0.5, 2)


def test_a_mangled_window_is_a_plant_or_an_input_error():
    random, plants = np.random.default_rng(0), 0
    for text, _ in TEXTS.values():
        for _ in range(12):
            letters, at = list(text), random.integers(len(text))
            letters[at : at + random.integers(9)] = random.choice(list("[]()*-=:e09A> \n"), 2)
            try:
                plants += read("".join(letters)).plant.n >= 0
            except wb.InputError:
                continue
    assert 0 < plants < 12 * len(TEXTS)
