"""The samples from which PlatEMO makes its reference points.

References
----------
Tian, Xiang, Zhang, Cheng and Jin (2018). Sampling reference points on the Pareto fronts of
benchmark multi-objective optimization problems. IEEE Congress on Evolutionary Computation.
"""

import math
from collections.abc import Callable

import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators import moocore_calls
from paretolab.problems.suites.directions import direction_count, reference_directions
from paretolab.problems.suites.fronts import unit_length

POINTS = 10_000  # PlatEMO asks each problem for this many, and gets more or fewer.
_LEAST_WEIGHT = 1e-6
_MAX_GRID_POINTS = 2_000_000


def curve(second: Callable[[Floats], Floats], start: float = 0.0, count: int = POINTS) -> Floats:
    """Return the points (f1, second(f1)), evenly spaced in f1 from `start` to 1."""
    f1 = np.linspace(start, 1, count)
    return np.column_stack([f1, second(f1)])


def simplex(n_obj: int) -> Floats:
    """Return the finest lattice on the unit simplex that has at most `POINTS` (`UniformPoint`).

    If it has no interior point, an inner layer takes up the rest. Zeros are then raised to 1e-6.
    """
    outer, inner = 1, 0
    while direction_count(n_obj, outer + 1) <= POINTS:
        outer += 1
    while outer < n_obj and direction_count(n_obj, outer, inner + 1) <= POINTS:
        inner += 1
    return np.maximum(reference_directions(n_obj, outer, inner), _LEAST_WEIGHT)


def sphere(n_obj: int) -> Floats:
    return unit_length(simplex(n_obj))


def grid(dimensions: int) -> Floats | None:
    """Return the coarsest grid in the unit cube that has at least `POINTS`, unless it is huge."""
    side = math.ceil(POINTS ** (1 / dimensions))
    if side**dimensions > _MAX_GRID_POINTS:
        return None
    return np.indices([side] * dimensions).reshape(dimensions, -1).T / (side - 1)


def nondominated(points: Floats) -> Floats:
    """Drop the dominated points. Repeated ones stay, and weigh more in a mean distance."""
    return points[moocore_calls.is_nondominated(points)]
