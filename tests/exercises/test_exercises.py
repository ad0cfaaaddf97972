"""The exercise generator and its checker, against `analyze` and the defining equations."""

import itertools
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat

import workbench as wb


def whole(matrix):
    assert np.array_equal(matrix, np.rint(matrix))
    return np.rint(matrix).astype(int)


def exact(matrix):
    return fmpq_mat(*matrix.shape, whole(matrix).ravel().tolist())


def rank(*blocks):
    return exact(np.hstack(blocks)).rank()


def polynomial(*roots):
    return whole(np.atleast_1d(np.poly(np.concatenate(roots)).real))[::-1].tolist()


def assert_sound(task, largest=5):
    """The solution satisfies the definitions, and agrees with `analyze`."""
    plant, answers, found = task.plant, task.solution, wb.analyze(task.plant)
    A, B, C = (whole(matrix) for matrix in (plant.A, plant.B, plant.C))
    V, R, closed = answers.vstar, answers.rstar, A + B @ answers.F
    assert max(np.abs(matrix).max(initial=0) for matrix in (A, B, C, V, R, answers.F)) <= largest
    assert not plant.D.any() and B.any(axis=0).all() and C.any(axis=1).all()
    assert (found.dimensions.controllable, found.dimensions.unobservable) == (plant.n, 0)
    assert rank(V) == V.shape[1] == found.dimensions.vstar == rank(V, closed @ V)
    assert rank(R) == R.shape[1] == found.dimensions.rstar == rank(R, closed @ R)
    assert not (C @ V).any() and wb.Subspace(R) == found.rstar
    assert np.count_nonzero(V) > V.shape[1] or not V.size
    np.testing.assert_allclose(answers.zeros, found.zeros)
    assert exact(closed).charpoly().coeffs() == polynomial(
        task.poles, task.hidden_poles, found.zeros
    )
    inside = (exact(R.T @ R).inv() * exact(R.T @ closed @ R)).charpoly()
    assert inside.coeffs() == polynomial(task.hidden_poles)
    return found


@pytest.mark.parametrize("n", range(1, 7))
def test_every_structure_is_built_or_refused(n):
    for seed, (m, p, v, r) in enumerate(
        itertools.product((1, 2, 3), (1, 2, 3), *[range(n + 1)] * 2)
    ):
        wanted = {"states": n, "inputs": m, "outputs": p, "vstar": v, "rstar": r, "dt": seed % 2}
        if r > v or v == n or (r and m == 1):
            with pytest.raises(wb.InputError, match=r"[VR]\*"):
                wb.exercise(seed, **wanted)
        else:
            task = wb.exercise(seed, **wanted)
            found = assert_sound(task)
            assert (task.plant.m, task.plant.p, found.vstar.dim, found.rstar.dim) == (m, p, v, r)


def test_no_random_plant_has_a_structure_or_ranks_that_the_generator_lacks():
    random, seen = np.random.default_rng(0), set()
    for _ in range(500):
        n, m, p = random.integers(1, [5, 4, 4]).tolist()
        A, B, C = (random.choice([-1, 0, 0, 0, 1], shape) for shape in ((n, n), (n, m), (p, n)))
        found = wb.analyze(wb.Plant(A, B, C)).dimensions
        if found.normal_rank:
            seen.add((n, m, p, found.vstar, found.rstar, rank(B), rank(C)))
    assert len(seen) > 100
    for n, m, p, v, r, rank_B, rank_C in seen:
        plant = wb.exercise(0, states=n, inputs=m, outputs=p, vstar=v, rstar=r).plant
        assert rank(plant.B) >= rank_B and rank(plant.C) >= rank_C


@pytest.mark.parametrize(
    "zeros",
    [[], [0], [2, 2, 2], [-1 + 2j, -1 - 2j, 3], [1j, -1j] * 2, [-1, -2, -3, -4, -5], [20, -20]],
)
@pytest.mark.parametrize(("m", "p"), [(1, 1), (2, 2), (3, 1), (1, 2)])
def test_the_zeros_are_those_asked_for(zeros, m, p):
    task = wb.exercise("Ada", states=6, inputs=m, outputs=p, zeros=zeros)
    found = assert_sound(task, largest=max([5, *map(abs, zeros)]))
    np.testing.assert_allclose(found.zeros, np.sort_complex(zeros))
    assert task.check(zeros=zeros) and task.check(zeros=np.roots(np.atleast_1d(np.poly(zeros))))
    assert task.solution._repr_html_()


