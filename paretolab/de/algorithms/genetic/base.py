"""The base class of NSGA2, SPEA2 and NSGA3, which select survivors from parents and offspring."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from paretolab._types import Floats, Ints
from paretolab.de.algorithm import Algorithm, Settings
from paretolab.de.algorithms.genetic.loop import (
    Population,
    Selected,
    generation_loop,
    none_feasible,
    survivors,
)
from paretolab.de.monitoring.history import DiversityMonitor, LoopResult
from paretolab.de.operators.genetic import GeneticParameters, make_offspring, tournament_winners
from paretolab.problems.kernels.abi import Kernel
from paretolab.problems.problem import Problem

Selection = tuple[Callable[..., Selected], tuple[Any, ...]]


class GeneticSettings(Settings):
    crossover_probability: float = Field(default=0.9, ge=0, le=1)
    crossover_eta: float = Field(default=15.0, ge=0, le=1000)
    mutation_probability: float = Field(ge=0, le=1)
    mutation_eta: float = Field(default=20.0, ge=0, le=1000)


class Genetic(Algorithm):
    """A (μ + λ) genetic algorithm. Subclasses define the selection."""

    Settings: ClassVar[type[Settings]] = GeneticSettings

    def __init__(self, problem: Problem, settings: Any, seed: int, budget: int) -> None:
        super().__init__(problem, settings, seed, budget)
        self._parameters = GeneticParameters(
            *(getattr(settings, name) for name in GeneticParameters._fields)
        )
        self._compiled_batch_size = settings.pop_size
        self.fitness = np.zeros(0)
        self.front_size = 0

    @classmethod
    def _defaults(cls, problem: Problem, given: dict[str, Any], batched: bool) -> dict[str, Any]:
        free = max(2, int(np.count_nonzero(problem.lower < problem.upper)))
        return super()._defaults(problem, given, batched) | {"mutation_probability": 1 / free}

    def _selection(self) -> Selection:
        """Return the compiled selection among feasible members, and its options."""
        raise NotImplementedError

    def _select(self, feasible: Ints, size: int) -> Selected:
        selection, options = self._selection()
        return selection(self.F.take(feasible, 0), size, self.stream, *options)

    def _parents(self, n: int) -> Ints:
        """Return the rows of `n` parents. Consecutive ones are mated."""
        return tournament_winners(self.violation, self.fitness, n, self.stream)

    def propose(self) -> Floats:
        size = self.settings.pop_size
        parents = self._parents(size + size % 2)
        return make_offspring(self.X, parents, self._parameters, self._box, self.stream)[:size]

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        self.X, self.F = np.concatenate((self.X, X)), np.concatenate((self.F, F))
        self.violation = np.concatenate((self.violation, violation))

    def _propose_one(self, number: int) -> tuple[Floats, Floats]:
        twins = make_offspring(self.X, self._parents(2), self._parameters, self._box, self.stream)
        return twins[0], np.empty(0)

    def _accept_one(self, X: Floats, F: Floats, violation: Floats, origin: Floats | None) -> None:
        self.accept(X, F, violation)

    def _end_generation(self) -> tuple[float, ...]:
        size, feasible = (
            min(self.settings.pop_size, len(self.X)),
            (self.violation == 0).nonzero()[0],
        )
        selected = self._select(feasible, size) if len(feasible) else none_feasible()
        self._adopt(survivors(self._as_population(), selected, size))
        return (selected.statistic,) if self._history_names else ()

    def _run_compiled(
        self, kernel: Kernel, limit: int, monitor: DiversityMonitor, history: Floats
    ) -> LoopResult:
        return self._evolve(kernel, limit, monitor, history, np.empty((0, 0)))[0]

    def _evolve(
        self, kernel: Kernel, limit: int, monitor: DiversityMonitor, history: Floats, draws: Floats
    ) -> tuple[LoopResult, int]:
        (selection, options), size = self._selection(), self.settings.pop_size
        population, self._offspring, drawn, result = generation_loop(selection)(
            self._as_population(), size, self._parameters, self._box, options, draws, self.stream,
            kernel, monitor, history[: limit // size],
        )  # fmt: skip
        self._adopt(population)
        return result, drawn

    def _failed_points(self) -> Floats:
        return self._offspring

    def _as_population(self) -> Population:
        return Population(self.X, self.F, self.violation, self.fitness, self.front_size)

    def _adopt(self, population: Population) -> None:
        self.X, self.F, self.violation, self.fitness, self.front_size = population

    def _front_size(self) -> int:
        return self.front_size
