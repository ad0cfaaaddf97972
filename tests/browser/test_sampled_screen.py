"""The pole map of a plant that is sampled at 10 kHz, in Chromium."""

import cmath
import math
from itertools import combinations

import pytest
from playwright.sync_api import expect

import workbench as wb

DT = 1e-4
POLES = [f"visible pole {k}" for k in (1, 2, 3)]


@pytest.fixture
def fast(app, tmp_path):
    """Its zeros are at 0.9995 and -3, and its poles start at s = -2, -8 and -12."""
    A = [[1, DT, 0], [0, 1, DT], [0, 0, 0.9999]]
    plant = wb.Plant(A, [0, 0, DT], [200000, 40005, 1], dt=DT)
    study = wb.Study.of(plant).with_region(wb.Region(decay=1, damping=0.5))
    study = study.with_method("reduce_order", cancel=[])
    study.with_poles("visible", [0.9998, 0.9992, 0.9988]).save(tmp_path / "fast.json")
    app.upload("fast.json", (tmp_path / "fast.json").read_text())
    return app


def encloses(screen, shape, name):
    x, y = screen.centre(name)
    inside = """(shape, [x, y]) =>
        shape.isPointInFill(new DOMPoint(x, y).matrixTransform(shape.getScreenCTM().inverse()))"""
    return screen.root.locator(shape).evaluate(inside, [x, y])


def test_crowded_poles_are_apart_and_far_zeros_can_be_clicked(fast):
    places = [fast.centre(name) for name in (*POLES, "zero at 0.9995", "zero at -3")]
    assert min(math.dist(*two) for two in combinations(places, 2)) > 24
    ticks = fast.named("pole map").locator("text").all_text_contents()
    assert {"1", "0.999", "-1"} <= set(ticks) and len(set(ticks)) == len(ticks)
    fast.page.mouse.click(*fast.centre("zero at -3"))
    expect(fast.named("zero at -3")).to_have_attribute("aria-pressed", "true")


def test_a_long_number_is_shown_rounded_with_its_exponent(app):
    name = "A row 1 column 2"
    after = "input => getComputedStyle(input.parentNode, '::after').content"
    for text, shown in (("9.99999999999876e-05", '"≈1.00e-4"'), ("1e-05", "none")):
        app.type(name, text)
        app.named(name).blur()
        assert app.named(name).evaluate(after) == shown


def test_the_circle_and_the_region_are_true_where_a_pole_is_moved(fast):
    name, seen = POLES[0], set()
    for key in ["ArrowRight"] * 4 + ["ArrowLeft"] * 5 + ["ArrowUp"] * 7:
        before = fast.pole(name)
        fast.named(name).press(key)
        fast.settle()
        s = cmath.log(fast.pole(name)) / DT
        assert 0 < abs(fast.pole(name) - before) < 2 * DT
        stable, good = s.real < 0, s.real < -max(1, abs(s) / 2)
        if min(abs(s.real), abs(s.real + max(1, abs(s) / 2))) > 0.05:
            assert encloses(fast, ".wb-boundary", name) == stable
            assert encloses(fast, ".wb-region", name) == good
            seen.add((stable, good, bool(s.imag)))
    assert len(seen) == 5


def test_a_crowded_pole_follows_the_pointer_after_a_zoom_and_a_pan(fast):
    (x, y), (left, _) = fast.centre(POLES[0]), fast.centre(POLES[1])
    fast.page.mouse.move(x, y)
    for _ in range(4):
        fast.page.mouse.wheel(0, -100)
    fast.page.mouse.move(x, y - 60)
    fast.page.mouse.down()
    fast.page.mouse.move(x - 20, y - 60)
    fast.page.mouse.up()
    assert fast.centre(POLES[0]) == pytest.approx((x - 20, y), abs=1)
    pixel = 6e-4 / (x - left) / math.exp(0.6)
    fast.drag(POLES[0], -30, -40)
    assert fast.pole(POLES[0]).real == pytest.approx(0.9998 - 30 * pixel, abs=2 * pixel)
    assert fast.pole(POLES[1]) == fast.pole(POLES[0]).conjugate() != fast.pole(POLES[0])
    assert fast.centre(POLES[0]) == pytest.approx((x - 50, y - 40), abs=1.5)
