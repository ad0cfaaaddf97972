"""LaTeX as people write it: the plant that a reader sees, or a refusal."""

import numpy as np
import pytest

import workbench as wb
from workbench.files.latex.read import read_latex
from workbench.files.recognize import recognize

A, B, C = [[0, 1], [-12, -7]], [[0], [3]], [[1, 0]]


def matrix(body):
    return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"


a, b, c = matrix(r"0 & 1 \\ -12 & -7"), matrix(r"0 \\ 3"), matrix("1 & 0")
x, dx = matrix(r"x_1 \\ x_2"), matrix(r"\dot{x}_1 \\ \dot{x}_2")
ones, down, negated = matrix(r"1 & 1 \\ 1 & 1"), matrix(r"1 \\ 0"), matrix(r"0 \\ -3")
other, rest = matrix(r"9 & 9 \\ 9 & 9"), f" $B = {b}$ and $C = {c}$"

SAME = [
    rf"Let A = {a}. B = {b}. The matrix C = {c} gives the output",
    rf"$A = {a}_{{2\times2}} \in \mathbb{{R}}^{{2\times2}}$ {rest}, $\text{{adj}} A = {other}$",
    rf"$A = {other}$ $+ {a} - 9 \quad {ones}$ {rest}, and a settling time of $T_s = 4$ s",
    rf"$\dot x = {a} x + {b} u$, and $C = {c}$",
    rf"$\dot x = A_px + B_p u$, $y = C_p x$: $A_p = {a}$, $B_p = {b}$, $C_p = {c}$",
    f"% $A = {other}$\n$A = {a}$ % A = {other}\n{rest}",
    f"50\\% of $A = {a}$ {rest} \\iffalse $A = {other}$ \\fi\n\\end{{document}} $A = {other}$",
    f"\\begin{{comment}}A = {other}\\end{{comment}} Let A = {a} and B = {b} with C = {c}.",
    f"A = {a} B = {b} C = {c}",
    f"\\[A={a}\\;B={b}~C={c},\\qquad D=0\\]",
    rf"\begin{{align}} A &= {a} & B &= {b} \\ C &= {c} & D &= [0] \label{{eq:1}} \end{{align}}",
    rf"$$A = {a} \text{{ and }} B = {b}\text{{, }} C = [1, 0]$$",
    r"$A = \left[\begin{array}{r|r} 0 & 1 \\ \hline -12 & -7 \\ \end{array}\right]$" + rest,
    r"$A = \bigl(\begin{smallmatrix} 0 & 1 \\[2pt] -12 & -7 \end{smallmatrix}\bigr)$" + rest,
    r"$A = \begin{bmatrix*}[r] \phantom{-}0 && 1 \\ {-12} && −7 \end{bmatrix*}$" + rest,
    r"$\mathbf{A} := \pmatrix{0 & 1 \cr -12 & -7}$" + rest,
    r"\newcommand{\mat}[1]{\begin{pmatrix}#1\end{pmatrix}}\def\bA{\bm A} $\bA = \mat{0&1\\-12&-7}$"
    + rest,
    r"\newcommand\bbm{\begin{bmatrix}}\def\ebm{\end{bmatrix}} $A = \bbm 0&1\\-12&-7 \ebm$" + rest,
    rf"$A = {a}, B^T = {matrix('0 & 3')}, C = {down}^{{\mathsf T}}$",
    rf"$A = {a}, B = 3{matrix('0 & 1')}^\top, C = \frac12 \cdot {matrix('2 & 0')}$",
    rf"$A_{{\text{{lat}}}} = {a}, B_{{\text{{lat}}}} = {b}, C_\mathrm{{lat}} = {c}$",
    rf"$\hat A = {a}, \hat{{B}} = {b}, \hat{{\mathbf C}} = {c}$",
    rf"$A = {a}$ {rest} $\mathcal{{C}} = {other}$, $A - BK = {other}$,"
    f" $A^2 = {other}$, $T A = {other}$",
    rf"$A = {a}$ {rest} $sI - A = {other}$ and $e^{{A}} = {other}$,"
    f" $A^{{-1}} = {other}$, $E = mc^2$",
    "$A = "
    + matrix(r"0 & 1 \\ -\frac{k}{m} & -2\zeta\omega_n")
    + rf"$ {rest} where $k = 6\,\mathrm{{N/m}}$,"
    r" $m = 0{,}5$ kg, $\zeta = 0.7$ and $\omega_n = \sqrt{25}$.",
    "$A = " + matrix(r"0 & 1 \\ -k & -c") + rf" = {a}$ {rest}",
    rf"\begin{{align*}} A &= {other} \\ &\quad - 9{ones} + {a} \end{{align*}}" + rest,
    "$A = " + matrix(r"0 & 10^{0} \\ -1.2\times10^1 & -0.7\mathrm{e}{1}") + "$" + rest,
    "$A = " + matrix(r"0 & e^{0} \\ -12\,000 \cdot 1e-3 & -7\cos(0)") + "$" + rest,
    rf"\[ \dot x = {a} x + {b} u, \quad y = {c} x \]",
    rf"x' = {a}x + {b}u \\ y = {c}x + 0u",
    rf"\[ {dx} = {a}{x} + {b} u(t) \] \[ y(t) = {c} {x} + {matrix('0')} u(t) \]",
    rf"$\frac{{d}}{{dt}} {x} = \underbrace{{{a}}}_{{A}} {x} - {negated} F$, $y = x_1$",
    rf"$\left\{{\begin{{array}}{{l}} \dot{{\mathbf x}}(t) = {b} u(t) + {a} \mathbf{{x}}(t) \\"
    rf" y = {c}\mathbf x(t) \end{{array}}\right.$",
    matrix(r"\dot\theta \\ \ddot\theta")
    + f" = {a}"
    + matrix(r"\theta \\ \dot\theta")
    + rf" + {b}\tau, y = \theta",
    rf"$\dot x = Fx + Gu$, $y = Hx$ with $F = {a}$, $G = {b}$, $H = {c}$",
    rf"$\dot x = Ax + Bu$, $y = Cx + Du$ with $A = {a}$ {rest}, sampled with $T_s = 0.1$ s.",
    "\\begin{lstlisting}[frame=t]\nA = [0 1; -12 -7];\nB = [0; 3]; C = [1 0];\n\\end{lstlisting}",
]


