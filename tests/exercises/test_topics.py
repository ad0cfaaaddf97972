"""The worksheets: their keys against the definitions and the library, and their checkers."""

import hashlib
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest

import workbench as wb
from workbench import Subspace
from workbench.exercises.topics import TOPICS

QUICK = [(0, 4, 0), (1, 4, 1), (2, 5, 0), (3, 6, 0.1)]
MANY = [pytest.param(seed, 4 + seed % 3, seed % 2, marks=pytest.mark.slow) for seed in range(4, 40)]
each_case = pytest.mark.parametrize(("seed", "states", "dt"), QUICK + MANY)


def sheet(topic, seed=1, states=4, dt=0):
    task = wb.exercise(seed, topic=topic, states=states, dt=dt)
    return task, task.given, task.solution


def answers(task):
    return {name: x for name, x in vars(task.solution).items() if not name.startswith("_")}


def assert_right(task, **given):
    report = task.check(**given)
    assert report, report


def assert_poles(matrix, *roots):
    wanted = np.poly(np.concatenate([np.ravel(x) for x in roots]).astype(complex)).real
    np.testing.assert_allclose(np.poly(np.array(matrix, dtype=float)), wanted, atol=1e-7)


def transfer(plant, F, G, point):
    closed = plant.A + plant.B @ np.array(F, dtype=float)
    inputs = plant.B @ np.array(G, dtype=float)
    return plant.C @ np.linalg.solve(point * np.eye(plant.n) - closed, inputs)


def is_stable(matrix, dt):
    poles = np.linalg.eigvals(matrix)
    return all(abs(poles) < 0.9 if dt else poles.real < -0.1)


@each_case
def test_the_calculus(seed, states, dt):
    task, given, key = sheet("calculus", seed, states, dt)
    A, (V, W, J) = given.A, map(Subspace, (given.V, given.W, given.J))
    assert task.plant is None and np.linalg.matrix_rank(A) < states
    assert (given.J @ key.restriction == A @ given.J).all()
    assert_right(task, sum=V + W, intersection=V & W, image=A @ V, preimage=W.preimage(A))
    assert_right(task, complement=V.perp, restriction=J.restriction(A), quotient=J.quotient(A))
    assert_right(
        task, restriction=J.basis.T @ A @ J.basis, quotient=J.perp.basis.T @ A @ J.perp.basis
    )


@each_case
def test_controlled_invariants(seed, states, dt):
    task, given, key = sheet("controlled", seed, states, dt)
    A, B, K = given.A, given.B, Subspace(given.K)
    V = wb.geometry.largest_controlled_invariant(A, B, K)
    friend = wb.geometry.friend(A, B, V, given.inner, given.outer, dt=dt)
    assert V < K
    assert_poles(A + B @ key.F, given.inner, given.outer, key.fixed_inner, key.fixed_outer)
    assert_right(task, V=V, R=wb.geometry.largest_controllability_subspace(A, B, K), F=friend.F)
    assert_right(task, fixed_inner=friend.fixed_inner, fixed_outer=friend.fixed_outer)
    assert_right(
        task, stabilizable=all(abs(x) < 1 if dt else x.real < 0 for x in friend.fixed_inner)
    )


@each_case
def test_conditioned_invariants(seed, states, dt):
    task, given, key = sheet("conditioned", seed, states, dt)
    A, C, sstar = given.A, given.C, wb.analyze(task.plant).sstar
    found = wb.geometry.output_injection(A, C, sstar, given.inner, given.outer, dt=dt)
    assert_poles(A + key.L @ C, given.inner, given.outer, key.fixed_inner, key.fixed_outer)
    assert_right(task, sstar=sstar, N=sstar + wb.analyze(task.plant).vstar, L=found.L)
    assert_right(task, S=wb.geometry.least_conditioned_invariant(A, C, Subspace(given.W)))
    assert_right(task, fixed_inner=found.fixed_inner, fixed_outer=found.fixed_outer)
    assert_right(task, detectable=all(abs(x) < 1 if dt else x.real < 0 for x in found.fixed_outer))


@each_case
def test_the_kalman_decomposition(seed, states, dt):
    task, given, key = sheet("kalman", seed, states, dt)
    found, powers = wb.analyze(task.plant), [np.linalg.matrix_power(given.A, k) for k in range(6)]
    assert_right(task, controllable=np.hstack([power @ given.B for power in powers]))
    assert_right(task, unobservable=Subspace.kernel(np.vstack([given.C @ x for x in powers])))
    only_controllable, _, neither, only_observable = found.kalman_form.poles
    assert_right(
        task,
        parts=found.kalman_form.sizes,
        uncontrollable_modes=[*neither, *only_observable],
        unobservable_modes=[*neither, *only_controllable],
        controllability_indices=found.controllability_indices,
        observability_indices=found.observability_indices,
    )
    assert key.parts.count(0) <= 1


