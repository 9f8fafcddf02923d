"""The stepping loop: one algorithm on one problem, pausable after any evaluation.

A mark is a number of evaluations at which the caller wants a result. A run never shortens a
generation to meet one. A snapshot in mid-generation instead finishes a copy of the algorithm with
the trials evaluated so far. Marks, checkpoints and the budget therefore cannot change the search.
"""

import copy
import functools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretolab._errors import InputError
from paretolab._released import with_unstated
from paretolab._types import Bools, Floats
from paretolab.de.algorithm import Algorithm
from paretolab.de.engine.batch import Batch, proposed_batch
from paretolab.de.engine.checkpoint import (
    AlgorithmState,
    State,
    restore_attributes,
    save_attributes,
)
from paretolab.de.engine.initial import Initial, fittest, initial_batch, seed_for
from paretolab.de.engine.snapshot import Snapshot
from paretolab.de.monitoring.every_point import EveryPoint
from paretolab.de.monitoring.history import (
    EVALUATIONS,
    GENERATION,
    History,
    measure_population,
    new_monitor,
)
from paretolab.de.monitoring.stagnation import Stagnation
from paretolab.de.numerics.dominance import best_members
from paretolab.de.population import UNCALLED, mark_invalid
from paretolab.de.registry import AlgorithmSpec
from paretolab.problems.kernels.abi import call_kernel
from paretolab.problems.kernels.from_python import PythonKernel
from paretolab.problems.problem import Problem
from paretolab.problems.stochastic import Numbering

# It is told the points that Python has evaluated, their F and violation, and the seconds for all.
Observer = Callable[[Floats, Floats, Floats, float], None]
_MAX_GENERATIONS = 64  # in one compiled call


