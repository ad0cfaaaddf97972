"""Generated scripts, which Python itself runs: we read the same plant, or refuse."""

import contextlib
import io
import random
import re
import string
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import workbench as wb


def paragraphs(name):
    text = (Path(__file__).parent / "python" / f"{name}.txt").read_text(encoding="utf-8")
    return text.strip().split("\n\n")[1:]


COMMON, RARE, SYSTEMS = map(paragraphs, ("common", "rare", "systems"))
CONSTANTS = "import math\nimport numpy as np\nk = {k}\nm = {m}\nc = {c}\n"
ARRAY = "W = np.array([[0.5, 1, -2], [-k / m, -c / m, 0.25], [3, -1.5, k]])\n"
MATRICES = "A = np.array(W, dtype=float)\nB = np.array([[0], [1 / m], [1]])\n"
PARTS = """import control as ct
import control.matlab as ml
from scipy import signal
F, U, Y = np.array([[0, 1], [-k / m, -c / m]]), np.array([[0], [1 / m]]), np.array([[1, 0.5]])
G, H, S = ct.tf([2, k], [m, c, 3]), ct.tf([1], [2, c]), ct.ss(F, U, Y, 0)
"""


def filled(rng, paragraph):
    decimals = {name: rng.randrange(101, 399, 2) / 100 for name in "ab"}
    places = {"i": rng.randrange(3), "j": rng.randrange(3), "n": rng.randint(1, 5)}
    return string.Template(paragraph).substitute(decimals | places) + "\n"


def constants(rng):
    return {name: rng.randrange(111, 499, 2) / 100 for name in "kmc"}


def body_of(rng, chosen, wrap=False):
    body = ARRAY + "".join(filled(rng, paragraph) for paragraph in chosen) + MATRICES
    if not wrap or re.search(r"global|import \*|exec|eval\(|vars\(\)|del (max|pow)|k, c =", body):
        return body
    inside = "".join(f"    {line}\n" for line in body.splitlines())
    return f"def model():\n{inside}    return A, B\nA, B = model()\n"


def run(script):
    names = {"__name__": "__main__"}
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        exec(script, names)
    return names


def read(script, folder, name=None):
    """The plant, or the refusal."""
    path = folder / "script.py"
    path.write_text(script, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.WorkbenchWarning)
        try:
            return wb.load_plant(path, name)
        except wb.InputError as error:
            return error


def assert_matrices(plant, script):
    names = run(script)
    for found, wanted in ((plant.A, names["A"]), (plant.B, names["B"])):
        assert found.shape == wanted.shape, script
        np.testing.assert_allclose(found, wanted, rtol=1e-8, atol=1e-10, err_msg=script)


def assert_system(plant, script):
    system = run(script)["plant"]
    assert plant.dt == (system.dt or 0) and (plant.dt is True) == (system.dt is True), script
    for s in (0.3 + 0.9j, -0.2 + 2.3j):
        if callable(system):
            wanted = system(s, squeeze=False)
        else:
            x = system.to_ss()
            wanted = x.C @ np.linalg.solve(s * np.eye(len(x.A)) - x.A, x.B) + x.D
        assert plant(s).shape == wanted.shape, script
        np.testing.assert_allclose(plant(s), wanted, rtol=1e-7, atol=1e-10, err_msg=script)


def refusal(rng, body, folder, name=None):
    """Compares the plant, and each of its sliders, with what Python makes of the script."""
    values = constants(rng)
    plant = read(CONSTANTS.format(**values) + body, folder, name)
    if isinstance(plant, wb.InputError):
        return f"{plant}\n{body}"
    compare = assert_system if name else assert_matrices
    compare(plant, CONSTANTS.format(**values) + body)
    for slider in sorted(values.keys() & set(plant.parameters)):
        moved = {slider: round(values[slider] * rng.choice([0.6, 1.7]), 4)}
        compare(plant.at(**moved), CONSTANTS.format(**values | moved) + body)
    return None


def test_common_statements_are_followed(tmp_path):
    rng = random.Random(1)
    for paragraph in COMMON:
        assert refusal(rng, body_of(rng, [paragraph]), tmp_path) is None


