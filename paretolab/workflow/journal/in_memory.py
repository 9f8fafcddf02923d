"""The evaluations of a run that has no folder."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.problems.kernels.abi import UNCALLED
from paretolab.workflow.journal.evaluations import Evaluations, Record, from_values, joined
from paretolab.workflow.journal.long_texts import Spool

MAX_BYTES = 10_000_000  # A program may well hold hundreds of results.
_QUICK_SECONDS = 0.001
USE_OUT = 'To keep every evaluation, give out="folder".'
_BYTES_A_BLOCK = 600  # about what Python needs for a block besides its numbers
_JOINED_AT = 256


class Observed(NamedTuple):
    """What a `Run` has evaluated for itself. It is not worth describing until somebody asks."""

    first: int  # the first point's number
    X: Floats
    minimised: Floats
    violation: Floats
    seconds: float  # for all the points
    outputs: Sequence[Any] = ()  # as text
    cached: Sequence[int] = ()  # the rows that repeat an earlier point
    may_skip: bool = False

    def described(self, signs: Floats) -> Evaluations:
        n, F = len(self.X), self.minimised * signs
        if self.may_skip:
            F[self.minimised == UNCALLED] = np.nan
        numbers, cached = np.arange(self.first, self.first + n), np.zeros(n, np.bool_)
        cached[list(self.cached)] = True
        found = from_values(numbers, self.X, F, self.violation, 0.0, may_skip=self.may_skip)
        return found._replace(
            outputs=np.fromiter(self.outputs, object, n) if self.outputs else found.outputs,
            seconds=np.where(cached, 0.0, self.seconds / max(n - len(self.cached), 1)),
            cached=cached,
        )


class Missing(NamedTuple):
    """The record of a run that kept none, or whose record is `lost`."""

    reason: str
    lost: bool = False

    def blocks(self) -> Iterator[Evaluations]:
        raise InputError(self.reason)


class MemoryJournal:
    """Of a quick function it keeps up to `MAX_BYTES`, and past that nothing.

    Evaluations that are slow, or have side outputs, are all kept.
    """

    elapsed = 0.0

    def __init__(self, signs: Floats) -> None:
        self._signs, self.spool = signs, Spool()
        self._blocks: list[Evaluations | Observed] = []
        self._recent: list[Evaluations] = []
        self._rows = self._bytes = 0
        self._seconds = 0.0
        self.has_outputs = self._overflowed = False

    def observe(self, new: Observed) -> None:
        """Keep a copy of the arrays, which the run goes on using."""
        X, minimised, violation = new.X, new.minimised, new.violation
        self.has_outputs = self.has_outputs or any(new.outputs)
        if self._has_room(len(X), X.nbytes + minimised.nbytes + _BYTES_A_BLOCK, new.seconds):
            self._blocks.append(
                Observed(new.first, X.copy(), minimised.copy(), violation.copy(), *new[4:])
            )

    def append(self, new: Evaluations) -> Evaluations:
        """Return the evaluations in the form to keep, with their long texts out of memory."""
        if any(new.outputs):
            self.has_outputs, new = (
                True,
                new._replace(outputs=self.spool.hold_all(new.outputs, new.size)),
            )
        if self._has_room(new.size, sum(column.nbytes for column in new), new.seconds.sum()):
            self._recent.append(new)
            if len(self._recent) == _JOINED_AT:
                self._blocks.append(joined(self._recent, new.X.shape[1], new.F.shape[1]))
                self._recent = []
        return new

    def earlier(self) -> Iterator[Evaluations]:
        return iter(())

    def sync_if_due(self) -> None:
        """There is no disk to sync."""

    def sync(self) -> None:
        """There is no disk to sync."""

    def record(self) -> Record:
        if self._overflowed:
            size = f"{MAX_BYTES // 10**6} MB"
            return Missing(f"The run's evaluations took more than {size}. {USE_OUT}")
        return _Kept(self._blocks, len(self._blocks), tuple(self._recent), self._signs)

    def _has_room(self, rows: int, size: int, seconds: float) -> bool:
        self._rows += rows
        self._bytes += size
        self._seconds += seconds
        if (
            self._bytes > MAX_BYTES
            and not self.has_outputs
            and self._seconds < _QUICK_SECONDS * self._rows
        ):
            self._blocks, self._recent, self._overflowed = [], [], True
        return not self._overflowed

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"spool": Spool(), "has_outputs": True} | state
        )  # Older pickles lack these.


class _Kept(NamedTuple):
    """The list goes on growing, so that a result in each generation copies nothing."""

    older: list[Evaluations | Observed]
    length: int
    recent: tuple[Evaluations, ...]
    signs: Floats

    def blocks(self) -> Iterator[Evaluations]:
        for block in self.older[: self.length]:
            # An older pickle holds a plain tuple for each `Observed`.
            yield (
                block if isinstance(block, Evaluations) else Observed(*block).described(self.signs)
            )
        yield from self.recent
