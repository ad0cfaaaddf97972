"""What MATLAB has and Octave lacks or does otherwise, with answers worked out on paper."""

import numpy as np
import pytest

import workbench as wb

pytestmark = pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")

PLANT = "A = [0 1; -2 -3]; B = [0; 1]; C = [1 0];\n"
SYSTEM = PLANT + "sys = ss(A, B, C, 0);\n"

# Each is 1 / (s^2 + 3 s + 2).
SAME = {
    "a default argument": "function sys = f(k)\narguments\nk (1,1) double = 2\nend\n"
    "sys = tf(1, [1 3 k]);\nend",
    "a test of nargin": "function G = f(k)\nif nargin < 1 || isempty(k), k = 2; end\n"
    "G = tf(1, [1 3 k]);",
    "a nested function": "function G = f\nk = 1; raise(); G = tf(1, [1 3 k]);\n"
    "function raise\nk = k + 1;\nend\nend",
    "assignin": "function init\n" + PLANT + "assignin('base', 'A', A); assignin('base', 'B', B);\n"
    "assignin('base', 'C', C);",
    "eval of a built name": "for k = 1:2, eval(['p' num2str(k) ' = k;']); end\n"
    "G = zpk([], -[p1 p2], 1);",
    "a name and a value": PLANT + "sys = ss(A, B, C, 0, InputName='u');",
    "a unit of time": PLANT + "sys = ss(A, B, C, 0, 'TimeUnit', 'minutes');",
    "labels": SYSTEM + "sys.InputName{1} = 'u'; sys.UserData.by = 3; sys.StateName = ['x'; 'v'];",
    "a path that ends a string": 'addpath("lib\\")\n' + SYSTEM,
    "a simulation kept in the struct": "p.A = [0 1; -2 -3]; p.B = [0; 1]; p.C = [1 0];\n"
    "for k = 1:9000, p.x(:, k) = rand(2, 1); end",
    "an array of structs": "p(2).k = 2; p(1).k = 3; G = tf(1, [1 p.k]);",
    "a vector of symbols": "x = sym('x', [2 1]); syms u real\n"
    "f = [x(2); -2 * sin(x(1)) - 3 * x(2) + u]; C = [1 0];\n"
    "A = double(subs(jacobian(f, x), x, [0; 0])); B = double(jacobian(f, u));",
    "a scalar for every symbol": "syms x y u\nf = [y; -2 * sin(x) - 3 * y + u]; C = [1 0];\n"
    "A = jacobian(f, [x y]); B = jacobian(f, u); x = 0; A = eval(A);",
    "a symbolic polynomial": "syms s\nG = tf(1, sym2poly(expand((s + 1) * (s + 2))));",
    "global matrices": "global A B C\n" + PLANT + "[t, x] = ode45('f', [0 1], [0; 0]);",
    "global matrices in a function": "function main\nglobal A B C\n" + PLANT + "ode45(@f, 1, 0);\n"
    "function dx = f(t, x)\nglobal A\ndx = A * x;",
    "a string that picks a case": 'kind = "slow"; k = 2; if kind == "rapid", k = 9; end\n'
    "G = tf(1, [1 3 k]);",
    "an uncertain constant": "k = ureal('k', 2, 'Percentage', 10); G = tf(1, [1 3 k]);",
    "a system filled in later": "G = ss; G.A = [0 1; -2 -3]; G.B = [0; 1]; G.C = [1 0];",
    "tf2zp": "m = 0; [z, p, k] = tf2zp([m 2], [2 6 4]); G = zpk(z, p, k);",
    "a loop in the old form": "G = tf(1, [1 3 2]); [n, d] = feedback(1, [1 3 2], 1, 1);",
    "a system with no name": "tf([1], [1 3 2])",
    "matrices with no names": "ss([0 1; -2 -3], [0; 1], [1 0], 0)",
    "zp2ss": "[A, B, C, D] = zp2ss([], [-1; -2], 1);",
    "roots": "G = zpk([], roots([1 3 2]), 1);",
    "a long sum": "G = tf(1, [1 3 2" + " + 1 - 1" * 900 + "]);",
    "a try that prints": "try\n" + PLANT + "disp('ready'); fprintf('%d', 1);\ncatch\nend",
    "a figure saved by eval": PLANT + "for k = 1:2, eval(['print -depsc f' int2str(k)]); end",
    "a third subscript": "As(:, :, 1) = [0 1; -2 -3]; A = As(:, :, 1); B = [0; 1]; C = [1 0];",
}
# Each must be refused, with this line.
UNKNOWN = {
    "a global from elsewhere": ("global k\nA = [0 1; -2 -3]; B = [0; 1; k];", 1),
    "an argument named as a constant": (
        "function [A, B] = f(e)\nif nargin > 1, return, end\nA = [0 1; e 0]; B = [0; 1];",
        1,
    ),
    "a symbolic function": ("k = 2;\nsyms k(t)\nA = [0 1; k 0]; B = [0; 1];", 2),
    "a symbolic matrix": ("syms k [2 2]\nk = subs(k, k, 1); A = k * eye(2); B = [0; 1];", 1),
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "plant.m").write_text(text)
        return wb.load_plant(tmp_path / "plant.m")

    return read


@pytest.mark.parametrize("name", SAME)
def test_idioms_give_the_plant(read, name):
    plant = read(SAME[name])
    assert plant.dt == 0
    np.testing.assert_allclose(plant(2.0), [[1 / 12]])


@pytest.mark.parametrize("name", UNKNOWN)
def test_values_that_the_file_lacks_are_not_made_up(read, name):
    text, line = UNKNOWN[name]
    with pytest.raises(wb.InputError, match=f"line {line} "):
        read(text)


def test_an_array_of_strings_names_each_state(read):
    assert read(PLANT + 'sys = ss(A, B, C, 0, "StateName", ["x" "v"]);').states == ("x", "v")


def test_a_named_right_angle_gives_an_exact_zero(read):
    assert read("tilt = 90; A = [0 1; cosd(tilt) 0]; B = [0; 1];").A[1, 0] == 0


def test_a_constant_that_sets_the_length_of_a_range_is_no_slider(read):
    plant = read("h = 0.5; k = 3; n = numel(0:h:1); A = -k / h * eye(n); B = ones(n, 1);")
    assert list(plant.parameters) == ["k"]
