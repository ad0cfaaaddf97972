"""Default poles and gains, and what the freedom in F is spent on."""

from itertools import pairwise, product

import numpy as np
import pytest
import scipy.optimize
from support import assert_same_points, assert_spectrum, plant_of, random_system, shared_cases

import workbench as wb
from benchmarks.peaks import masses, mu_peak, scipy_lqr, speed
from benchmarks.placement import problem

PUBLISHED = shared_cases("plants/structure.json", "ctdsx")
ringing = pytest.mark.filterwarnings("ignore:.*barely stable")


@ringing
@pytest.mark.parametrize("case", PUBLISHED)
def test_default_designs_of_published_plants_have_margins(case):
    plant = plant_of(case)
    placed, reduced = wb.place(plant), wb.reduce_order(plant)
    assert all(x.ok and speed(plant, x.poles) <= 10 for x in (placed, reduced))
    assert mu_peak(plant, placed.F) <= 2
    bound = 2
    if plant.m == len(reduced.visible_poles) == 1:
        # One free pole and no free gain: the fastest pole that is allowed is the best there is.
        # Where that is unsound anyway, a slower one may be a quarter worse.
        fastest = -10 / speed(plant, [1])
        bound = max(2, 1.27 * mu_peak(plant, wb.reduce_order(plant, [fastest]).F))
    assert mu_peak(plant, reduced.F) <= bound


@pytest.mark.filterwarnings("ignore::workbench.WorkbenchWarning")
def test_so_have_those_of_flexible_plants_and_a_new_study_is_the_same():
    sound = {"place": 0, "reduce_order": 0}
    for plant, name in product(map(masses, range(12)), sound):
        design = getattr(wb, name)(plant)
        sound[name] += design.ok and mu_peak(plant, design.F) <= 2
        assert speed(plant, design.poles) <= 10
        shown = wb.Study.of(plant).with_method(name).design
        np.testing.assert_allclose(shown.F, design.F, atol=1e-6 * np.abs(design.F).max())
    assert sound["place"] == 12 and sound["reduce_order"] >= 10


@pytest.mark.parametrize("case", shared_cases("plants/structure.json", "ctdsx-2.01"))
def test_a_stiff_plant_gets_a_gain_like_the_optimal_one(case):
    plant = plant_of(case)
    assert np.linalg.norm(wb.place(plant).F) < 20 * np.linalg.norm(scipy_lqr(plant))


@pytest.mark.parametrize("dt", [1e-1, 1e-3, 1e-5])
def test_a_sampled_plant_gets_margins_too(dt):
    for name in ("aircraft", "cart-pendulum", "mass-chain"):
        plant = wb.example(name).sampled(dt)
        assert mu_peak(plant, wb.place(plant).F) <= 2


@pytest.mark.parametrize(
    ("name", "poles"),
    [
        ("antsaklis", [-3, -4, -5]),
        ("three-states", [-2, -3]),
        ("antsaklis-unstable-zero", [-1.2 + 1.7j, -1.2 - 1.7j, -1.5, -1.9 + 1.7j, -1.9 - 1.7j]),
        ("antsaklis-nondiagonal-interactor", [-2, -4, -6, -8]),
        ("antsaklis-nondiagonal-interactor-with-zero", [-2, -4, -8]),
        ("stoyle-6.1", [-1, -0.6, -1.1 + 0.6j, -1.1 - 0.6j, -1.6]),
        (
            "stoyle-6.2",
            [-2, *np.ravel([(x, np.conj(x)) for x in (-1.3 + 0.8j, -1.8 + 0.5j, -1.6 + 0.3j)])],
        ),
        ("vardulakis", [-1, -2, -3, -4]),
    ],
)
def test_the_papers_examples_keep_their_poles(name, poles):
    design = wb.reduce_order(wb.example(name))
    assert_same_points([*design.visible_poles, *design.hidden_poles], poles)
    assert_same_points(np.concatenate(list(wb.Study.of(name).poles.values())), poles)


