"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002)."""

import numpy as np

from paretolab._jit import compiled
from paretolab._types import Bits, Floats
from paretolab.de.algorithms.genetic.base import Genetic, Selection
from paretolab.de.algorithms.genetic.loop import Selected
from paretolab.de.survival.fitness import crowded_ranks, fittest


class NSGA2(Genetic):
    """The genetic algorithm that ranks by front, then by crowding distance.

    References
    ----------
    Deb, K., Pratap, A., Agarwal, S. and Meyarivan, T. (2002). A fast and elitist multiobjective
    genetic algorithm: NSGA-II. *IEEE Transactions on Evolutionary Computation* 6(2), 182-197.
    """

    def _selection(self) -> Selection:
        return crowded_selection, ()


@compiled
def crowded_selection(F: Floats, size: int, rng_state: Bits) -> Selected:
    fitness = crowded_ranks(F, size)
    keep, front_size = fittest(fitness, min(size, len(F)))
    return Selected(fitness, keep, front_size, np.nan)