@each_case
def test_morses_lists(seed, states, dt):
    task, _, _ = sheet("morse", seed, states + 1, dt)
    found = wb.analyze(task.plant)
    lists = ("infinite_zero_orders", "right_indices", "left_indices")
    assert_right(task, zeros=found.zeros, **{x: getattr(found.morse_form, x) for x in lists})
    rank = np.linalg.matrix_rank(task.plant(0.3 + 0.7j), 1e-9)
    assert_right(task, left_invertible=rank == task.plant.m, right_invertible=rank == task.plant.p)


@each_case
def test_decoupling(seed, states, dt):
    task, given, key = sheet("decoupling", seed, states - 1, dt)
    plant, response = task.plant, transfer(task.plant, key.F, key.G, 0.3 + 2j)
    assert abs(response[[0, 1], [1, 0]]).max() < 1e-12 and is_stable(plant.A + plant.B @ key.F, dt)
    np.testing.assert_allclose(transfer(plant, key.F, key.G, bool(dt)), np.eye(2), atol=1e-12)
    leading = np.diag(1e6 ** np.array(key.degrees)) @ transfer(plant, 0 * key.F, np.eye(2), 1e6)
    np.testing.assert_allclose(leading, key.decoupling_matrix, atol=1e-2)
    lengths = np.array(key.degrees)
    for zero in key.zeros[abs(key.zeros) > 1 if dt else key.zeros > 0]:
        lengths += abs(transfer(plant, key.F, key.G, zero).diagonal()) < 1e-9
    design = wb.decouple(plant, [[pole] * k for pole, k in zip(given.poles, lengths, strict=True)])
    assert_right(task, zeros=wb.analyze(plant).zeros, F=design.F, G=design.G)


@each_case
def test_decoupling_by_groups(seed, states, dt):
    task, given, key = sheet("group-decoupling", seed, states, dt)
    plant, first = task.plant, 1 + ("Group 1 is y1 and y2" in " ".join(repr(task).split()))
    response = transfer(plant, key.F, key.G, 0.3 + 2j)
    assert max(abs(response[:first, first:]).max(), abs(response[first:, :first]).max()) < 1e-12
    assert np.linalg.matrix_rank(response) == 3
    sizes = [key.R1.shape[1], key.R2.shape[1]]
    assert_poles(plant.A + plant.B @ key.F, np.repeat(given.poles, sizes))
    R1, R2 = (
        wb.analyze(wb.Plant(plant.A, plant.B, C)).rstar for C in np.split(plant.C, [first])[::-1]
    )
    assert_right(
        task, R1=R1, R2=R2, separable=can_decouple(plant), G=key.G * [2, -1, Fraction(1, 3)]
    )
    assert "would move the other group" in task.check(G=key.G[:, ::-1]).G.message
    assert "singular" in task.check(G=key.G * [1, 0, 1]).G.message


def can_decouple(plant):
    try:
        return wb.decouple(plant).ok
    except wb.Unsolvable:
        return False


@each_case
def test_what_dynamic_decoupling_costs(seed, states, dt):
    task, _, key = sheet("dynamic-decoupling", seed, states, dt)
    plant, found = task.plant, wb.analyze(task.plant)
    (zero,) = [x for x in key.zeros if (abs(x) > 1 if dt else x > 0)]
    assert abs(key.direction.T @ plant(zero)).max() < 1e-9

    def inverse(point):
        return np.linalg.norm(np.linalg.inv(plant(point)), axis=0)

    # A channel must make its column of the plant's inverse proper and stable.
    degrees = np.log2(inverse(2000) / inverse(1000)).round()
    kept = np.log2(inverse(zero + 1e-5) / inverse(zero + 2e-5)).round().clip(0)
    assert_right(task, zeros=found.zeros, degrees=degrees, kept=kept, static=can_decouple(plant))
    assert_right(task, direction=found.zero_direction(zero).output.real)
    assert_right(task, added_states=wb.decouple(plant, dynamic=True).loop.controller.n)


@each_case
def test_observers(seed, states, dt):
    task, given, key = sheet("observer", seed, states - 1, dt)
    full = wb.observer(task.plant, given.poles)
    reduced = wb.observer(task.plant, given.reduced_poles, reduced=True)
    assert_poles(given.A - key.L @ given.C, given.poles, key.fixed_poles)
    assert_right(task, L=full.L, fixed_poles=full.fixed_poles, T=reduced.T, order=len(reduced.T))