def test_what_is_left_open_varies_and_is_worth_asking():
    tasks = [wb.exercise(seed) for seed in range(30)]
    found = [assert_sound(task) for task in tasks]
    assert all(0 < s.rstar.dim < s.vstar.dim and rank(s.plant.B) == 2 for s in found)
    assert len({(s.vstar.dim, s.rstar.dim) for s in found}) == 3
    assert len({tuple(task.plant.poles) for task in tasks}) >= 28
    assert len(wb.analyze(wb.exercise(0, states=6, zeros=3).plant).zeros) == 3


def test_a_seed_is_pinned():
    task = wb.exercise(2024)
    assert task.plant.A.tolist() == [[-3, -1, 2, 0], [-1, 0, 5, 1], [0, -1, 1, -1], [0, -4, -5, -5]]
    assert (task.plant.B.T.tolist(), task.plant.C.tolist()) == (
        [[1, 2, 0, -2], [0, -1, 0, 1]],
        [[0, 1, 0, 1]],
    )
    assert (task.poles.tolist(), task.hidden_poles.tolist()) == ([-4, -3], [-1])
    assert repr(wb.exercise(np.int64(2024))) == repr(pickle.loads(pickle.dumps(task))) == repr(task)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"vstar": 4}, "at most 3"),
        ({"vstar": 3, "rstar": 1, "zeros": [-1]}, "dim R. . the number of zeros"),
        ({"rstar": 2, "zeros": 2}, "more states"),
        ({"inputs": 1, "vstar": 2, "zeros": 1}, "inputs=2 or more, or 2 zeros"),
        ({"zeros": [0.5]}, "whole numbers"),
        ({"zeros": [21]}, "-20 to 20"),
        ({"zeros": [1j, 1j, -1j]}, "conjugate"),
        ({"zeros": -1}, "or a list"),
        ({"states": 11}, "at most 10"),
        ({"inputs": 0}, "1 or more"),
        ({"rstar": 1.5}, "whole number"),
        ({"seed": None}, "seed is None"),
        ({"dt": -1}, "dt is -1"),
    ],
)
def test_a_refusal_names_the_cause(wanted, message):
    with pytest.raises(wb.InputError, match=message):
        wb.exercise(**{"seed": 0, **wanted})


def test_the_task_shows_the_questions_and_only_the_solution_the_answers():
    task = wb.exercise(1, vstar=2, zeros=[-17])
    vector = str(tuple(task.solution.vstar[:, 0].tolist()))
    assert vector in repr(task.solution) and "eigenvalues: -17" in repr(task.solution)
    for shown in (repr(task), task._repr_html_()):
        assert "Find a basis" in shown and vector not in shown and "span" not in shown


@pytest.mark.parametrize("seed", range(12))
def test_any_right_answer_is_accepted(seed):
    random = np.random.default_rng(seed)
    task = wb.exercise(seed, states=4 + seed % 3, inputs=1 + seed % 4, outputs=1 + seed % 2)
    found = wb.analyze(task.plant)
    for name in ("vstar", "rstar"):
        basis, space = getattr(task.solution, name), getattr(found, name)
        mixing = random.integers(-3, 4, (space.dim, space.dim)) + 13 * np.eye(space.dim, dtype=int)
        mixed = basis @ mixing
        for answer in (
            mixed.T.tolist(),
            mixed / 7,
            [[f"{x}/3" for x in row] for row in mixed],
            mixed * Fraction(2, 9),
            1e-9 * basis @ random.standard_normal(mixing.shape),
            space,
            space.basis,
            space.basis.round(4),
            space.basis @ space.basis.T,
            wb.Subspace(mixed),
        ):
            assert task.check(**{name: answer}), (name, answer)
    with warnings.catch_warnings(action="ignore", category=wb.WorkbenchWarning):  # Unstable zeros.
        F = wb.reduce_order(task.plant, task.poles, hidden_poles=task.hidden_poles, cancel="all").F
    assert task.check(F=F) and task.check(F=F.round(4)) and task.check(F=task.solution.F)
    assert not task.check(F=F + 1e-5 * random.standard_normal(F.shape))


@pytest.fixture(scope="module")
def task():
    return wb.exercise(5, states=6, inputs=2, outputs=1, rstar=2, zeros=[-2, -2])


def said(task, **answer):
    report = task.check(**answer)
    assert not report and not report.ok
    return getattr(report, *answer).message


