"""Dominance and distances by moocore, behind the checks that it does not make.

moocore crashes on NaN and gives an empty set a perfect distance of 0. Here rows that are not
finite are dropped, and an empty set gets the worst score. All objectives are minimised.
"""

import math

import moocore
import numpy as np

from paretolab._types import Bools, Floats


def finite_rows(points: Floats) -> Floats:
    """Return a contiguous copy without the rows that hold NaN or infinity."""
    points = np.asarray(points, dtype=np.float64)
    return np.ascontiguousarray(points[np.isfinite(points).all(axis=1)])


def nondominated(points: Floats) -> Floats:
    """Return the distinct non-dominated rows, sorted so that the input's order has no effect."""
    points = np.unique(finite_rows(points), axis=0)
    return points[is_nondominated(points)]


def is_nondominated(points: Floats) -> Bools:
    """Return a mask of the rows that are finite and not dominated by another row."""
    mask: Bools = np.asarray(np.isfinite(points).all(axis=1))
    kept = finite_rows(points)
    if len(kept) > 1 and kept.shape[1] == 1:
        mask[mask] = kept[:, 0] == kept.min()
    elif len(kept) > 1:
        mask[mask] = moocore.is_nondominated(kept, keep_weakly=True)
    return mask


def distance(name: str, points: Floats, reference_front: Floats) -> float:
    """Return `igd`, `igd_plus`, `gd` or additive `epsilon`. An empty set gets infinity."""
    points, reference_front = finite_rows(points), finite_rows(reference_front)
    if not len(points):
        return math.inf
    if not len(reference_front):
        return math.nan
    if name == "gd":
        return float(moocore.igd(reference_front, ref=points))
    measure = getattr(moocore, "epsilon_additive" if name == "epsilon" else name)
    return float(measure(points, ref=reference_front))