@each_case
def test_unknown_input_observers(seed, states, dt):
    task, given, key = sheet("unknown-inputs", seed, states, dt)
    found = wb.observer(task.plant, given.poles, reduced=True, unknown_inputs=True)
    N = (key.T @ given.A @ np.linalg.inv(np.vstack([key.T, given.C])))[:, : states - 2]
    assert_poles(N, given.poles, key.fixed_poles)
    assert not (key.T @ given.E).any()
    alone = wb.Plant(given.A, given.B, given.C[:1], E=given.E, dt=dt)
    try:
        would_do = wb.observer(alone, unknown_inputs=True).ok
    except wb.Unsolvable:
        would_do = False
    assert_right(task, T=found.T, fixed_poles=found.fixed_poles, first_sensor=would_do)


@pytest.mark.parametrize("topic", TOPICS)
def test_the_key_passes_and_a_changed_key_does_not(topic):
    for seed in range(3):
        task, given, _ = sheet(topic, seed, 4 + seed % 2, seed == 1)
        assert all(abs(x).max(initial=0) <= 6 for x in vars(given).values())
        assert_right(task, **answers(task))
        for name, answer in answers(task).items():
            verdict = getattr(task.check(**{name: spoiled(answer)}), name)
            assert verdict.message.startswith("Not yet."), (name, verdict)


def spoiled(answer):
    if isinstance(answer, bool):
        return not answer
    if np.ndim(answer) < 2:
        return [*np.ravel(answer)[1:], 9]
    if answer.shape[1] in (0, len(answer)):
        return np.ones((len(answer), 1))
    return answer + np.arange(7, 7 + answer.size).reshape(answer.shape) ** 2


@pytest.mark.parametrize("topic", TOPICS)
def test_nonsense_gets_a_message_and_the_questions_show_no_answer(topic):
    task, _, _ = sheet(topic)
    for nonsense in ("<b>", "", [[1, 2], [3]], np.ones((9, 9)), float("nan"), object(), 1j, {}):
        report = task.check(**dict.fromkeys(answers(task), nonsense))
        assert not report and "<b>'" not in report._repr_html_()
    assert "span{" not in repr(task) and repr(pickle.loads(pickle.dumps(task))) == repr(task)
    assert all(f". {name} " in repr(task) for name in answers(task))


@pytest.mark.parametrize(
    ("topic", "name"), [("controlled", "F"), ("conditioned", "L"), ("observer", "L")]
)
def test_a_gain_of_the_other_sign_or_transposed_is_named_as_such(topic, name):
    task, _, key = sheet(topic, 2, 5)
    gain = getattr(key, name)
    assert "change its sign" in getattr(task.check(**{name: -gain}), name).message
    assert "Its transpose is right" in getattr(task.check(**{name: gain.T}), name).message
    assert "Is it transposed?" in getattr(task.check(**{name: gain.T + 1}), name).message


@pytest.mark.parametrize(
    "topic", ["controlled", "decoupling", "group-decoupling", "conditioned", "observer"]
)
def test_the_equations_that_a_solution_displays_give_its_gain(topic):
    for seed in range(3):
        _, _, key = sheet(topic, seed, 4 + seed, seed % 2)
        sign = -1 if topic == "observer" else 1
        gain = key.F if hasattr(key, "F") else sign * key.L.T
        vector = r"= \(([-\d, ]+)\)"
        found = re.findall(
            rf"[gh]\d {vector}:[^=]+{vector},[^=]+{vector}", " ".join(repr(key).split())
        )
        assert len(found) == len(gain)
        for equation in found:
            _, leading, constant = (np.array(x.split(","), dtype=int) for x in equation)
            assert not (constant + leading @ gain).any()


def test_a_gain_of_zero_is_not_the_answer():
    """This seed first meets a plant whose own poles are those asked for."""
    task, _, key = sheet("conditioned", 10, 5)
    assert not task.check(L=0 * key.L)


def test_a_plain_list_is_a_column_where_one_is_needed():
    task, _, key = sheet("observer", 0, 3)
    assert key.L.shape == (3, 1) and task.check(L=key.L.ravel().tolist())
    assert task.check(L=f"L = [{'; '.join(map(str, key.L.ravel()))}]")


@pytest.mark.parametrize("seed", range(3))
def test_rounded_answers_pass_and_slips_do_not(seed):
    task, given, key = sheet("observer", seed, 5)
    mixing = np.random.default_rng(seed).normal(size=(len(key.T),) * 2) + 3 * np.eye(len(key.T))
    T, L = (mixing @ key.T).round(3), wb.observer(task.plant, given.poles).L.round(3)
    assert_right(task, T=T, L=L)
    slip = np.outer(np.ones(len(T)), [0.3, -0.7, 0.2, 0.9, 0.5])
    assert not task.check(T=(T + slip).round(3)) and not task.check(L=(1.02 * L).round(3))


