"""An unbiased estimate of the volume of a union of boxes that have a corner at the origin.

It is a mean over replicates of randomised Sobol points, whose spread gives its error.
"""

from __future__ import annotations

import functools
import math
import zlib

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from paretolab._jit import in_place
from paretolab._types import Floats, Ints

_REPLICATES, _SAMPLES = 32, 2**14
_STANDARD_ERRORS = 5  # Student's t with 31 degrees of freedom exceeds 5 once in 46,000 times.
_UNSEEN_SAMPLES = 10  # A region that is worth ten samples gets none once in 22,000 times.
_GUIDE_CELLS = 4096
_BOXES_AN_INDEX = 512  # An index grows with the square of its boxes.
Bits = NDArray[np.uint64]


def estimated_volume(sides: Floats) -> tuple[float, float]:
    """Return the volume of the boxes whose sides are the rows, and a bound on its error.

    The seed comes from the boxes. A set therefore always gets the same value, and the errors of
    different sets are independent.
    """
    rng = np.random.default_rng(zlib.crc32(sides.tobytes()))
    extent = sides.max(axis=0)
    union = _Union(sides / extent)
    # A trial, which has no part in the estimate, chooses the method with the smaller variance.
    trial = union.sample_boxes(rng)
    in_boxes = trial.var() < trial.mean() * (1 - trial.mean())
    sample = union.sample_boxes if in_boxes else union.sample_cube
    means = np.array([sample(rng).mean() for _ in range(_REPLICATES)])
    error = max(
        _STANDARD_ERRORS * means.std(ddof=1) / math.sqrt(_REPLICATES),
        _UNSEEN_SAMPLES * (union.summed[-1] if in_boxes else 1) / (_REPLICATES * _SAMPLES),
    )
    return float(min(means.mean(), 1) * extent.prod()), float(error * extent.prod())


class _Union:
    """Boxes within the unit cube. Each of its samples has the union's volume as its mean."""

    def __init__(self, boxes: Floats) -> None:
        self._sides, self.summed = boxes.T.copy(), np.cumsum(boxes.prod(axis=1))
        starts = range(0, len(boxes), _BOXES_AN_INDEX)
        self._indexes = [_index(boxes[start : start + _BOXES_AN_INDEX]) for start in starts]

    def sample_cube(self, rng: np.random.Generator) -> Floats:
        """Whether a uniform point of the cube lies in a box."""
        return np.minimum(self._boxes_holding(_uniform_points(len(self._sides), rng)), 1)

    def sample_boxes(self, rng: np.random.Generator) -> Floats:
        """The method of Karp, Luby and Madras (1989), for a union that leaves the cube empty.

        A box is drawn in proportion to its volume, and a point within it. The sum of the volumes
        counts that point once for each box that holds it.
        """
        uniform = _uniform_points(len(self._sides) + 1, rng)
        drawn = np.searchsorted(self.summed[:-1], uniform[0] * self.summed[-1], side="right")
        return self.summed[-1] / self._boxes_holding(uniform[1:] * self._sides.take(drawn, axis=1))

    def _boxes_holding(self, points: Floats) -> Floats:
        """Count the boxes that hold each column of `points`."""
        counts = np.zeros(_SAMPLES)
        for sides, guide, reaching in self._indexes:
            holding = np.full((reaching.shape[2], _SAMPLES), ~np.uint64(0))
            _keep_holding(points, sides, guide, reaching, holding)
            counts += np.bitwise_count(holding).sum(axis=0, dtype=np.uint16)
        return counts


def _index(boxes: Floats) -> tuple[Floats, Ints, Bits]:
    """Return three tables, each with a row for each axis.

    `sides` is sorted and ends with 1. `guide[j, cell]` is the first rank in it that is not below
    that cell of a regular grid. `reaching[j, rank]` has a bit set for each box from that rank on.
    """
    (count, n_obj), order = boxes.shape, boxes.T.argsort(axis=1)
    sides = np.c_[np.sort(boxes.T, axis=1), np.ones(n_obj)]
    guide = np.array(
        [np.searchsorted(row, np.arange(_GUIDE_CELLS) / _GUIDE_CELLS) for row in sides]
    )
    own_bit = np.packbits(np.eye(count + 1, 64 * math.ceil(count / 64), dtype=bool), axis=1)
    reaching = np.zeros((n_obj, count + 1, own_bit.shape[1] // 8), np.uint64)
    by_rank = own_bit.view(np.uint64)[order]
    reaching[:, :-1] = np.bitwise_or.accumulate(by_rank[:, ::-1], axis=1)[:, ::-1]
    return sides, guide, reaching


@in_place
def _keep_holding(
    points: Floats, sides: Floats, guide: Ints, reaching: Bits, holding: Bits
) -> None:
    """Clear, in each point's column of `holding`, the bits of the boxes that end before it."""
    for j in range(len(points)):
        for i in range(points.shape[1]):
            rank = guide[j, int(points[j, i] * _GUIDE_CELLS)]
            while sides[j, rank] < points[j, i]:
                rank += 1
            for word in range(len(holding)):
                holding[word, i] &= reaching[j, rank, word]


def _uniform_points(dimensions: int, rng: np.random.Generator) -> Floats:
    """Return Sobol's points as columns, with a random digital shift that makes each uniform."""
    shift = rng.integers(2**30, size=(dimensions, 1), dtype=np.int32)
    return (_sobol_digits(dimensions) ^ shift) * 2.0**-30


@functools.lru_cache(maxsize=4)
def _sobol_digits(dimensions: int) -> NDArray[np.int32]:
    points = qmc.Sobol(dimensions, scramble=False, bits=30).random(_SAMPLES)
    return np.ascontiguousarray(points.T * 2**30, dtype=np.int32)