def test_rare_statements_are_followed_or_refused(tmp_path):
    rng = random.Random(2)
    refused = [refusal(rng, body_of(rng, [paragraph]), tmp_path) for paragraph in RARE]
    assert all(re.search(r"[Ll]ine \d+", reason) for reason in filter(None, refused))
    assert refused.count(None) > len(RARE) / 3


def test_systems_are_those_of_python_control_and_scipy(tmp_path):
    rng = random.Random(3)
    refused = [refusal(rng, PARTS + filled(rng, text), tmp_path, "plant") for text in SYSTEMS]
    assert refused.count(None) > 0.9 * len(SYSTEMS)


@pytest.mark.parametrize("count", [15, pytest.param(500, marks=pytest.mark.slow)])
def test_statements_together(count, tmp_path):
    rng = random.Random(count)
    refused = []
    for _ in range(count):
        chosen = rng.sample(COMMON, rng.randint(2, 6))
        refused.append(refusal(rng, body_of(rng, chosen, wrap=rng.random() < 0.3), tmp_path))
        chosen.insert(rng.randrange(len(chosen)), rng.choice(RARE))
        refusal(rng, body_of(rng, chosen, wrap=rng.random() < 0.3), tmp_path)
    assert refused.count(None) >= 0.93 * count


@pytest.mark.parametrize("maker", ["control.zpk", "signal.ZerosPolesGain"])
def test_poles_that_crowd_at_one_keep_their_gain(maker, tmp_path):
    plant = read(
        f"plant = {maker}([], np.exp(-0.001 * np.arange(1, 9)), 1e-20, dt=0.001)", tmp_path
    )
    poles, z = np.exp(-0.001 * np.arange(1, 9)), np.exp(0.002j)
    assert plant(z).item() == pytest.approx(1e-20 / np.prod(z - poles), rel=1e-8)


