"""NSGA-III (Deb and Jain 2014), and Laukevičius's form with one elite for each ray (2019)."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from paretolab._errors import InputError
from paretolab._jit import compiled
from paretolab._limits import MAX_POPULATION
from paretolab._types import Bits, Floats, Ints
from paretolab.de.algorithm import Algorithm, Settings
from paretolab.de.algorithms.divisions import fitting_divisions, usual_pop_size
from paretolab.de.algorithms.genetic.base import Genetic, GeneticSettings, Selection
from paretolab.de.algorithms.genetic.loop import Selected, random_parents
from paretolab.de.monitoring.history import DiversityMonitor, LoopResult
from paretolab.de.numerics.dominance import front_ranks
from paretolab.de.numerics.indexing import compress
from paretolab.de.survival.crowding import fill_by_fronts
from paretolab.de.survival.nsga3.elites import apply_elites, new_elites
from paretolab.de.survival.nsga3.niching import (
    Rays,
    associate,
    fill_niches,
    new_rays,
    niche_entropy,
)
from paretolab.de.survival.nsga3.normalisation import normalised
from paretolab.problems.kernels.abi import Kernel
from paretolab.problems.problem import Problem
from paretolab.problems.suites.directions import direction_count, reference_directions


class Nsga3Settings(GeneticSettings):
    crossover_probability: float = Field(default=1.0, ge=0, le=1)
    crossover_eta: float = Field(default=30.0, ge=0, le=1000)
    divisions: int = Field(default=1, ge=1, le=MAX_POPULATION)
    inner_divisions: int = Field(default=0, ge=0, le=MAX_POPULATION)


class NSGA3(Genetic):
    """The genetic algorithm for many objectives, which spreads its members over reference rays.

    A ray is the paper's reference line, from the ideal point through a reference point.

    References
    ----------
    Deb, K. and Jain, H. (2014). An evolutionary many-objective optimization algorithm using
    reference-point-based nondominated sorting approach, part I: solving problems with box
    constraints. *IEEE Transactions on Evolutionary Computation* 18(4), 577-601.

    Das, I. and Dennis, J. E. (1998). Normal-boundary intersection: a new method for generating the
    Pareto surface in nonlinear multicriteria optimization problems. *SIAM Journal on Optimization*
    8(3), 631-657.
    """

    Settings: ClassVar[type[Settings]] = Nsga3Settings
    _history_names: ClassVar[tuple[str, ...]] = ("niche_entropy",)

    def __init__(self, problem: Problem, settings: Any, seed: int, budget: int) -> None:
        super().__init__(problem, settings, seed, budget)
        directions = reference_directions(self.n_obj, settings.divisions, settings.inner_divisions)
        self._rays = new_rays(directions)

    @classmethod
    def _defaults(cls, problem: Problem, given: dict[str, Any], batched: bool) -> dict[str, Any]:
        """Derive `pop_size` from the divisions if those are given, and otherwise the reverse."""
        n_obj = problem.n_obj
        defaults = {"pop_size": usual_pop_size(n_obj)} | super()._defaults(problem, given, batched)
        if "divisions" in given:
            layers = [_as_count(given.get(key), 0) for key in ("divisions", "inner_divisions")]
            count = min(direction_count(n_obj, *layers), MAX_POPULATION)
            return defaults | ({"pop_size": max(4, count + -count % 4)} if n_obj > 1 else {})
        outer, inner = fitting_divisions(
            n_obj, _as_count(given.get("pop_size"), defaults["pop_size"])
        )
        return defaults | {"divisions": outer, "inner_divisions": inner}

    @classmethod
    def _check(cls, problem: Problem, settings: Any) -> None:
        count = direction_count(problem.n_obj, settings.divisions, settings.inner_divisions)
        if count > MAX_POPULATION:
            raise InputError(
                f"these divisions give more than {MAX_POPULATION:,} directions in "
                f"{problem.n_obj} objectives. Use fewer divisions."
            )

    def _parents(self, n: int) -> Ints:
        draws = np.zeros(n) if self.violation.any() else self.rng.random(n)
        return random_parents(self.violation, draws, self.stream)

    def _selection(self) -> Selection:
        return niche_selection, (self._rays,)

    def _run_compiled(
        self, kernel: Kernel, limit: int, monitor: DiversityMonitor, history: Floats
    ) -> LoopResult:
        """Compiled code cannot use `rng`, so it draws ahead and takes back what was not used."""
        size, before = self.settings.pop_size, self.rng.bit_generator.state
        draws = self.rng.random((min(len(history), limit // size), size + size % 2))
        result, drawn = self._evolve(kernel, limit, monitor, history, draws)
        self.rng.bit_generator.state = before
        self.rng.random(draws[:drawn].shape)
        return result


@compiled
def niche_selection(F: Floats, size: int, rng_state: Bits, rays: Rays) -> Selected:
    return _select_by_niches(F, size, rng_state, rays)[0]


@compiled
def _select_by_niches(
    F: Floats, size: int, rng_state: Bits, rays: Rays
) -> tuple[Selected, Ints, Ints, Floats]:
    """Also return the rows that niching chose, every row's ray, and the ideal point."""
    ranks, fitness, front_size = front_ranks(F), np.empty(len(F)), 0
    keep, chosen = np.empty(len(F), np.bool_), np.empty(0, np.int64)
    for i in range(len(F)):
        fitness[i], keep[i] = ranks[i], True
        front_size += ranks[i] == 0
    points, ideal = normalised(F, ranks)
    ray, distance = associate(points, rays)
    if len(F) > size:
        keep, last, places = fill_by_fronts(ranks, size)
        chosen = fill_niches(keep, last, places, ray, distance, len(rays.vectors), rng_state)
        for row in chosen:
            keep[row] = True
    entropy = niche_entropy(compress(ray, keep), len(rays.vectors))
    return Selected(fitness, keep, min(front_size, size), entropy), chosen, ray, ideal


