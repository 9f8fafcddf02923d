"""The rule that stops a run whose front no longer improves."""

import functools
from typing import Any

import numpy as np

from paretolab._types import Floats
from paretolab.de.numerics.dominance import best_members

_CHECKS = 10  # The front is measured at most this often within one patience.
_REFERENCE = 1.1
_LARGE_MOVE = 0.2  # Points that only move along a front change its median by less.
_MAX_EXACT_OBJECTIVES, _SAMPLES = 4, 10_000
_MAX_OBJECTIVES = 31  # moocore takes no more.


class Stagnation:
    """Compares the front with the last one that was an improvement.

    Its public attributes are its checkpoint.
    """

    def __init__(self, patience: int, min_improvement: float) -> None:
        self._patience, self._min_improvement = patience, min_improvement
        self.front, self.violation = np.empty((0, 0)), np.inf
        self.improved_at = self.next_check = 0  # Numbers of evaluations.
        self.stalled = False

    def update(self, F: Floats, violation: Floats, evaluations: int) -> None:
        if evaluations < self.next_check:
            return
        self.next_check = evaluations + self._patience // _CHECKS
        least = float(violation.min())
        front = np.unique(F[best_members(F, violation)], axis=0)
        if self.violation > 0:
            improved = least < self.violation * (1 - self._min_improvement) or least == 0
        else:
            improved = least == 0 and improvement(self.front, front) > self._min_improvement
        if improved:
            self.front, self.violation, self.improved_at = front, least, evaluations
        self.stalled = evaluations - self.improved_at >= self._patience


def improvement(old: Floats, new: Floats) -> float:
    """Return the share by which the new front's hypervolume exceeds the old one's.

    Both are scaled to their joint range. A front of one point has no range. For it, and for very
    many objectives, the gain in each objective's best value is measured against that value.
    """
    import moocore  # It is slow to import, and few runs need it.

    both = np.vstack([old, new])
    if len(both) == 2 or both.shape[1] > _MAX_OBJECTIVES:
        was, now = old.min(axis=0), new.min(axis=0)
        return float(((was - now) / np.where(was == 0, 1, np.abs(was))).mean())
    low, extent = both.min(axis=0), np.ptp(both, axis=0)
    # A few points far from the others would shrink all progress to nothing.
    typical = 2 * both.shape[1] * np.median(both - low, axis=0)
    extent = np.where(typical > 0, np.minimum(typical, extent), extent)
    volume: Any = moocore.hypervolume
    if both.shape[1] > _MAX_EXACT_OBJECTIVES:
        volume = functools.partial(moocore.hv_approx, nsamples=_SAMPLES)
    fronts = [(F - low) / np.where(extent > 0, extent, 1) for F in (old, new)]
    # Far from the true front, a lucky point can hold most of the hypervolume while the rest move.
    was_far, is_far = (np.median(F.sum(axis=1)) for F in fronts)
    if is_far < (1 - _LARGE_MOVE) * was_far:
        return float(1 - is_far / was_far)
    before, after = (volume(F, ref=_REFERENCE) for F in fronts)
    return float(after / before - 1) if before else float(after > 0)
