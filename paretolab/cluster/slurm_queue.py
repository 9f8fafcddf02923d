"""Ask SLURM about jobs, and put its answers in plain words."""

import os
import re
import shutil
import subprocess
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from paretolab._errors import InputError

TOO_SHORT = (
    "Raise walltime: it must cover starting up and at least one step of a run, or the whole of a "
    "run that cannot checkpoint, such as pymoo's."
)
_COMMAND_SECONDS = 60
_FIELDS = "JobID:30,State:30,exit_code:12,TimeLeft:20,TimeLimit:20,Reason:200"
_INTERRUPTED = {"CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL"}  # by no fault of the job's
_ENDED = _INTERRUPTED | {"COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE", "GONE"}
_NEVER_STARTS = {
    r"TimeLimit|MaxWallDuration": "lower walltime",
    r"PartitionNodeLimit|MaxNodePerJob": "lower nodes",
    r"PartitionConfig|BadConstraints|Max(Cpu|Memory)Per(Job|Node)": "ask for less",
    r"InvalidAccount|AccountNotAllowed": "choose another account",
}
# Variables that describe the allocation we are in would leak into a new job, and the user's
# preferences for squeue and scancel would hide jobs from us.
_DROPPED = re.compile(r"SLURM_(?!CONF|JWT|CLUSTERS)|SQUEUE_|SCANCEL_")


class Unanswered(InputError):
    """A SLURM command failed, perhaps only for the moment."""


class JobState(NamedTuple):
    state: str = "GONE"  # SLURM forgets a job some minutes after its end
    status: int = 0  # as from wait(2)
    minutes_left: float | None = None
    minutes_limit: float | None = None
    reason: str = "None"

    @property
    def ended(self) -> bool:
        return self.state in _ENDED

    @property
    def interrupted(self) -> bool:
        return self.state in _INTERRUPTED

    @property
    def ending(self) -> str:
        code, number = divmod(self.status, 256)
        detail = f", exit status {code}" if code else f", signal {number}" if number else ""
        return "ended" if self.state == "GONE" else f"ended ({self.state}{detail})"

    @property
    def why_waiting(self) -> str:
        if self.reason == "None":
            return "SLURM gives no reason yet"
        fixes = [fix for pattern, fix in _NEVER_STARTS.items() if re.search(pattern, self.reason)]
        hint = f"; it will not start like this: {fixes[0]}, or change partition" if fixes else ""
        return f"SLURM's reason: {self.reason}{hint}"


def require_slurm() -> None:
    for name in ("sbatch", "squeue", "scancel"):
        if shutil.which(name) is None:
            raise InputError(
                f"SLURM's {name} is not on the PATH. Run this on the cluster's login node, or "
                "use plain `paretolab run` on this machine."
            )


def command_environment(*, without: Collection[str] = ()) -> dict[str, str]:
    return {k: v for k, v in os.environ.items() if not _DROPPED.match(k) and k not in without}


def call(*command: str) -> str:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            env=command_environment(),
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Unanswered(f"{command[0]} failed: {error}") from None
    if done.returncode:
        raise Unanswered(f"{command[0]} failed: {' '.join(done.stderr.split())}")
    return done.stdout


def job_states(ids: Collection[str]) -> dict[str, JobState]:
    states = dict.fromkeys(ids, JobState())
    options = ["--noheader", "--all", "--states=all", f"--Format={_FIELDS}"]
    try:
        lines = call("squeue", *options, f"--jobs={','.join(ids)}").splitlines() if ids else []
    except Unanswered as error:
        if "Invalid job id" not in str(error):
            raise
        lines = []
    for fields in (line.split(maxsplit=5) for line in lines):
        if len(fields) == 6 and fields[0] in states:
            job, state, status, left, limit, reason = fields
            times = parse_minutes(left), parse_minutes(limit)
            states[job] = JobState(state, int(status), *times, reason.strip())
    return states


def parse_minutes(text: str) -> float | None:
    """SLURM's M, M:S, H:M:S, D-H, D-H:M and D-H:M:S. None for others, such as UNLIMITED."""
    found = re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,7}(?::[0-5]?\d){0,2})", text)
    if not found:
        return None
    parts = [int(part) for part in found[2].split(":")]
    weights = (60, 1, 1 / 60) if found[1] or len(parts) == 3 else (1, 1 / 60)
    return 1440 * int(found[1] or 0) + sum(p * w for p, w in zip(parts, weights, strict=False))


def time_to_work() -> tuple[float, float] | None:
    """Inside a job: the seconds until it should wind down, and those it then has to do so.

    ``sbatch --signal`` would do, but may come a whole minute early. None if there is no limit.
    """
    job = os.environ["SLURM_JOB_ID"]
    state = job_states([job])[job]
    if state.minutes_left is None or state.minutes_limit is None:
        return None
    margin = min(max(0.05 * 60 * state.minutes_limit, 15), 300)
    return max(60 * state.minutes_left - margin, 0), margin


def log_path(logs: Path, job: str) -> Path:
    return logs / f"job-{job}.log"


def explain_end(job: str, state: JobState, logs: Path) -> str:
    """How a job ended, with the last lines of its log."""
    opening, log = f"SLURM job {job} {state.ending}", log_path(logs, job)
    try:
        with log.open("rb") as file:
            file.seek(max(log.stat().st_size - 3000, 0))
            lines = file.read().decode(errors="replace").strip().splitlines()[-8:]
    except OSError:
        if state.interrupted:
            return f"{opening} before it started."
        return (
            f"{opening} without writing its log, {log}. So its node probably cannot see the "
            "output folder: choose one on a file system that all nodes share."
        )
    if not lines:
        return f"{opening}, and its log is empty ({log}). Check the set-up lines."
    return f"{opening}. Its log, {log}, ends:\n  " + "\n  ".join(lines)