def test_a_wrong_subspace_gets_its_diagnosis(task):
    (A, B, C), found = (task.plant.A, task.plant.B, task.plant.C), wb.analyze(task.plant)
    V, R = task.solution.vstar, task.solution.rstar
    kernel = wb.analyze(wb.Plant(0 * A, B, C)).unobservable
    stray = next(v for v in np.array(kernel.exact_basis).T if not wb.Subspace(v) <= found.vstar)
    mode = next(v for v in V.T if rank(R, v[:, None]) > 2)
    start = found.vstar & wb.Subspace(B)
    assert f"Vector 2 is not in ker C: C v = {whole(C @ C.T).item()}," in said(
        task, vstar=[V[:, 0], C[0]]
    )
    assert "It is V1, 1 step short" in said(task, vstar=kernel)
    assert "It is V1, 1 step short" in said(task, vstar=kernel.basis)
    assert "Vector 2 is in V1 = ker C, but no input keeps" in said(task, vstar=[V[:, 0], stray])
    assert "That is R*, not V*" in said(task, vstar=R)
    assert "not the largest" in said(task, vstar=[])
    other = wb.exercise(0, inputs=1, zeros=[-1, -2])
    one_mode = wb.analyze(other.plant).invariant_subspace([-2])
    assert "is invariant, but it is not the largest" in said(other, vstar=one_mode)
    line = np.array(start.basis / np.abs(start.basis).max()).round(9)
    assert "too small to be invariant" in said(task, vstar=line)
    assert "dependent: the dimension is 1" in said(task, vstar=np.hstack([line, 2 * line]))
    assert "That is V*, not R*" in said(task, rstar=V)
    assert "Vector 1 is in V*, but not in R*" in said(task, rstar=mode)
    assert "That is V* ∩ im B" in said(task, rstar=start)
    assert "the inputs reach more" in said(task, rstar=R @ [3, 7])
    assert "more than {0}" in said(task, rstar=[0] * 6)
    assert "R* lies in V*" in said(task, rstar=kernel)
    assert "each vector has 6 entries" in said(task, vstar=V[:5])


def test_typed_numbers_are_exact_and_rounded_ones_get_a_remark(task):
    V = task.solution.vstar
    seen = np.flatnonzero(task.plant.C[0])[0]
    for nudge in (Fraction(1, 10**15), 0.01, 0.001):
        nudged = V.astype(object)
        nudged[seen, 0] += nudge
        assert "Vector 1 is not in ker C" in said(task, vstar=nudged)
    thirds = ((V + 3 * V[:, [0]]) / 3).round(3)
    assert "read as rounded" in task.check(vstar=thirds).vstar.message
    assert not task.check(vstar=thirds.round(1))
    assert task.check(vstar=V / 4).vstar.message == "Right."
    assert "dependent: a basis has only 4" in task.check(vstar=np.hstack([V, V])).vstar.message
    assert not task.check(F=task.solution.F + 0.01)


def test_wrong_zeros_get_their_diagnosis(task):
    assert "repeated" in said(task, zeros=[-2])
    assert "not 3 times" in said(task, zeros=[-2] * 3)
    assert "signs are reversed" in said(task, zeros=[2, 2])
    assert "-2.0001 is not a zero" in said(task, zeros=[-2, -2.0001])
    assert "does have zeros" in said(task, zeros=[])
    other = wb.exercise(0, states=5, zeros=[1j, -1j, 3])
    assert "conjugate" in said(other, zeros=["j", 3])
    assert "there is more" in said(other, zeros=[3])
    poles = ((t, p) for t in map(wb.exercise, range(20)) for p in t.plant.poles if p == int(p.real))
    other, pole = next(poles)
    assert "a pole of the plant, not a zero" in said(other, zeros=[pole])


def test_a_wrong_feedback_gets_its_diagnosis():
    task = wb.exercise(3, vstar=3, rstar=1, zeros=[-1, -2])
    F, (pole,), (hidden,) = task.solution.F, task.poles, task.hidden_poles

    def friend(pole, hidden):
        return wb.reduce_order(task.plant, [pole], hidden_poles=[hidden]).F

    assert "right for u = -Kx" in said(task, F=-F)
    assert "-F is a friend" in said(task, F=-friend(-7, -8))
    assert f"the visible pole is -7, not {pole}. Change" in said(task, F=friend(-7, hidden))
    assert f"but the pole in R* is -8, not {hidden}." in said(task, F=friend(pole, -8))
    assert "swapped" in said(task, F=friend(hidden, pole))
    assert "not a friend of V*" in said(task, F=0 * F)
    assert "must be 2 x 4" in said(task, F=F[0]) and "transposed" in said(task, F=F.T)
    placed = wb.place(task.plant, [pole, hidden, -1, -2]).F
    assert "The poles are right, but F is not a friend" in said(task, F=placed)


