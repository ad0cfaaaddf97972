"""The limits that bound a design's bandwidths (Gustafson and Desoer, 1981, sections IV to VII)."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...linalg.arrays import Array, MatrixLike, VectorLike
from ...model.entries import is_list, read_matrix
from ...model.plant import system_of
from ...model.response import step_response
from ...text import number, quoted
from .family import Family
from .result import QDesign

MOST_SAMPLES = 2000

Signal = Callable[[float], VectorLike]


def positive(value: Any, name: str) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise InputError(f"{name} is {quoted(value)}. Give a number above 0.")
    return float(value)


@dataclass(frozen=True)
class _OverBand:
    band: tuple[float, float]
    limit: float | None = None

    def __post_init__(self) -> None:
        if not is_list(self.band) or len(self.band) != 2:
            raise InputError(
                f"band is {quoted(self.band)}. Give two frequencies, such as (0.1, 50)."
            )
        low, high = self.band
        low = 0.0 if low == 0 else positive(low, "The band's lower end")
        if not low < (high := positive(high, "The band's upper end")):
            raise InputError(f"band is {quoted(self.band)}. Give the lower frequency first.")
        object.__setattr__(self, "band", (low, high))
        if self.limit is not None:
            object.__setattr__(self, "limit", positive(self.limit, "limit"))

    def _grid(self, family: Family, count: int) -> Array:
        low, high = self.band
        high = min(high, family.highest / 0.99)
        low = min(low or 1e-4 * min(high, family.pace), high)
        inside = family.resonances[(family.resonances > low) & (family.resonances < high)]
        return np.unique(np.concatenate([np.geomspace(low, high, count + 1), inside]))

    def _of_design(self, design: QDesign, points: Array) -> Array:
        raise NotImplementedError

    def _peak(self, family: Family, design: QDesign) -> float:
        """Measured on the realized design: on a fine grid, and then closing in on each summit."""
        omega, peak = self._grid(family, 1000), 0.0
        values = self._of_design(design, family.points(omega))
        padded = np.pad(values, 1)
        summits = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
        for k in summits[np.argsort(-values[summits])[:6]]:
            around = omega
            for _ in range(4):
                around = np.linspace(around[max(k - 1, 0)], around[min(k + 1, len(around) - 1)], 17)
                local = self._of_design(design, family.points(around))
                k, peak = local.argmax(), max(peak, float(local.max()))
        return peak


class NoiseGain(_OverBand):
    """A limit on the gain from sensor noise to the plant's input: its largest singular value.

    For a stable plant that is the gain of Q. For any other, the loop that stabilizes the plant adds
    to it.

    Parameters
    ----------
    band : (float, float)
        In rad/s.
    limit : float
    """

    def __str__(self) -> str:
        return "the noise gain"

    def _curves(self, family: Family, bandwidths: Array, count: int) -> Array:
        Q = family.noise_gain(bandwidths, self._grid(family, count))
        return np.sqrt(np.linalg.eigvalsh(Q.conj().mT @ Q)[None, :, -1])

    def _of_design(self, design: QDesign, points: Array) -> Array:
        gain = design.noise_gain if design.inner_speed else design.Q
        return np.asarray(np.linalg.norm(gain(points), 2, axis=(0, 1)))


class Sensitivity(_OverBand):
    """The largest singular value of the sensitivity, as a limit or as the thing to minimize.

    It is the gain from an output disturbance to y, and for a stable plant that is I - PQ. It also
    bounds the closed loop's relative change for each unit of relative change in the plant
    (Gustafson and Desoer, equation 5.11).

    Parameters
    ----------
    band : (float, float)
        In rad/s.
    limit : float, optional
    """

    def __str__(self) -> str:
        return "the sensitivity"

    def _curves(self, family: Family, bandwidths: Array, count: int) -> Array:
        """A curve for each channel, since their maximum has a kink just where optima lie."""
        return family.sensitivities(bandwidths, self._grid(family, count)).T

    def _of_design(self, design: QDesign, points: Array) -> Array:
        if design.inner_speed:
            rest = design.sensitivity(points)
        else:
            rest = np.eye(design.P.p)[..., None] - design.achieved(points)
        return np.asarray(np.linalg.norm(rest, 2, axis=(0, 1)))


@dataclass(frozen=True)
class InputPeak:
    """A limit on the size of each of the plant's inputs, in response to test signals on r.

    Parameters
    ----------
    signals : list
        Each is a list of step heights, one for each channel, or a function of time that returns
        such a list.
    horizon : float
        For how long, in seconds.
    limit : float or list of float
        One for all inputs, or one each.
    """

    signals: MatrixLike | Signal | Sequence[VectorLike | Signal]
    horizon: float
    limit: float | Sequence[float]

    def __post_init__(self) -> None:
        given: Any = self.signals
        if not is_list(given) or all(isinstance(x, numbers.Real) for x in given):
            given = [given]
        signals = [
            x if callable(x) else tuple(read_matrix("signals", x).entries.values.flat)
            for x in given
        ]
        limits: Any = self.limit if is_list(self.limit) else [self.limit]
        if not len(limits):
            raise InputError("limit is empty. Give one for all inputs, or one for each.")
        object.__setattr__(self, "signals", tuple(signals))
        object.__setattr__(self, "horizon", positive(self.horizon, "horizon"))
        object.__setattr__(self, "limit", tuple(positive(x, "limit") for x in limits))

    def __str__(self) -> str:
        return "the input peak"

    def _grid(self, family: Family, count: int) -> Array:
        """In discrete time, every sample, or every few where that would be too many."""
        if not family.time.discrete:
            return np.linspace(0, self.horizon, 2 * count + 1)
        steps = int(self.horizon / family.time.step + 1e-9)
        stride = math.ceil(steps / max(MOST_SAMPLES, 2 * count)) or 1
        return np.arange(0, steps + 1, stride) * family.time.step

    def _curves(self, family: Family, bandwidths: Array, count: int) -> Array:
        time = self._grid(family, count)
        spacing = _spacing(time, family)
        steps = [family.step(j, z, spacing, len(time)) for j, z in enumerate(bandwidths)]
        return self._sizes(np.stack(steps, axis=1), time, family.time.discrete and spacing == 1)

    def _peak(self, family: Family, design: QDesign) -> float:
        fastest = np.abs(family.time.to_s(design.Q.poles)).max(initial=0)
        finest = 500_000 if family.time.discrete else 30_000
        time = self._grid(family, int(np.clip(100 * fastest * self.horizon, 3000, finest)))
        spacing = _spacing(time, family)
        steps = step_response(system_of(design.Q), family.time.dt, spacing, len(time))
        return float(self._sizes(steps, time, family.time.discrete and spacing == 1).max())

    def _sizes(self, steps: Array, time: Array, every_sample: bool) -> Array:
        """A curve for each signal and input, scaled so that all share the first limit."""
        m, curves, limits = len(steps), [], np.ravel(self.limit)
        signals: Any = self.signals
        if len(limits) not in (1, m):
            raise InputError(
                f"limit has {len(limits)} numbers. Give one, or one for each of the {m} inputs."
            )
        for signal in signals:
            values = np.array(
                [signal(t) for t in time] if callable(signal) else [signal], dtype=float
            )
            if values.shape[1:] != (m,) or not np.isfinite(values).all():
                raise InputError(
                    f"Each of signals must give {m} finite numbers, one for each channel."
                )
            response = np.einsum("ijt,j->it", steps, values[0])
            if callable(signal):
                # Between samples the signal is a ramp, whose effect is the mean of two steps'.
                kernel = steps[..., :-1] if every_sample else (steps[..., :-1] + steps[..., 1:]) / 2
                spectra = (np.fft.rfft(x, 2 * len(time)) for x in (kernel, np.diff(values.T)))
                response[:, 1:] += np.fft.irfft(np.einsum("ijk,jk->ik", *spectra))[
                    :, : len(time) - 1
                ]
            curves.append(np.abs(response) * limits[0] / limits[:, None])
        sizes = np.vstack(curves)
        if not every_sample:
            # Each summit is raised to the top of the parabola through it and its neighbours.
            before, middle, after = sizes[:, :-2], sizes[:, 1:-1], sizes[:, 2:]
            bend = np.where(
                (middle > before) & (middle > after), 2 * middle - before - after, np.inf
            )
            sizes[:, 1:-1] += (after - before) ** 2 / (8 * bend)
        return sizes


def _spacing(time: Array, family: Family) -> float:
    """In seconds, or in discrete time in samples."""
    if not family.time.discrete:
        return float(time[1])
    return round(time[1] / family.time.step) if len(time) > 1 else 1


Limit = NoiseGain | Sensitivity | InputPeak


def bound_of(limit: Limit) -> float:
    if limit.limit is None:
        raise InputError(f"subject_to holds {limit} without a limit. Give it one.")
    return float(np.ravel(limit.limit)[0])


def grid_of(limit: Limit, family: Family, count: int) -> Array:
    return limit._grid(family, count)


def curves_of(limit: Limit, family: Family, bandwidths: Array, count: int) -> Array:
    """Quick, and smooth in the bandwidths. For searching and drawing."""
    return limit._curves(family, bandwidths, count)


def peak_of(limit: Limit, family: Family, design: QDesign) -> float:
    """Slow, and by another route. For the verdict."""
    return limit._peak(family, design)


def claim_of(limit: Limit) -> str:
    return f"{limit} stays within {number(bound_of(limit))}"
