"""Where the time goes, for the numerical targets that are missed."""

import cProfile
import time
from collections import defaultdict
from functools import partial
from statistics import median

from scipy.linalg import lapack

from .speed import Pair, being_edited, edit, matrices, response, steps_of_an_edit
from .timing import HEAD, Row, in_turns

ROUNDS = 41


def eigenvectors(n: int, seed: int) -> Pair:
    """What any modal evaluation has to do first."""
    A = matrices(seed, n, 3, 3)[0]
    return lambda: lapack.dgeev(A, compute_vl=False), response(n, seed)[1]


def edit_profile(typed: bool) -> dict[str, str]:
    times = defaultdict(list)
    for seed in range(ROUNDS):
        study, start = being_edited(typed, seed), time.perf_counter()
        for step in steps_of_an_edit(study):
            times[step].append(time.perf_counter() - start)
            start = time.perf_counter()
    whole = sum(map(median, times.values()))
    shares = {step: f"{median(each) / whole:.0%}" for step, each in times.items()}
    works = [edit(typed, seed)[0] for seed in range(ROUNDS, 2 * ROUNDS)]
    with cProfile.Profile() as profile:
        for work in works:
            work()
    functions = profile.getstats()
    own = [function.inlinetime for function in functions]
    return shares | {
        "Calls of functions": f"{sum(x.callcount for x in functions) / ROUNDS:,.0f}",
        "The dearest function's own share": f"{max(own) / sum(own):.0%}",
    }


def main() -> None:
    print(HEAD)
    for n in (10, 50):
        times = in_turns(partial(eigenvectors, n), ROUNDS)
        print(Row(f"LAPACK's eigenvectors alone, {n} states", "the peer's response", *times))
    typed, computed = edit_profile(True), edit_profile(False)
    print("\n| One edit | Typed | Computed |\n| --- | ---: | ---: |")
    for step in typed:
        print(f"| {step} | {typed[step]} | {computed[step]} |")
