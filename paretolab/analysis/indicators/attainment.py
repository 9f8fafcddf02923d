"""The empirical attainment function: the share of runs that weakly dominate each point.

All objectives are minimised. An empty front counts as a run that attains nothing.
"""

import math

import moocore
import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators.moocore_calls import finite_rows, nondominated


def attainment_surface(fronts: list[Floats], percent: float) -> Floats:
    """Return the corners of the region that at least `percent` of the fronts weakly dominate.

    It works for two or three objectives.
    """
    filled = [front for front in map(nondominated, fronts) if len(front)]
    needed = runs_needed(len(fronts), percent)
    n_obj = fronts[0].shape[1]
    if needed > len(filled):
        return np.empty((0, n_obj))
    owners = np.repeat(np.arange(len(filled)), [len(front) for front in filled])
    level = 100 * (needed - 0.5) / len(filled)  # moocore rounds up to a whole number of sets
    return moocore.eaf(np.vstack(filled), sets=owners, percentiles=[level])[:, :n_obj]


def runs_needed(runs: int, percent: float) -> int:
    """Return how many of the runs make up `percent`. By convention, 0 % means one run."""
    return max(1, math.ceil(percent * runs / 100))


def attained_share(fronts: list[Floats], x: Floats, y: Floats) -> Floats:
    """Return the share of two-objective fronts that attain each point of a grid, over (x, y).

    `x` and `y` must increase. Two of these grids give the difference of attainment functions.
    `moocore.eafdiff` knows no empty front, and its rectangles are wrong for unequal run counts.
    """
    starts = np.zeros((len(x), len(y) + 1))  # how many fronts attain a column from each row on
    for points in map(finite_rows, fronts):
        lowest = np.full(len(x) + 1, np.inf)
        np.minimum.at(lowest, np.searchsorted(x, points[:, 0]), points[:, 1])
        starts[np.arange(len(x)), np.searchsorted(y, np.minimum.accumulate(lowest)[:-1])] += 1
    return starts.cumsum(axis=1)[:, :-1] / len(fronts)
