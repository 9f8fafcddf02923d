"""The ways in which tools scale and average the indicators that share a name.

PlatEMO's are those of its `Metrics/HV.m`, `IGD.m`, `IGDp.m` and `GD.m` (version 4). jMetal's are
those of `ComputeQualityIndicators` and the classes in `qualityindicator.impl` (versions 5 and 6).
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.hypervolume import hypervolume_scores
from paretolab.analysis.indicators.normalisation import Frame, signs
from paretolab.analysis.indicators.other_tools import tool_front

if TYPE_CHECKING:
    from paretolab.problems.problem import Problem

OURS = "paretolab"
TITLES = {
    OURS: "paretolab's convention",
    "platemo": "PlatEMO's convention",
    "jmetal": "jMetal's convention",
    "unscaled": "unscaled objectives",
}
HYPERVOLUME_REFERENCE = 1.1  # It is beyond the nadir, so that the extreme points add volume.


def convention_named(word: Any) -> str:
    if not isinstance(word, str) or (name := word.strip().casefold()) not in TITLES:
        raise InputError(f"There is no convention {word!r}. Use {listed(TITLES, 'or')}.")
    return name


def checked_reference_point(point: Any, n_obj: int) -> Floats:
    """Return one coordinate for each objective. A single number stands for them all."""
    try:
        values = np.broadcast_to(np.asarray(point, dtype=np.float64), n_obj)
    except (TypeError, ValueError):
        values = np.full(n_obj, np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"The reference point must be 1 or {n_obj} finite numbers, not {point}.")
    return values


def tool_frame(convention: str, problem: Problem) -> Frame | None:
    """Return the other tool's own reference points, unless the user has given some."""
    front = tool_front(convention, problem) if problem.reference_front is None else None
    if front is None:
        return None
    return replace(Frame.around(front, problem.maximize), source=convention)


def scores_in(
    convention: str, F: Floats, frame: Frame, reference_point: Floats | None = None
) -> dict[str, float]:
    """Score `F`, in the user's sign, by the indicators that the convention defines."""
    F = moocore_calls.finite_rows(np.reshape(F, (-1, len(frame.ideal))))
    if convention == OURS:
        return _ours(frame.normalise(F), frame.normalise(frame.reference_front))
    sign = signs(frame.maximize)
    points, front = F * sign, frame.reference_front * sign
    if convention == "unscaled":
        return _unscaled(points, front, None if reference_point is None else reference_point * sign)
    return _platemo(points, front) if convention == "platemo" else _jmetal(points, front)


def _ours(points: Floats, front: Floats) -> dict[str, float]:
    return hypervolume_scores(points, HYPERVOLUME_REFERENCE) | _mean_distances(points, front)


def _unscaled(points: Floats, front: Floats, reference: Floats | None) -> dict[str, float]:
    scores = {} if reference is None else hypervolume_scores(points - reference, 0)
    return scores | (_mean_distances(points, front) if len(front) else {})


def _platemo(points: Floats, front: Floats) -> dict[str, float]:
    """The hypervolume's scale starts at 0 or below, so it depends on the set that is scored."""
    points = points[moocore_calls.is_nondominated(points)]
    low = points.min(axis=0, initial=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = (points - low) / (1.1 * (front.max(axis=0) - low))
    return hypervolume_scores(scaled, 1) | {
        "igd": moocore_calls.distance("igd", points, front),
        "igd_plus": moocore_calls.distance("igd_plus", points, front),
        "gd": _norm_over_count(points, front),
    }


def _jmetal(points: Floats, front: Floats) -> dict[str, float]:
    """Dominated points count, and a point beyond the ideal adds no more volume than one on it."""
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    points, front = ((each - low) / np.where(span > 0, span, 1) for each in (points, front))
    return hypervolume_scores(points.clip(min=0), 1) | {
        "igd": _norm_over_count(front, points),
        "igd_plus": moocore_calls.distance("igd_plus", points, front),
        "epsilon": moocore_calls.distance("epsilon", points, front),
        "gd": _norm_over_count(points, front),
    }


def _mean_distances(points: Floats, front: Floats) -> dict[str, float]:
    names = ("igd", "igd_plus", "epsilon", "gd")
    return {name: moocore_calls.distance(name, points, front) for name in names}


def _norm_over_count(sources: Floats, targets: Floats) -> float:
    """Van Veldhuizen's average: the root of the summed squares, over their number."""
    from scipy.spatial import KDTree

    sources, targets = moocore_calls.finite_rows(sources), moocore_calls.finite_rows(targets)
    if not len(sources) or not len(targets):
        return math.inf
    return float(np.linalg.norm(KDTree(targets).query(sources)[0]) / len(sources))
