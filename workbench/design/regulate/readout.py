"""How the output, and so the error, is read from the sensors."""

from typing import NamedTuple

import numpy as np

from ...errors import Unsolvable
from ...geometry.structure import Structure, analysis_of
from ...linalg import elimination, rational
from ...linalg.arrays import Array
from ...linalg.rank import DEFAULT_TOL
from ...model.plant import Plant, through_sensors, typed_system
from ..refusal import unproved
from .internal_model import listed

# The part of an output that the sensors miss is zero below the tolerance, and clearly not zero at
# this many times the tolerance.
CLEAR = 1e3


class Readout(NamedTuple):
    """y = `from_sensors` @ (what is measured) + `from_inputs` @ u."""

    from_sensors: Array
    from_inputs: Array


class _Fit(NamedTuple):
    """Some rows as combinations of others. `misses` has what is left of each, as a share of it."""

    gain: Array
    misses: Array


def readout(structure: Structure) -> Readout:
    """An estimate of y would not do: it is wrong when the model is, or when d acts."""
    plant, seen = structure.plant, through_sensors(structure.plant)
    if seen is plant:
        return Readout(np.eye(plant.p), np.zeros(plant.D.shape))
    rows = _Rows(structure)
    whole = rows.fit(plant.n + plant.m)
    if (whole.misses <= rows.tol).all():
        return Readout(whole.gain, np.zeros(plant.D.shape))
    on_states = rows.fit(plant.n)
    read = whole.misses <= rows.tol
    if (unread := ~read & (on_states.misses > rows.tol)).any():
        raise _refusal(plant, rows, np.flatnonzero(unread).tolist(), on_states.misses.max())
    gain = np.where(read[:, None], whole.gain, on_states.gain)
    return Readout(gain, np.where(read[:, None], 0.0, plant.D - gain @ seen.D))


class _Rows:
    """[C D] and the sensors' own: as fractions if they were typed, or else in balanced units."""

    def __init__(self, structure: Structure) -> None:
        analysis, both = analysis_of(structure), (structure.plant, through_sensors(structure.plant))
        typed = [x for x in map(typed_system, both) if x is not None and analysis.tol is None]
        self.exact = len(typed) == len(both)
        self.tol = 0.0 if self.exact else max(analysis.precision, DEFAULT_TOL)
        if self.exact:
            self._outputs, self._sensors = (np.hstack([x.C, x.D]) for x in typed)
        else:
            units = analysis.invariants.units
            bits = np.concatenate([units.states, units.inputs])
            self._outputs, self._sensors = (np.ldexp(np.hstack([x.C, x.D]), bits) for x in both)

    def fit(self, columns: int, added: list[int] | None = None) -> _Fit:
        """In the first `columns`, and with some of the outputs as further sensors."""
        outputs = self._outputs[:, :columns]
        sensors = np.vstack([self._sensors[:, :columns], outputs[added or []]])
        if self.exact:
            found = [elimination.solve(sensors.T, row[:, None]) for row in outputs]
            gains = [
                np.zeros(len(sensors)) if x is None else rational.floats(x)[:, 0] for x in found
            ]
            misses = np.array([float(x is None) for x in found])
            return _Fit(np.reshape(gains, (len(outputs), len(sensors))), misses)
        own, lengths = (np.linalg.norm(x, axis=1) for x in (outputs, sensors))
        own, lengths = np.where(own, own, 1), np.where(lengths, lengths, 1)
        gain = outputs @ np.linalg.pinv(sensors / lengths[:, None], rcond=self.tol) / lengths
        gain[np.abs(gain * lengths) < 1e-15 * own[:, None]] = 0
        return _Fit(gain, np.linalg.norm(outputs - gain @ sensors, axis=1) / own)


def _refusal(plant: Plant, rows: _Rows, unread: list[int], miss: float) -> Exception:
    needed: list[int] = []
    for output in unread:
        if rows.fit(plant.n, needed).misses[output] > rows.tol:
            needed.append(output)
    missing, further = (listed([plant.outputs[k] for k in x]) for x in (unread, needed))
    message = (
        f"The sensors cannot read the error: no combination of them gives {missing}. An estimate "
        "is off whenever the model is, so it would leave a steady error. Add "
        f"{'a sensor' if len(needed) == 1 else 'sensors'} for {further}, or control only what is "
        "measured."
    )
    sensors = [
        plant.states[int(np.abs(row).argmax())] if np.count_nonzero(row) == 1 else row.tolist()
        for row in plant.C[needed]
    ]
    evidence = {"reason": "unreadable", "outputs": unread, "sensors": sensors}
    if miss < CLEAR * rows.tol:
        return unproved(message, "they miss it by little more than rounding.", **evidence)
    return Unsolvable(message, **evidence)
