"""The expected hypervolume improvement of points whose objectives are independent.

A place in objective space that the front does not dominate is gained if the new point is at most
as large in every objective. So the expectation is the integral, over those places, of a product of
distribution functions (Emmerich et al. 2011). With one objective it is the expected improvement.

The places are cut into columns along the last objective, on a grid that has the front's
coordinates among its lines. Of a grid with too many columns, a random sample stands for all.
"""

from collections.abc import Sequence

import numpy as np

from paretolab._types import Floats
from paretolab.de.algorithms.bayesian.surrogate import Prediction

_MAX_COLUMNS = 1500
_MAX_LINES = 48  # The most coordinates of the front that become lines.
_EVEN_LINES = 9
_BELOW = np.geomspace(1e-4, 1, 9)  # The lines below the ideal point, as shares of the range.


class Undominated:
    def __init__(
        self, front: Floats, extent: Floats, reference: Floats, rng: np.random.Generator
    ) -> None:
        lines = [_lines(*each, rng) for each in zip(front.T, extent, reference, strict=True)]
        self._levels = [(each[1:] + each[:-1]) / 2 for each in lines]
        widths = [np.diff(each) / size for each, size in zip(lines, extent, strict=True)]
        self._heights = widths.pop().astype(np.float32)
        shape = [len(each) for each in widths]
        if np.prod(shape, dtype=float) <= _MAX_COLUMNS:
            self._cells = [index.ravel() for index in np.indices(shape)] if shape else []
        else:
            self._cells = [rng.integers(size, size=_MAX_COLUMNS) for size in shape]
        areas, beneath = np.ones(1), np.ones((1, len(front)), np.bool_)
        for m, cells in enumerate(self._cells):
            areas = areas * widths[m][cells] * len(widths[m])
            beneath = beneath & (front[:, m] <= self._levels[m][cells, None])
        self._areas = (areas / len(areas)).astype(np.float32)
        # A column ends at the lowest point of the front that dominates its foot.
        tops = np.where(beneath, front[:, -1], np.inf).min(axis=1)
        self._tops = np.searchsorted(self._levels[-1], tops)

    def expected_gain(self, predictions: Sequence[Prediction]) -> Floats:
        *others, last = (
            p.chance_at_most(z) for p, z in zip(predictions, self._levels, strict=True)
        )
        integral = np.zeros((len(last) + 1, last.shape[1]), np.float32)
        np.cumsum(last * self._heights[:, None], axis=0, out=integral[1:])
        gains = integral[self._tops]
        for chances, cells in zip(others, self._cells, strict=True):
            gains *= chances[cells]
        return (self._areas @ gains).astype(np.float64)


def _lines(values: Floats, extent: float, reference: float, rng: np.random.Generator) -> Floats:
    least = values.min()
    if len(values) > _MAX_LINES:
        values = rng.choice(values, _MAX_LINES, replace=False)
    even = np.linspace(least, reference, _EVEN_LINES)
    return np.unique(np.concatenate([least - extent * _BELOW, values.clip(max=reference), even]))
