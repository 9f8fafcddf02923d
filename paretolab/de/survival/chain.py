"""SPEA2's truncation for two objectives, where a front is a chain.

A point's nearest neighbours are those beside it, so the closest pair is the chain's shortest link.
"""

import numpy as np

from paretolab._jit import compiled, inner
from paretolab._types import Floats, Ints


@compiled
def thin_chain(points: Floats, front: Ints, size: int) -> Ints:
    """Thin the ordered rows of a front toward ``size``. Stops short at the first tie."""
    n = len(front)
    # Two ends at infinity give every point a neighbour on each side.
    chain = np.empty((n + 2, 2))
    chain[0, 0] = chain[0, 1] = chain[n + 1, 0] = chain[n + 1, 1] = np.inf
    before, after = np.empty(n + 2, np.int64), np.empty(n + 2, np.int64)
    for i in range(n):
        chain[i + 1, 0], chain[i + 1, 1] = points[front[i], 0], points[front[i], 1]
    for i in range(n + 2):
        before[i], after[i] = i - 1, i + 1
    width = 2
    while width <= n:
        width *= 2
    # A tournament: leaf i is the link after point i, and a node is the shorter of its children.
    tree = np.empty(2 * width)
    links = tree[width:]
    for i in range(width):
        links[i] = _span(chain, i, i + 1) if i <= n else np.inf
    for node in range(width - 1, 0, -1):
        tree[node] = min(tree[2 * node], tree[2 * node + 1])

    while n > size:
        left, tied = _shortest_link(tree)
        if tied:
            break
        right = after[left]
        without_right, without_left = (
            _span(chain, left, after[right]),
            _span(chain, before[left], right),
        )
        second_of_left = min(links[before[left]], without_right)
        second_of_right = min(links[right], without_left)
        if second_of_left == second_of_right:
            break
        loser = left if second_of_left < second_of_right else right
        after[before[loser]], before[after[loser]] = after[loser], before[loser]
        _set_link(tree, loser, np.inf)
        _set_link(tree, before[loser], without_left if loser == left else without_right)
        n -= 1

    remaining, point = np.empty(n, np.int64), 0
    for k in range(n):
        point = after[point]
        remaining[k] = front[point - 1]
    return remaining


@inner
def _span(chain: Floats, a: int, b: int) -> float:
    across, down = chain[a, 0] - chain[b, 0], chain[a, 1] - chain[b, 1]
    return across * across + down * down


@inner
def _shortest_link(tree: Floats) -> tuple[int, bool]:
    """The point that it starts at, and whether another is as short."""
    width, node, tied = len(tree) >> 1, 1, False
    while node < width:
        first, second = tree[2 * node], tree[2 * node + 1]
        tied |= not (first < second or second < first)
        node = 2 * node + (second < first)
    return node - width, tied


@inner
def _set_link(tree: Floats, point: int, length: float) -> None:
    node = (len(tree) >> 1) + point
    tree[node] = length
    while node > 1:
        length = min(length, tree[node ^ 1])
        node >>= 1
        tree[node] = length
