"""Units for the states, inputs, outputs and time in which a system's entries are near 1."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from .arrays import Array
from .system import System

# Entries this many bits below the rest lose their say in the fit.
SMALL_BITS = 3.0
# Units that differ by fewer bits than this are left as the user chose them, for design.
MILD_BITS = 14


@dataclass(frozen=True)
class Units:
    """Powers of two, so that scaling rounds nothing: x = 2**states * (scaled x), and so on.

    Poles are measured from `origin`, which is 1 for a plant that is sampled fast.
    """

    states: Array
    inputs: Array
    outputs: Array
    time: int
    origin: int = 0

    @property
    def shifts(self) -> Array:
        """The power of two that multiplies each entry of [A B; C D]."""
        rows = np.concatenate([self.states + self.time, self.outputs])
        columns = np.concatenate([self.states, self.inputs])
        # ldexp is many times slower with 64-bit powers.
        return columns.astype(np.int32) - rows.astype(np.int32)[:, None]

    @property
    def rate(self) -> float:
        """The length that is 1 in the plane of the scaled poles."""
        return 2.0**self.time

    def apply(self, system: System) -> System:
        return System.split(np.ldexp(system.shifted(self.origin).matrix, self.shifts), system.n)

    def undo(self, system: System) -> System:
        return System.split(np.ldexp(system.matrix, -self.shifts), system.n).shifted(-self.origin)

    def scaled_poles(self, poles: Array | complex) -> Array:
        return np.asarray((poles - self.origin) / self.rate)

    def unscaled_poles(self, poles: Array) -> Array:
        return poles * self.rate + self.origin

    def unscaled_feedback(self, F: Array) -> Array:
        return np.ldexp(F, self.inputs[:, None] - self.states)

    def scaled_feedback(self, F: Array) -> Array:
        return np.ldexp(F, self.states - self.inputs[:, None])

    def scaled_disturbance(self, E: Array) -> Array:
        return np.ldexp(E, -(self.states + self.time)[:, None])

    def mild(self) -> "Units":
        """Keep the user's own proportions wherever they are harmless.

        Least-norm gains and well-conditioned eigenvectors then mean what the user takes them to.
        """

        def levelled(bits: Array) -> Array:
            if bits.size == 0 or np.ptp(bits) > MILD_BITS:
                return bits
            return np.full_like(bits, round(float(bits.mean())))

        states, inputs, outputs = map(levelled, (self.states, self.inputs, self.outputs))
        return replace(self, states=states, inputs=inputs, outputs=outputs)


def balance(system: System, origin: int = 0) -> Units:
    """Fit the logarithms of the nonzero entries, by least squares and then robustly.

    The first fit does not depend on the units given. It lets a few tiny entries distort all the
    others, so each later fit weighs an entry less the further below 1 it stayed.
    """
    bits, (n, m) = np.abs(system.shifted(origin).matrix), system.B.shape
    if origin:
        bits = _first_order(bits, n)
    present = bits != 0
    np.log2(bits, out=bits, where=present)
    # Unknowns: states, inputs, outputs, time. A row loses its unit, and a state's row also time.
    unknowns = np.zeros(m + len(bits) + 1)
    weights = present.astype(float)
    for _ in range(12):
        step = _fit(weights, bits, n)
        unknowns += step
        bits += step[: n + m]
        bits -= np.concatenate([step[:n] + step[-1], step[n + m : -1]])[:, None]
        small = np.flatnonzero(present & (bits < -SMALL_BITS))
        previous, weights = weights, present.astype(float)
        weights.put(small, (-SMALL_BITS / bits.take(small)) ** 3)
        if np.abs(step).max() < 0.5 and np.abs(weights - previous).max(initial=0) < 0.05:
            break
    whole = np.rint(unknowns).astype(int)
    time = max(-1000, min(int(whole[-1]), 1000))
    return Units(whole[:n], whole[n : n + m], whole[n + m : -1], time, origin)


def _first_order(sizes: Array, n: int) -> Array:
    """Without the entries that sampling fills in, which would hide the plant's own pace.

    Such an entry stands for a path through other states, so it is below that path's product.
    """
    links = sizes[:n, :n] * ~np.eye(n, dtype=bool)
    with np.errstate(all="ignore"):
        paths = links @ np.hstack([links, sizes[:n, n:]])
    kept = np.vstack([np.where(sizes[:n] > 1.01 * paths, sizes[:n], 0), sizes[n:]])
    connected = all((kept.any(axis=k) == sizes.any(axis=k)).all() for k in (0, 1))
    return kept if connected else sizes


def _fit(weights: Array, bits: Array, n: int) -> Array:
    """The change of units that minimizes the weighted sum of the squares of `bits`."""
    columns = weights.shape[1]
    count = columns + len(weights) - n + 1

    def totals(by_row: Array, by_column: Array) -> Array:
        """What each unknown gets from its row, and from its column."""
        total = np.zeros(count)
        total[:n], total[columns:-1], total[-1] = by_row[:n], by_row[n:], by_row[:n].sum()
        total[:columns] += by_column
        return total

    # Only the lower triangle is read. Off the diagonal it is built with the opposite sign.
    normal, by_row = np.zeros((count, count)), weights.sum(axis=1)
    np.add(weights[:n, :n], weights[:n, :n].T, out=normal[:n, :n])
    normal[n:columns, :n], normal[columns:-1, :columns] = weights[:n, n:].T, weights[n:]
    normal[-1, :columns] = weights[:n].sum(axis=0)
    normal[-1, :n] -= by_row[:n]
    normal *= -1
    # Some changes of units move no entry. The ridge leaves those at zero.
    normal.flat[:: count + 1] += totals(by_row, weights.sum(axis=0)) + 1e-7
    pulls = weights * bits
    descent = totals(pulls.sum(axis=1), -pulls.sum(axis=0))
    return np.asarray(lapack.dposv(normal.T, descent, overwrite_a=True)[1])
