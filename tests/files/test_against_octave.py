"""Generated MATLAB scripts give the plant that Octave computes, or a refusal; and nothing else."""

import os
import random
import re
import shutil
import subprocess
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import workbench as wb


def statements():
    text = Path(__file__).with_name("awkward_statements.txt").read_text(encoding="utf-8")
    _, *parts = re.split(r"^== (.*)\n", text, flags=re.MULTILINE)
    return {
        name: lines.strip().split("\n") for name, lines in zip(parts[::2], parts[1::2], strict=True)
    }


GROUPS = statements()
SYSTEMS = GROUPS.pop("systems")
ENDINGS = GROUPS.pop("endings")
HARD_ENDINGS = GROUPS.pop("endings that may be refused")
HARD = GROUPS.pop("may be refused")
RESTING_ON_A = GROUPS.pop("what rests on the value of a")
USUAL = [line for lines in GROUPS.values() for line in lines]

START = """M = [<n> <n> <n>; <n> <n> <n>; <n> <n> <n>] + 30 * eye(3);
v = [<n> <n> <n> <n>]; w = [<n>; <n>; <n>];
a = <n>; b = <n>;
X = 0;
"""
# The size of X, and each of its entries with its place, leave a mark on the plant.
MARK = """
Y = double(X(:)); Y = real(Y) + 3 * imag(Y);
M(3, 1) = M(3, 1) + sqrt(1:numel(Y)) * Y; M(3, 2) = M(3, 2) + size(X, 1) + size(X, 2) / 8;
clear Y p q r c; X = 0;
"""
SHOW_MATRICES = "printf('%.17g ', size(B), A', B')"
SHOW_SYSTEM = (
    "[A, B, C, D] = ssdata(sys); "
    "printf('%.17g ', size(D), sys.tsam, (C / (1.7 * eye(size(A)) - A) * B + D)')"
)


@dataclass
class Script:
    about: str
    body: str
    functions: str = ""

    @property
    def for_octave(self):
        """Octave needs a script's functions before their use, and MATLAB after it."""
        return f"1;\n{self.functions}\n{self.body}\n"

    @property
    def for_matlab(self):
        return f"{self.body}\n{self.functions}\n"


class Writer(random.Random):
    def number(self):
        return self.choice(["", "-"]) + self.choice(
            [str(self.randint(1, 9)), f"{self.uniform(0.1, 9):.2f}"]
        )

    def term(self, depth):
        if depth and self.random() < 0.4:
            return self.choice(["(%s)", "(%s)'", "abs(%s)", "atan(%s)"]) % self.expression(
                depth - 1
            )
        plain = ["a", "b", "a'", "b.'", "2", "3.", ".5", "1e-1", "v(end)", "M(2, end - 1)", "pi"]
        return self.choice(plain)

    def expression(self, depth=2):
        text = ""
        for last in [False] * self.randint(0, 3) + [True]:
            # A division by zero is refused, so few zeros are wanted.
            negated = not last and not text and self.random() < 0.2
            text += self.choice(["~"] if negated else ["", "", "-", "+"]) + self.term(depth)
            text += self.choice(["", "", "", "^2", ".^2", "^-1", "^2^2", "^2'"])
            if not last:
                sign = self.choice(
                    ["+", "-", "*", "/", "\\", ".*", "./", "+", "-", "*", "<", "&", "|"]
                )
                # Two signs that touch are Octave's increment.
                text += (
                    self.choice([" %s ", "%s ", " %s ...\n " if sign != "\\" else " %s "]) % sign
                )
        return text

    def row(self):
        joints = [
            " ",
            ", ",
            " -",
            " - ",
            "- ",
            "-",
            " +",
            " + ",
            " * ",
            " *",
            "/ ",
            " ...\n ",
            " ~",
        ]
        return self.term(1) + "".join(self.choice(joints) + self.term(1) for _ in range(4))

    def filled(self, statement):
        makers = {
            "n": self.number,
            "i": lambda: str(self.randint(1, 3)),
            "e": self.expression,
            "row": self.row,
        }
        return re.sub("<(n|i|e|row)>", lambda found: makers[found[1]](), statement).replace(
            "⏎", "\n"
        )

    def script(self, chosen, ending=""):
        parts = [self.filled(statement).partition(" § ") for statement in chosen]
        body = "".join(statement + MARK for statement, _, _ in parts)
        plant = "A = M;\nB = [1; 2; 3];\n" + self.filled(ending)
        about = " ¦ ".join([*(statement for statement, _, _ in parts), ending])
        return Script(
            about, self.filled(START) + body + plant, "\n".join(part[2] for part in parts)
        )

    def mixture(self):
        chosen = self.sample(USUAL, self.randint(2, 5))
        return self.script(chosen, self.choice(ENDINGS) if self.random() < 0.3 else "")


