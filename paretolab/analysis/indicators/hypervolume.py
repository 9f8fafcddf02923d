"""The hypervolume: exact where that is quick, and otherwise an unbiased estimate with its error.

moocore's own estimate is not used, since it is biased by up to several per cent.
"""

from __future__ import annotations

from typing import NamedTuple

import moocore
import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.catalogue import ALWAYS_EXACT_OBJECTIVES, HV_ERROR

# The most points, by objectives, whose exact volume takes about as long as an estimate.
_EXACT_POINTS = {6: 200, 7: 80, 8: 45, 9: 32, 10: 25, 11: 20, 12: 17}
_EXACT_POINTS_OF_MORE = 12
_MOOCORE_OBJECTIVES = 31


class Volume(NamedTuple):
    """A hypervolume, and a bound on its error, which is 0 if it is exact."""

    value: float
    error: float = 0.0


def hypervolume_scores(points: Floats, reference: float) -> dict[str, float]:
    """Return `hv`, and `hv_error` too with so many objectives that it may be an estimate."""
    volume = hypervolume(points, reference)
    many = points.shape[1] > ALWAYS_EXACT_OBJECTIVES
    return {"hv": volume.value} | ({HV_ERROR: volume.error} if many else {})


def hypervolume(points: Floats, reference: float) -> Volume:
    """Return the hypervolume for a reference point that is `reference` in every objective."""
    points = moocore_calls.finite_rows(points)
    points, n_obj = points[(points < reference).all(axis=1)], points.shape[1]
    if not len(points):
        return Volume(0.0)
    if n_obj > ALWAYS_EXACT_OBJECTIVES:
        points = moocore_calls.nondominated(points)
        most = _EXACT_POINTS.get(n_obj, _EXACT_POINTS_OF_MORE)
        if len(points) > most or n_obj > _MOOCORE_OBJECTIVES:
            from paretolab.analysis.indicators.box_union import estimated_volume  # It loads numba.

            return Volume(*estimated_volume(reference - points))
    return Volume(float(moocore.hypervolume(points, ref=np.full(n_obj, reference))))