@pytest.mark.parametrize("name", ["vstar", "rstar", "zeros", "F"])
@pytest.mark.parametrize(
    "answer", [..., "print(1)", [[1, 2], [3]], [np.nan], {"a": 1}, [["1/0"]], np.ones((2, 2, 2))]
)
def test_malformed_answers_get_a_message(task, name, answer):
    assert said(task, **{name: answer}).startswith("Cannot be read.")


def test_a_report_has_a_verdict_for_each_answer_given(task):
    report = task.check(vstar=task.solution.vstar, zeros=["<b>"])
    assert report.vstar.ok and not report.zeros.ok and report.F is None and not report
    assert repr(report).startswith("1 of 2 answers right") and "&lt;b&gt;" in report._repr_html_()
    with pytest.raises(wb.InputError, match="nothing to check"):
        task.check()


def test_a_changed_feedback_passes_exactly_when_it_meets_the_definition():
    outcomes = []
    for seed in range(12):
        task = wb.exercise(seed, states=4, inputs=2 + seed % 2)
        A, B, V, R = task.plant.A, task.plant.B, task.solution.vstar, task.solution.rstar
        wanted = polynomial(task.poles, task.hidden_poles, task.solution.zeros)
        for at in np.ndindex(task.solution.F.shape):
            F = task.solution.F.copy()
            F[at] += 1
            closed = A + B @ F
            inside = (exact(R.T @ R).inv() * exact(R.T @ closed @ R)).charpoly()
            outcomes.append(
                rank(V, closed @ V) == V.shape[1]
                and exact(closed).charpoly().coeffs() == wanted
                and inside.coeffs() == polynomial(task.hidden_poles)
            )
            assert task.check(F=F).ok == outcomes[-1]
    assert set(outcomes) == {True, False}


def designed(task, poles=None):
    poles = task.poles if poles is None else poles
    with warnings.catch_warnings(action="ignore", category=wb.WorkbenchWarning):  # Unstable zeros.
        return wb.reduce_order(task.plant, poles, hidden_poles=task.hidden_poles, cancel="all").F


def written(matrix, style):
    return [[format(x, style) for x in row] for row in matrix]


def roundings(matrix):
    for style in (".2f", ".3f", ".4f", ".3g", ".4g", ".6g"):
        yield np.array(written(matrix, style), dtype=float)
        yield "\n".join(map(" ".join, written(matrix, style)))
    yield np.trunc(matrix * 1000) / 1000
    yield matrix.astype(np.float32)
    yield matrix.astype(np.float32).tolist()


@pytest.mark.parametrize(
    ("seed", "F"),
    [
        (3, [[0, 0.6667, 1.167, 1.167], [0, -0.6667, -0.1667, -0.1667]]),
        (3, [[0, 0.67, 1.167, "7/6"], [0, -0.6667, -0.17, -0.167]]),
        (3, [[1.234e-17, 0.6667, 1.167, 1.167], [0, -0.6667, -0.1667, -0.1667]]),
        (3, [[0, 0.66, 1.16, 1.16], [0, -0.66, -0.16, -0.16]]),
        (66, [[0.33, -0.33, -1, -0.33], [0, 0, -1, 0]]),
    ],
)
def test_each_entry_has_its_own_rounding(seed, F):
    verdict = wb.exercise(seed).check(F=F).F
    assert verdict.ok and "read as rounded" in verdict.message


@pytest.mark.parametrize("entry", [0.6664, 0.6671, 0.664, 0.64, 0.7, "0.6700", "67/100"])
def test_an_entry_beyond_its_rounding_is_refused(entry):
    F = [[0, entry, 1.1667, 1.1667], [0, -0.6667, -0.1667, -0.1667]]
    assert said(wb.exercise(3), F=F).startswith("Not yet.")