class Run:
    """One seeded run. Drive it with `advance`, or evaluate for it with `ask` and `tell`."""

    def __init__(
        self,
        problem: Problem,
        spec: AlgorithmSpec,
        seed: int,
        budget: int,
        *,
        initial: Initial = None,
        stagnation: Stagnation | None = None,
    ) -> None:
        seed = seed_for(seed, initial)
        self._problem, self._seed, self._budget = problem, seed, budget
        self._space, self._stagnation = problem._search_space(), stagnation
        self._halted: str | None = None
        self.observer: Observer | None = None
        self._every_point = EveryPoint(problem.n_obj) if problem._scores_every_point else None
        self._settings = spec.kind.Settings(**with_unstated(spec.name, spec.settings))
        self._algorithm = spec.kind(problem, self._settings, seed, budget)
        self._algorithm_state = AlgorithmState(self._algorithm, problem)
        self._kernel = problem.kernel()
        self._batch: Batch | None = initial_batch(self._algorithm, problem, initial)
        self._history = History(spec.kind._history_names, list(problem.maximize))
        self.history_names = self._history.names
        self._chunk_size = 1
        vectorized = problem.prefers_batches and self._kernel is None
        self._whole_batches = vectorized and self._algorithm._compiled_batch_size != 1
        # The public numbers and arrays below are the run's own part of a checkpoint.
        self.evaluations = self.invalid = 0
        self.boundary = 0  # the evaluations at the end of the last complete generation
        self.generation = -1  # the last complete one; the initial population is generation 0
        self.converged = False
        self._set_initial_range(np.zeros(problem.n_var))
        if self._batch.done:  # The user knows the values of some initial points, or of all.
            self._record(self._batch, *self._batch.slots(0))

    @property
    def function_seed(self) -> int:
        """The seed behind a stochastic function's draws."""
        return self._seed

    @property
    def budget(self) -> int:
        return self._budget

    @property
    def finished_evaluations(self) -> int:
        """`evaluations`, and those that have ended ahead of their turn."""
        return self.evaluations + self._early_totals()[0]

    @property
    def has_result(self) -> bool:
        return self.generation >= 0 or len(self._evaluated_part()[0]) > 0

    @property
    def max_members(self) -> int:
        return self._settings.pop_size

    @property
    def finished(self) -> bool:
        return self.reached(self._budget)

    @property
    def stop_reason(self) -> str | None:
        if self.converged:
            return "diversity"
        return self._halted or ("budget" if self.finished else None)

    def halt(self, reason: str) -> None:
        """End the run here, unless it has ended."""
        if not self.finished:
            self._halted = reason

    def reached(self, mark: int) -> bool:
        """Return whether the run has reached this number of evaluations, or has stopped."""
        counted = self.boundary if self._settings.whole_generations else self.evaluations
        return self.converged or self._halted is not None or counted >= min(mark, self._budget)

    def advance(
        self,
        *,
        mark: int | None = None,
        generation: int | None = None,
        seconds: float = 0.25,
    ) -> None:
        """Run until `mark` evaluations, the end of `generation`, or about `seconds` from now."""
        mark = self._budget if mark is None else min(mark, self._budget)
        last_generation = math.inf if generation is None else generation
        deadline = time.monotonic() + seconds
        while not self.reached(mark) and self.generation < last_generation:
            self._step(mark, last_generation)
            if time.monotonic() >= deadline:
                return

    def ask(self) -> Floats:
        """Return the points that await evaluation. There are none once the run is finished."""
        if self.finished:
            return np.empty((0, self._problem.n_var))
        return self._space.decode(self._pending().waiting(self._evaluations_allowed(self._budget)))

    def tell(self, F: Floats, violation: Floats) -> None:
        """Record the minimised values of the first `len(F)` points that `ask` returns."""
        batch = self._pending()
        own_F, own_violation = batch.slots(len(F))
        own_F[:], own_violation[:] = F, violation
        self._record(batch, own_F, own_violation)

    def snapshot(self) -> Snapshot:
        """Return the result that the run would have if its budget ended now."""
        algorithm, generation, row = self._algorithm, self.generation, None
        if not self.has_result:
            raise InputError("Nothing has been evaluated yet, so there is no result.")
        evaluated, (early, early_invalid) = self._evaluated_part(), self._early_totals()
        if self.evaluations > self.boundary or len(evaluated[0]):
            algorithm, generation = copy.deepcopy(algorithm), generation + 1
            if len(evaluated[0]):
                self._pass_to_algorithm(algorithm, *evaluated)
            row = self._history.for_user(self._finish_and_measure(algorithm)[0])[0]
            row[EVALUATIONS] += early
        X, F, violation, members = algorithm._snapshot_members()
        X, F, violation = (np.array(part, np.float64, order="C") for part in (X, F, violation))
        X = X if self._space.plain else self._space.decode(X)
        front = _result_mask(X, F, violation)
        if self._problem._model:
            F[F == UNCALLED] = np.nan
        return Snapshot(
            X=X,
            F=np.where(self._problem.maximize, -F, F),
            violation=violation,
            front=front,
            members={name: values.copy() for name, values in members.items()},
            evaluations=self.evaluations + early,
            invalid=self.invalid + early_invalid,
            generation=generation,
            history_row=row,
        )

    def scores_of_every_point(self) -> dict[str, float]:
        """Return the scores that depend on more than the result. Most problems have none."""
        if self._every_point is None:
            return {}
        return self._problem._scores_of_every_point(self._every_point.non_dominated())

    def take_history(self) -> Floats:
        """Return the history of the generations completed since the last call."""
        return self._history.take()

    def state(self) -> State:
        """Return a checkpoint, which `restore` loads into a new run with the same arguments."""
        state = save_attributes(self, "run.") | self._algorithm_state.save()
        if self._stagnation:
            state |= save_attributes(self._stagnation, "stagnation.")
        if self._every_point:
            state["every_point"] = self._every_point.non_dominated()
        return state if self._batch is None else state | save_attributes(self._batch, "batch.")

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        restore_attributes(self, "run.", state)
        self._algorithm_state.restore(state)
        if self._stagnation:
            restore_attributes(self._stagnation, "stagnation.", state)
            self._halted = "stalled" if self._stagnation.stalled else None
        if self._every_point:
            self._every_point.add(state["every_point"])
        self._history.take()  # Known initial points may have left a row.
        self._set_initial_range(self.initial_range)
        self._batch = None
        if "batch.X" in state:
            self._batch = Batch(state["batch.X"], self._problem.n_obj)
            restore_attributes(self._batch, "batch.", state)

    def _set_initial_range(self, initial_range: Floats) -> None:
        self.initial_range = initial_range
        self._monitor = new_monitor(initial_range, self._settings)

    def _evaluations_allowed(self, mark: int) -> int:
        return 2**62 if self._settings.whole_generations else mark - self.evaluations

    def _pending(self) -> Batch:
        if self._batch is None:
            self._batch = proposed_batch(self._algorithm, self._space)
        return self._batch

    def _evaluated_part(self) -> tuple[Floats, Floats, Floats]:
        """Return a copy of the rows of the current batch that have their values."""
        batch = self._batch or Batch(np.empty((0, self._problem.n_var)), self._problem.n_obj)
        X, F, violation = batch.evaluated()
        return X.copy(), F.copy(), violation.copy()

    def _early_totals(self) -> tuple[int, int]:
        """Return the number of values that are not counted yet, and how many are invalid."""
        return 0, 0

    def _step(self, mark: int, last_generation: float) -> None:
        """Evaluate some points, in the fastest way that the problem and the algorithm allow."""
        allowed = self._evaluations_allowed(mark)
        if self._whole_batches:
            self.tell(*self._evaluate(self._pending().waiting(allowed)))
        else:
            # The chunk doubles while it is quick. A slow function is thus called for one point at a
            # time, and the run can pause between the calls.
            started, before = time.monotonic(), self.evaluations
            limit = min(allowed, self._chunk_size)
            if self._can_run_compiled(limit):
                self._run_compiled(limit, mark, last_generation)
            else:
                self._evaluate_chunk(limit)
            quick = time.monotonic() - started < 0.05
            self._chunk_size = 2 * (self.evaluations - before) + 1 if quick else 1

    def _evaluate(self, X: Floats) -> tuple[Floats, Floats]:
        started, X = time.perf_counter(), X if self._space.plain else self._space.decode(X)
        F, violation, _ = self._problem._evaluate_numbered(
            X, Numbering(self._seed, self.evaluations)
        )
        if self.observer:
            self.observer(X, F, violation, time.perf_counter() - started)
        return F, violation

    def _evaluate_chunk(self, limit: int) -> None:
        batch = self._pending()
        X = batch.waiting(limit)
        F, violation = batch.slots(len(X))
        # Compiled code gives no traceback, so after an error the call is repeated from Python.
        if self._kernel is None or call_kernel(*self._kernel, X, F, violation):
            F[:], violation[:] = self._evaluate(X)
        self._record(batch, F, violation)

    def _can_run_compiled(self, limit: int) -> bool:
        """A Python function uses the compiled loop only if that evaluates one point at a time."""
        if self._problem._rng_takers or self._problem._model:  # It cannot number or decode points.
            return False
        batch_size = self._algorithm._compiled_batch_size
        return self._batch is None and 0 < batch_size <= (limit if self._kernel else 1)

    def _run_compiled(self, limit: int, mark: int, last_generation: float) -> None:
        """Call the algorithm's compiled loop, and record its evaluations and generations."""
        algorithm, kernel = self._algorithm, self._kernel or self._python_kernel.kernel
        # A Python function may turn slow at any time, and gains nothing from longer calls.
        many = self._kernel and not self._stagnation
        generations = int(min(last_generation - self.generation, _MAX_GENERATIONS)) if many else 1
        if mark - self.evaluations >= algorithm._compiled_batch_size:
            limit = min(limit, mark - self.evaluations)
        else:  # `whole_generations` is set, and this generation passes the mark
            generations = 1
        rows = np.empty((generations, self._history.width))
        limit -= limit % algorithm._compiled_batch_size
        started = time.perf_counter()
        result = algorithm._run_compiled(kernel, limit, self._monitor, rows)
        if self._kernel is None:
            evaluated = self._python_kernel.take_evaluated()
            if self._every_point:
                self._every_point.add(evaluated[1])
            if self.observer:
                self.observer(*evaluated, time.perf_counter() - started)
        if completed := result.generations:
            rows[:completed, GENERATION] = np.arange(1, completed + 1) + self.generation
            rows[:completed, EVALUATIONS] += self.evaluations
            self._add_history(rows[:completed], result.converged)
        self._count(result.evaluations, result.invalid)
        if result.failed:
            self._batch = Batch(algorithm._failed_points().copy(), self._problem.n_obj)
            if self._kernel is None:
                self._python_kernel.reraise()
        elif self.evaluations > self.boundary and not algorithm._mid_generation():
            self._end_generation()

    @functools.cached_property
    def _python_kernel(self) -> PythonKernel:
        return PythonKernel(self._problem)

    def _count(self, evaluations: int, invalid: int) -> None:
        self.evaluations += evaluations
        self.invalid += invalid

    def _count_values(self, F: Floats, violation: Floats) -> None:
        """Count new values, and bring them in place into the form that algorithms take."""
        if self._every_point:
            self._every_point.add(F)
        self._fill_uncalled(F, violation)
        self._count(len(F), mark_invalid(F, violation))

    def _fill_uncalled(self, F: Floats, violation: Floats) -> None:
        if self._problem._model:
            F[np.isnan(F[:, 0]) & (violation > 0) & (violation < np.inf)] = UNCALLED

    def _record(self, batch: Batch, F: Floats, violation: Floats) -> None:
        """Count new values, and pass the batch to the algorithm once it is complete."""
        self._count_values(F, violation)
        batch.done += len(F)
        if batch.done == len(batch.X):
            self._batch = None
            self._pass_to_algorithm(self._algorithm, batch.X, batch.F, batch.violation)
            if not self._algorithm._mid_generation():
                self._end_generation()

    def _pass_to_algorithm(
        self, algorithm: Algorithm, X: Floats, F: Floats, violation: Floats
    ) -> None:
        if self.generation < 0:
            if len(X) > algorithm._most_initial_points():
                X, F, violation = fittest(X, F, violation, algorithm._most_initial_points())
            self._set_initial_range(np.ptp(X, axis=0))
            algorithm.start(X, F, violation)
        else:
            algorithm.accept(X, F, violation)

    def _end_generation(self) -> None:
        self._add_history(*self._finish_and_measure(self._algorithm))

    def _add_history(self, rows: Floats, converged: bool) -> None:
        self._history.add(rows)
        self.generation += len(rows)
        self.boundary = int(rows[-1, EVALUATIONS])
        self.converged = converged
        if self._stagnation:
            self._stagnation.update(*self._algorithm._snapshot_members()[1:3], self.boundary)
            if self._stagnation.stalled:
                self._halted = "stalled"

    def _finish_and_measure(self, algorithm: Algorithm) -> tuple[Floats, bool]:
        """End the generation. Return its row of history, and whether it has converged."""
        extra = algorithm._end_generation()
        counts = self.generation + 1, self.evaluations, algorithm._front_size()
        row = np.array((*counts, 0.0, 0.0, 0.0, *extra))
        return row[None], measure_population(row, *algorithm._population(), self._monitor)


def _result_mask(X: Floats, F: Floats, violation: Floats) -> Bools:
    """Mark the best members that have finite values. Of equal points, only the first is marked."""
    best = np.flatnonzero(best_members(F, violation) & np.isfinite(violation))
    mask = np.zeros(len(X), np.bool_)
    mask[list({X[i].tobytes(): i for i in best[::-1]}.values())] = True
    return mask
