"""The generation that DE, DEMO, DEMOwSA and GDE3 share: vary, admit, then survive."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from paretolab._errors import InputError
from paretolab._types import Bools, Floats, Ints
from paretolab.de.algorithm import Algorithm, Settings
from paretolab.de.box import BOUND_HANDLING
from paretolab.de.dominance import best_members
from paretolab.de.stream import shuffle
from paretolab.de.survival.feasibility import feasible_first
from paretolab.de.trials import (
    Acceptance,
    Members,
    admit_trials,
    build_trials,
    compact,
    new_members,
    run_trials,
)
from paretolab.de.variation import DONORS, MUTATIONS, Variation, new_workspace
from paretolab.problems.kernel import Kernel
from paretolab.problems.problem import Problem

Strategy = Literal[
    "rand/1/bin", "best/1/bin", "rand-to-best/1/bin", "rand/2/bin", "best/2/bin",
    "rand/1/exp", "best/1/exp", "rand-to-best/1/exp", "rand/2/exp", "best/2/exp",
]  # fmt: skip
Updating = Literal["immediate", "deferred"]


class DifferentialSettings(Settings):
    F: float = Field(default=0.5, gt=0, le=2)
    CR: float = Field(default=0.9, ge=0, le=1)
    strategy: Strategy = "rand/1/bin"
    bound_handling: Literal["clip", "random", "reflect", "midpoint"] = "clip"
    updating: Updating = "deferred"


def _mutation(strategy: str) -> int:
    return MUTATIONS.index(strategy.rpartition("/")[0])


class Differential(Algorithm):
    """Subclasses choose the settings, the acceptance rule and the survival."""

    Settings: ClassVar[type[Settings]] = DifferentialSettings
    _history_names = ("scale_factor", "crossover_rate", "replacements")

    def __init__(self, problem: Problem, settings: Any, seed: int, budget: int) -> None:
        super().__init__(problem, settings, seed, budget)
        self._how, self._rule = self._variation(), self._acceptance()
        self._work = new_workspace(self._how.mutation, problem.n_var)
        self._immediate = settings.updating == "immediate"
        self._follows_best = "best" in settings.strategy
        self.members = new_members(2 * settings.pop_size, problem.n_var, problem.n_obj)
        self.members.control[:] = settings.F, settings.CR
        self.trial_control = np.zeros((settings.pop_size, 2))
        self._trials = new_members(settings.pop_size, problem.n_var, problem.n_obj)
        self.targets = np.arange(settings.pop_size)
        self.leaders: Ints = np.zeros(0, np.int64)
        self.wins = np.zeros(3)
        self.size = self.tried = self.front_size = 0

    def _variation(self) -> Variation:
        strategy, handling = self.settings.strategy, self.settings.bound_handling
        return Variation(
            _mutation(strategy), strategy.endswith("exp"), BOUND_HANDLING.index(handling)
        )

    def _acceptance(self) -> Acceptance:
        return Acceptance(opponent=0, equal_replaces=True)

    def _survival(self, F: Floats, size: int) -> tuple[Bools, int]:
        raise NotImplementedError

    @classmethod
    def _check(cls, problem: Problem, settings: Any) -> None:
        least = DONORS[_mutation(settings.strategy)] + 1
        if settings.pop_size < least:
            raise InputError(
                f"pop_size = {settings.pop_size} is too small for {settings.strategy}. "
                f"It must be at least {least}."
            )

    def start(self, X: Floats, F: Floats, violation: Floats) -> None:
        self.size = len(X)
        for own, given in zip(self._population(), (X, F, violation), strict=True):
            own[:] = given

    def propose(self) -> Floats:
        targets = self.targets[self.tried : self.tried + 1] if self._immediate else self.targets
        trials = self._trial_buffer()
        build_trials(
            self.members, self.size, trials, targets, self.leaders, self._how, self._box,
            self._work, self.stream,
        )  # fmt: skip
        return trials.X[: len(targets)]

    def accept(self, X: Floats, F: Floats, violation: Floats) -> None:
        trials = Members(X, F, violation, self.trial_control)
        targets = self.targets[self.tried : self.tried + len(X)]
        self.size = admit_trials(self.members, self.size, trials, targets, self._rule, self.wins)
        self.tried += len(X)

    def _trial_buffer(self) -> Members:
        if self._trials.control is not self.trial_control:  # after a restore
            self._trials = self._trials._replace(control=self.trial_control)
        return self._trials

    def _sprint(self, kernel: Kernel, limit: int) -> tuple[int, int, Floats | None]:
        targets, trials = self.targets[self.tried : self.tried + limit], self._trial_buffer()
        self.size, spent, invalid = run_trials(
            self.members, self.size, trials, targets, self.leaders, self._how, self._box,
            self._work, self.stream, self._rule, self.wins, kernel,
        )  # fmt: skip
        self.tried += spent
        return spent, invalid, trials.X[:1].copy() if spent < len(targets) else None

    def _mid_generation(self) -> bool:
        return 0 < self.tried < len(self.targets)

    def _end_generation(self) -> tuple[float, ...]:
        _, F, violation = self._population()
        if self.size > len(self.targets):
            self.size = len(self.targets)
            keep, self.front_size = feasible_first(self._survival, F, violation, self.size)
            compact(self.members, keep, self.size)
        else:
            self.front_size = super()._front_size()
        if self._follows_best:
            self.leaders = np.flatnonzero(best_members(*self._population()[1:]))
        shuffle(self.stream, self.targets)
        count, F_sum, CR_sum = self.wins.tolist()
        self.wins.fill(0)
        self.tried = 0
        return (F_sum / count, CR_sum / count, count) if count else (np.nan, np.nan, 0)

    def _population(self) -> tuple[Floats, Floats, Floats]:
        members, size = self.members, self.size
        return members.X[:size], members.F[:size], members.violation[:size]

    def _output(self) -> tuple[Floats, Floats, Floats, dict[str, Floats]]:
        scale_factor, crossover_rate = self.members.control[: self.size].T
        return *self._population(), {"scale_factor": scale_factor, "crossover_rate": crossover_rate}

    def _front_size(self) -> int:
        return self.front_size
