"""Units for the states, inputs, outputs and time in which a system's entries are near 1."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .system import System

# Entries this many bits below the rest lose their say in the fit.
SMALL_BITS = 3.0
# Units that differ by fewer bits than this are left as the user chose them, for design.
MILD_BITS = 14


@dataclass(frozen=True)
class Units:
    """Powers of two, so that scaling rounds nothing: x = 2**states * (scaled x), and so on."""

    states: Array
    inputs: Array
    outputs: Array
    time: int

    @property
    def shifts(self) -> Array:
        """The power of two that multiplies each entry of [A B; C D]."""
        rows = np.concatenate([self.states + self.time, self.outputs])
        return np.concatenate([self.states, self.inputs]) - rows[:, None]

    @property
    def rate(self) -> float:
        """A scaled pole times this is the pole."""
        return float(np.ldexp(1.0, self.time))

    def apply(self, system: System) -> System:
        return System.split(np.ldexp(system.matrix, self.shifts), system.n)

    def unscaled_feedback(self, F: Array) -> Array:
        return np.ldexp(F, self.inputs[:, None] - self.states)

    def scaled_feedback(self, F: Array) -> Array:
        return np.ldexp(F, self.states - self.inputs[:, None])

    def mild(self) -> "Units":
        """Keep the user's own proportions wherever they are harmless.

        Least-norm gains and well-conditioned eigenvectors then mean what the user takes them to.
        """

        def levelled(bits: Array) -> Array:
            if bits.size == 0 or np.ptp(bits) > MILD_BITS:
                return bits
            return np.full_like(bits, round(float(bits.mean())))

        return Units(
            levelled(self.states), levelled(self.inputs), levelled(self.outputs), self.time
        )


def balance(system: System) -> Units:
    """Fit the logarithms of the nonzero entries, by least squares and then robustly.

    The first fit does not depend on the units given. It lets a few tiny entries distort all the
    others, so each later fit weighs an entry less the further below 1 it stayed.
    """
    matrix, n = system.matrix, system.n
    present = matrix != 0
    bits = np.log2(np.abs(matrix), out=np.zeros(matrix.shape), where=present)
    rows, columns = matrix.shape
    # Unknowns: states, inputs, outputs, time. A row loses its unit, and a state's row also time.
    row_owner = np.concatenate([np.arange(n), columns + np.arange(rows - n)])
    unknowns = np.zeros(columns + rows - n + 1)
    weights, scaled = present.astype(float), bits
    for _ in range(12):
        step = _fit(weights, scaled, row_owner, n)
        unknowns += step
        row_bits = unknowns[row_owner] + unknowns[-1] * (np.arange(rows) < n)
        scaled = bits + unknowns[:columns] - row_bits[:, None]
        previous, weights = weights, present / np.maximum(1.0, -scaled / SMALL_BITS) ** 3
        if np.abs(weights - previous).max(initial=0) < 0.05 and np.abs(step).max() < 0.5:
            break
    whole = np.rint(unknowns).astype(int)
    time = int(np.clip(whole[-1], -1000, 1000))
    return Units(whole[:n], whole[n:columns], whole[columns:-1], time)


def _fit(weights: Array, bits: Array, row_owner: Array, n: int) -> Array:
    """The change of units that minimizes the weighted sum of the squares of `bits`."""
    columns = weights.shape[1]
    count = columns + len(row_owner) - n + 1

    def gradient(entries: Array) -> Array:
        total = np.zeros(count)
        total[:columns] += entries.sum(axis=0)
        total[row_owner] -= entries.sum(axis=1)
        total[-1] = -entries[:n].sum()
        return total

    links = np.zeros((count, count))
    links[row_owner, :columns] = weights
    links += links.T
    normal = np.diag(links.sum(axis=1)) - links
    normal[-1] = normal[:, -1] = -gradient(weights * (np.arange(len(weights)) < n)[:, None])
    # Some changes of units move no entry. The ridge leaves those at zero.
    normal[np.diag_indices(count)] += 1e-7
    return -np.linalg.solve(normal, gradient(weights * bits))
