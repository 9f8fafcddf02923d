"""NSGA-III's association and niche preservation. A ray is the paper's reference line."""

import math
from typing import NamedTuple

import numpy as np

from paretolab._jit import compiled, inner
from paretolab._types import Bits, Bools, Floats, Ints
from paretolab.de.numerics.random import random_index, shuffle
from paretolab.problems.kernels.fast_math import total

# A projection's lowest bits are replaced by its ray's index, so one maximum finds both.
_RAY_BITS = 2**15 - 1
_TERMS = 4  # the number of terms of a projection that one pass over the points adds


class Rays(NamedTuple):
    """The unit vectors of the rays, and a sparse form of them for fast projections.

    With many objectives, most entries of a Das-Dennis direction are equal. A projection is then a
    multiple of the sum of all objectives, plus a few further terms.
    """

    vectors: Floats
    terms: Ints  # the objectives that a ray adds up, n_obj standing for the sum of them all
    weights: Floats  # of those terms; zeros come last


def new_rays(directions: Floats) -> Rays:
    vectors = directions / np.sqrt((directions * directions).sum(axis=1, keepdims=True))
    common = vectors.min(axis=1, keepdims=True)
    weights = np.hstack([vectors - common, common, np.zeros((len(vectors), _TERMS))])
    terms = np.argsort(weights == 0, axis=1, kind="stable")
    return Rays(vectors, terms.clip(max=vectors.shape[1]), np.take_along_axis(weights, terms, 1))


@compiled
def associate(points: Floats, rays: Rays) -> tuple[Ints, Floats]:
    """Return each point's nearest ray and its distance to it. No coordinate may be negative."""
    n, n_obj = points.shape
    columns = np.empty((n_obj + 1, n))
    for i in range(n):
        columns[n_obj, i] = total(points[i])
        for m in range(n_obj):
            columns[m, i] = points[i, m]
    # Keep each point's longest projection, which is on its nearest ray. Two buffers take turns,
    # since an update in place would need slow masked stores.
    longest, updated, spare = np.zeros(n), np.empty(n), np.empty(n)
    for ray in range(len(rays.vectors)):
        _project(columns, rays, ray, longest, updated, spare)
        longest, updated = updated, longest
    nearest, distance = np.empty(n, np.int64), np.empty(n)
    for i in range(n):
        nearest[i] = np.float64(longest[i]).view(np.int64) & _RAY_BITS
        distance[i] = distance_to_ray(points[i], rays.vectors[nearest[i]])
    return nearest, distance


@inner
def _project(
    columns: Floats, rays: Rays, ray: int, longest: Floats, updated: Floats, spare: Floats
) -> None:
    """Set `updated` to the maximum of `longest` and each point's projection on this ray."""
    terms, weights = rays.terms[ray], rays.weights[ray]
    a, b, c, d = columns[terms[0]], columns[terms[1]], columns[terms[2]], columns[terms[3]]
    wa, wb, wc, wd = weights[0], weights[1], weights[2], weights[3]
    k = _TERMS
    while weights[k] > 0:  # fold any further terms into the last
        extra, weight = columns[terms[k]], weights[k]
        for i in range(len(spare)):
            spare[i] = wd * d[i] + weight * extra[i]
        d, wd, k = spare, 1.0, k + 1
    for i in range(len(longest)):
        length = np.float64((wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i]))
        tagged = np.int64(length.view(np.int64) & ~_RAY_BITS | ray).view(np.float64)
        best = longest[i]
        updated[i] = tagged if tagged > best else best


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
    keep: Bools, last: Ints, places: int, ray: Ints, distance: Floats, n_rays: int, rng_state: Bits
) -> Ints:
    """Choose `places` rows from the last front to join those in `keep`, and return them.

    The rays with the least niche count choose first, in random order. A ray with no member takes
    its closest candidate, and any other ray takes a random one.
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
        shuffle(rng_state, emptiest[:found])
        for k in range(min(found, places - filled)):
            j = emptiest[k]
            rows = queue[starts[j] : starts[j] + waiting[j]]
            pick = random_index(rng_state, len(rows)) if level else _closest(rows, distance)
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


@compiled
def niche_entropy(ray: Ints, n_rays: int) -> float:
    """Return −Σ p ln p over each ray's share p of the members, or NaN if there are none."""
    counts, entropy = np.zeros(n_rays, np.int64), 0.0
    for j in ray:
        counts[j] += 1
    for count in counts:
        if count > 1:
            entropy -= count * math.log(count)
    return np.log(np.float64(len(ray))) + entropy / np.float64(len(ray))
