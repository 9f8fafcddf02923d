"""SPEA2 (Zitzler, Laumanns and Thiele 2001), with an archive as large as the population."""

import math
from typing import ClassVar

import numpy as np

from paretolab._jit import compiled, inner
from paretolab._types import Bits, Floats
from paretolab.de.algorithm import Settings
from paretolab.de.algorithms.genetic.base import Genetic, GeneticSettings, Selection
from paretolab.de.algorithms.genetic.loop import Selected
from paretolab.de.numerics.dominance import non_dominated
from paretolab.de.numerics.indexing import rows_where, take_rows
from paretolab.de.survival.fitness import fittest
from paretolab.de.survival.spea2.selection import spea2_survival
from paretolab.de.survival.spea2.strength import strength_fitness

_MIN_SPAN = 1e-6  # as a share of the whole range, in case the front is a single point


class Spea2Settings(GeneticSettings):
    normalize: bool = False


class SPEA2(Genetic):
    """The genetic algorithm that ranks by strength and thins its archive by distance.

    References
    ----------
    Zitzler, E., Laumanns, M. and Thiele, L. (2001). *SPEA2: Improving the strength Pareto
    evolutionary algorithm*. TIK-Report 103, ETH Zurich.
    """

    Settings: ClassVar[type[Settings]] = Spea2Settings

    def _selection(self) -> Selection:
        return strength_selection, (self.settings.normalize,)


@compiled
def strength_selection(F: Floats, size: int, rng_state: Bits, normalize: bool) -> Selected:
    points = _scaled_by_front(F) if normalize else F
    fitness, best = strength_fitness(points, int(math.sqrt(2 * size))), 0
    for value in fitness:
        best += value < 1
    if best > size:
        keep, front_size = spea2_survival(points, size, False)
    else:
        keep, front_size = fittest(fitness, min(size, len(F)))
    return Selected(fitness, keep, front_size, np.nan)


@compiled
def _scaled_by_front(F: Floats) -> Floats:
    """Divide each objective by its range over the non-dominated rows.

    The range over all rows would be stretched by a few poor offspring in every generation.
    """
    front, scaled = take_rows(F, rows_where(non_dominated(F))), np.empty(F.shape)
    for m in range(F.shape[1]):
        span = max(_range(front, m), _MIN_SPAN * _range(F, m))
        for i in range(len(F)):
            scaled[i, m] = F[i, m] / (span if span > 0 else 1.0)
    return scaled


@inner
def _range(F: Floats, m: int) -> float:
    low = high = F[0, m]
    for i in range(len(F)):
        low, high = min(low, F[i, m]), max(high, F[i, m])
    return high - low
