"""The decoupled designs of one plant, as a function of the bandwidths."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ... import text
from ...cache import recent
from ...errors import InputError, Unsolvable
from ...geometry.structure import analyze, bad_among
from ...linalg.arrays import Array, frozen
from ...linalg.spectrum import without
from ...linalg.system import System
from ...model.connect import diagonal_of, from_roots, series
from ...model.plant import Plant, entries_of, system_of, time_base_of
from ...model.poles import read_points
from ...model.region import Region
from ...model.response import step_response
from ..compensation import Compensation, compensation
from ..match_model.joint import JointRealization
from ..refusal import refusal


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class QDesign(Compensation):
    """A decoupled design, in which H is diagonal with Butterworth poles and a unit DC gain.

    Attributes
    ----------
    bandwidths : ndarray
        One for each channel, in rad/s.
    path : ndarray
        After an optimization, the bandwidths that it went through, a row each.
    """

    bandwidths: Array = field(default_factory=lambda: np.zeros(0))
    path: Array = field(default_factory=lambda: np.zeros((0, 0)))
    _title: ClassVar[str] = "Decoupled design through Q"

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = super()._table()
        return title, [("bandwidths", ", ".join(map(text.number, self.bandwidths))), *rows]


class Family:
    """Channel j is n_j / d_j: the bad zeros of column j of P^-1, over a Butterworth polynomial of
    the least degree that makes Q strictly proper.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant, self.time, self.size = plant, time_base_of(plant), plant.p
        self._minimal = P = _admitted(plant)
        whole, given = analyze(P), entries_of(P)
        self.zeros, self.degrees = [], []
        for j in range(P.p):
            # Column j of P^-1 is made of the minors of the other rows, over det P.
            rows = [i for i in range(P.p) if i != j]
            rest = analyze(
                Plant(given["A"], given["B"], given["C"].rows(rows), given["D"].rows(rows), dt=P.dt)
            )
            poles = without(whole.zeros, rest.zeros)
            self.zeros.append(bad_among(whole, poles))
            lag = sum(whole.infinite_zero_orders) - sum(rest.infinite_zero_orders)
            self.degrees.append(len(self.zeros[-1]) + lag + 1)
        if np.isin(self.time.rest, whole.zeros):
            raise refusal(
                whole,
                "The plant has a zero that blocks constant outputs, so H cannot have a unit DC "
                "gain. Use match_model with an H that has the same zero.",
                reason="zero at rest",
            )
        rates, resonant = (self.time.to_s(x[x != 0]) for x in (P.poles, whole.zeros))
        self.highest = 0.99 * self.time.nyquist
        self.pace = min(float(np.median(np.abs(rates))) if rates.size else 1.0, self.highest / 4)
        self.resonances = resonant.imag[resonant.imag > np.abs(resonant.real)] * (1 + 1e-7)
        self.inverse = lru_cache(8)(self._inverse)
        self.step = lru_cache(256)(self._step)
        self._reference: System | None = None

    def read(self, bandwidths: Any, name: str, least: float = 1e-300) -> Array:
        values = read_points(bandwidths, name)
        values = np.repeat(values, self.size) if len(values) == 1 else values
        usable = (values.imag == 0) & (values.real >= least) & (values.real <= self.highest)
        if len(values) != self.size or not usable.all():
            top = ""
            if self.time.discrete:
                top = f", up to {text.number(self.highest, 4)} (the Nyquist rate)"
            raise InputError(
                f"{name} is {text.quoted(bandwidths)}. Give {text.count(self.size, 'number')}, one "
                f"for each channel, {'above 0' if least else 'not negative'}{top}."
            )
        return values.real

    def poles(self, j: int, bandwidth: float) -> Array:
        k = self.degrees[j]
        poles = -bandwidth * np.exp(0.5j * np.pi * np.arange(1 - k, k, 2) / k)
        return self.time.from_s(poles)

    def points(self, omega: Array) -> Array:
        return self.time.on_boundary(omega)

    def channels(self, bandwidths: Array, omega: Array) -> Array:
        """The diagonal of H, a row for each frequency."""
        s, rest = self.points(omega)[:, None], self.time.rest

        def normalized(roots: Array) -> Array:
            return np.prod((s - roots) / (rest - roots), axis=1)

        columns = [
            normalized(self.zeros[j]) / normalized(self.poles(j, z))
            for j, z in enumerate(bandwidths)
        ]
        return np.stack(columns, axis=1)

    def model(self, bandwidths: Array) -> Plant:
        """H."""
        filters = [
            from_roots(self.zeros[j], self.poles(j, z), self.time) for j, z in enumerate(bandwidths)
        ]
        return Plant(*diagonal_of(filters), dt=self.time.dt, outputs=self.plant.outputs)

    def design(self, bandwidths: Array) -> QDesign:
        H = self.model(bandwidths)
        joint = JointRealization.of(self._minimal, H, None, minimal=False)
        design = compensation(
            QDesign, self.plant, H, joint.solution("stable strictly proper"), True
        )
        return replace(design, bandwidths=frozen(bandwidths))

    def _inverse(self, omega: tuple[float, ...]) -> Array:
        return np.linalg.inv(np.moveaxis(self._minimal(self.points(np.array(omega))), -1, 0))

    def _step(self, j: int, bandwidth: float, spacing: float, samples: int) -> Array:
        """Column j of Q's step response: that of one design, with its poles exchanged."""
        if self._reference is None:
            self._reference = system_of(self.design(np.full(self.size, self.pace)).Q)
        A, B, C, D = self._reference
        exchange = from_roots(self.poles(j, self.pace), self.poles(j, bandwidth), self.time)
        column = series(System(A, B[:, [j]], C, D[:, [j]]), exchange)
        return step_response(column, self.time.dt, spacing, samples)[:, 0]


family_of = recent(4)(Family)


def _admitted(plant: Plant) -> Plant:
    unstable = plant.poles[~Region().contains(plant.poles, plant.dt)]
    if unstable.size:
        raise Unsolvable(
            f"Design through Q needs a stable plant, and this one has a pole at "
            f"{time_base_of(plant).roots(unstable, most=4)}. Stabilize it first, with place or "
            "place_output, and design for the closed loop.",
            reason="unstable",
            poles=unstable.tolist(),
        )
    rank = analyze(plant).normal_rank
    if not 0 < rank == plant.m == plant.p:
        raise refusal(
            analyze(plant),
            f"Design through Q needs a square plant with an inverse, and this one is {plant.p} x "
            f"{plant.m} of normal rank {rank}. Drop inputs or outputs, or use match_model.",
            reason="singular",
            normal_rank=rank,
        )
    given = entries_of(plant)
    return Plant(*(given[letter] for letter in "ABCD"), dt=plant.dt).minimal()