def reading(source):
    return recognize(read_latex(source)).choose()


@pytest.mark.parametrize("source", SAME, ids=range(len(SAME)))
def test_one_plant_in_many_hands(source):
    plant = reading(source).plant
    for found, wanted in zip((plant.A, plant.B, plant.C, plant.D), (A, B, C, [[0]]), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-14)
    assert not plant.dt and not plant.E.size


@pytest.mark.parametrize(
    ("source", "dt"),
    [
        (rf"$x_{{k+1}} = {a} x_k + {b} u_k$, $y_k = {c} x_k$", True),
        (rf"$x(k+1) = A x(k) + B u(k)$, $A = {a}$ {rest}", True),
        (rf"$x[n+1] = {a} x[n] + {b} u[n]$, $y[n] = {c} x[n]$ at $T = 0.5$", 0.5),
        (
            rf"$x^+ = \Phi x + \Gamma u$, $y = Cx$, $\Phi = {a}, \Gamma = {b}, C = {c}$,"
            " $T_s = 20$ ms",
            0.02,
        ),
        (rf"$A = {a}$ {rest}, $T_s = 10\,\text{{ms}}$", 0.01),
    ],
    ids=range(5),
)
def test_the_time_base(source, dt):
    plant = reading(source).plant
    assert (plant.A.tolist(), plant.C.tolist(), repr(plant.dt)) == (A, C, repr(dt))


def test_a_disturbance_and_a_feedthrough():
    e = matrix(r"1 \\ 2")
    for source in (
        rf"$\dot x = {a} x + {e} d + {b} u$, $y = {c} x + 4u$",
        rf"$A = {a}$ {rest}, $D = 4$, $E_d = {e}$",
        rf"$\dot x = Ax + Bu + Gw$, $y = Cx + Du + v$: $A = {a}$ {rest}, $D = 4$, $G = {e}$",
    ):
        plant = reading(source).plant
        assert (plant.B.tolist(), plant.D.tolist(), plant.E.tolist()) == (B, [[4]], [[1], [2]])


