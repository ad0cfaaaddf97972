"""How the subspaces nest and meet, against the textbook recursions in plain fractions."""

from itertools import combinations

import numpy as np
import pytest
from flint import fmpz_mat
from support import assert_same_points, plant_of, shared_cases

import workbench as wb
from workbench.geometry.nesting import KALMAN, Nesting
from workbench.geometry.subspace_poles import poles_of
from workbench.plots.nesting import laid_out


def whole(matrix):
    return fmpz_mat(*matrix.shape, [int(x) for x in matrix.flat])


def rank(*columns):
    return whole(np.hstack(columns)).rank()


def kernel(matrix):
    vectors, dim = whole(matrix).nullspace()
    n = matrix.shape[1]
    columns = np.array([int(x) for x in vectors.entries()], dtype=object).reshape(n, n)[:, :dim]
    return columns // np.gcd.reduce(columns, axis=0) if dim else columns


def meet(V, W):
    return kernel(np.vstack([kernel(V.T).T, kernel(W.T).T]))


def vstar(A, B, C, D):
    n, V = len(A), np.eye(len(A), dtype=int).astype(object)
    for _ in range(n):
        room = np.block([[V, B], [np.zeros((len(C), V.shape[1]), dtype=int), D]])
        V = kernel(kernel(room.T).T @ np.vstack([A, C]))
    return V


def by_the_book(A, B, C, D, E):
    A, B, C, D, E = (x.astype(object) for x in (A, B, C, D, E))
    V, S = vstar(A, B, C, D), kernel(vstar(A.T, C.T, B.T, D.T).T)
    powers = [np.linalg.matrix_power(A, k) for k in range(len(A))]
    return {
        "V*": V,
        "S*": S,
        "R*": meet(V, S),
        "ker C": kernel(C),
        "im B": B,
        "im E": E,
        "V* + S*": np.hstack([V, S]),
        "V* ∩ im B": meet(V, B),
        "V* ∩ im E": meet(V, E),
        "controllable": np.hstack([x @ B for x in powers]),
        "unobservable": kernel(np.vstack([C @ x for x in powers])),
    }


def sparse_plant(seed):
    """Few entries, so that subspaces coincide and are 0 or everything. Half have a D."""
    random = np.random.default_rng(seed)
    n, m, p, q = random.integers(1, [8, 4, 4, 3])
    shapes = (n, n), (n, m), (p, n), (p, m), (n, q)
    A, B, C, D, E = (random.integers(-2, 3, x) * (random.random(x) < 0.4) for x in shapes)
    D *= seed % 2
    if seed % 3 == 0 and (V := by_the_book(A, B, C, D, E)["V*"]).size:
        E[:, 0] = V[:, -1]
    return A, B, C, D, E


def pairs(nesting):
    return [(b, a) for a, b in combinations(nesting.names, 2) if a not in KALMAN]


def assert_as_in_the_book(nesting, book):
    for name, columns in book.items():
        assert nesting.dim(name) == nesting.space(name).dim == rank(columns), name
    for a, b in pairs(nesting):
        if a in book and b in book:
            wanted = rank(book[a]) + rank(book[b]) - rank(book[a], book[b])
            assert nesting.meet(a, b) == wanted, (a, b)


def assert_is_drawn_truly(nesting):
    """Lines lead up just to what holds a node, and no box covers a box or another's line."""
    hasse, layout = nesting.hasse, laid_out(nesting.hasse)
    reach = np.eye(len(hasse.nodes), dtype=bool)
    reach[tuple(np.array(hasse.edges, dtype=int).reshape(-1, 2).T)] = True
    reach = np.linalg.matrix_power(reach, len(reach))
    assert reach.tolist() == [
        [nesting.lies_in(a[-1], b[0]) for b in hasse.nodes] for a in hasse.nodes
    ]
    nodes, half = layout["nodes"], layout["tall"] / 2
    for a, b in combinations(nodes, 2):
        assert np.sign(a["y"] - b["y"]) == np.sign(b["dim"] - a["dim"])
        assert a["y"] != b["y"] or abs(a["x"] - b["x"]) > (a["width"] + b["width"]) / 2
    for i, j in hasse.edges:
        ends = [nodes[i]["x"], nodes[i]["y"] - half], [nodes[j]["x"], nodes[j]["y"] + half]
        x, y = np.linspace(*ends, 200)[1:-1].T
        for node in nodes:
            assert not (
                (abs(x - node["x"]) < node["width"] / 2) & (abs(y - node["y"]) < half)
            ).any()


def check(seed):
    A, B, C, D, E = sparse_plant(seed)
    book = by_the_book(A, B, C, D, E)
    nesting = Nesting(wb.analyze(wb.Plant(A, B, C, D, E=E, dt=seed % 5 == 0 or 0)))
    assert_as_in_the_book(nesting, book)
    assert not any(map(nesting.close_calls, nesting.names))
    assert_is_drawn_truly(nesting)

    random = np.random.default_rng(seed)
    T = 10 ** random.uniform(-2, 2, (len(A), 1)) * np.linalg.qr(random.normal(size=A.shape))[0]
    inverse = np.linalg.inv(T)
    turned = Nesting(wb.analyze(wb.Plant(T @ A @ inverse, T @ B, C @ inverse, D, E=T @ E)))
    if turned.structure.confidence != "borderline":
        assert_as_in_the_book(turned, book)


