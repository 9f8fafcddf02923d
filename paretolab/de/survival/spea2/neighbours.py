"""The two nearest neighbours of each point, in a set from which points are being removed.

The points are sorted along their widest axis, so a search can stop once the gap on that axis alone
is too large. They are stored by objective, so one vector operation tests `LANES` of them. Entries
are updated lazily, because truncation needs only the smallest. All distances are squared.
"""

from typing import NamedTuple

import numpy as np

from paretolab._jit import compiled, in_place, inner
from paretolab._jit.intrinsics import LANES, closer_than, trailing_zeros
from paretolab._types import Floats, Ints
from paretolab.de.numerics.indexing import column
from paretolab.de.numerics.sorting import argsort

UNKNOWN = -1
_FAR = float(np.finfo(np.float64).max)
_RADIUS_SAMPLES = 7
# A search's reach, as a multiple of the known lower bound. A short one tests few candidates.
_SEARCH_FACTOR = 2.0


class Neighbours(NamedTuple):
    """A distance is exact if its `neighbour` is a remaining point, and otherwise a lower bound."""

    columns: Floats  # (n_obj, n + padding); a removed point has inf in row 0
    axis: Floats  # the coordinate that the points are sorted on
    distance: Floats  # (n, 2)
    neighbour: Ints  # (n, 2)


@compiled
def new_neighbours(points: Floats) -> tuple[Neighbours, Ints]:
    """Return a table with no entries yet, and the row of `points` at each of its indices."""
    n, n_obj = points.shape
    widest, widest_spread = 0, -1.0
    for m in range(n_obj):
        spread = 0.0
        for i in range(n // 2):
            spread += abs(points[i, m] - points[i + n // 2, m])
        if spread > widest_spread:
            widest, widest_spread = m, spread
    order = argsort(column(points, widest))
    columns, axis = np.empty((n_obj, n + LANES)), np.empty(n)
    for m in range(n_obj):
        for i in range(n + LANES):
            columns[m, i] = points[order[i], m] if i < n else np.inf
    for i in range(n):
        axis[i] = columns[widest, i]
    return Neighbours(columns, axis, np.empty((n, 2)), np.empty((n, 2), np.int64)), order


@inner
def distance_between(columns: Floats, a: int, b: int) -> float:
    total = 0.0
    for m in range(len(columns)):
        gap = columns[m, a] - columns[m, b]
        total += gap * gap
    return total


@inner
def is_removed(table: Neighbours, point: int) -> bool:
    return bool(table.columns[0, point] == np.inf)


@inner
def remove(table: Neighbours, point: int) -> None:
    table.columns[0, point] = table.distance[point, 0] = table.distance[point, 1] = np.inf


@inner
def _consider(table: Neighbours, point: int, other: int, distance: float) -> None:
    """Record `other` as a neighbour of the point, if it is nearer than one of the two known."""
    first, second = table.distance[point, 0], table.distance[point, 1]
    nearest, next_nearest = table.neighbour[point, 0], table.neighbour[point, 1]
    runner_up = other if distance < second else next_nearest
    table.neighbour[point, 0] = other if distance < first else nearest
    table.neighbour[point, 1] = nearest if distance < first else runner_up
    table.distance[point, 0] = min(first, distance)
    table.distance[point, 1] = min(second, max(first, distance))


@inner
def _consider_block(table: Neighbours, point: int, start: int) -> None:
    """Apply `_consider` to the `LANES` points from `start` on."""
    hits = closer_than(table.columns, point, start, table.distance[point, 1])
    while hits:
        other = start + trailing_zeros(hits)
        hits &= hits - 1
        if other != point:
            _consider(table, point, other, distance_between(table.columns, point, other))


@inner
def find_two_nearest(table: Neighbours, point: int) -> None:
    """Make the point's entry exact. A missing neighbour is recorded as the point itself."""
    _search_within(table, point, _FAR)


@in_place
def _search_within(table: Neighbours, point: int, bound: float) -> None:
    """Search outward on both sides for the two nearest neighbours closer than `bound`."""
    table.distance[point, 0] = table.distance[point, 1] = bound
    table.neighbour[point, 0] = table.neighbour[point, 1] = UNKNOWN if bound < _FAR else point
    axis, n = table.axis, len(table.axis)
    left = right = point - point % LANES
    searching = True
    while searching:
        searching = False
        if right < n and max(axis[right] - axis[point], 0.0) ** 2 < table.distance[point, 1]:
            _consider_block(table, point, right)
            right += LANES
            searching = True
        if left > 0 and (axis[point] - axis[left - 1]) ** 2 < table.distance[point, 1]:
            left -= LANES
            _consider_block(table, point, left)
            searching = True


@compiled
def find_close_pairs(table: Neighbours) -> None:
    """Initialise the table from all pairs within a radius, which is the others' lower bound.

    The radius is the median distance to the second neighbour in a small sample. It affects only how
    many searches are needed later, and never the result.
    """
    axis, n = table.axis, len(table.axis)
    samples = np.empty(_RADIUS_SAMPLES)
    for k in range(_RADIUS_SAMPLES):
        point = (2 * k + 1) * n // (2 * _RADIUS_SAMPLES)
        find_two_nearest(table, point)
        samples[k] = table.distance[point, 1]
    radius = samples[argsort(samples)[_RADIUS_SAMPLES // 2]]
    for point in range(n):
        table.distance[point, 0] = table.distance[point, 1] = radius
        table.neighbour[point, 0] = table.neighbour[point, 1] = UNKNOWN
    for point in range(n):
        start = point + 1
        while start < n and (axis[start] - axis[point]) ** 2 < radius:
            hits = closer_than(table.columns, point, start, radius)
            while hits:
                other = start + trailing_zeros(hits)
                hits &= hits - 1
                distance = distance_between(table.columns, point, other)
                _consider(table, point, other, distance)
                _consider(table, other, point, distance)
            start += LANES


@inner
def _is_live(table: Neighbours, index: int) -> bool:
    return index != UNKNOWN and not is_removed(table, index)


@inner
def knows_nearest(table: Neighbours, point: int) -> bool:
    return _is_live(table, table.neighbour[point, 0])


@inner
def is_exact(table: Neighbours, point: int) -> bool:
    return knows_nearest(table, point) and _is_live(table, table.neighbour[point, 1])


@inner
def drop_removed_nearest(table: Neighbours, point: int) -> bool:
    """If the nearest neighbour has been removed, promote the second and return true."""
    nearest = table.neighbour[point, 0]
    if nearest == UNKNOWN or not is_removed(table, nearest):
        return False
    table.distance[point, 0] = table.distance[point, 1]
    table.neighbour[point, 0], table.neighbour[point, 1] = table.neighbour[point, 1], UNKNOWN
    return True


@inner
def raise_lower_bound(table: Neighbours, point: int) -> None:
    """Improve an inexact entry, by promoting its second neighbour or else by a wider search."""
    if not drop_removed_nearest(table, point):
        bound = _SEARCH_FACTOR * table.distance[point, 1]
        _search_within(table, point, bound if 0 < bound < _FAR else _FAR)
