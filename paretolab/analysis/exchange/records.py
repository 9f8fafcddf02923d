"""What every reader returns. A field is None if the file does not give it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from paretolab._types import Floats


@dataclass(kw_only=True)
class Record:
    place: str  # The file and line, for messages.
    algorithm: str | None = None
    problem: str | None = None
    evaluations: int | None = None
    seed: int | None = None
    n_obj: int | None = None
    n_var: int | None = None


@dataclass(kw_only=True)
class Front(Record):
    """The feasible points of one run, at one moment or as a log of the whole run."""

    F: Floats
    X: Floats | None = None
    maximised: list[int] = field(default_factory=list)  # The file says so of these objectives.
    never_negated: bool = False  # The format rules out that they are stored negated.
    constraints_checked: bool = False
    # Snapshots of one run share this key. Their `evaluations` are a count, not a chosen mark.
    run: Hashable | None = None
    found_at: NDArray[Any] | None = None  # In a log, this is the evaluation of each point.
    evaluations_used: int | None = None  # The true count, if it differs from the mark.

    def __post_init__(self) -> None:
        if len(self.F):
            self.n_obj = self.F.shape[1]
            self.n_var = self.n_var if self.X is None else self.X.shape[1]

    def keep(self, rows: Any) -> None:
        """Drop all but these rows."""
        self.F = self.F[rows]
        self.X = None if self.X is None else self.X[rows]
        self.found_at = None if self.found_at is None else self.found_at[rows]


@dataclass(kw_only=True)
class Score(Record):
    """An indicator's `value` in one run, or its `mean` and other figures over several."""

    indicator: str | None
    figures: dict[str, float]
    convention: str | None = None
    set_size: int | None = None  # Larger sets were cut to this many points.
