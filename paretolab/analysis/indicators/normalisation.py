"""The normalisation of objectives, which keeps indicators independent of their units."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from paretolab._types import Bools, Floats
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.subsets import farthest_point_subset

if TYPE_CHECKING:
    from paretolab.problems.problem import Problem

MAX_REFERENCE_POINTS = 1_000  # the frame is stored as JSON, and every run is scored against it
_MERGE_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Frame:
    """The ideal point, nadir point and reference front by which a problem's runs are scored.

    Maximised objectives are not negated in any of them. `source` says where the ideal and nadir
    come from: "given", "study", "true front", or the convention whose tool they are from.
    """

    ideal: Floats
    nadir: Floats
    reference_front: Floats
    maximize: Bools
    source: str

    def normalise(self, F: Floats) -> Floats:
        """Map `F` to minimised objectives that are 0 at the ideal point and 1 at the nadir."""
        span = np.abs(self.nadir - self.ideal)
        with np.errstate(over="ignore", invalid="ignore"):
            return signs(self.maximize) * (F - self.ideal) / np.where(span > 0, span, 1.0)

    def to_json(self) -> dict[str, Any]:
        arrays = ("ideal", "nadir", "reference_front", "maximize")
        return {name: getattr(self, name).tolist() for name in arrays} | {"source": self.source}

    @classmethod
    def around(cls, front: Floats, maximize: Bools) -> Frame:
        """Return the frame that a given reference front spans."""
        sign = signs(maximize)
        ideal, nadir = (front * sign).min(axis=0) * sign, (front * sign).max(axis=0) * sign
        return cls(ideal, nadir, front, maximize, "given")

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Frame:
        ideal, nadir, front = (
            np.array(data[name], dtype=np.float64) for name in ("ideal", "nadir", "reference_front")
        )
        maximize = np.array(data["maximize"], dtype=bool)
        return cls(ideal, nadir, front.reshape(-1, len(ideal)), maximize, data["source"])


def signs(maximize: Any) -> Floats:
    """Return -1 for each maximised objective and 1 for each minimised one."""
    return np.where(maximize, -1.0, 1.0)


@functools.lru_cache(maxsize=32)
def known_frame(problem: Problem) -> Frame | None:
    """Return the frame of the user's reference front, or else of the true front, if any."""
    given = problem.reference_front is not None
    front = problem.reference_front if given else problem.true_front()
    if front is None:
        return None
    front = moocore_calls.finite_rows(front)
    minimised = front * signs(problem.maximize)
    ideal, nadir = _scale(problem, minimised.min(axis=0), minimised.max(axis=0))
    return Frame(ideal, nadir, front, problem.maximize, "given" if given else "true front")


def recorded_frame(info: Mapping[str, Any]) -> Frame | None:
    """Return the frame of a problem from what a study's folder records of it."""
    from paretolab.problems.registry import get_problem

    if info.get("frame"):
        return Frame.from_json(info["frame"])
    if not info["builtin"] or info["n_obj"] == 1:
        return None
    return known_frame(get_problem(info["family"], **info["options"], **info.get("given", {})))


def study_frame(problem: Problem, fronts: Iterable[Floats]) -> Frame:
    """Build a frame from the non-dominated union of all runs, for a problem with no known front.

    The order of `fronts` has no effect. An ideal or nadir point that the user gave is kept.
    """
    sign = signs(problem.maximize)
    pooled, worst = _pool((front * sign for front in fronts), problem.n_obj)
    low, high = np.zeros(problem.n_obj), np.ones(problem.n_obj)
    if len(pooled):
        low, high = pooled.min(axis=0), pooled.max(axis=0)
        # If the front has no extent in an objective, the dominated points give the scale.
        high = np.where(high > low, high, worst)
    ideal, nadir = _scale(problem, low, high)
    source = "study" if problem.ideal is None or problem.nadir is None else "given"
    return Frame(
        ideal,
        nadir,
        farthest_point_subset(pooled, MAX_REFERENCE_POINTS) * sign,
        problem.maximize,
        source,
    )


def _pool(fronts: Iterable[Floats], n_obj: int) -> tuple[Floats, Floats]:
    """Return the non-dominated union of the fronts, and the worst value of each objective.

    Dominated points are dropped along the way, to bound the memory that a large study needs.
    """
    held, rows, limit = [np.empty((0, n_obj))], 0, _MERGE_ROWS
    worst = np.full(n_obj, -np.inf)
    for front in map(moocore_calls.finite_rows, fronts):
        worst = np.maximum(worst, front.max(axis=0, initial=-np.inf))
        held.append(front)
        rows += len(front)
        if rows > limit:
            held = [moocore_calls.nondominated(np.vstack(held))]
            rows = len(held[0])
            limit = max(limit, 2 * rows)
    return moocore_calls.nondominated(np.vstack(held)), worst


def _scale(problem: Problem, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the problem's ideal and nadir, or the minimised bounds `low` and `high` if unset."""
    sign = signs(problem.maximize)
    ideal = low * sign if problem.ideal is None else problem.ideal
    nadir = high * sign if problem.nadir is None else problem.nadir
    return ideal, nadir
