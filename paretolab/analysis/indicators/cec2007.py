"""The two indicators of the CEC 2007 competition, computed as its program computed them."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.hypervolume import hypervolume
from paretolab.problems.suites.directions import reference_directions

if TYPE_CHECKING:
    from paretolab.problems.suites.cec2007_frames import CecFrame

_WEIGHT_DIVISIONS = {2: 500, 3: 30, 5: 8}
_AUGMENTATION = 0.01
_REFERENCE_POINT = 2.1
_BLOCK_ROWS = 128  # keeps the points × weights tables in the processor's cache


def competition_scores(F: Floats, frame: CecFrame) -> dict[str, float]:
    """Return `r2` and `hv_diff`: the reference set's utility and hypervolume minus those of `F`."""
    lower, upper = np.asarray(frame.box_lower), np.asarray(frame.box_upper)
    F = moocore_calls.finite_rows(F)
    Z = 1 + (F[(upper >= F).all(axis=1)] - lower) / (upper - lower)
    return {
        "r2": float(frame.reference_utility - _utility(2 - Z)),
        "hv_diff": float(frame.reference_hypervolume - hypervolume(Z, _REFERENCE_POINT).value),
    }


def _utility(gains: Floats) -> float:
    """Return the utility of the best point, averaged over the weight vectors.

    The textbook R2 takes the worst weighted objective of a point. The competition's program takes
    the best, and we follow it so that scores can be compared with the published ones.
    """
    weights = _weights(gains.shape[1])
    best = np.zeros(weights.shape[1])
    for start in range(0, len(gains), _BLOCK_ROWS):
        terms = gains[start : start + _BLOCK_ROWS].T[:, :, None] * weights[:, None, :]
        utility = terms.max(axis=0) + _AUGMENTATION * terms.sum(axis=0)
        np.maximum(best, utility.max(axis=0), out=best)
    return float(best.mean())


@functools.cache
def _weights(n_obj: int) -> Floats:
    return np.ascontiguousarray(reference_directions(n_obj, _WEIGHT_DIVISIONS[n_obj]).T)
