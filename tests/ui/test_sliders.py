"""A slider's range, as its value changes."""

import pytest
from support import do, views

import workbench as wb


def plant(J=1):
    return wb.Plant(-1, "J", 1, parameters={"J": J})


def range_of(parameter):
    return parameter.low, parameter.high


@pytest.mark.parametrize(
    ("given", "values", "wanted"),
    [
        (1, [3e-6], (0, 6e-6)),
        (1, [-3e-6], (-6e-6, 0)),
        (1, [4e9], (0, 8e9)),
        (1, [4e9, 1], (0, 2)),
        (1, [0.3, 0], (0, 2)),
        (1, [3], (0, 6)),
        (1, [-0.5], (-1, 2)),
        (0, [3e-6], (0, 6e-6)),
        (wb.Parameter(1, 0, 2), [3e-6], (0, 2)),
        (wb.Parameter(1, 0.5, 5), [1e6, 1], (0.5, 5)),
        (wb.Parameter(1, low=-3), [1e6], (-3, 2e6)),
    ],
)
def test_a_range_follows_its_value_unless_it_was_set(given, values, wanted):
    moved = plant(given)
    for value in values:
        moved = moved.at(J=value)
    assert range_of(moved.parameters["J"]) == wanted


def test_on_the_screen_it_follows_typing_and_not_sliding():
    bench = wb.Workbench(wb.Plant(-1, 1, 1), show="parameters")

    def place():
        return views(bench)["sliders"]["rows"][0]["place"]

    do(bench, "cell", matrix="B", row=0, column=0, text="2*J")
    do(bench, "parameter", field="J unit", text="kg")
    do(bench, "slide", name="J", value=0.01, last=True)
    assert place()["max"] == 2
    do(bench, "parameter", field="J value", text="3e-6")
    assert place() == {"min": 0, "max": 6e-6, "step": 1e-7, "value": 3e-6}
    assert wb.sweep(bench.study, "J", points=3).values["J"].tolist() == [0, 3e-6, 6e-6]
    do(bench, "parameter", field="J low", text="1")
    assert (place()["min"], place()["value"], place()["max"]) == (1, 1, 2)
    do(bench, "parameter", field="J high", text="1e308")
    do(bench, "parameter", field="J low", text="-1e308")
    assert place()["step"] == 1e306


def test_a_saved_study_keeps_its_range_and_a_usual_one_goes_on_following():
    def reopened(given):
        return wb.Study.from_dict(wb.Study.of(plant(given)).to_dict())

    assert range_of(reopened(wb.Parameter(3e-6, 0, 2)).plant.parameters["J"]) == (0, 2)
    assert range_of(reopened(1).with_parameters(J=50).plant.parameters["J"]) == (0, 100)


def test_a_divisor_from_a_file_stays_clear_of_zero(tmp_path):
    (tmp_path / "motor.m").write_text("J = 2; A = [0 1; 0 -1/J]; B = [0; 1/J]; C = [1 0];")
    motor = wb.load_plant(tmp_path / "motor.m")
    assert range_of(motor.at(J=3e-6).parameters["J"]) == (3e-7, 6e-6)
