"""A realization whose entries are formulas. It is minimal at all but special values of them."""

from contextlib import suppress
from typing import Any

import numpy as np
from flint import fmpq

from ..linalg.arrays import Array
from ..linalg.system import System
from .quotients import Quotient, coefficients
from .realization import check_order, check_proper, exact_minimal
from .syntax import Fault

MOST_REDUCED = 30


def realizations(entries: list[list[Quotient]]) -> list[tuple[System, bool]]:
    """The best first, each with whether it is minimal.

    Reducing one divides by formulas. Where they vanish, the next must do.
    """
    for i, row in enumerate(entries):
        for j, entry in enumerate(row):
            check_proper(i, j, entry.top.degrees()[0], entry.bottom.degrees()[0])
    by_columns = _by_columns(entries)
    by_rows = _by_columns([list(column) for column in zip(*entries, strict=True)])
    flipped = by_rows.n < by_columns.n
    system = by_rows if flipped else by_columns
    minimal = _least_order(system) == system.n
    found = [(system, minimal)]
    if not minimal and system.n <= MOST_REDUCED:
        with suppress(Fault):
            found.insert(0, (_observable_part(system), True))
    return [(system.dual if flipped else system, minimal) for system, minimal in found]


def _by_columns(entries: list[list[Quotient]]) -> System:
    """Controllable: a companion block for each group of a column's entries that share poles."""
    (p, m), zero = (len(entries), len(entries[0])), entries[0][0].constant(0)
    groups = [(j, *x) for j in range(m) for x in _groups([row[j].bottom for row in entries])]
    n = sum(int(common.degrees()[0]) for _, common, _ in groups)
    check_order(n)
    (A, B, C, D), start = System.split(np.full((n + p, n + m), zero, dtype=object), n), 0
    for j, common, rows in groups:
        *lower, lead = coefficients(common)
        end, monic = start + len(lower), [x / lead for x in lower]
        if lower:
            A[range(start, end - 1), range(start + 1, end)] = B[end - 1, j] = zero.constant(1)
            A[end - 1, start:end] = [-x for x in monic]
        for i in rows:
            top = [
                x / lead for x in coefficients(entries[i][j].top * (common / entries[i][j].bottom))
            ]
            *rest, D[i, j] = top + [zero] * (len(lower) + 1 - len(top))
            C[i, start:end] = [x - D[i, j] * y for x, y in zip(rest, monic, strict=True)]
        start = end
    return System(A, B, C, D)


def _groups(denominators: list[Any]) -> list[tuple[Any, list[int]]]:
    """Each group's least common multiple, and its members."""
    groups: list[tuple[Any, list[int]]] = []
    for i, common in enumerate(denominators):
        members = [i]
        for group in [x for x in groups if x[0].gcd(common).degrees()[0] > 0]:
            groups.remove(group)
            common, members = common * group[0] / common.gcd(group[0]), [*group[1], *members]
        groups.append((common, members))
    return groups


def _least_order(system: System) -> int:
    """At values that no plant is built around."""
    count = system.D[0, 0].top.context().nvars()
    values = [fmpq(int(x), 1009) for x in np.random.default_rng(0).integers(10**3, 10**6, count)]
    numbers = np.frompyfunc(lambda entry: entry.at(values) if entry else fmpq(0), 1, 1)
    return exact_minimal(System(*map(numbers, system))).n


def _observable_part(system: System) -> System:
    """The new states are the rows of [C; CA; ...] in reduced echelon form."""
    rows: dict[int, Array] = {}
    waiting = list(system.C)
    while waiting:
        row = given = waiting.pop(0)
        for pivot, known in rows.items():
            row = row - known * row[pivot]
        if places := [k for k, entry in enumerate(row) if entry]:
            # The simplest pivot vanishes at the fewest values.
            pivot = min(places, key=[(x.top.total_degree(), len(x.top)) for x in row].__getitem__)
            row = row / row[pivot]
            rows = {k: known - row * known[pivot] for k, known in rows.items()} | {pivot: row}
            waiting.append(given @ system.A)
    kept = sorted(rows)
    R = np.array([rows[k] for k in kept], dtype=object).reshape(len(kept), system.n)
    return System(R @ system.A[:, kept], R @ system.B, system.C[:, kept], system.D)
