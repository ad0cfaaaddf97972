"""The Subspaces tab, and the pictures of the canonical forms."""

import warnings

import numpy as np
import pytest
from support import do, views

import workbench as wb
from workbench.ui.tabs.subspace_words import MEANINGS

CHAIN = [[0, 1, 0], [0, 0, 1], [-1, -3, -3]], [[0], [0], [1]], [[-2, -1, 1]]


def diagram(bench):
    return next(x for x in views(bench)["tab"]["blocks"] if x["kind"] == "diagram")


def choose(bench, name):
    """What is said of it, by the term at the left."""
    do(bench, **diagram(bench)["choices"][name]["gesture"])
    return said(bench)


def said(bench):
    aside = diagram(bench)["aside"]
    return {
        "meaning": aside[0]["detail"],
        **dict(row for x in aside for row in x.get("rows", ()) if isinstance(row, tuple)),
    }


def nodes(bench):
    layout = diagram(bench)["layout"]
    return {" = ".join(x["name"] for x in node["labels"]): node["dim"] for node in layout["nodes"]}


def opened(plant):
    bench = wb.Workbench(plant)
    do(bench, "view", tab="Subspaces")
    return bench


def test_antsakliss_example_with_the_poles_of_the_design():
    bench = opened("antsaklis")
    assert nodes(bench) == {
        "all states": 5,
        "V* = good part = ker C": 4,
        "S*": 3,
        "R*": 2,
        "im B": 2,
        "V* ∩ im B": 1,
        "0": 0,
    }
    bench.study = bench.study.with_poles("hidden", [-6, -7]).with_poles("visible", [-8])
    assert said(bench)["poles inside"] == "2 free, now at -6, -7\n2 good zeros, fixed at -1, -2"
    assert said(bench)["poles outside"] == "1 free, now at -8"
    assert said(bench)["meets"] == "S* in dim 2, im B in dim 1"
    assert choose(bench, "R*")["poles outside"] == "3 free, now at -1, -2, -8"
    assert choose(bench, "S*")["poles outside"] == "2 good zeros, fixed at -1, -2"
    assert "not invariant" in choose(bench, "im B")["poles"]


def test_a_design_that_does_not_keep_the_subspace_gives_it_no_poles():
    bench = opened("antsaklis-unstable-zero")
    assert said(bench)["poles outside"] == "1 free"
    assert "now at" in choose(bench, "good part")["poles outside"]
    bench.study = bench.study.with_method("lqr")
    assert said(bench)["poles inside"].startswith("3 free\n")


def test_nothing_moves_under_a_slider_until_a_zero_crosses_over():
    bench = opened("quadruple-tank")
    choose(bench, "good part")
    before = diagram(bench)["layout"]
    bench.study = bench.study.with_parameters(v1=0.55)
    assert diagram(bench)["layout"] == before
    bench.study = bench.study.with_parameters(v1=0.2)
    assert nodes(bench)["good part"] == 1 and diagram(bench)["chosen"] == "good part"


def test_im_e_is_chosen_again_when_it_comes_back():
    bench = opened(wb.Plant(*CHAIN, E=[[1], [2], [4]]))
    assert "only by cancelling a bad zero" in choose(bench, "im E")["meaning"]
    bench.study = wb.Study.of(wb.Plant(*CHAIN))
    assert diagram(bench)["chosen"] == "V*" and "im E" not in nodes(bench)
    do(bench, "undo")
    assert diagram(bench)["chosen"] == "im E"


def test_with_a_feedthrough_the_usual_inclusions_go():
    bench = opened(wb.Plant(*CHAIN, [[1]]))
    assert "ker C" in said(bench)["holds"]
    assert "Du can cancel Cx" in choose(bench, "ker C")["meaning"]
    assert "S*" in choose(bench, "im B")["holds"]


@pytest.mark.parametrize(
    "plant",
    [
        wb.Plant(np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), [[2]]),
        wb.Plant([[-1, 1], [0, 2]], np.zeros((2, 0)), [[1, 0]], E=[[1], [0]]),
        wb.Plant([[-1, 1], [0, 2]], [[0], [1]], np.zeros((0, 2))),
        wb.Plant(*CHAIN, E=[[1, 2], [0, 0], [0, 0]]).sampled(1e-4),
        wb.Plant([[-1, 0], [0, -2]], np.array([[1], [3e-12]]) / 3**0.5, [[1, 1]]),
    ],
    ids=["no states", "no inputs", "no outputs", "sampled fast", "borderline"],
)
def test_every_subspace_and_form_of_an_odd_plant_is_shown_without_a_warning(plant):
    bench = opened(plant)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in set(MEANINGS) & set(diagram(bench)["choices"]):
            choose(bench, name)
            assert diagram(bench)["chosen"] == name
            doubted = any(x["kind"] == "caution" for x in diagram(bench)["aside"])
            assert doubted or bench.study.structure.confidence != "borderline"
        for picture in (5, 6):
            do(bench, "view", tab="Pictures", picture=picture)


def test_the_indices_and_kalmans_parts_are_listed():
    bench = opened(
        wb.Plant(np.diag([-1, -2, -3, 4]), [[1, 0], [1, 0], [0, 0], [0, 0]], [[1, 0, 1, 0]])
    )
    cards = views(bench)["tab"]["blocks"][-1]["contents"]
    facts = dict(row for _, block in cards for row in block["rows"])
    assert facts["controllability indices"] == "0, 2" and facts["observability indices"] == "2"
    assert facts["invertible"].startswith("from the right only")
    assert facts["uncontrollable, unobservable"] == "1 state"


def test_morses_form_of_a_chain_with_two_zeros():
    shown = views(wb.Workbench(wb.Plant(*CHAIN), show="Morse form"))["tab"]["blocks"][1]
    assert [(x["name"], x["size"]) for x in shown["parts"]] == [("zeros", 2), ("infinite", 1)]
    (zeros, *beside), chain, output = shown["rows"]
    assert sorted(np.linalg.eigvals(np.array(zeros, dtype=float))) == pytest.approx([-1, 2])
    assert beside == [None, None]
    assert (chain, output) == ([None, None, [["1"]]], [None, [["1"]], None])


def test_zero_blocking_gives_the_output_direction():
    # The rows of T are equal at s = 1.
    plant = wb.Plant(np.diag([-1, -3]), [[1, 0], [0, 1]], [[2, 0], [0, 4]], [[0, 1], [1, 0]])
    assert np.allclose([1, -1] @ plant(1), 0)
    words = views(wb.Workbench(plant, show="Zero blocking"))["tab"]["blocks"][-1]["words"]
    assert "Its output direction is (1, -1)" in words


def test_a_script_and_a_saved_notebook_have_the_diagram():
    bench = opened("stoyle-6.1")
    words = bench.study.figure("Subspaces").data[-1].text
    assert {"V*", "good part", "im E", "ker C"} <= set(words)
    choose(bench, "im E")
    page = bench._repr_mimebundle_()[0]["text/html"]
    assert 'alt="How the subspaces nest"' in page and "im E, dimension 2 of 7" in page
