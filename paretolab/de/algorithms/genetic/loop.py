"""The compiled loop of the genetic algorithms, which runs many generations in one call."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from paretolab._jit import compiled
from paretolab._types import Bits, Bools, Floats, Ints
from paretolab.de.monitoring.history import (
    EVALUATIONS,
    FIRST_EXTRA,
    FRONT_SIZE,
    DiversityMonitor,
    LoopResult,
    measure_population,
)
from paretolab.de.numerics.dominance import best_rows
from paretolab.de.numerics.indexing import compress, stacked, take, take_rows, zero_rows
from paretolab.de.operators.bounds import Box, confine_rows
from paretolab.de.operators.genetic import GeneticParameters, make_offspring, tournament_winners
from paretolab.de.population import mark_invalid
from paretolab.de.survival.feasibility import survival_candidates
from paretolab.problems.kernels.abi import Kernel, call_kernel


class Selected(NamedTuple):
    """What `selection(F, size, rng_state, *options)` makes of the feasible members."""

    fitness: Floats  # Lower is better, and a value below 1 means non-dominated.
    keep: Bools  # It marks `size` survivors, or all if there are no more.
    front_size: int  # The number of non-dominated survivors, if some members had to go.
    statistic: float  # It goes into the history, if the algorithm has a column for it.


class Population(NamedTuple):
    X: Floats
    F: Floats
    violation: Floats
    fitness: Floats
    front_size: int


@compiled
def survivors(population: Population, selected: Selected, size: int) -> Population:
    """Keep the selected members or, if too few are feasible, the `size` least violating."""
    X, F, violation, _, _ = population
    feasible, rows = zero_rows(violation), survival_candidates(violation, size)
    fitness = np.zeros(len(X))
    for k in range(len(feasible)):
        fitness[feasible[k]] = selected.fitness[k]
    truncated = len(rows) > size
    if truncated:
        rows = compress(rows, selected.keep)
    F, violation = take_rows(F, rows), take(violation, rows)
    front_size = selected.front_size if truncated else len(best_rows(F, violation))
    return Population(take_rows(X, rows), F, violation, take(fitness, rows), front_size)


@compiled
def none_feasible() -> Selected:
    return Selected(np.zeros(0), np.zeros(0, np.bool_), 0, np.nan)


@compiled
def random_parents(violation: Floats, draws: Floats, rng_state: Bits) -> Ints:
    """Choose parents by uniform `draws` if all members are feasible, and else by violation."""
    if len(zero_rows(violation)) < len(violation):
        return tournament_winners(violation, np.zeros(len(violation)), len(draws), rng_state)
    parents = np.empty(len(draws), np.int64)
    for k in range(len(draws)):
        parents[k] = int(draws[k] * len(violation))
    return parents


@functools.cache
def generation_loop(selection: Callable[..., Selected]) -> Callable[..., Any]:
    def evolve(
        population: Population,
        size: int,
        parameters: GeneticParameters,
        box: Box,
        options: tuple[Any, ...],
        draws: Floats,
        rng_state: Bits,
        kernel: Kernel,
        monitor: DiversityMonitor,
        history: Floats,
    ) -> tuple[Population, Floats, int, LoopResult]:
        """Run a generation for each row of `history`; see `Algorithm._run_compiled`.

        Parents are chosen by fitness if `draws` is empty, and else by `random_parents`. Returns
        the population, the last offspring, and the number of rows of `draws` that were used.
        """
        X, F, violation = np.empty((0, 0)), np.empty((size, population.F.shape[1])), np.empty(size)
        invalid = completed = drawn = 0
        failed = converged = False
        while completed < len(history) and not converged:
            if len(draws):
                parents = random_parents(population.violation, draws[drawn], rng_state)
                drawn += len(zero_rows(population.violation)) == len(population.X)
            else:
                count = size + size % 2
                parents = tournament_winners(
                    population.violation, population.fitness, count, rng_state
                )
            X = make_offspring(population.X, parents, parameters, box, rng_state)[:size]
            confine_rows(X, box)
            if call_kernel(kernel.address, kernel.parameters, kernel.scratch, X, F, violation):
                failed = True
                break
            invalid += mark_invalid(F, violation)

            both = _joined(population, X, F, violation)
            feasible, selected = zero_rows(both.violation), none_feasible()
            if len(feasible):
                selected = selection(take_rows(both.F, feasible), size, rng_state, *options)
            population = survivors(both, selected, size)

            row, completed = history[completed], completed + 1
            row[EVALUATIONS], row[FRONT_SIZE] = completed * size, population.front_size
            converged = measure_population(
                row, population.X, population.F, population.violation, monitor
            )
            if len(row) > FIRST_EXTRA:
                row[FIRST_EXTRA] = selected.statistic
        result = LoopResult(completed * size, invalid, completed, converged, failed)
        return population, X, drawn, result

    # The disk cache tells the loops apart by name.
    evolve.__name__ = evolve.__qualname__ = f"evolve_with_{selection.__name__}"
    return compiled(evolve)


@compiled
def _joined(parents: Population, X: Floats, F: Floats, violation: Floats) -> Population:
    violations = np.empty(len(parents.X) + len(X))
    for i in range(len(violations)):
        violations[i] = (
            parents.violation[i] if i < len(parents.X) else violation[i - len(parents.X)]
        )
    return Population(stacked(parents.X, X), stacked(parents.F, F), violations, parents.fitness, 0)
