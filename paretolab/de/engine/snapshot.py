"""A copy of a run's population at one moment, with the objectives in the user's sign."""

from dataclasses import dataclass

from paretolab._types import Bools, Floats


@dataclass(frozen=True)
class Snapshot:
    X: Floats
    F: Floats  # maximised objectives are not negated
    violation: Floats  # inf where an objective is not finite
    front: Bools  # marks the feasible non-dominated rows, or else the least violating
    members: dict[str, Floats]  # further values for each row, such as its F and CR
    evaluations: int
    generation: int
    history_row: Floats | None  # only for a snapshot in mid-generation
    invalid: int = 0  # the evaluations with a value that is not finite

    @property
    def feasible(self) -> bool:
        return bool((self.violation == 0).any())