def test_decoupling_is_made_faster_where_that_gives_margin():
    plant = wb.Plant([[-1, 0], [8, -1]], [[1, 1], [1, 1.5]])
    slow, default = wb.decouple(plant, [[-1], [-2]]), wb.decouple(plant)
    assert mu_peak(plant, default.F) < mu_peak(plant, slow.F) / 2
    assert speed(plant, default.poles) <= 10


@pytest.mark.parametrize(
    "case", [x for x in PUBLISHED if not x.values[0] or len(x.values[0]["A"]) <= 12]
)
def test_with_the_optimal_poles_margin_is_about_as_good_as_the_optimal_gain(case):
    plant = plant_of(case)
    poles = np.linalg.eigvals(plant.A + plant.B @ scipy_lqr(plant, 0.1))
    design = wb.place(plant, poles, prefer="margin")
    assert design.ok and mu_peak(plant, design.F) < 1.2


@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("seed", range(8))
def test_each_preference_is_best_at_its_own_measure(seed, dt):
    plant, poles = problem(seed)
    if seed % 2:
        poles = np.full(plant.n, poles[0])
    if dt:
        plant, poles = plant.sampled(dt), np.exp(poles * dt)
    plain, margin, gain = (wb.place(plant, poles, prefer=x) for x in (None, "margin", "gain"))
    assert np.array_equal(plain.F, wb.place(plant, poles, prefer="conditioning").F)
    for design in (margin, gain):
        assert_spectrum(plant.A + plant.B @ design.F, poles)
    assert np.linalg.norm(gain.F) <= 1.001 * min(np.linalg.norm(x.F) for x in (plain, margin))
    assert mu_peak(plant, margin.F) <= 1.1 * min(mu_peak(plant, x.F) for x in (plain, gain))


def test_the_least_gain_is_that_of_a_general_optimizer():
    plant, poles = wb.example("aircraft"), [-0.5, -1, -1 + 1j, -1 - 1j]
    random, found = np.random.default_rng(0), []

    def missed(F):
        return (np.poly(plant.A + plant.B @ F.reshape(2, 4)) - np.poly(poles))[1:].real

    for _ in range(10):
        start, equal = 3 * random.standard_normal(8), {"type": "eq", "fun": missed}
        best = scipy.optimize.minimize(np.linalg.norm, start, constraints=equal)
        found += [best.fun] if best.success else []
    assert np.linalg.norm(wb.place(plant, poles, prefer="gain").F) == pytest.approx(
        min(found), 1e-3
    )


OWN = {
    "aircraft": wb.example("aircraft"),
    "sampled fast": wb.example("aircraft").sampled(1e-4),
    "chains": wb.example("stoyle-6.2"),
    "one input": wb.example("cart-pendulum"),
    "delays": wb.Plant(np.eye(4, k=1), np.eye(4)[:, 1::2], dt=1),
    "a stuck mode": wb.Plant(np.diag([-1, -2, 3]), np.eye(3, 2)),
    "large": random_system(np.random.default_rng(0), 70, 3, 1),
}


@pytest.mark.parametrize("name", OWN)
def test_moving_nothing_takes_no_gain(name):
    plant = OWN[name]
    design = wb.place(plant, plant.poles if name != "large" else plant.poles(), prefer="gain")
    assert design.ok and not design.F.any()


@pytest.mark.parametrize("prefer", ["margin", "gain"])
@pytest.mark.parametrize("name", ["antsaklis", "mass-chain", "stoyle-6.1"])
def test_a_preference_keeps_what_is_hidden(name, prefer):
    plant = wb.example(name)
    V, default = wb.analyze(plant).vgood.basis, wb.reduce_order(plant)
    poles, hidden = 0.4 * default.visible_poles, [-0.3] * len(default.hidden_poles)
    plain, design = (
        wb.reduce_order(plant, poles, hidden_poles=hidden, prefer=x) for x in (None, prefer)
    )
    closed = plant.A + plant.B @ design.F
    np.testing.assert_allclose(V @ V.T @ closed @ V, closed @ V, atol=1e-9)
    assert_spectrum(closed, plain.poles)
    if prefer == "gain":
        assert np.linalg.norm(design.F) <= np.linalg.norm(plain.F) * (1 + 1e-9)
    else:
        assert mu_peak(plant, design.F) <= mu_peak(plant, plain.F) * 1.01


