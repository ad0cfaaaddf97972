"""The plants of the five papers, with their misprints corrected, and some built to go with them."""

from functools import partial

from ..model.parameters import Parameter
from ..model.plant import Plant
from .entry import Example, rows

Paper = partial(Example, group="From the papers")


def _matrices(A: str, B: str, C: str, E: str | None = None) -> Plant:
    return Plant(rows(A), rows(B), rows(C), E=None if E is None else rows(E))


def _transfer(source: str, over: str = "1") -> Plant:
    return Plant.from_transfer([[f"({x})/({over})" for x in row] for row in rows(source)])


_STOYLE_B = "0 0 0; 0 0 0; 1 0 0; 0 0 0; 0 1 0; 0 0 0; 0 0 1"

ALL = (
    Paper(
        key="antsaklis",
        title="Antsaklis's example",
        lesson="Two of the five poles sit on the zeros. The other three are yours: one visible, "
        "and two in R*. Drag each kind, and watch F and the output.",
        build=partial(
            _matrices,
            A="0 1 0 0 0; 0 0 1 0 0; 0 0 -2 -1 1; 0 0 0 0 1; 0 0 0 0 1",
            B="0 0; 0 0; 1 0; 0 0; 0 1",
            C="2 3 1 0 0",
        ),
    ),
    Paper(
        key="three-states",
        title="Three states, to see V* and R*",
        lesson="V* is the plane ker C, and R* is the line in which im B cuts it. Turn them on the "
        "Pictures tab, and slide the zero.",
        build=lambda: Plant(
            rows("0 1 0; -3 -1 1; 1 0 -1"),
            rows("0 0; 1 0; 0 1"),
            rows("a 1 0"),
            parameters={"a": Parameter(1, -2, 4)},
        ),
    ),
    Paper(
        key="antsaklis-unstable-zero",
        title="An unstable zero, after Antsaklis",
        lesson="Order 1 is within reach, but only by cancelling the zero at +1. Click it, and "
        "watch the states on the Time tab.",
        build=partial(
            _matrices,
            A="0 1 0 0 0 0; 0 0 1 0 0 0; 0 0 0 0 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1; 0 0 0 -8 -12 -6",
            B="0 0; 0 0; 1 0; 0 0; 0 0; 0 1",
            C="-1 0 1 -1 0 1",
        ),
    ),
    Paper(
        key="antsaklis-nondiagonal-interactor",
        title="Nothing to hide, after Antsaklis",
        lesson="Both outputs first feel the same mix of inputs, so the zeros at infinity have "
        "orders 1 and 3 and use up every state. Change one entry of C and two zeros appear.",
        build=partial(
            _matrices,
            A="-1 0 0 0; 0 -2 0 0; 0 0 -3 0; 0 0 0 -4",
            B="1 0; 0 1; 1 0; 0 1",
            C="1 1 0 0; 0 0 1 1",
        ),
    ),
    Paper(
        key="antsaklis-nondiagonal-interactor-with-zero",
        title="A zero of no entry, after Antsaklis",
        lesson="The zero at -6 belongs to the matrix as a whole. No single channel has it.",
        build=partial(
            _matrices,
            A="0 1 0 0; -2 -3 0 0; 0 0 0 1; 0 0 -12 -7",
            B="0 0; 1 0; 0 0; 0 1",
            C="5 1 1 0; 4 1 2 0",
        ),
    ),
    Paper(
        key="stoyle-6.1",
        title="Stoyle & Vardulakis, example 6.1",
        lesson="Both columns of E lie in the stable part of V*, so the output need never see d. "
        "On the Time tab the states move and y stays at 0. Then change an entry of E.",
        method="decouple_disturbance",
        build=partial(
            _matrices,
            A="0 1 0 0 0 0 0; 0 0 1 0 0 0 0; 1 0 0 -1 0 0 0; 0 0 0 0 1 0 0; 2 0 0 0 1 0 0;"
            "0 0 0 0 0 0 1; 0 1 0 1 -3 0 1",
            B=_STOYLE_B,
            C="2 2 1 1 0 0 0; 0 0 0 -2 1 2 0; 0 0 0 0 0 1 0",
            E="1 1; 0 -1; -2 0; 0 0; 0 0; 0 0; 0 0",
        ),
    ),
    Paper(
        key="stoyle-6.2",
        title="Stoyle & Vardulakis, example 6.2",
        lesson="Three chains of integrators, so the rows of C are the coefficients of the "
        "numerator matrix. The degree of its determinant is dim V*.",
        build=partial(
            _matrices,
            A="0 1 0 0 0 0 0; 0 0 1 0 0 0 0; 0 0 0 0 0 0 0; 0 0 0 0 1 0 0; 0 0 0 0 0 0 0;"
            "0 0 0 0 0 0 1; 0 0 0 0 0 0 0",
            B=_STOYLE_B,
            C="1 1 0 0 0 1 0; 2 0 1 -1 0 0 1; 0 -2 0 -2 0 0 0",
        ),
    ),
    Paper(
        key="vardulakis",
        title="Three outputs of four, after Vardulakis",
        lesson="Three outputs are enough to place four poles. These four pass Vardulakis's "
        "condition: see the Steps tab. Where it fails, a search takes over.",
        method="place_output",
        build=partial(
            _matrices,
            A="0 1 0 0; 1 2 0 1; 0 0 0 1; 3 -1 2 1",
            B="0 0; 1 2; 0 0; 0 1",
            C="0 1 0 0; -3 0 2 0; 3 0 0 1",
        ),
    ),
    Paper(
        key="gustafson-plant-1",
        title="Gustafson & Desoer, plant 1",
        lesson="A faster loop amplifies more noise. Slide a bandwidth until the noise gain meets "
        "its limit, then press Optimize.",
        method="q_design",
        build=partial(_transfer, "s^2+8s+10 (s+1)(3s+4); 2(s+1) 3s^2+9s+8", over="(s+2)^2(s+3)"),
    ),
    Paper(
        key="gustafson-plant-2",
        title="Gustafson & Desoer, plant 2",
        lesson="The same poles as plant 1, but both channels must keep the zero at +2.5.",
        method="q_design",
        build=partial(_transfer, "3s+8 2(s^2+3s+1); s^2+6s+2 3s^2+7s+8", over="(s+2)^2(s+3)"),
    ),
    Paper(
        key="packard-1",
        title="Packard & Sastry, example 1",
        lesson="No stable Q gives this H, because every column lacks the plant's zero at 2.57. "
        "Press Repair H, and see the step response start the wrong way.",
        method="match_model",
        options={"H": rows("20/((s+4)(s+5)) 0 0; 0 18/((s+3)(s+6)) 0; 0 0 7/((s+2)(s+3.5))")},
        build=partial(
            _transfer,
            "4/((s+2)(s+4)) 6/(s+5) 0; 0 (3s-6)/((s+1)(s+5)) 5/(s+6);"
            "(5s-15)/((s+3)(s+5)) -1/(s+1) 10/((s+2)(s+7))",
        ),
    ),
    Paper(
        key="packard-2",
        title="Packard & Sastry, example 2",
        lesson="Both zeros are stable, so any H that rolls off fast enough can be had.",
        method="match_model",
        options={"H": rows("10/((s+2)(s+5)) 0; 0 12/((s+3)(s+4))")},
        build=partial(_transfer, "2/(s+1) 2/(s+4); 1/(s+2) 4/(s+3)"),
    ),
)
