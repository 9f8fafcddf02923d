"""PlatEMO's WFG problems, which have one position variable for each objective but the last.

The shapes are those of Huband, Hingston, Barone and While (2006).
"""

from collections.abc import Callable

import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators.other_tools.platemo.sampling import (
    POINTS,
    nondominated,
    simplex,
    sphere,
)
from paretolab.analysis.indicators.other_tools.tool_problem import ToolProblem

_STEPS = 10_000  # The first position is searched for in this many steps from 0 to 1.
_CANDIDATES = 10


def _mixed(x: Floats) -> Floats:
    return 1 - x + np.sin(10 * np.pi * x) / (10 * np.pi)


def _disconnected(x: Floats) -> Floats:
    return 1 - x * np.cos(5 * np.pi * x) ** 2


def _convex(n_obj: int, last_shape: Callable[[Floats], Floats]) -> Floats:
    """Return where each direction of the lattice roughly meets the shape of WFG1 or WFG2.

    At first position x, the shape is `last_shape(x)` in the last objective. In the others it is
    the convex shape of one dimension less, shrunk to the radius 1 − cos(πx/2).
    """
    directions = simplex(n_obj)
    size = directions[:, 0]
    for column in directions.T[1:-1]:
        # (a, b)/s lies on the arc (1 − cos, 1 − sin) when s = a + b + √(2ab).
        size = size + column + np.sqrt(2 * size * column)
    x = np.linspace(0, 1, _STEPS + 1)
    radius, last = 1 - np.cos(x * np.pi / 2), last_shape(x)
    # Dividing first keeps repeated points equal to the bit, so that none dominates its twin.
    rays = directions / size[:, None]
    steps = [_first_close(slope * radius - last) for slope in rays[:, -1]]
    return np.column_stack([rays[:, :-1] * radius[steps, None], last[steps]])


def _first_close(residuals: Floats) -> int:
    """Return the first index among the `_CANDIDATES` residuals that are nearest to 0."""
    misses = np.abs(residuals)
    return int(np.argmax(misses <= np.partition(misses, _CANDIDATES - 1)[_CANDIDATES - 1]))


def _line(n_obj: int) -> Floats:
    """Return the line on which every position but the first is 0.5.

    PlatEMO scores by it at any size, though past two objectives it is only a part of the front.
    """
    x = np.linspace(0, 1, POINTS)
    halvings = np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    return np.column_stack([x[:, None] * 0.5**halvings, 1 - x])


def _problem(shape: Callable[[int], Floats], difference: str = "") -> ToolProblem:
    return ToolProblem(
        front=lambda n_obj: shape(n_obj) * 2 * np.arange(1, n_obj + 1),
        options=lambda n_obj: {"k": n_obj - 1},
        difference=difference,
        n_var=lambda n_obj: n_obj + 9,
    )


# The power 0.02 that follows turns 1e-5 into 0.79, but leaves a rounded 0 as it is.
_ROUNDED = (
    "rounds its flat bias to four decimals, which makes it much easier than this one. No option "
    "mends that, so leave it out, or run its algorithms on this one"
)

PROBLEMS = {
    "WFG1": _problem(lambda n_obj: _convex(n_obj, _mixed), _ROUNDED),
    "WFG2": _problem(lambda n_obj: nondominated(_convex(n_obj, _disconnected))),
    "WFG3": _problem(_line),
    **{f"WFG{number}": _problem(sphere) for number in range(4, 10)},
}