def test_a_wide_plant_is_decoupled_with_its_spare_input_spent_on_margin():
    plant = wb.Plant([[1, 2, 0], [3, 1, 1], [4, -2, 1]], [[1, 0], [0, 1], [0, 0]], [1, 0, 0])
    designs = [
        wb.decouple(plant, [[-2]], hidden_poles=[-1, -3], prefer=x) for x in (None, "margin")
    ]
    plain, margin = (mu_peak(plant, x.F) for x in designs)
    assert designs[1].ok and margin < 0.9 * plain


@pytest.mark.parametrize("prefer", ["margin", "gain"])
@pytest.mark.parametrize("seed", range(6))
def test_the_gain_is_continuous_under_a_drag(seed, prefer):
    plant, poles = problem(seed)
    study, gains = wb.Study.of(plant).with_method("place", prefer=prefer), []
    for first in [*np.linspace(-0.5, -4, 60), -4 - 1e-7]:
        study = study.with_poles("visible", [first, *poles[1:]])
        assert study.design.ok
        gains.append(study.design.F)
    steps = [np.linalg.norm(a - b) / np.linalg.norm(a) for a, b in pairwise(gains)]
    assert max(steps) < 0.2 and steps[-1] < 1e-5


def test_two_real_poles_meet_and_part_as_a_pair_without_a_jump():
    study, gains = wb.Study.of("aircraft").with_method("place"), []
    for gap in np.sqrt(np.linspace(0.25, -0.25, 41) + 0j):
        study = study.with_poles("visible", [-1 + gap, -1 - gap, -2, -3])
        gains.append(study.design.F)
    assert max(np.linalg.norm(a - b) / np.linalg.norm(a) for a, b in pairwise(gains)) < 0.2


@pytest.mark.parametrize("prefer", ["margins", 1, ["gain"]])
def test_an_unknown_preference_is_refused(prefer):
    with pytest.raises(wb.InputError, match="prefer is"):
        wb.place(wb.example("aircraft"), prefer=prefer)
    with pytest.raises(wb.InputError, match="prefer is"):
        wb.Study.of("aircraft").with_method(prefer=prefer)


@pytest.mark.parametrize("prefer", [None, "margin", "gain"])
@pytest.mark.parametrize("indices", [(2, 2), (3, 1), (4, 2, 1), (3, 3, 2), (5, 5, 5), (1, 1)])
def test_deadbeat_takes_as_many_steps_as_the_largest_index(indices, prefer):
    random, n = np.random.default_rng(sum(indices)), sum(indices)
    B = np.eye(n)[:, np.cumsum(indices) - 1]
    A = np.eye(n, k=1) * ~B.any(axis=1)[:, None] + B @ random.standard_normal(B.T.shape)
    T = np.linalg.qr(random.standard_normal((n, n)))[0]
    plant = wb.Plant(T @ A @ T.T, T @ B @ random.standard_normal((len(indices),) * 2), dt=1)
    closed = plant.A + plant.B @ wb.place(plant, [0] * n, prefer=prefer).F
    assert np.abs(np.linalg.matrix_power(closed, max(indices))).max() < 1e-8


def test_deadbeat_on_a_plant_that_is_sampled_fast():
    plant = wb.example("mass-chain").sampled(0.05)
    closed = plant.A + plant.B @ wb.place(plant, [0] * 6).F
    powers = [np.abs(np.linalg.matrix_power(closed, k)).max() for k in (3, 4)]
    assert powers[1] < 1e-8 * powers[0]


@pytest.mark.parametrize("design", [wb.reduce_order, wb.decouple])
def test_cancelling_a_sampling_zero_warns_of_its_cost(design):
    with pytest.warns(wb.WorkbenchWarning, match=r"-0\.99\d* is barely stable.*change sign"):
        assert design(wb.example("aircraft").sampled(0.02)).ok


