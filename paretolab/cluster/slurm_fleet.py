"""Keeps as many worker jobs in SLURM's queue as the work left can use.

Dask's adaptive scaling never looks at the queue, so it cannot tell a job that waits from one
that was rejected or died as it started, and would wait for ever.
"""

import contextlib
import math
import re
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from paretolab._errors import InputError
from paretolab.cluster import slurm_queue
from paretolab.cluster.slurm_jobqueue import BatchJob, Rejected
from paretolab.cluster.slurm_queue import JobState, Unanswered, explain_end, log_path
from paretolab.cluster.slurm_settings import SlurmSettings

MAX_FALSE_STARTS = 3
MAX_REJECTIONS = 10
MAX_IDLE_WALLTIMES = 2
MAX_IDLE_DEATHS = 6  # more than it takes for a run that kills its job to be counted as failed
RETRY_SECONDS = 60
CANCEL_INPUT = ["xargs", "-r", "scancel"]
_SUBMITTED_AT_ONCE = 10  # then the driver gets a turn
_CANCEL_NOTICE = re.compile(rb".*\*\*\* JOB \d+ ON \S+ CANCELLED AT .*")


class Fleet:
    """``progress()`` gives a value that changes whenever a run's checkpoint gets further."""

    def __init__(
        self, job: BatchJob, settings: SlurmSettings, logs: Path, progress: Callable[[], object]
    ) -> None:
        self._job, self._settings, self._logs, self._progress = job, settings, logs, progress
        self._live: dict[str, JobState] = {}
        self._submitted: list[str] = []
        self._joined: dict[str, object] = {}  # the study's progress as each job began to work
        self._connected: set[str] = set()
        self._false_starts = self._rejections = self._idle_walltimes = self._idle_deaths = 0
        self._trouble = self._last_false_start = ""
        self._changed = self._asked = self._retry_at = -math.inf
        # This cancels every job once its input closes, so also if this process is killed.
        self._undertaker = subprocess.Popen(
            CANCEL_INPUT,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=slurm_queue.command_environment(),
            start_new_session=True,
        )

    def tend(self, runs_left: int, tasks: Mapping[str, int]) -> str | None:
        """Scale to the work. ``tasks`` has the jobs with workers. Returns what we wait for."""
        self._notice_workers(runs_left, tasks)
        now = time.monotonic()
        # The controller serves the whole cluster: ask often only after something has happened.
        if now - self._asked >= min(max((now - self._changed) / 10, 1), 30):
            self._asked = now
            self._read_queue(runs_left)
        wanted = min(self._settings.jobs, math.ceil(runs_left / self._settings.cores))
        self._shrink(wanted, tasks)
        self._grow(wanted)
        return None if tasks else self._waiting_for()

    def close(self) -> None:
        assert self._undertaker.stdin is not None
        self._undertaker.stdin.close()
        deadline = time.monotonic() + 10
        with contextlib.suppress(Unanswered, subprocess.TimeoutExpired):
            self._undertaker.wait(10)
            while time.monotonic() < deadline:
                if all(state.ended for state in slurm_queue.job_states(self._live).values()):
                    break
                time.sleep(0.3)
        self._remove_blank_logs()

    def _notice_workers(self, runs_left: int, tasks: Mapping[str, int]) -> None:
        if tasks.keys() != self._connected:
            self._connected, self._changed = set(tasks), time.monotonic()
        for job in tasks.keys() - self._joined.keys():
            self._joined[job], self._false_starts = (runs_left, self._progress()), 0

    def _read_queue(self, runs_left: int) -> None:
        try:
            states = slurm_queue.job_states(self._live)
        except Unanswered as error:
            self._trouble = str(error)
            return
        if [s.state for s in states.values()] != [s.state for s in self._live.values()]:
            self._changed = time.monotonic()
        self._live = {job: state for job, state in states.items() if not state.ended}
        self._trouble = "" if self._live else self._trouble
        for job, state in states.items():
            if state.ended and job in self._joined:
                self._judge_work(job, state, runs_left)
            elif state.ended and not state.interrupted:
                self._false_starts += 1
                self._last_false_start = explain_end(job, state, self._logs)
        # Once workers have run here, a job that fails may have met just one bad node.
        hopeless = self._false_starts >= (MAX_FALSE_STARTS if self._joined else 1)
        if hopeless and not any(state.state == "RUNNING" for state in self._live.values()):
            raise InputError(f"The workers did not start. {self._last_false_start}")

    def _judge_work(self, job: str, state: JobState, runs_left: int) -> None:
        """Jobs that come and go while the study stands still would use up the user's account."""
        self._false_starts = 0
        if self._joined[job] != (runs_left, self._progress()):
            self._idle_walltimes = self._idle_deaths = 0
        elif state.state in ("COMPLETED", "TIMEOUT"):
            self._idle_walltimes += 1
        elif not state.interrupted:
            self._idle_deaths += 1
        if self._idle_walltimes >= MAX_IDLE_WALLTIMES:
            raise InputError(f"Jobs reach their walltime with no progress. {slurm_queue.TOO_SHORT}")
        if self._idle_deaths >= MAX_IDLE_DEATHS:
            ending = explain_end(job, state, self._logs)
            raise InputError(f"Jobs keep dying with no progress. {ending}")

    def _shrink(self, wanted: int, tasks: Mapping[str, int]) -> None:
        """Let go of jobs that hold no run: first those with no workers, the newest first."""
        serving = [job for job, state in self._live.items() if state.state != "COMPLETING"]
        spare = sorted((job for job in serving[::-1] if not tasks.get(job)), key=tasks.__contains__)
        if surplus := spare[: max(len(serving) - wanted, 0)]:
            with contextlib.suppress(Unanswered):
                slurm_queue.call("scancel", *surplus)
                for job in surplus:
                    del self._live[job]

    def _grow(self, wanted: int) -> None:
        if self._false_starts >= MAX_FALSE_STARTS or time.monotonic() < self._retry_at:
            return
        for _ in range(min(wanted - len(self._live), _SUBMITTED_AT_ONCE)):
            try:
                job = self._job.submit()
            except Rejected as error:
                # With others in the queue it is a limit on their number; later on, an outage.
                self._rejections += not self._live
                if self._rejections >= (MAX_REJECTIONS if self._submitted else 1):
                    raise
                self._trouble = "" if self._live else " ".join(str(error).splitlines()[:2])
                self._retry_at = time.monotonic() + RETRY_SECONDS
                return
            assert self._undertaker.stdin is not None
            self._undertaker.stdin.write(f"{job}\n".encode())
            self._submitted.append(job)
            self._live[job], self._rejections = JobState("PENDING"), 0
            self._changed = time.monotonic()

    def _waiting_for(self) -> str:
        if self._trouble:
            return f"Waiting: {self._trouble}"
        queued = [state for state in self._live.values() if state.state == "PENDING"]
        if not queued or len(queued) < len(self._live):
            return "Waiting for workers to start."
        jobs = "1 job is" if len(queued) == 1 else f"{len(queued)} jobs are"
        return f"Waiting: {jobs} in the queue ({queued[0].why_waiting})."

    def _remove_blank_logs(self) -> None:
        """A long study goes through many jobs, and clusters count files."""
        for job in self._submitted:
            log = log_path(self._logs, job)
            with contextlib.suppress(OSError):
                short = log.stat().st_size < 500
                if short and not _CANCEL_NOTICE.sub(b"", log.read_bytes()).strip():
                    log.unlink()
        with contextlib.suppress(OSError):
            self._logs.rmdir()
