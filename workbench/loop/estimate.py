"""What the observer inside a controller makes of the plant's state."""

import numpy as np

from ..linalg.arrays import Array
from ..linalg.system import System


def estimated(
    estimator: System, sensed: System, z: Array, u: Array, noise: Array, d: Array
) -> Array:
    """Each has a column for each time. `z` has the plant's states and then the controller's, and
    `sensed` goes from u to what is measured.
    """
    x, own = z[: sensed.n], z[sensed.n : sensed.n + estimator.n]
    # The estimator's inputs end before d, unless that is measured.
    inputs = np.vstack([u, sensed.C @ x + sensed.D @ u + noise, d])[: estimator.D.shape[1]]
    return np.asarray(estimator.C @ own + estimator.D @ inputs)
