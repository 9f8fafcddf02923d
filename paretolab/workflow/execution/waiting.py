"""Chooses which runs to submit next, and which of them to send together."""

import math
import time
from collections import deque
from typing import NamedTuple

from paretolab.workflow.execution.graph import StudyTasks
from paretolab.workflow.store.scan import RunState

_BATCH_SECONDS = 2.0
_MAX_BATCH = 250
_COMPILING_SECONDS = 60.0  # After this long, a first run is taken to be simply a long one.


class Submission(NamedTuple):
    runs: list[RunState]
    retries: int = 0


class WaitingRuns:
    """The runs that are not submitted, longest first.

    An algorithm's first run may have to compile it. Until that run ends, other algorithms go
    first, so that workers compile different things rather than wait for one another.
    """

    def __init__(self, tasks: StudyTasks) -> None:
        self._tasks, self._plan = tasks, tasks.plan
        self.batch_seconds = min(_BATCH_SECONDS, tasks.checkpoint_seconds / 8)
        self._retries: deque[Submission] = deque()
        self._queues: dict[str, deque[RunState]] = {}
        for found in self._plan.to_do:
            self._queues.setdefault(self._algorithm(found), deque()).append(found)
        self._compiling_until: dict[str, float] = {}
        self._seconds_a_cost: dict[tuple[str, str], float] = {}

    def __len__(self) -> int:
        return len(self._retries) + sum(map(len, self._queues.values()))

    def runs(self) -> list[RunState]:
        return [
            found
            for queue in (*(r.runs for r in self._retries), *self._queues.values())
            for found in queue
        ]

    def is_compiling(self) -> bool:
        """Whether some algorithm is held back, or is yet to have its first run."""
        return len(self._queues) > 1 and any(map(self._stage, self._queues))

    def take(self, threads: int) -> Submission:
        if self._retries:
            return self._retries.popleft()
        name = max(
            (name for name, queue in self._queues.items() if queue),
            key=lambda name: (self._stage(name), self._plan.cost(self._queues[name][0])),
        )
        self._compiling_until.setdefault(name, time.monotonic() + _COMPILING_SECONDS)
        queue = self._queues[name]
        # Towards the end batches shrink, so that all workers finish together.
        most = min(_MAX_BATCH, len(self) // (4 * max(threads, 1)))
        runs = [queue.popleft()]
        seconds = self._seconds(runs[0])
        while queue and len(runs) < most:
            if (seconds := seconds + self._seconds(queue[0])) > self.batch_seconds:
                break
            runs.append(queue.popleft())
        return Submission(runs)

    def note_time(self, found: RunState, seconds: float) -> None:
        self._compiling_until[self._algorithm(found)] = 0
        self._seconds_a_cost[self._algorithm(found), found.run.problem] = seconds / self._plan.cost(
            found
        )

    def put_back(self, runs: list[RunState]) -> None:
        """Take back runs that a batch did not get to."""
        for found in reversed(runs):
            self._queues[self._algorithm(found)].appendleft(found)

    def retry(self, submission: Submission) -> None:
        """Each run goes alone, so that one which kills its worker holds up no other."""
        self._retries.extendleft(
            Submission([each], submission.retries + 1) for each in submission.runs
        )

    def _algorithm(self, found: RunState) -> str:
        return self._plan.pairing(found.run).spec.name

    def _stage(self, name: str) -> int:
        """Return 1 before the algorithm's first run, -1 during it, and 0 afterwards."""
        if name not in self._compiling_until:
            return 1
        return -1 if time.monotonic() < self._compiling_until[name] else 0

    def _seconds(self, found: RunState) -> float:
        """Expect the pace of the last such run. A journalled run may take other workers too."""
        pace = self._seconds_a_cost.get((self._algorithm(found), found.run.problem))
        if pace is None or self._tasks.is_journalled(found.run):
            return math.inf
        return pace * self._plan.cost(found)