def octave(scripts, folder, show=SHOW_MATRICES, first=""):
    """The numbers that each script leaves, or None where Octave stops or they are not finite."""
    if not shutil.which("octave-cli"):
        assert os.environ.get("CI") != "true", "CI must have Octave"
        pytest.skip("Octave is absent")
    lines = [first, "warning('off', 'all');"]
    for k, script in enumerate(scripts):
        (folder / f"case{k}.m").write_text(script.for_octave)
        names = " ".join(re.findall(r"function (?:.*= )?(\w+)", script.functions))
        lines.append(f"try, source('case{k}.m'); printf('\\n@{k} '); {show}; disp(''); end")
        lines.append(f"clear -global; clear -variables; clear -functions none {names}")
    (folder / "all_cases.m").write_text("\n".join(lines))
    command = ["octave-cli", "--norc", "--quiet", "all_cases.m"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    if first and "package control is not installed" in done.stderr:
        pytest.skip("Octave's control package is absent")
    printed = {
        int(k): np.array(row.split(), float)
        for k, row in re.findall(r"^@(\d+) (.+)", done.stdout, re.MULTILINE)
    }
    finite = {k: numbers for k, numbers in printed.items() if np.abs(numbers).max() < 1e12}
    return [finite.get(k) for k in range(len(scripts))]


def opened(text, folder, name=None):
    """The plant, or the InputError. Any other error, and any warning of numpy's, fails the test."""
    path = folder / "script.m"
    path.write_text(text, encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", wb.WorkbenchWarning)
        try:
            return wb.load_plant(path, name)
        except wb.InputError as error:
            return error


def matrices(plant):
    return np.r_[plant.B.shape, plant.A.ravel(), plant.B.ravel()]


def response(plant):
    return np.r_[plant.p, plant.m, plant.dt, np.ravel(plant(1.7)).real]


def compared(scripts, answers, folder, numbers_of=matrices, name=None):
    """Asserts that no script is misread, and returns those that are refused."""
    assert sum(answer is not None for answer in answers) > 0.85 * len(scripts)
    misread, refused = [], []
    for k, (script, answer) in enumerate(zip(scripts, answers, strict=True)):
        plant = opened(script.for_matlab if k % 2 else script.for_octave, folder, name)
        if answer is None:
            continue
        if isinstance(plant, wb.InputError):
            refused.append(f"{script.about}  ->  {plant}")
            continue
        ours = numbers_of(plant)
        if ours.shape != answer.shape or not np.allclose(ours, answer, rtol=1e-8, atol=1e-9):
            misread.append(f"case{k}.m: {script.about}")
    assert not misread, "\n".join(misread)
    return refused


def test_each_awkward_statement_is_read_as_octave_reads_it(tmp_path):
    writer = Writer(1)
    scripts = [writer.script([statement]) for statement in USUAL]
    scripts += [writer.script([], ending) for ending in ENDINGS]
    refused = compared(scripts, octave(scripts, tmp_path), tmp_path)
    assert len(refused) <= 0.02 * len(scripts), "\n".join(refused)


def test_what_cannot_be_followed_is_refused_and_never_guessed(tmp_path):
    writer = Writer(2)
    scripts = [writer.script([statement]) for statement in HARD]
    scripts += [writer.script([], ending) for ending in HARD_ENDINGS]
    for refusal in compared(scripts, octave(scripts, tmp_path), tmp_path):
        assert re.search(r"->.*line \d+", refusal, re.DOTALL), refusal


def test_systems_have_the_response_that_octave_gives_them(tmp_path):
    writer = Writer(3)
    scripts = [Script(line, writer.filled(START + line)) for line in SYSTEMS]
    answers = octave(scripts, tmp_path, SHOW_SYSTEM, first="pkg load control")
    refused = compared(scripts, answers, tmp_path, response, "sys")
    assert len(refused) <= 1, "\n".join(refused)


@pytest.mark.parametrize("count", [40, pytest.param(500, marks=pytest.mark.slow)])
def test_mixtures_of_statements_and_random_expressions(tmp_path, count):
    writer = Writer(count)
    scripts = [writer.mixture() for _ in range(count)]
    scripts += [writer.script(["X = [<row>];", "X = <e>;"]) for _ in range(count)]
    refused = compared(scripts, octave(scripts, tmp_path), tmp_path)
    assert len(refused) <= 0.05 * len(scripts), "\n".join(refused)


def with_a(script, value):
    """The constant is also in an entry of its own, so that it would slide if it could."""
    body = re.sub(r"\na = [^;]*;", f"\na = {value}; M(1, 3) = a;", script.body, count=1)
    return Script(script.about, body, script.functions)


def test_a_slider_gives_the_plant_that_octave_gives_with_that_constant(tmp_path):
    writer = Writer(4)
    scripts = [writer.script([x]) for x in USUAL + HARD if re.search(r"\ba\b", x) and "<" not in x]
    scripts += [writer.script([line]) for line in RESTING_ON_A]
    plants = [opened(with_a(script, 2).for_matlab, tmp_path) for script in scripts]
    answers = octave([with_a(script, 3) for script in scripts], tmp_path)
    sliding = 0
    for script, plant, answer in zip(scripts, plants, answers, strict=True):
        if (
            answer is not None
            and "a" in getattr(plant, "parameters", ())
            and "a =" not in script.about
        ):
            sliding += 1
            np.testing.assert_allclose(
                matrices(plant.at(a=3)), answer, atol=1e-9, err_msg=script.about
            )
    assert sliding > 10


SCRAPS = [
    *"()[]{}'\"%#;,:.=@~\\^-\n\t é\x0c",
    "...",
    "end",
    " end\n",
    "if ",
    "for ",
    "function ",
    "[]",
    "{}",
    "1e999",
]
SCRAPS += [
    "0",
    "-1",
    "1e9",
    "NaN",
    "1i",
    "''",
    "'a'",
    "(:)",
    "{1}",
    ".a",
    "@sin",
    "tf('s')",
    "struct()",
]


def mangled(writer):
    text = writer.script(writer.sample(USUAL + HARD + SYSTEMS, 3)).for_matlab
    words = re.findall(r"\w+|\W", text)
    for _ in range(writer.randint(1, 4)):
        place = writer.randrange(len(words))
        words[place : place + writer.choice([0, 1, 1, 3])] = [
            writer.choice([*SCRAPS, *writer.sample(words, 20)])
        ]
    return "".join(words)


@pytest.mark.parametrize("count", [150, pytest.param(2000, marks=pytest.mark.slow)])
def test_mangled_scripts_give_a_plant_or_an_input_error(tmp_path, count):
    writer = Writer(count)
    for _ in range(count):
        opened(mangled(writer), tmp_path)


PATHOLOGICAL = {
    "parentheses": "k = " + "(" * 5000 + "1" + ")" * 5000,
    "brackets": "k = " + "[" * 5000 + "1" + "]" * 5000,
    "unclosed braces": "k = " + "{" * 9000,
    "signs": "k = " + "-~" * 5000 + "1",
    "powers": "k = 1" + "^-1" * 5000,
    "transposes": "k = 1" + "'" * 9000,
    "a long sum": "k = 1" + "+1" * 9000,
    "fields": "p" + ".a" * 5000 + " = 1; k = p",
    "subscripts": "k = 1; k = k" + "(1)" * 5000,
    "branches": "if 1\n" * 2000 + "k = 1\n" + "end\n" * 2000,
    "alternatives": "if 0\n" + "elseif 0\n" * 2000 + "end",
    "anonymous functions": "k = " + "@()" * 4000 + "1",
    "assignments": "k = " * 4000 + "1",
    "block comments": "%{\n" * 5000,
    "digits": "k = " + "9" * 15_000,
    "recursion": "k = f(1);\nfunction y = f(x)\ny = f(x) + f(x);\nend",
    "a function of itself": "f = @(g) g(g); k = f(f);",
    "eval of itself": "s = 'eval(s)'; eval(s); k = 1 + q",
    "huge zeros": "k = zeros(1e6);",
    "a huge range": "k = 1:1e15;",
    "a huge subscript": "k(1e9, 1e9) = 1;",
    "a huge cell": "k = cell(1e5); c{1e10} = 1; r(1e10).a = 1;",
    "huge products": "k = ones(1e5, 1) * ones(1, 1e5); k = (1:1e5)' + (1:1e5);",
    "a huge Kronecker product": "k = kron(ones(999), ones(999));",
    "huge copies": "k = repmat(1:9, 1e5, 1e5); k = diag(1:1e5); k = toeplitz(1:1e5);",
    "huge grids": "k = linspace(0, 1, 1e12); k = eye(1e7); k = conv(1:5e5, 1:5e5);",
    "a huge selection": "k = 1; k = k(ones(1, 1e5), ones(1, 1e5));",
    "huge text": "k = sprintf('%999999999999d', 1);",
    "a huge power": "s = tf('s'); k = (s + 1)^1e9; k = [1 2; 3 4]^1e300; k = factorial(1e9);",
}
ENDLESS = {
    "an endless loop": "k = 1; while true, k = k + 1; end",
    "an empty endless loop": "while 1, end",
    "a long loop": "for k = 1:1e12, end",
    "nested loops": "for i = 1:999, for j = 1:999, for k = 1:999, end, end, end",
    "doubling": "k = 1; while 1, k = [k k]; end",
    "doubling text": "k = 'a'; while 1, k = [k k]; end",
    "doubling cells": "k = {1}; for i = 1:200, k = {k, k}; end; isequal(k, k);",
    "doubling structs": "k.a = 1; for i = 1:200, k.a = k; k.b = k; end",
    "doubling formulas": "m = 1.5; k = m; for i = 1:200, k = k * k / k; end",
    "growing orders": "k = tf(1, [1 1]); for i = 1:99, k = k * k + 1; end",
    "heavy steps": "for i = 1:1e4, k = expm(ones(700)); end",
    "forks": "k = f(40);\nfunction y = f(n)\ny = 1; if n, y = f(n - 1) + f(n - 1); end\nend",
    "endless under try": "while 1, try, while 1, end, catch, end, end",
}


@pytest.mark.parametrize(
    "name", [*PATHOLOGICAL, *(pytest.param(name, marks=pytest.mark.slow) for name in ENDLESS)]
)
def test_pathological_scripts_end_soon_with_the_plant_or_an_input_error(tmp_path, name):
    started = time.process_time()
    plant = opened(
        "A = [0 1; -2 -3]; B = [0; 1];\n" + (PATHOLOGICAL | ENDLESS)[name], tmp_path, "A"
    )
    assert time.process_time() - started < 15
    assert isinstance(plant, wb.InputError) or plant.A.tolist() == [[0, 1], [-2, -3]]
