"""Well-spread subsets of a front, by distance-based subset selection (Singh et al. 2019)."""

import itertools
from collections.abc import Iterator

import numpy as np

from paretolab._types import Floats, Ints


def farthest_point_subset(points: Floats, count: int) -> Floats:
    """Select at most `count` points. One that is extreme in two objectives counts twice."""
    if len(points) <= count:
        return points
    return points[np.unique(list(itertools.islice(_farthest_first(points), count)))]


def cut_to_size(points: Floats, count: int) -> Ints:
    """Return the rows of `count` distinct finite points, or of all if there are no more.

    The order of the points has no effect on which are kept.
    """
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(finite) <= count:
        return finite
    distinct, first = np.unique(points[finite], axis=0, return_index=True)
    picks = itertools.islice(_farthest_first(distinct), count + 2 * points.shape[1])
    return np.sort(finite[first[list(dict.fromkeys(picks))[:count]]])


def _farthest_first(points: Floats) -> Iterator[int]:
    """Yield the rows of the extremes, and then always that of the point farthest from them all."""
    span = np.ptp(points, axis=0)
    columns = np.ascontiguousarray((points / np.where(span > 0, span, 1.0)).T)
    extremes = [*columns.argmin(axis=1), *columns.argmax(axis=1)]
    gap = np.full(len(points), np.inf)
    for step in itertools.count():
        index = int(extremes[step] if step < len(extremes) else gap.argmax())
        yield index
        np.minimum(gap, np.square(columns - columns[:, index, None]).sum(axis=0), out=gap)
