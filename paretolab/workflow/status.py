"""How far a study is, seen from any process or node, without disturbing it."""

from pathlib import Path
from typing import NamedTuple

from paretolab.workflow.execution import worker_guard
from paretolab.workflow.store import lock
from paretolab.workflow.store.files import names_in
from paretolab.workflow.store.folder import MANIFEST, RunId, Store
from paretolab.workflow.store.scan import FolderScan


class Failure(NamedTuple):
    reason: str
    traceback: str  # That of the first of the runs.
    runs: list[RunId]


class Status(NamedTuple):
    counts: dict[str, int]
    holder: str | None
    running: list[tuple[RunId, float]]  # Each comes with the share of its budget that is spent.
    failures: list[Failure]
    slurm_logs: Path
    started: float  # When the study was last run or submitted.


def study_status(folder: str | Path) -> Status:
    store = Store.at(folder)
    scan, holder = FolderScan(store), lock.holder(store.path)
    executing: dict[str, int] = {}
    for name in names_in(store.work) if holder else []:
        executing |= worker_guard.running(store.work / name)
    counts = dict.fromkeys(("done", "running", "failed", "pending"), 0)
    running, failures = [], dict[str, Failure]()
    for run, stored in scan.runs.items():
        state = scan.status(run)
        if state == "pending" and executing and run.key in executing:
            state = "running"
            budget = scan.manifest["problems"][run.problem]["marks"][-1]
            running.append((run, min(executing[run.key] / budget, 1)))
        elif state == "failed":
            found = scan.failures.get(run, {"reason": stored.reason, "traceback": ""})
            reason = found["reason"]
            failures.setdefault(reason, Failure(reason, found["traceback"], [])).runs.append(run)
        counts[state] += 1
    started = (store.path / MANIFEST).stat().st_mtime
    return Status(counts, holder, running, list(failures.values()), store.slurm_logs, started)
