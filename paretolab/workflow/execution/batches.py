"""The Dask task that the driver submits: one run, or several tiny ones in turn.

Dask spends a few milliseconds on each task, so with one tiny run in each, its scheduler could keep
only a handful of workers busy.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

from paretolab.workflow.execution.task import RunTask
from paretolab.workflow.execution.worker_guard import Paused, RunFailed


class Outcome(NamedTuple):
    """The runs of a batch that have no ending here were not finished, and must be sent again."""

    endings: list[RunFailed | None]
    seconds: list[float]


def run_batch(
    tasks: Sequence[RunTask], seconds: float, labels: list[str], *problems: bytes
) -> Outcome | None:
    """On a worker: execute the tasks in turn, and start none after ``seconds``.

    One long run that succeeds returns None. The driver then need not fetch anything from a worker
    whose next run may hold the GIL for hours.
    """
    pickled, outcome = dict(zip(labels, problems, strict=True)), Outcome([], [])
    for task in tasks:
        started = time.monotonic()
        try:
            task(pickled[task.run.problem])
            outcome.endings.append(None)
        except (Paused, RunFailed) as ending:
            if len(tasks) == 1 or (isinstance(ending, Paused) and not outcome.endings):
                raise  # Dask's dashboard then shows the task as failed.
            if isinstance(ending, Paused):
                break
            outcome.endings.append(RunFailed(*ending.args))
        outcome.seconds.append(time.monotonic() - started)
        if sum(outcome.seconds) > seconds:
            break
    return None if len(tasks) == 1 and outcome.seconds[0] > seconds else outcome
