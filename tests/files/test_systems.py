"""The sliders that a script's constants become."""

from workbench.files.load import read_plant


def test_sliders_are_in_order_and_never_divide_by_zero():
    script = b"k10 = 1; k2 = 3; m = 2; g = -5; A = [0 1; -k2/m -k10]; B = [0; 1/g];"
    plant = read_plant(script, "p.m").plant
    ranges = [(name, x.low, x.high) for name, x in plant.parameters.items()]
    assert ranges == [("g", -10, -0.5), ("k2", 0, 6), ("k10", 0, 2), ("m", 0.2, 4)]
    lag = read_plant(b"T = 2; G = tf(1, [T 1]);", "p.m").plant
    assert lag.at(T=lag.parameters["T"].low).poles.tolist() == [-5]
