"""The dual plant (A', M', E'), on which an observer is a state feedback.

What the sensors cannot observe, the dual's inputs cannot control. The least detectability subspace
that holds im E is the orthogonal complement of the dual's `vgood`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...cache import recent
from ...geometry.structure import Structure, analysis_of, analyze
from ...model.entries import Entries
from ...model.entry_algebra import blocks, picked
from ...model.plant import Plant, entries_of, through_sensors


def dual_structure(
    structure: Structure, unknown: Sequence[int] | None = None, also_measured: Sequence[int] = ()
) -> Structure:
    """Its outputs are the `unknown` columns of E. The states `also_measured` are further inputs."""
    dual = _dual_plant(structure.plant, tuple(unknown or ()), tuple(also_measured))
    return analyze(dual, region=structure.region, tol=analysis_of(structure).tol)


@recent(8)
def _dual_plant(plant: Plant, unknown: tuple[int, ...], also_measured: tuple[int, ...]) -> Plant:
    own = entries_of(through_sensors(plant))
    A, M, E = (replace(own[letter], formulas={}) for letter in "ACE")
    if also_measured:
        M = blocks([[M], [Entries(np.eye(plant.n)[list(also_measured)])]])
    E = picked(E, range(plant.n), unknown)
    D = np.zeros((len(unknown), len(M.values)))
    return Plant(A.transposed(), M.transposed(), E.transposed(), D, dt=plant.dt)
