"""SPEA2's truncation, exactly: remove the member closest to its nearest neighbour, ties going to
the second nearest and so on, and a full tie to the lowest row.

Equal members are held as one point with a count, so a collapsed population costs nothing.
"""

from typing import NamedTuple

import numpy as np

from paretolab._jit import compiled, inner
from paretolab._types import Bools, Floats, Ints
from paretolab.de.sorting import argsort, take_rows
from paretolab.de.survival.chain import thin_chain
from paretolab.de.survival.neighbours import (
    Neighbours,
    arrange,
    distance_between,
    is_exact,
    remove,
    search,
    survey,
    tighten,
)


class _Holders(NamedTuple):
    """The rows still at point i are the ``counts[i]`` entries of ``rows`` before ``ends[i]``."""

    rows: Ints
    ends: Ints
    counts: Ints


@compiled
def truncate(points: Floats, front: Ints, rows: Ints, starts: Ints, size: int, keep: Bools) -> None:
    """Mark in ``keep`` the ``size`` rows that stay, of those at the front's points.

    ``points``, ``rows`` and ``starts`` come from `group_rows`. Copies go before any point does.
    """
    if len(front) > size and points.shape[1] == 2:
        front = thin_chain(points, front, size)
    n = len(front)
    if n == size:
        for i in range(n):
            keep[rows[starts[front[i] + 1] - 1]] = True
        return
    table, order = arrange(take_rows(points, front))
    holders = _Holders(rows, np.empty(n, np.int64), np.empty(n, np.int64))
    for i in range(n):
        point = front[order[i]]
        holders.ends[i] = starts[point + 1]
        holders.counts[i] = starts[point + 1] - starts[point] if n < size else 1
    if n < size:
        _thin_copies(table, holders, size)
    else:
        _thin_points(table, holders, n - size)
    for i in range(n):
        for place in range(holders.ends[i] - holders.counts[i], holders.ends[i]):
            keep[rows[place]] = True


@compiled
def _thin_points(table: Neighbours, holders: _Holders, excess: int) -> None:
    survey(table)
    distance, n = table.distance, len(table.axis)
    # A tournament over lower bounds: a winner whose entry is exact is the true winner.
    tree = np.empty(2 * n, np.int64)
    for i in range(n):
        tree[n + i] = i
    for node in range(n - 1, 0, -1):
        tree[node] = _closer_of(distance, tree[2 * node], tree[2 * node + 1])
    while excess > 0:
        loser = tree[1]
        if is_exact(table, loser):
            if _has_equal(tree, distance, loser):
                loser = _break_tie(table, holders, tree, loser)
            remove(table, loser)
            holders.counts[loser] = 0
            excess -= 1
        else:
            tighten(table, loser)
        _replay(tree, distance, loser)


@inner
def _closer_of(distance: Floats, a: int, b: int) -> int:
    by_second = (distance[a, 0] == distance[b, 0]) & (distance[a, 1] < distance[b, 1])
    return b + (a - b) * ((distance[a, 0] < distance[b, 0]) | by_second)


@inner
def _are_equal(distance: Floats, a: int, b: int) -> bool:
    return (distance[a, 0] == distance[b, 0]) & (distance[a, 1] == distance[b, 1])


@inner
def _replay(tree: Ints, distance: Floats, point: int) -> None:
    node = len(distance) + point
    while node > 1:
        point = _closer_of(distance, point, tree[node ^ 1])
        node >>= 1
        tree[node] = point


@inner
def _has_equal(tree: Ints, distance: Floats, winner: int) -> bool:
    node, found = len(distance) + winner, False
    while node > 1:
        found |= _are_equal(distance, winner, tree[node ^ 1])
        node >>= 1
    return found


@compiled
def _break_tie(table: Neighbours, holders: _Holders, tree: Ints, first: int) -> int:
    loser, profile = first, _profile(table, holders, first)
    for point in range(len(table.axis)):
        if point == first or not _are_equal(table.distance, point, first):
            continue
        search(table, point)
        _replay(tree, table.distance, point)
        if _are_equal(table.distance, point, first):
            own = _profile(table, holders, point)
            if _goes_first(own, profile):
                loser, profile = point, own
    return loser


@compiled
def _thin_copies(table: Neighbours, holders: _Holders, size: int) -> None:
    """More copies mean more zero distances, so level the counts from the top."""
    counts, n = holders.counts, len(holders.counts)
    level, total = 1, n
    while total < size:
        level += 1
        for i in range(n):
            total += counts[i] >= level
    for i in range(n):
        counts[i] = min(counts[i], level)
        if counts[i] == level and total > size:
            search(table, i)
    nearest = table.distance[:, 0]
    for _ in range(total - size):
        least = np.inf
        for i in range(n):
            if counts[i] == level:
                least = min(least, nearest[i])
        loser, profile = -1, np.empty(0)
        for i in range(n):
            if counts[i] == level and nearest[i] == least:
                own = _profile(table, holders, i)
                if loser < 0 or _goes_first(own, profile):
                    loser, profile = i, own
        counts[loser] -= 1


@compiled
def _profile(table: Neighbours, holders: _Holders, point: int) -> Floats:
    """The point's distances to all remaining members in ascending order, then its lowest row."""
    distances = np.empty(len(holders.rows))
    n = 0
    for other in range(len(holders.counts)):
        for _ in range(holders.counts[other]):
            distances[n] = distance_between(table.columns, point, other)
            n += 1
    order = argsort(distances[:n])
    profile = np.empty(n + 1)
    for k in range(n):
        profile[k] = distances[order[k]]
    profile[n] = holders.rows[holders.ends[point] - holders.counts[point]]
    return profile


@inner
def _goes_first(profile: Floats, other: Floats) -> bool:
    for k in range(len(profile)):
        if profile[k] != other[k]:
            return bool(profile[k] < other[k])
    return False