def formula(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(["k", "m", "c", "k", "m", "2", "0.5", "1", "(-1)", "3e-2", "np.pi"])
    x, y = formula(rng, depth - 1), formula(rng, depth - 1)
    forms = ["{} + {}", "({} - {})", "{} - {}", "{} * {}", "-({} * {})", "-{}", "({}) ** 2", "+{}"]
    forms += ["{} / (5 + ({}) ** 2)", "{} / m / k", "{} * m ** -k", "np.sin({})", "(-k) ** 3 * {}"]
    forms += ["{} / (m / -c)", "(k ** c) ** 0.5 - {}", "abs({})", "np.sqrt(m * k) * {}"]
    return rng.choice(forms).format(x, y)


@pytest.mark.parametrize("count", [15, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_slider_gives_what_the_script_gives_with_that_constant(count, tmp_path):
    rng = random.Random(count)
    for _ in range(count):
        x, y, z = (formula(rng, 3) for _ in range(3))
        body = f"p = {x}\nA = np.array([[p, {y}], [-p / k, {z}]])\nB = np.array([[c], [1 / m]])\n"
        assert refusal(rng, body, tmp_path) is None
        assert (
            "m" in read(CONSTANTS.format(k=2, m=3, c=1) + body, tmp_path).parameters
            or "abs" in body
        )


STEPPED = "[[0.9, 0.2], [0, 0.5]]"


@pytest.mark.parametrize(
    ("script", "dt"),
    [
        ("from mine import Model\nModel(A=np.array({}), B=np.array([[0], [1]]))", 0),
        ("def model():\n return np.array({}), np.array([[0], [1]])", 0),
        ("class Cart:\n def build(self):\n  self.A = np.array({})\n  self.B = [[0], [1]]", 0),
        ("class Cart:\n @staticmethod\n def build():\n  A = {}\n  B = [[0], [1]]", 0),
        (
            "class Cart:\n A = np.array({})\n B = np.array([[0], [1]])\n"
            " def move(self, u):\n  self.x = self.A @ self.x + self.B @ u",
            True,
        ),
        ("A = np.array({})\nB = [[0], [1]]\nrule = x[:, 1:] == A @ x[:, :-1] + B @ u", True),
        ("def main():\n\tA = {}\n        print 'A', (1,\n 2)\n\tB = [[0], [1]]\nmain()", 0),
        ("try:\n import mine\nexcept ImportError, e:\n raise X, 'no'\nA = {}\nB = [[0], [1]]", 0),
    ],
)
def test_plants_are_found_where_people_keep_them(script, dt, tmp_path):
    plant = read("import numpy as np\n" + script.format(STEPPED), tmp_path)
    assert (plant.A.tolist(), plant.B.tolist()) == ([[0.9, 0.2], [0, 0.5]], [[0], [1]])
    assert plant.dt == dt


PLANT = "import numpy as np\nA = np.array([[0, 1], [-2, -3]])\nB = np.array([[0], [1]])\n"
PATHOLOGICAL = {
    "brackets": "x = " + "[" * 5000 + "]" * 5000,
    "signs": "x = " + "-" * 9000 + "1",
    "long sum": "x = " + "+".join(["1"] * 5000),
    "sum that parses": "x = " + "+".join(["A"] * 900),
    "attributes": "x = A" + ".T" * 900,
    "elif": "if 0: pass\n" + "elif 0: pass\n" * 800,
    "blocks": "".join(" " * k + "if unknown:\n" for k in range(90)) + " " * 90 + "x = 1",
    "unknown loops": "".join(" " * k + "for i in f():\n" for k in range(18)) + " " * 18 + "x = 1",
    "endless": "while True: pass",
    "endless count": "x = 0\nwhile x >= 0: x += 1",
    "long range": "for i in range(10**18): x = i",
    "range as a list": "x = list(range(10**12)); y = sum(range(10**12)); z = [*range(10**12)]",
    "in a range": "x = 0.5 in range(10**12); y = max(range(10**12)); z = np.array(range(10**12))",
    "comprehension": "r = range(999)\nx = [0 for i in r for j in r for k in r]",
    "growing list": "x = [1]\nfor y in x: x.append(y)",
    "recursion": "def f(): return f()\nf()",
    "two recursions": "def f(n): return f(n + 1) + f(n + 1)\nf(0)",
    "class recursion": "class X:\n def __init__(self): self.x = X()\nX()",
    "property recursion": "class X:\n @property\n def x(self): return self.x\nX().x",
    "power": "x = 9 ** 9 ** 9 ** 9; y = pow(9, 9 ** 9); z = 1 << 10 ** 12; w = round(1, -10**9)",
    "squares": "x = 3\nfor i in range(99): x = x * x",
    "digits": "x = " + "9" * 9000,
    "zeros": "x = np.zeros((10**6, 10**6)); y = np.eye(10**6); z = np.linspace(0, 1, 10**12)",
    "empty and wide": "x = np.zeros((10**9, 0)); y = x @ x.T; z = x.tolist(); w = list(x)",
    "broadcast": "x = np.ones(10**5); y = x[:, None] * x; z = np.outer(x, x); w = np.kron(x, x)",
    "subscripts": "i = np.zeros(10**5, dtype=int); x = A[i[:, None], i]",
    "tiles": "x = np.tile(A, (10**5, 10**5)); y = np.repeat(A, 10**11); z = np.pad(A, 10**6)",
    "diagonal": "x = np.diag(np.ones(10**5)); y = np.diag([1], 10**6)",
    "stacks": "x = A\nfor i in range(99): x = np.vstack([x, x])",
    "many copies": "x = np.ones(10**5); y = np.array([x] * 10**5); z = np.hstack([x] * 10**5)",
    "matrix power": "x = np.linalg.matrix_power(A, 10**15); y = np.matrix(A) ** 10**15",
    "inverses": "x = np.eye(700)\nwhile True: x = np.linalg.inv(x)",
    "lists": "x = [0] * 10**12; y = 'a' * 10**12; z = (1,) * 10**12",
    "doubled list": "x = [0]\nfor i in range(99): x += x",
    "doubled text": "x = 'a'\nfor i in range(99): x = x + x",
    "formats": "x = f'{1:>{10**12}}'; y = '%999999999999d' % 1; z = '{:999999999999}'.format(1)",
    "tree": "x = [0]\nfor i in range(99): x = [x, x]\ny = np.array(x); z = x == x; f(x); str(x)",
    "tree as a key": "x = (0,)\nfor i in range(99): x = (x, x)\ny = {x: 1}",
    "list in itself": "x = []; x.append(x); y = np.array(x); f(x); import copy; copy.deepcopy(x)",
    "formula": "k = 1.0\nx = k\nfor i in range(200): x = x * k + x / k\nC = [[x, 0]]",
    "powers of s": "x = (control.tf('s') + 1) ** 10**9; control.pade(1, 10**9)",
    "products of s": "import control\nx = control.tf(1, [1, 1])\nwhile True: x = x * x + x",
    "symbols": "import sympy\nx = sympy.symbols('x0:999999999999'); y = sympy.eye(10**6)",
    "derivatives": "from sympy import *\nx = Symbol('x'); y = diff(exp(sin(x)) / x, x, 10**6)",
    "null": "x = '\0'",
    "open text": "x = '''" + "a\n" * 5000,
    "many errors": "print 'a' 1 $\n" * 1200,
}
TAKE_SECONDS = {"unknown loops", "endless", "endless count", "comprehension", "growing list"}
TAKE_SECONDS |= {"two recursions", "inverses", "tree", "tree as a key", "list in itself", "stacks"}


def assert_ends_well(script, folder):
    """Any exception but an InputError fails the test."""
    started = time.process_time()
    plant = read(script, folder)
    assert time.process_time() - started < 30, script
    return plant


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in TAKE_SECONDS else [])
        for name in PATHOLOGICAL
    ],
)
def test_pathological_text_ends_in_the_plant_or_a_refusal(name, tmp_path):
    plant = assert_ends_well(PLANT + PATHOLOGICAL[name] + "\n", tmp_path)
    assert isinstance(plant, wb.InputError) or plant.A.tolist() == [[0, 1], [-2, -3]]


