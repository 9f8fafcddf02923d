"""Which SLURM job was submitted for a folder, and what has become of it."""

import contextlib
from pathlib import Path

from paretolab._errors import InputError
from paretolab.cluster.slurm_queue import Unanswered, explain_end, job_states, log_path
from paretolab.workflow.files import read_json, replace_json
from paretolab.workflow.store import MANIFEST, Store

_RECORD = "submitted.json"


def logs_of(store: Store) -> Path:
    return store.path / "slurm"


def remember(store: Store, job: str, scratch: Path) -> None:
    replace_json(logs_of(store) / _RECORD, {"job": job}, scratch)


def refuse_second(store: Store) -> None:
    if (job := _job_of(store)) and not job_states([job])[job].ended:
        raise InputError(
            f"SLURM job {job} has already been submitted for {store.path}. Wait for it, stop it "
            f"with `scancel {job}`, or choose another output folder."
        )


def job_note(folder: str | Path, *, finished: bool) -> tuple[str, bool]:
    """For ``status``: what to say of the folder's job, and whether it is still to work here."""
    store = Store.at(folder)
    if (job := _job_of(store)) is None:
        return "", False
    log = log_path(logs_of(store), job)
    touched = max(path.stat().st_mtime for path in (logs_of(store) / _RECORD, log) if path.exists())
    superseded = touched < (store.path / MANIFEST).stat().st_mtime
    try:
        state = job_states([job])[job]
    except Unanswered as error:
        return "" if finished or superseded else f"Cannot ask about job {job}: {error}", False
    if state.state == "PENDING":
        return f"SLURM job {job} is waiting in the queue ({state.why_waiting}).", True
    if not state.ended:
        return f"SLURM job {job} is {state.state.lower()}. Its log is {log}", True
    return "" if finished or superseded else explain_end(job, state, logs_of(store)), False


def _job_of(store: Store) -> str | None:
    with contextlib.suppress(OSError, InputError):
        job = str(read_json(logs_of(store) / _RECORD).get("job"))
        return job if job.isdecimal() else None
    return None
