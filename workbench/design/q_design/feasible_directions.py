"""The phase I and II method of feasible directions: Appendix A of Gustafson and Desoer (1981).

docs/papers.md lists the corrections. The paper gives no values for the parameters.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...linalg.arrays import Array

ALPHA, BETA, GAMMA, DELTA = 0.2, 0.3, 2.0, 1e-3
FIRST_EPSILON, MU_1, MU_2, LONGEST_STEP = 0.2, 1e-3, 1e-2, 1.0
FIRST_GRID, LAST_GRID = 128, 1024
XI, ETA = 1.0, 0.2
# Without these the paper's steps 2 to 4 never leave an infeasible stationary point.
LEAST_EPSILON, MOST_STEPS = 1e-10, 2000

# For a point and a grid size, curves that must stay at or below 0.
Constraints = Callable[[Array, int], list[Array]]


def feasible_directions(
    cost: Callable[[Array], float], constraints: Constraints, z: Array
) -> Iterator[Array]:
    """Yields each iterate."""
    grid, epsilon = FIRST_GRID, FIRST_EPSILON

    def violation(point: Array) -> float:
        return max(0.0, *(float(curve.max()) for curve in constraints(point, grid)))

    for _ in range(MOST_STEPS):
        psi = violation(z)
        theta, h = _direction(cost, constraints, z, grid, psi, epsilon)
        # Step 6: Armijo's rule, on the violation while there is one, and then on the cost.
        length = BETA ** np.ceil(
            np.log(max(1, LONGEST_STEP / (np.abs(h).max() or 1))) / np.log(BETA)
        )
        while theta <= -2 * epsilon * DELTA and length > 1e-12:
            trial, wanted = z + length * h, -ALPHA * length * DELTA * epsilon
            if (
                violation(trial) - psi <= wanted
                if psi
                else cost(trial) - cost(z) <= wanted and not violation(trial)
            ):
                z = trial
                yield z
                break
            length *= BETA
        else:
            epsilon /= 2
            if epsilon < FIRST_EPSILON * MU_1 / grid and psi < MU_2 / grid:
                grid, epsilon = 2 * grid, FIRST_EPSILON
            if grid > LAST_GRID or epsilon < LEAST_EPSILON:
                return


def _direction(
    cost: Callable[[Array], float],
    constraints: Constraints,
    z: Array,
    grid: int,
    psi: float,
    epsilon: float,
) -> tuple[float, Array]:
    """Equations (2.3) to (2.22), through the primal of the quadratic program (2.9)."""
    from scipy.optimize import minimize

    steps = 1e-7 * np.maximum(np.abs(z), 1e-3)
    nearby = [z + step for step in np.diag(steps)]
    curves, moved = constraints(z, grid), [constraints(point, grid) for point in nearby]
    rows, pushes = [np.array([cost(point) - cost(z) for point in nearby]) / steps], [1.0]
    for i, curve in enumerate(curves):
        padded = np.pad(curve, 1, constant_values=-np.inf)
        summits = (curve > padded[:-2]) & (curve >= padded[2:]) & (curve - psi >= -epsilon)
        for k in np.flatnonzero(summits):
            rows.append(np.array([other[i][k] - curve[k] for other in moved]) / steps)
            pushes.append(XI + ETA * (1 + (curve[k] - psi) / epsilon) ** 2)
    sizes = np.abs(rows).max(axis=1).clip(1e-300)
    slopes = np.column_stack([-np.array(rows) / sizes[:, None], pushes])
    offsets = np.eye(len(rows))[0] * GAMMA * psi / sizes[0]
    found = minimize(
        lambda x: (x[:-1] @ x[:-1] / 2 + x[-1], np.append(x[:-1], 1)),
        np.zeros(len(z) + 1),
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda x: slopes @ x + offsets,
            "jac": lambda x: slopes,
        },
        options={"ftol": 1e-15},
    )
    return float(found.fun), found.x[:-1]
