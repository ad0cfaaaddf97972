"""Margins against formulas, against closing the loop with the change, and against peers."""

import math
import pickle
import shutil
import subprocess
import warnings

import control
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from support import random_system

import workbench as wb
from workbench.loop import fragility
from workbench.loop.margins import margins
from workbench.loop.margins.mu import mu
from workbench.loop.margins.response import LoopResponse

s, z, inf = control.tf("s"), control.tf([1, 0], [1], 0.1), math.inf
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def random_loop(seed, n, m, dt=0):
    """Any stable closed loop, opened: so L is often unstable, and has many crossovers."""
    closed = random_system(np.random.default_rng(seed), n, m, m, dt, feedthrough=seed % 3 == 0)
    A, B, C, D = closed.A, closed.B, closed.C, 0.3 * closed.D
    return control.ss(A + B @ np.linalg.solve(np.eye(m) + D, C), B, C, D, dt)


def stable_with(L, factors):
    G = np.diag(factors)
    poles = np.linalg.eigvals(L.A - L.B @ G @ np.linalg.solve(np.eye(len(G)) + L.D @ G, L.C))
    return bool((np.abs(poles) < 1).all() if L.dt else (poles.real < 0).all())


def sensitivity(L, omega):
    point = np.exp(1j * omega * L.dt) if L.dt else 1j * min(omega, 1e12)
    return np.linalg.inv(np.eye(L.ninputs) + L(point, squeeze=False))


def state_feedback(A, B, F, dt=0):
    return wb.Loop(wb.Plant(A, B, dt=dt), wb.Plant([], [], [], F), "state")


LOOPS = [
    pytest.param(random_loop(seed, n, m, dt), id=f"{n}x{m}-dt{dt}")
    for seed, (n, m) in enumerate([(1, 1), (4, 1), (7, 1), (3, 2), (6, 2), (5, 3), (8, 5), (20, 3)])
    for dt in (0, 0.1)
]


def test_an_unstable_loop_has_no_margin():
    hidden = wb.Plant([[1, 0], [0, -1]], [0, 1], [[0, 1]])
    for L in (control.tf([50], [5, 10.25, 6.25, 1]), hidden, 8 / (s + 1) ** 3, -s / (s + 1)):
        found = margins(L)
        assert not found.stable and "no margin" in repr(found)
        assert (found.disk, found.gain, found.phase, found.delay) == (0, (1, 1), 0, 0)
        assert found.sensitivity_peak == found.sensitivity_mu == inf


def test_published_figures():
    fast = margins(control.tf([1e15], [10, 1.01e7, 1e11]))
    assert fast.phase == pytest.approx(5.7822332209242, rel=1e-10)
    assert fast.loops[0].gain_crossovers == pytest.approx([9975028.809091391], rel=1e-10)
    seiler = margins(control.tf([25], [1, 10, 10, 10]))
    assert seiler.disk == pytest.approx(0.45809254774, rel=1e-9)
    assert seiler.disk_frequency == pytest.approx(1.95502691, rel=1e-5)
    satellite = wb.Plant([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]])
    both = wb.Loop(satellite, wb.Plant([], [], [], [[-1, 2], [0, -1]])).margins()
    assert (both.disk, both.disk_frequency) == pytest.approx((0.37615207, 0))


@pytest.mark.parametrize(
    ("L", "gain", "phase", "delay"),
    [
        (1 / s, (0, inf), 90, math.pi / 2),
        (2 / (s - 1), (0.5, inf), 60, math.pi / 3 / math.sqrt(3)),
        (-0.5 / (s + 1), (0, 2), inf, inf),
        (1 / (s + 1), (0, inf), 180, inf),
        (1 / (s**3 + 2 * s**2 + 2 * s + 1), (0, 3), 180, inf),
        ((s + 1) / (s**2 + 1), (0, inf), 60, math.pi / 3 / math.sqrt(3)),
        ((s**2 + 1) / (s + 1) ** 3, (0, inf), 180, inf),
        (1e-9 / (s + 1) ** 3, (0, 8e9), inf, inf),
        (0.5 * (1 - s) / (1 + s), (0, 2), inf, inf),
        (2 * (s + 2) / (s + 1), (0, inf), inf, 0),
        (control.tf(-0.5, 1), (0, 2), inf, inf),
        (control.tf(0, 1), (0, inf), inf, inf),
        (1 / (z - 1), (0, 2), 60, 0.1),
        (0.5 / z, (0, 2), inf, inf),
        (2 * z / (z + 0.1), (0, inf), inf, 0.1),
    ],
)
def test_margins_that_have_a_formula(L, gain, phase, delay):
    found = margins(L)
    assert (*found.gain, found.phase, found.delay) == pytest.approx((*gain, phase, delay), 1e-8)