def test_thirds_may_be_rounded():
    task, _, key = sheet("decoupling", 4, dt=1)
    assert "read as rounded" in task.check(G=key.G.astype(float).round(2)).G.message


def test_hints_say_what_is_wrong():
    task, given, key = sheet("controlled")
    assert "That is V1. Go on" in task.check(V=given.K).V.message
    assert "not a friend" in task.check(F=key.F + 1).F.message
    other = wb.geometry.friend(given.A, given.B, Subspace(key.V), [-7], given.outer).F
    assert re.fullmatch(
        r"Not yet. The poles inside V come out as -7, [^V]*", str(task.check(F=other).F)
    )

    task, given, key = sheet("unknown-inputs")
    assert "singular" in task.check(T=given.C).T.message
    assert "TE is not 0" in task.check(T=key.T + given.C.sum(axis=0)).T.message
    other = wb.observer(task.plant, [-7], reduced=True, unknown_inputs=True).T
    assert "come out as -7" in task.check(T=other).T.message

    task, given, key = sheet("decoupling")
    assert "DC gain is not 1" in task.check(G=3 * key.G).G.message
    assert "moves both outputs" in task.check(G=key.G[:, ::-1]).G.message

    task, given, key = sheet("calculus")
    assert "That is V ∩ W" in task.check(sum=key.intersection).sum.message
    assert "map on the quotient" in task.check(restriction=key.quotient).restriction.message


def test_what_is_asked_varies_with_the_seed():
    def seen(topic, *names):
        keys = [wb.exercise(seed, topic=topic).solution for seed in range(14)]
        return {tuple(getattr(key, name) for name in names) for key in keys}

    assert len(seen("morse", "left_invertible", "right_invertible")) == 4
    assert seen("dynamic-decoupling", "added_states") == {(0,), (1,), (2,)}
    assert len(seen("unknown-inputs", "first_sensor")) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"topic": "observers"}, '"observer" or "unknown-inputs"'),
        ({"topic": ["morse"]}, "topic is"),
        ({"topic": "morse", "zeros": [1]}, "Leave zeros out"),
        ({"topic": "morse", "outputs": 1}, "Leave outputs out"),
        ({"topic": "kalman", "states": 3}, "4 or more"),
        ({"topic": "kalman", "states": 7}, "at most 6"),
        ({"topic": "kalman", "seed": 0.5}, "seed is 0.5"),
    ],
)
def test_a_refusal_names_the_way_out(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        wb.exercise(**{"seed": 0, **arguments})


def test_check_names_the_questions():
    task, _, key = sheet("observer")
    for given in ({}, {"K": 1}):
        with pytest.raises(wb.InputError, match="Give fixed_poles, L, order or T"):
            task.check(**given)
    report = task.check(order=key.order, L=None)
    assert report.order.ok and report.L is None and report.T is None


def digest(tasks, *extras):
    """Of the numbers alone, so that a question's words may still be mended."""
    numbers = [np.asarray(x).tolist() for task in tasks for extra in extras for x in extra(task)]
    return hashlib.sha256(str(numbers).encode()).hexdigest()[:12]


@pytest.mark.parametrize(
    ("topic", "pinned"),
    [
        ("calculus", "a1277fb6b8f6"),
        ("controlled", "896da8f9b43a"),
        ("conditioned", "3f676df1c4e1"),
        ("kalman", "430f2711ff0a"),
        ("morse", "cdfe48ee58d3"),
        ("decoupling", "f87323654329"),
        ("group-decoupling", "2d8372d4e1d5"),
        ("dynamic-decoupling", "b608f29233aa"),
        ("observer", "09f02bb6bc69"),
        ("unknown-inputs", "1bd9854f98a4"),
    ],
)
def test_a_seed_keeps_its_worksheet(topic, pinned):
    tasks = [sheet(topic, *case)[0] for case in (("Ada", 4, 0), (1, 5, 1), (2, 6, 0))]
    assert digest(tasks, lambda x: vars(x.given).values()) == pinned


def test_the_released_seeds_keep_their_exercises():
    """The digest was made with the first release."""
    tasks = [wb.exercise(seed) for seed in (*range(8), "Ada")] + [
        wb.exercise(1, states=6, zeros=[-1 + 2j, -1 - 2j, 3]),
        wb.exercise(2, states=5, inputs=3, outputs=2, rstar=1, dt=1),
        wb.exercise(3, states=3, inputs=1, vstar=0),
        wb.exercise(4, states=8, inputs=2, outputs=3, zeros=2),
    ]
    assert (
        digest(
            tasks,
            lambda x: (x.plant.A, x.plant.B, x.plant.C, x.poles, x.hidden_poles),
            lambda x: (x.solution.vstar, x.solution.rstar, x.solution.F),
        )
        == "f01084180c73"
    )
