"""SPEA2 (Zitzler, Laumanns and Thiele 2001), with an archive as large as the population."""

import math
from typing import ClassVar

import numpy as np

from paretolab._types import Bools, Floats
from paretolab.de.algorithm import Settings
from paretolab.de.algorithms.genetic import Genetic, GeneticSettings
from paretolab.de.survival.spea2 import spea2_survival
from paretolab.de.survival.strength import strength_fitness


class Spea2Settings(GeneticSettings):
    normalize: bool = False


class SPEA2(Genetic):
    """The genetic algorithm that ranks by strength and thins its archive by distance."""

    Settings: ClassVar[type[Settings]] = Spea2Settings

    def _fitness(self, F: Floats, size: int) -> Floats:
        return strength_fitness(F, math.isqrt(2 * size), self.settings.normalize)

    def _survival(self, F: Floats, size: int) -> tuple[Bools, int]:
        if np.count_nonzero(self._feasible_fitness < 1) > size:
            return spea2_survival(F, size, self.settings.normalize)
        return super()._survival(F, size)
