"""NSGA-III's niches: attach points to reference rays, then fill the emptiest rays first."""

import math

import numpy as np

from paretolab._jit import compiled, inner
from paretolab._types import Bits, Bools, Floats, Ints
from paretolab.de.stream import below, shuffle


@compiled
def associate(F: Floats, ideal: Floats, scale: Floats, rays: Floats) -> tuple[Ints, Floats]:
    """Each row's nearest ray, in (F − ideal) / scale, and its distance. Rays have length 1."""
    n, n_obj = F.shape
    columns = np.zeros((n_obj + 1, n))  # the last holds the sum of the others
    for i in range(n):
        for m in range(n_obj):
            columns[m, i] = (F[i, m] - ideal[m]) / scale[m]
            columns[n_obj, i] += columns[m, i]
    # The nearest ray is the one with the longest projection.
    nearest, longest, lengths = np.zeros(n, np.int64), np.zeros(n), np.empty(n)
    for ray in range(len(rays)):
        _project(columns, rays[ray], lengths)
        for i in range(n):
            length, best, holder = lengths[i], longest[i], nearest[i]
            nearest[i] = holder + (ray - holder) * (length > best)
            longest[i] = length if length > best else best
    distance = np.empty(n)
    for i in range(n):
        distance[i] = distance_to_ray(columns[:n_obj, i], rays[nearest[i]])
    return nearest, distance


@inner
def _project(columns: Floats, ray: Floats, lengths: Floats) -> None:
    """A ray of many objectives is one constant but for two or three entries; add only those."""
    common, sums = ray[0], columns[len(ray)]
    for m in range(len(ray)):
        common = min(common, ray[m])
    for i in range(len(lengths)):
        lengths[i] = common * sums[i]
    for m in range(len(ray)):
        if ray[m] > common:
            weight, values = ray[m] - common, columns[m]
            for i in range(len(lengths)):
                lengths[i] += weight * values[i]


@inner
def distance_to_ray(point: Floats, ray: Floats) -> float:
    length = square = 0.0
    for m in range(len(ray)):
        length += point[m] * ray[m]
    for m in range(len(ray)):
        square += (point[m] - length * ray[m]) ** 2
    return math.sqrt(square)


@compiled
def fill_niches(
    keep: Bools, last: Ints, places: int, ray: Ints, distance: Floats, n_rays: int, stream: Bits
) -> Ints:
    """Choose ``places`` of the rows ``last`` to join those in ``keep``; return them in order.

    An empty ray takes its closest row, any other a random one, and the emptiest rays go first.
    """
    counts, waiting = np.zeros(n_rays, np.int64), np.zeros(n_rays, np.int64)
    for i in range(len(keep)):
        counts[ray[i]] += keep[i]
    starts, queue = np.zeros(n_rays, np.int64), np.empty(len(last), np.int64)
    for i in last:
        starts[ray[i]] += 1
    for j in range(1, n_rays):
        starts[j] += starts[j - 1]
    for i in last:
        starts[ray[i]] -= 1
        waiting[ray[i]] += 1
        queue[starts[ray[i]]] = i
    chosen, emptiest = np.empty(places, np.int64), np.empty(n_rays, np.int64)
    filled = level = 0
    while filled < places:
        found = 0
        for j in range(n_rays):
            emptiest[found] = j
            found += (counts[j] == level) & (waiting[j] > 0)
        shuffle(stream, emptiest[:found])
        for k in range(min(found, places - filled)):
            j = emptiest[k]
            rows = queue[starts[j] : starts[j] + waiting[j]]
            pick = below(stream, len(rows)) if level else _closest(rows, distance)
            chosen[filled], rows[pick] = rows[pick], rows[-1]
            counts[j], waiting[j], filled = level + 1, waiting[j] - 1, filled + 1
        level += 1
    return chosen


@inner
def _closest(rows: Ints, distance: Floats) -> int:
    closest = 0
    for k in range(len(rows)):
        closest = k if distance[rows[k]] < distance[rows[closest]] else closest
    return closest