@pytest.mark.slow
def test_many_simulations_leave_the_plant_readable(tmp_path):
    simulation = "x, t = np.ones(2), 0\nwhile t < 10:\n x = x + 0.001 * A @ x\n t += 0.001\n"
    assert read(PLANT + 15 * simulation, tmp_path).A.tolist() == [[0, 1], [-2, -3]]


def test_a_system_of_what_are_no_matrices_is_no_traceback(tmp_path):
    assert_ends_well(PLANT + "plant = control.ss(np, B, A, 0)", tmp_path)


TOKEN = re.compile(r"\w+(?:\.\d+)?|\s+|.")
ODD = ["None", "[]", "()", "{}", "''", "'a'", "1j", "1e999", "-1", "0", "10**9", "W", "np", "k"]
ODD += ["[[]]", "[1, [2]]", "...", "True", "unknown", "(lambda: 0)", "W[0]", "np.nan", "0.5"]


def mangled(rng, script):
    tokens = TOKEN.findall(script)
    words = [k for k, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(rng.randint(1, 4)):
        if rng.random() < 0.8:
            tokens[rng.choice(words)] = rng.choice([*ODD, tokens[rng.choice(words)]])
        else:
            tokens[rng.randrange(len(tokens))] = rng.choice(["", *"()[]'\"\\\n\t:,*=.%!"])
    return "".join(tokens)


@pytest.mark.parametrize("count", [80, pytest.param(3000, marks=pytest.mark.slow)])
def test_mangled_text_gives_no_traceback(count, tmp_path):
    rng = random.Random(count)
    for _ in range(count):
        start = CONSTANTS.format(**constants(rng))
        if rng.random() < 0.3:
            script = start + PARTS + mangled(rng, filled(rng, rng.choice(SYSTEMS)))
        else:
            script = start + ARRAY + mangled(rng, filled(rng, rng.choice(COMMON + RARE))) + MATRICES
        assert_ends_well(script, tmp_path)