class EliteNSGA3(NSGA3):
    """NSGA3 in which each ray's elite can take a survivor's place (Laukevičius, not Ibrahim).

    References
    ----------
    Laukevičius, V. (2019). *Reference point-based evolutionary algorithms for many-objective
    optimization*. Master's thesis, Vilnius University.

    Deb, K. and Jain, H. (2014). An evolutionary many-objective optimization algorithm using
    reference-point-based nondominated sorting approach, part I: solving problems with box
    constraints. *IEEE Transactions on Evolutionary Computation* 18(4), 577-601.
    """

    _history_names = (*NSGA3._history_names, "elites_used", "elites_updated")

    def __init__(self, problem: Problem, settings: Any, seed: int, budget: int) -> None:
        super().__init__(problem, settings, seed, budget)
        self._compiled_batch_size = 0  # The loop has no step in which elites could take a place.
        self.elites = new_elites(len(self._rays.vectors), problem.n_var, self.n_obj)

    def _select(self, feasible: Ints, size: int) -> Selected:
        F = self.F.take(feasible, 0)
        selected, chosen, ray, ideal = _select_by_niches(F, size, self.stream, self._rays)
        if len(F) > size:
            np.minimum(self.elites.origin, ideal, out=self.elites.origin)
            rows, slots = feasible[chosen], ray[chosen]
            self._counts = apply_elites(
                self.X, self.F, rows, slots, self.elites, self._rays.vectors, self.stream
            )
        return selected

    def _end_generation(self) -> tuple[float, ...]:
        self._counts = (0, 0)
        return *super()._end_generation(), *self._counts

    def _front_size(self) -> int:
        return Algorithm._front_size(self)  # the elites have changed who dominates whom


def _as_count(value: Any, default: int) -> int:
    """Read a setting that is not validated yet. Validation reports a bad value later."""
    try:
        return min(max(int(value), 0), MAX_POPULATION)
    except (TypeError, ValueError, OverflowError):
        return default
