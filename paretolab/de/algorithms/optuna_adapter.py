"""An adapter that runs Optuna's samplers through a study's `ask` and `tell`."""

import contextlib
import copy
import re
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from paretolab._errors import InputError, suggest
from paretolab._types import Floats
from paretolab.de.algorithm import Algorithm
from paretolab.de.algorithms.sequential import Sequential
from paretolab.de.population import have_values
from paretolab.problems.interface import Interface
from paretolab.problems.problem import Problem

_INITIAL_POINTS = 10  # The number of Optuna's first trials that are random.


class _Optuna(Sequential):
    """Optuna sees a choice as categorical, and any other variable by its code."""

    resumable = False
    _sampler: ClassVar[str]

    def __init__(self, problem: Problem, settings: Any, seed: int, budget: int) -> None:
        import optuna

        super().__init__(problem, settings, seed, budget)
        self._choices, self._constrained = (
            Interface(problem).search_space().choices(),
            problem.constrained,
        )
        self._distributions = {str(j): self._distribution(j) for j in range(problem.n_var)}
        sampler = getattr(optuna.samplers, self._sampler)(seed=seed % 2**32, **self._options())
        with _quietly():
            self._study = optuna.create_study(directions=["minimize"] * self.n_obj, sampler=sampler)
        self._trials: dict[int, tuple[Any, Floats]] = {}  # Pending trials, with their points.
        self._batch: list[int] = []

    def _options(self) -> dict[str, Any]:
        return {}

    @classmethod
    def _check(cls, problem: Problem, settings: Any) -> None:
        if find_spec("optuna") is None or not hasattr(__import__("optuna").Trial, "set_constraint"):
            raise InputError('it needs Optuna 5 or later: pip install "optuna>=5"')

    def _distribution(self, j: int) -> Any:
        from optuna import distributions

        if j in self._choices:
            return distributions.CategoricalDistribution(self._choices[j].tolist())
        if j in self._box.integers:
            return distributions.IntDistribution(int(self.lower[j]), int(self.upper[j]))
        return distributions.FloatDistribution(self.lower[j], self.upper[j])

    def _initial_points(self) -> Floats:
        return self._ask_batch(_INITIAL_POINTS)

    def propose(self) -> Floats:
        return self._ask_batch(self._batch_size)

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        super().accept(X, F, violation)
        for k in range(len(X) if self._study else 0):
            self._tell(
                self._batch[k] if k < len(self._batch) else None, X[[k]], F[[k]], violation[[k]]
            )

    def _propose_one(self, number: int) -> tuple[Floats, Floats]:
        return self._ask_batch(1)[0], np.array(self._batch, np.float64)

    def _accept_one(self, X: Floats, F: Floats, violation: Floats, origin: Floats | None) -> None:
        self._batch = [] if origin is None else [int(origin[0])]
        self.accept(X, F, violation)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Optuna":
        # A sampler may hold locks, which cannot be copied, and a snapshot needs no study.
        duplicate = copy.copy(self)
        vars(duplicate).update(copy.deepcopy(vars(self) | {"_study": None, "_trials": {}}, memo))
        return duplicate

    def _ask_batch(self, n: int) -> Floats:
        self._batch = [self._ask() for _ in range(n)]
        return np.array([self._trials[number][1] for number in self._batch])

    def _ask(self) -> int:
        with _quietly():
            trial = self._study.ask(self._distributions)
        self._trials[trial.number] = trial, np.array([*map(trial.params.get, self._distributions)])
        return int(trial.number)

    def _tell(self, number: int | None, X: Floats, F: Floats, violation: Floats) -> None:
        """If another point was evaluated than the one asked for, it gets a trial of its own."""
        from optuna.trial import TrialState

        with _quietly():
            if number is not None and not np.array_equal(self._trials[number][1], X[0]):
                self._study.tell(self._trials.pop(number)[0], state=TrialState.FAIL)
                number = None
            if number is None:
                values = [
                    int(x) if j in self._box.integers else x for j, x in enumerate(X[0].tolist())
                ]
                self._study.enqueue_trial(dict(zip(self._distributions, values, strict=True)))
                number = self._ask()
            trial, _ = self._trials.pop(number)
            if violation[0] == np.inf:
                self._study.tell(trial, state=TrialState.FAIL)
                return
            if self._constrained:
                trial.set_constraint("violation", violation[0])
            # A point whose function was not called is given the worst values so far.
            known = self.all_F[have_values(self.all_F, self.all_violation)]
            worst = known.max(axis=0) if len(known) else np.zeros(self.n_obj)
            self._study.tell(trial, np.where(have_values(F, violation), F[0], worst).tolist())


class TPE(_Optuna):
    """Optuna's default, the tree-structured Parzen estimator."""

    _sampler = "TPESampler"


class GP(_Optuna):
    """Optuna's Gaussian process sampler."""

    _sampler = "GPSampler"

    @classmethod
    def _check(cls, problem: Problem, settings: Any) -> None:
        super()._check(problem, settings)
        if find_spec("torch") is None:
            raise InputError('it needs torch: pip install torch. "Bayesian" does without.')


class NSGAII(_Optuna):
    """Optuna's NSGA-II. Its population is `pop_size`, by default Optuna's 50."""

    _sampler = "NSGAIISampler"

    @classmethod
    def _defaults(cls, problem: Problem, given: dict[str, Any], batched: bool) -> dict[str, Any]:
        return {"pop_size": 50} | super()._defaults(problem, given, batched)

    def _options(self) -> dict[str, Any]:
        return {"population_size": self.settings.pop_size}


def optuna_algorithm(name: str) -> type[Algorithm]:
    """The class for a name, in any letter case and punctuation: "tpe", "NSGA-II", "GPSampler"."""
    kinds = {kind.__name__: kind for kind in (TPE, GP, NSGAII)}
    plain = re.sub("2$", "II", re.sub(r"[^A-Z0-9]|SAMPLER$", "", name.upper()))
    if plain not in kinds:
        raise InputError(f"Unknown algorithm 'optuna:{name}'. {suggest(plain, kinds)}")
    return kinds[plain]


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Optuna would log each trial. The user's own setting comes back afterwards."""
    from optuna import logging

    level = logging.get_verbosity()
    logging.set_verbosity(logging.ERROR)
    try:
        yield
    finally:
        logging.set_verbosity(level)