def test_a_loop_that_is_stable_only_between_two_gains():
    # Routh's test on s^3 (s + 10)^2 + k 200 (s + 1)^2 is decided by the roots of w^2 - 9w + 10.
    L = 200 * (s + 1) ** 2 / (s**3 * (s + 10) ** 2)
    assert margins(L).gain == pytest.approx(
        [1 / abs(L(1j * w)) for w in np.roots([1, -9, 10])[::-1]]
    )


@pytest.mark.parametrize("L", LOOPS)
def test_each_loop_stands_its_margin_and_no_more(L):
    found = margins(L)
    for k, own in enumerate(found.loops):

        def stands(factor, k=k):
            return stable_with(L, np.where(np.arange(L.ninputs) == k, factor, 1))

        low, high = own.gain
        assert all(map(stands, np.geomspace(max(low, 1e-4) * 1.0001, min(high, 1e4) / 1.0001, 40)))
        assert low == 0 or not stands(low / 1.0001)
        assert high == inf or not stands(high * 1.0001)
        turn = np.radians(min(own.phase, 180))
        assert all(map(stands, np.exp(1j * np.linspace(0, turn / 1.0001, 30))))
        assert own.phase >= 180 or not stands(np.exp(1.0001j * turn))
    assert found.phase == min(x.phase for x in found.loops)
    assert found.gain == (max(x.gain[0] for x in found.loops), min(x.gain[1] for x in found.loops))


def test_the_delay_margin_may_belong_to_another_crossover_than_the_phase_margin():
    L = 1 / (s * (s + 1)) + 0.4 * s / (s**2 + 0.2 * s + 100)
    found = margins(L)
    first, *_, last = found.loops[0].gain_crossovers
    assert found.phase == pytest.approx(180 + np.degrees(np.angle(L(1j * first))))
    assert last > 10 and found.delay < 0.3 * np.radians(found.phase) / first
    for share, stable in ((0.99, True), (1.01, False)):
        late = control.ss(L) * control.ss(control.tf(*control.pade(share * found.delay, 8)))
        assert stable_with(late, [1]) == stable


@pytest.mark.parametrize("L", LOOPS)
def test_the_peaks_are_slicots(L):
    slycot = pytest.importorskip("slycot")
    found, m = margins(L), L.ninputs
    S = control.feedback(control.ss([], [], [], np.eye(m), L.dt), L)
    assert found.sensitivity_peak == pytest.approx(control.linfnorm(S, 1e-12)[0], rel=1e-7)

    def bound(omega, offset):
        M = sensitivity(L, omega) - offset * np.eye(m)
        return slycot.ab13md(M, np.ones(m, int), np.full(m, 2))[0]

    grid = np.linspace(0, np.pi / L.dt, 60) if L.dt else [0, *np.logspace(-2, 2, 60)]
    assert bound(found.disk_frequency, 0.5) * found.disk == pytest.approx(1, rel=1e-5)
    assert max(bound(w, 0.5) for w in grid) * found.disk < 1 + 1e-5
    assert 0.8 < max(bound(w, 0) for w in grid) / found.sensitivity_mu < 1 + 1e-5