@pytest.mark.parametrize("seed", range(12))
def test_rounding_keeps_the_verdict(seed):
    task = wb.exercise(seed, states=3 + seed % 4, inputs=2 + seed % 2, dt=seed % 3 == 0)
    F, found = designed(task), wb.analyze(task.plant)
    for name, matrix in {"F": F, "vstar": found.vstar.basis, "rstar": found.rstar.basis}.items():
        for answer in roundings(matrix):
            assert task.check(**{name: answer}), (name, answer)
    for answer in roundings(-F):
        assert "right for u = -Kx" in said(task, F=answer)
    for answer in roundings(designed(task, task.poles - 1 / 3)):
        assert "friend of V*, but the visible pole" in said(task, F=answer)
    tilted = found.vstar.basis + 0.1 * task.plant.C.T
    for answer in roundings(tilted):
        assert "not in ker C" in said(task, vstar=answer)


def test_a_computed_repeated_zero_may_be_rounded():
    task = wb.exercise(0, states=5, zeros=[-2] * 3)
    assert task.check(zeros="-2.00002, -1.99999±1.7e-05j")
    assert "-2.001 is not a zero" in said(task, zeros="-2.001, -2, -2")


@pytest.mark.parametrize(
    ("zeros", "answers"),
    [
        ([-1 + 2j, -1 - 2j], ["-1±2j", "-1+-2j", "−1 +/− 2i", ["-1 ± 2j"], np.array(["-1±2j"])]),
        ([-3, -2], ["-3, -2", "−2 −3", "[-3; -2]", "{-3, -2}", ["-3, -2"], [-3, "-2"], "-3\n-2"]),
        ([-1, -1], ["-1 (×2)", "-1(x2)", ["-1 (×2)"]]),
        ([1j, -1j, 1j, -1j, 0], ["0±1j (×2), 0", ["±j (×2)", 0]]),
        ([], ["none", "None", ["none"], "[]"]),
        ([0], ["{0}", "0"]),
    ],
)
def test_zeros_are_read_as_they_are_written(zeros, answers):
    task, other = (wb.exercise(0, states=6, zeros=z) for z in (zeros, [4]))
    for answer in [*answers, wb.text.roots(np.array(zeros)), str(task.solution.zeros)]:
        assert task.check(zeros=answer), answer
        assert said(other, zeros=answer).startswith("Not yet.")


def test_the_zero_subspace_is_read_as_it_is_written(task):
    empty = wb.exercise(0, inputs=1)
    for answer in ("{0}", " { 0 } ", {0}, "R* = {0}", "[]", repr(wb.analyze(empty.plant).rstar)):
        assert empty.check(rstar=answer), answer
        assert "more than {0}" in said(task, rstar=answer)


@pytest.mark.parametrize("seed", range(6))
def test_what_is_displayed_can_be_typed_back(seed):
    task = wb.exercise(seed, states=4 + seed % 3, inputs=1 + seed % 3)
    shown, found = dict(task.solution._table()[1]), wb.analyze(task.plant)
    assert task.check(
        vstar=shown["V*"].partition(", so ")[2],
        rstar=shown["R*"].rpartition(" = ")[2],
        zeros=shown["zeros"].partition(": ")[2],
        F=shown["F"],
    )
    assert task.check(vstar=repr(found.vstar), rstar=repr(found.rstar), F=str(designed(task)))
    assert task.check(vstar=str(found.vstar.basis), F=repr(task.solution.F))


@pytest.mark.parametrize(
    "F",
    [
        "[0 2/3 7/6 7/6; 0 -2/3 -1/6 -1/6]",
        "F = [0, 2 / 3, 1 + 1/6, (3+4)/6;\n 0, −2/3, −1/6, −1/6];",
        "  F    0   2/3   7/6   7/6\r\n       0  -2/3  -1/6  -1/6\n",
        "[[0, 2/3, 7/6,\n 7/6], [0, -2/3, -1/6, -1/6]]",
    ],
)
def test_a_matrix_may_be_text(F):
    assert wb.exercise(3).check(F=F).F.message == "Right."


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"F": "[1 2; 3]"}, "row 2 has 1 column"),
        ({"F": "[1 2; 3 4"}, "brackets"),
        ({"F": "1 two"}, "row 1 column 2 is 'two', which is not a number. Write one"),
        ({"F": "1,,2"}, "column 2 is '', which is empty"),
        ({"vstar": " "}, "blank"),
        ({"vstar": "1 " * 6000}, "longer than"),
        ({"zeros": ""}, "blank"),
        ({"zeros": "-1, x"}, "Entry 2 of zeros"),
        ({"zeros": "-1±2±3j"}, "one ±"),
        ({"zeros": "-1 (×999999999)"}, "how often"),
    ],
)
def test_unreadable_text_gets_its_reason(task, answer, message):
    found = said(task, **answer)
    assert found.startswith("Cannot be read.") and message in found
