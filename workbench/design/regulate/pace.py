"""How fast a plant can be asked to follow a command."""

import numpy as np

from ...geometry.structure import Structure, analysis_of
from ...model.response import frequency_response
from ..round_poles import pace_of
from .internal_model import InternalModel

# Beyond where the gain has fallen this far, a command would take too large an input.
MOST_FALL = 100.0
BRISK = 2.5
# The limit on the pace in discrete time, in radians for each sample.
FASTEST_PACE = 0.5


def plant_pace(structure: Structure, model: InternalModel) -> float:
    """In rad/s: above its middle pole and the region's decay, and not far below any signal."""
    analysis, time = analysis_of(structure), model.time
    coordinates, poles = analysis.coordinates, structure.plant.poles
    speeds = np.abs(time.to_s(poles[np.abs(poles) > 1e-3] if time.discrete else poles))
    typical = pace_of(structure) / time.step
    speeds = np.sort(speeds[speeds > 1e-5 * typical])
    pace = BRISK * typical if time.discrete else typical
    if speeds.size:
        middle = speeds[(len(speeds) - 1) // 2]
        tried = np.geomspace(speeds[0], BRISK * middle, 25)
        points = time.rest + tried * time.step * np.exp(1.2j)
        response = frequency_response(coordinates.system, coordinates.units.scaled_poles(points))
        gains = np.linalg.norm(response, axis=1)
        within = (MOST_FALL * gains >= gains[:, :1]).all(axis=0)
        pace = tried[within].max(initial=tried[0])
    pace = max(pace, max(model.frequencies) / 4, BRISK * structure.region.decay)
    return float(min(pace, FASTEST_PACE / time.step) if time.discrete else pace)