@pytest.mark.parametrize("L", LOOPS)
def test_the_eigenvalues_find_everything_without_the_grid(L, monkeypatch):
    def figures():
        found = margins(L)
        return found.sensitivity_peak, found.disk, *found.gain, found.phase, found.delay

    wanted = figures()
    monkeypatch.setattr(LoopResponse, "grid", np.array([0, inf]))
    assert figures() == pytest.approx(wanted, rel=1e-5)


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is absent")
def test_octave_agrees():
    script = (
        "pkg load control; L = tf(25, [1 10 10 10]); for G = {L, c2d(L, 0.05)}, "
        "[g, p] = margin(G{1}); printf('%.12g ', g, p, norm(feedback(1, G{1}), inf, 1e-10)); end"
    )
    printed = subprocess.run(["octave", "-q", "--eval", script], capture_output=True, text=True)
    if not printed.stdout:
        pytest.skip("Octave's control package is absent")
    L = control.tf(25, [1, 10, 10, 10])
    ours = [(x.gain[1], x.phase, x.sensitivity_peak) for x in map(margins, (L, L.sample(0.05)))]
    assert np.ravel(ours) == pytest.approx([float(x) for x in printed.stdout.split()], rel=1e-6)


def test_a_resonance_that_no_grid_holds():
    # S = (s^2 + 2 a s + 1) / (s^2 + 2 b s + 1) has the peak a / b.
    L = (2e-7 - 2e-5) * s / (s**2 + 2e-5 * s + 1)
    assert margins(L).sensitivity_peak == pytest.approx(100, rel=1e-7)


def test_mu_against_its_definition():
    random = np.random.default_rng(0)
    for _ in range(5):
        M = random.standard_normal((3, 3)) + 1j * random.standard_normal((3, 3))

        def radius(angles, M=M):
            return -np.abs(np.linalg.eigvals(M * np.exp(1j * np.append(angles, 0)))).max()

        best = min(scipy.optimize.minimize(radius, x).fun for x in random.uniform(0, 6, (6, 2)))
        assert mu(M[None])[0] == pytest.approx(-best, rel=1e-6)
    assert mu(np.triu(np.arange(1.0, 17).reshape(1, 4, 4)) + 0j)[0] == pytest.approx(16, rel=1e-6)
    column, row = random.standard_normal((2, 6))
    assert mu(np.outer(column, row)[None] + 0j)[0] == pytest.approx(np.abs(column * row).sum())


@pytest.mark.parametrize("m", [2, 3])
def test_only_the_sensitivity_peak_depends_on_the_units(m):
    L = random_loop(1, 6, m)
    inputs, states = np.logspace(-6, 5, m), np.logspace(4, -4, 6)[:, None]
    A, B, C = L.A * states / states.T, L.B * states * inputs, L.C / states.T / inputs[:, None]
    own, other = margins(L), margins(wb.Plant(1e6 * A, 1e6 * B, C))
    assert (other.disk, other.sensitivity_mu, *other.gain, other.phase, 1e6 * other.delay) == (
        pytest.approx((own.disk, own.sensitivity_mu, *own.gain, own.phase, own.delay), rel=1e-6)
    )
    assert other.sensitivity_peak > 1e6 * own.sensitivity_peak


def test_sampled_fast_the_margins_are_the_continuous_ones():
    L = control.ss(25 / (s**3 + 10 * s**2 + 10 * s + 10))
    own, fast = margins(L), margins(L.sample(1e-7))
    assert (fast.disk, *fast.gain, fast.phase, fast.delay, fast.sensitivity_peak) == pytest.approx(
        (own.disk, *own.gain, own.phase, own.delay, own.sensitivity_peak), rel=1e-5
    )


def test_large_gains_that_cancel():
    # Two modes 1e-9 apart, moved by one input: L = (3 s + 5) / (s + 1)^2, all but exactly.
    gap = 2.0**-30
    F = [[-2 / gap, 2 / gap - 3]]
    found = state_feedback(np.diag([-1, -1 - gap]), [[1], [1]], F).margins()
    plain = margins((3 * s + 5) / (s + 1) ** 2)
    assert (found.disk, found.phase) == pytest.approx((plain.disk, plain.phase), rel=1e-5)