@pytest.mark.parametrize("seed", range(20))
def test_every_meet_is_the_textbooks_for_a_typed_plant_and_in_other_coordinates(seed):
    check(seed)


@pytest.mark.slow
def test_many_more_plants():
    for seed in range(20, 600):
        check(seed)


@pytest.mark.parametrize("case", shared_cases("plants/structure.json"))
def test_a_published_plant_is_drawn_as_analyze_found_it(case):
    structure = wb.analyze(plant_of(case))
    nesting = Nesting(structure)
    assert nesting.dim("V*") == structure.vstar.dim
    assert nesting.meet("V*", "S*") == structure.rstar.dim
    assert nesting.lies_in("R*", "good part") and nesting.lies_in("good part", "V*")
    assert_is_drawn_truly(nesting)


# Its zeros are -1 and 2, whose states are (1, -1, 1) and (1, 2, 4).
CHAIN = [[0, 1, 0], [0, 0, 1], [-1, -3, -3]], [[0], [0], [1]], [[-2, -1, 1]]


@pytest.mark.parametrize("tol", [None, 1e-9])
@pytest.mark.parametrize(
    ("E", "holders"),
    [
        ([[1], [-1], [1]], {"good part", "V*"}),
        ([[1, 2], [-1, -2], [1, 2]], {"good part", "V*"}),
        ([[1], [2], [4]], {"V*"}),
        ([[1], [0], [0]], set()),
        ([[1, 1], [-1, 0], [1, 0]], set()),
        ([[0], [0], [0]], {"R*", "good part", "V*"}),
    ],
)
def test_im_e_lies_where_rejecting_it_finds_it(E, holders, tol):
    plant = wb.Plant(*CHAIN, E=E)
    nesting = Nesting(wb.analyze(plant, tol=tol))
    assert {x for x in ("R*", "good part", "V*") if nesting.lies_in("im E", x)} == holders
    for stable, holder in ((True, "good part"), (False, "V*")):
        study = wb.Study.of(plant).with_method("decouple_disturbance", stable=stable)
        assert (study.failure is None) == (holder in holders)


def test_at_a_coarse_tol_the_diagram_follows_the_analysis_and_says_so():
    plant = wb.Plant([[-1, 1], [1, -2]], [[1, 1], [1, 1.00001]], [[1, 2], [3, 1]])
    structure = wb.analyze(plant, tol=1e-3)
    nesting = Nesting(structure)
    assert structure.normal_rank == nesting.dim("im B") == nesting.space("im B").dim == 1
    assert nesting.equal("im B", "S*") and "im B" in nesting.close_calls("im B")
    assert Nesting(wb.analyze(plant)).dim("im B") == 2


def test_the_four_kinds_of_mode_are_fixed_on_the_right_sides():
    # -1 is reached and seen, -2 only reached, -3 only seen, and 4 neither.
    plant = wb.Plant(np.diag([-1, -2, -3, 4]), [[1], [1], [0], [0]], [[1, 0, 1, 0]])
    nesting = Nesting(wb.analyze(plant))
    for name, (inner_free, inner, outer_free, outer) in {
        "R*": (0, [], 2, [-3, 4]),
        "good part": (0, [-2, -3], 1, [4]),
        "V*": (0, [-2, -3, 4], 1, []),
        "S*": (1, [], 0, [-2, -3, 4]),
        "V* + S*": (2, [-2, 4], 0, []),
        "controllable": (2, [], 0, [-3, 4]),
        "unobservable": (0, [-2, 4], 2, []),
    }.items():
        poles = poles_of(nesting, name)
        assert (poles.inside.free, poles.outside.free) == (inner_free, outer_free), name
        assert_same_points(poles.inside.fixed, inner)
        assert_same_points(poles.outside.fixed, outer)


@pytest.mark.parametrize("seed", range(0, 20, 2))
def test_the_fixed_poles_are_those_of_a_friend_or_an_injection(seed):
    A, B, C, _, E = sparse_plant(seed)
    nesting = Nesting(wb.analyze(wb.Plant(A, B, C, E=E)))
    for name in ("R*", "V*", "controllable", "S*", "V* + S*", "unobservable"):
        poles, space = poles_of(nesting, name), nesting.space(name)
        if poles.gain == "feedback":
            found = wb.geometry.friend(A, B, space)
        else:
            found = wb.geometry.output_injection(A, C, space)
        assert_same_points(poles.inside.fixed, found.fixed_inner, atol=1e-4)
        assert_same_points(poles.outside.fixed, found.fixed_outer, atol=1e-4)


def test_im_b_and_im_e_have_poles_only_if_they_are_invariant():
    nesting = Nesting(wb.analyze(wb.Plant(*CHAIN, E=[[1], [2], [4]])))
    assert poles_of(nesting, "im B").of == "S*"
    assert_same_points(poles_of(nesting, "im E").inside.fixed, [2])
    nesting = Nesting(wb.analyze(wb.Plant(*CHAIN[:2], [[1, 0, 0]], E=[[0], [1], [0]])))
    assert poles_of(nesting, "im E") is None