def entry(words):
    return "\n$A = " + matrix(rf"0 & 1 \\ {words} & -7") + "$" + rest


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (entry(r"\cdots"), "line 2.*dots"),
        (entry("1,200"), "decimal sign"),
        (entry(r"2\frac{1}{2}"), "sum or a product"),
        (entry("1 2"), "no sign"),
        (entry("10^12"), "no sign"),
        (entry("1/2k") + "$k = 2$", "follows a /"),
        (entry(r"\sin 2k") + "$k = 2$", "argument"),
        (entry(r"\pm 1"), "pm"),
        (entry(""), "empty"),
        (entry("2i"), "no value for i"),
        (entry(r"\gamma"), "no value for gamma"),
        (entry("m") + "$m = 200$ g", "units"),
        (entry("L") + r"$L = 5\,\mathrm{mH}$", "units"),
        (entry("k") + "$k = 1$, or $k = 2$", "another value"),
        (r"$A = \begin{vmatrix} 0 & 1 \\ 2 & 3 \end{vmatrix}$" + rest, r"'\|'"),
        (rf"$A = {a}$, $B = {b}$, $C = \alpha {c}$", "alpha"),
        (rf"$A = {a}$, $B = {b}$, $C = \begin{{bmatrix}} 1 & 0", "not closed"),
        (rf"${other} \dot x = {a} x + {b} u$", "descriptor"),
        (rf"$M \dot x = Ax + Bu$, $M = {other}$, $A = {a}$" + rest, "descriptor"),
        (rf"$\dot x = {a} x + {b} u + {b}$", "signal"),
        (rf"$\dot x = {a} x + {b} u(t - 2)$", "signal"),
        (rf"${dx} = {a}" + matrix(r"x_2 \\ x_1") + f" + {b} u$", "same order"),
        (entry("k") + "$k = 1, 2, 3$", "several values"),
        (rf"$\dot x = {a} x + {b} u$, $y = {c} x$ or $y = 2{c} x$", "two output equations"),
        (r"\def\x{\x\x}\x", "without end"),
        ("{" * 99, "nested"),
    ],
    ids=range(26),
)
def test_what_might_be_misread_is_refused(source, words, monkeypatch):
    monkeypatch.setattr("workbench.files.latex.tokens.MOST_TOKENS", 10_000)
    with pytest.raises(wb.InputError, match=words):
        reading(source)


@pytest.mark.parametrize("right", ["-Ax + Bu", "Ax + Bu(t - 2)"])
def test_a_state_equation_of_another_form_is_a_doubt(right):
    assert "differs" in reading(rf"$\dot x = {right}$, $A = {a}$ {rest}").warnings[0]


def test_our_first_exports_have_no_time_base():
    def export(A):
        parts = {"A": A, "B": "1", "E_d": "2", **{f"K_{k}": "3" for k in "abcd"}}
        lines = (
            f"\\[ {k} = \\begin{{bmatrix}}\n  {x}\n\\end{{bmatrix}} \\]" for k, x in parts.items()
        )
        return reading("\n".join(lines))

    assert (export("-2").plant.E.tolist(), export("-2").warnings) == ([[2]], ())
    assert "discrete" in export("0.9").warnings[0]


def test_mangled_latex_is_a_plant_or_an_input_error():
    random, plants = np.random.default_rng(0), 0
    signs = [*"{}[]()$&^_=+-,.'1x ", "\\\\", r"\frac", r"\hat", r"\text", r"\begin{array}", r"\dot"]
    for source in SAME * 8:
        letters = list(source)
        for at in random.integers(len(letters) - 4, size=2):
            letters[at : at + random.integers(3)] = random.choice(signs, random.integers(3))
        try:
            plants += reading("".join(letters)).plant.n > 0
        except wb.InputError:
            continue
    assert 0 < plants < 8 * len(SAME)