def test_the_output_of_a_state_feedback_has_a_loop_for_each_state():
    random = np.random.default_rng(3)
    A, B = random.standard_normal((5, 5)), random.standard_normal((5, 2))
    K = B.T @ scipy.linalg.solve_continuous_are(A, B, np.eye(5), np.eye(2))
    loop = state_feedback(A, B, -K)
    assert loop.margins().sensitivity_peak == pytest.approx(1) and loop.margins().phase >= 60
    found, L = loop.margins("output"), control.ss(A, B @ K, np.eye(5), 0)
    assert [x.name for x in found.loops] == list(loop.plant.states)
    for change in 0.999 * found.disk * np.exp(2j * np.pi * random.random((200, 5))):
        assert stable_with(L, (2 + change) / (2 - change))
    worst = max(range(5), key=lambda k: found.loops[k].gain[0])
    assert not stable_with(L, np.where(np.arange(5) == worst, 0.999 * found.gain[0], 1))


def test_a_long_chain_that_has_no_modes():
    n, gain = 70, 0.9
    L = wb.Plant(np.eye(n, k=-1) - np.eye(n), np.eye(n, 1), gain * np.eye(n)[-1:])
    assert margins(L).gain[1] == pytest.approx(np.cos(np.pi / n) ** -n / gain)


def test_bad_arguments_are_named():
    with pytest.raises(wb.InputError, match="2 inputs and 1 output"):
        margins(wb.Plant(-1, [[1, 2]], 1))
    with pytest.raises(wb.InputError, match="at is 'plant'"):
        state_feedback(0, 1, -1).margins("plant")


def touchy():
    return wb.decouple(wb.example("aircraft"), [[-0.5], [-1, -1.5]])


def test_a_fragile_design_says_why_and_does_not_warn():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        design = touchy()
        (note,) = design.notes
    assert design.ok and design.fragile and pickle.loads(pickle.dumps(design.loop.margins())).stable
    assert "unstable with 3% more gain at the rudder" in note and "below 0.25" in note
    assert all(note in x and "output margins" in x for x in (repr(design), design._repr_html_()))
    L = design.loop.gain().to_control()
    assert stable_with(L, [1.029, 1]) and not stable_with(L, [1.03, 1])


@pytest.mark.parametrize(
    ("A", "B", "F", "cause"),
    [
        (1, 1, -1.1, "9.1% less gain at u1"),
        ([[0, 1], [0, 0]], [[0], [1]], [[-1, -0.1]], "5.8° of phase shift at u1"),
        ([[0, 10], [-10, 0]], np.eye(2), [[-1, -10], [10, -1]], "in several loops at once"),
    ],
)
def test_each_cause_of_fragility(A, B, F, cause):
    assert cause in fragility.weakness(state_feedback(A, B, F))


def test_sound_unstable_and_open_loops():
    plant = wb.Plant(1, 1)
    sound = wb.place(plant, [-2])
    assert not sound.fragile and sound.notes == ()
    assert "9.1% less gain" in repr(wb.try_design(sound, wb.Plant(3 / 1.1, 1)))
    lost = wb.try_design(sound, wb.Plant(4, 1))
    assert lost.fragile and "none: the loop is not stable" in repr(lost)
    idle = wb.place(wb.Plant(-1, 1), [-1])
    assert not idle.fragile and "nothing is fed back" in repr(idle)


def test_a_display_outlives_figures_that_overflow(monkeypatch):
    def overflow(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(LoopResponse, "at", overflow)
    design = touchy()
    assert "not computed" in repr(design)
    with pytest.raises(wb.NotFound, match="overflow"):
        _ = design.fragile


def test_designing_computes_no_margins_and_a_large_display_does_not_either(monkeypatch):
    monkeypatch.setattr(LoopResponse, "__init__", None)
    design = touchy()
    monkeypatch.setattr(fragility, "MOST_STATES", 3)
    assert design.notes == () and 'ask .loop.margins("input")' in repr(design)
    monkeypatch.undo()
    assert design.fragile