def test_the_way_out_of_that_warning_works_and_a_named_zero_gets_only_a_note():
    plant = wb.example("aircraft").sampled(0.02)
    spared = wb.reduce_order(plant, region=wb.Region(damping=0.04))
    assert (spared.cancelled.real > 0).all() and mu_peak(plant, spared.F) < 3
    assert any("barely stable" in note for note in wb.reduce_order(plant, cancel="all").notes)


def test_a_lightly_damped_zero_warns_too():
    with pytest.warns(wb.WorkbenchWarning, match="ring for 3900 s"):
        wb.reduce_order(wb.Plant.from_transfer("(s^2 + 0.002s + 1)/(s+1)^3"))


def test_output_feedback_warns_of_an_unstable_pole_that_is_left_over():
    plant = wb.Plant([[0, 1], [0, 0]], [0, 1], [1, 0])
    with pytest.warns(wb.WorkbenchWarning, match="left over include 2, which is unstable"):
        assert not wb.place_output(plant, [-2]).internally_stable


@pytest.mark.parametrize("dt", [0.1, 0.01, 0.001])
def test_the_nearest_design_leaks_no_more_than_the_continuous_gain(dt):
    plant, poles = wb.example("stoyle-6.1"), np.array([-1, -1, -2, -2, -3])
    sampled = plant.sampled(dt)
    bare = wb.Plant(sampled.A, sampled.B, sampled.C, E=sampled.E, dt=dt)
    points = np.exp(1j * np.geomspace(1e-3 * dt, np.pi, 400))

    def leak(F):
        closed = wb.Plant(sampled.A + sampled.B @ F, sampled.E, sampled.C, dt=dt)
        return np.linalg.norm(closed(points), 2, axis=(0, 1)).max()

    for given, asked in ((sampled, None), (bare, None), (bare, poles)):
        plain = wb.decouple_disturbance(plant, asked).F
        with pytest.warns(wb.WorkbenchWarning, match="nearest design"):
            near = wb.decouple_disturbance(
                given, asked if asked is None else np.exp(asked * dt), nearest=True
            )
        assert near.internally_stable and near.leak == pytest.approx(leak(near.F), rel=0.02)
        assert leak(near.F) <= leak(plain) and np.abs(near.F).max() < 2 * np.abs(plain).max()


def test_speed_moves_every_free_pole_and_is_saved():
    for name in ("antsaklis", "aircraft-decoupled", "vardulakis", "stoyle-6.1", "sampled-stage"):
        study = wb.Study.of(name)
        fast = study.with_speed(3).with_speed(1.5)
        for group, poles in study.poles.items():
            assert_same_points(fast.poles[group], poles**1.5 if study.plant.dt else 1.5 * poles)
        again = wb.Study.from_dict(fast.to_dict())
        assert (
            fast.design.ok and again.speed == 1.5 and np.array_equal(again.design.F, fast.design.F)
        )


@pytest.mark.parametrize("dt", [0, 1])
def test_a_large_plant_opens_with_a_gain_and_keeps_its_margins_at_any_speed(dt):
    study = wb.Study.of(random_system(np.random.default_rng(1), 24, 2, 2, dt)).with_method("place")
    designs = [study.with_speed(x).design for x in (0.5, 1, 3)]
    assert all(x.ok and mu_peak(study.plant, x.F) <= 2 + dt for x in designs)
    paces = [np.log(np.abs(x.poles)).sum() if dt else x.poles.real.sum() for x in designs]
    assert paces == sorted(paces, reverse=True) and len(set(paces)) == 3
    again = wb.Study.from_dict(study.with_speed(3).to_dict())
    assert np.array_equal(again.design.F, designs[2].F)
    assert again.with_speed(6).design.ok


@pytest.mark.parametrize("speed", [0, -1, 1e9, "fast", float("nan")])
def test_a_bad_speed_is_refused(speed):
    with pytest.raises(wb.InputError, match="speed"):
        wb.Study.of("antsaklis").with_speed(speed)
