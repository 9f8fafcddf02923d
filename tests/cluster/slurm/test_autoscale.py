"""Scaling and giving up, in cases that a real queue would take hours to produce."""

import contextlib
import types

import numpy as np
import pytest

from paretolab import InputError
from paretolab.cluster.slurm import autoscale, commands, squeue
from paretolab.cluster.slurm.commands import Unanswered
from paretolab.cluster.slurm.sbatch import Rejected
from paretolab.cluster.slurm.settings import SlurmSettings
from paretolab.cluster.slurm.squeue import UNKNOWN, JobState, QueuedJob


class Queue:
    """Stands in for SLURM. Jobs are numbered from 1, and each turn is ``step`` seconds later."""

    def __init__(self):
        self.jobs, self.room, self.progress = {}, 100, 0
        self.down = self.garbled = False
        self.now, self.step, self.asked = 0, 100, []
        self.unconfirmed, self.lost_replies = None, 0

    def update(self, runs_left, tasks):
        self.now += self.step
        return self.fleet.update(runs_left, tasks)

    def submit(self):
        self.lost_replies -= 1
        self.unconfirmed = "script" if self.lost_replies >= 0 else None
        if self.unconfirmed:
            raise Unanswered("sbatch failed: Socket timed out on send/recv operation")
        if len(self.live()) >= self.room:
            raise Rejected("SLURM rejected the job:\n  QOSMaxSubmitJobPerUserLimit")
        self.jobs[job := str(len(self.jobs) + 1)] = JobState("PENDING", reason="Priority")
        return QueuedJob(job, "west")

    def recover(self):
        return None

    def states(self, ids, cluster):
        assert cluster == "west"
        self.asked.append(self.now)
        if self.down:
            raise Unanswered("squeue failed: Unable to contact slurm controller")
        return {job: UNKNOWN if self.garbled else self.jobs[job] for job in ids}

    def cancel(self, command, cluster, *jobs):
        assert (command, cluster) == ("scancel", "--clusters=west")
        self.set("CANCELLED", *jobs)

    def set(self, state, *jobs):
        self.jobs |= dict.fromkeys(jobs, JobState(state))

    def live(self):
        return [job for job, state in self.jobs.items() if not state.ended]

    def work_then(self, ending):
        (job,) = self.live()
        self.set("RUNNING", job)
        self.update(1, {job: 1})
        self.set(ending, job)


@pytest.fixture
def queue(monkeypatch, tmp_path):
    queue = Queue()
    monkeypatch.setattr(squeue, "job_states", queue.states)
    monkeypatch.setattr(commands, "call", queue.cancel)
    monkeypatch.setattr(autoscale, "time", types.SimpleNamespace(monotonic=lambda: queue.now))
    monkeypatch.setattr(autoscale, "CANCEL_INPUT", ["xargs", "true"])  # these are not real jobs
    settings = SlurmSettings(cores=4, jobs=3)
    queue.fleet = autoscale.Autoscaler(queue, settings, tmp_path, lambda: queue.progress)
    with contextlib.closing(queue.fleet):
        yield queue


def test_jobs_follow_the_work_left(queue):
    assert queue.update(100, {}) == "Waiting: 3 jobs are in the queue (SLURM gives no reason yet)."
    assert "SLURM's reason: Priority" in queue.update(100, {})
    queue.set("RUNNING", "1", "2")
    assert queue.update(8, {"1": 4, "2": 4}) is None
    assert queue.live() == ["1", "2"]
    queue.update(2, {"1": 1, "2": 1})
    assert queue.live() == ["1", "2"]  # a busy job is never cancelled
    queue.update(1, {"1": 0, "2": 1})
    assert queue.live() == ["2"]


def test_a_limit_on_queued_jobs_is_no_error(queue):
    queue.room = 1
    for _ in range(20):
        queue.update(100, {})
    assert queue.live() == ["1"]
    queue.room = 100
    queue.update(100, {})
    assert len(queue.live()) == 3


def test_a_silent_controller_loses_no_job(queue):
    queue.update(1, {})
    queue.down = True
    assert "Unable to contact" in queue.update(1, {})
    queue.down = False
    assert "Priority" in queue.update(1, {}) and list(queue.jobs) == ["1"]


def test_one_bad_node_is_survived_but_not_three_in_a_row(queue):
    queue.update(1, {})
    queue.work_then("PREEMPTED")
    for _ in range(3):
        queue.update(1, {})
        queue.set("FAILED", *queue.live())
    with pytest.raises(InputError, match="SLURM job 4 ended"):
        queue.update(1, {})


@pytest.mark.parametrize(
    ("ending", "jobs", "message"), [("TIMEOUT", 2, "Raise walltime"), ("FAILED", 6, "keep dying")]
)
def test_jobs_are_not_replaced_for_ever_without_progress(queue, ending, jobs, message):
    for _ in range(jobs):
        queue.update(1, {})
        queue.work_then(ending)
    with pytest.raises(InputError, match=message):
        queue.update(1, {})


@pytest.mark.parametrize(("ending", "gain"), [("TIMEOUT", 1), ("CANCELLED", 0), ("NODE_FAIL", 0)])
def test_jobs_that_progress_or_are_interrupted_are_always_replaced(queue, ending, gain):
    for _ in range(20):
        queue.update(1, {})
        queue.work_then(ending)
        queue.progress += gain
    assert len(queue.jobs) == 20


@pytest.mark.parametrize("fault", ["down", "garbled"])
def test_jobs_are_replaced_even_if_squeue_never_helps(queue, fault):
    setattr(queue, fault, True)
    for _ in range(20):
        queue.update(1, {})
    assert list(queue.jobs) == ["1"]
    for _ in range(20):
        queue.update(1, {"1": 1})
    assert list(queue.jobs) == ["1"]
    queue.now += 100
    queue.update(1, {})
    assert list(queue.jobs) == ["1", "2"]


def test_an_unanswered_submission_is_no_rejection(queue):
    queue.lost_replies = 3
    assert "timed out" in queue.update(1, {})
    for _ in range(5):
        queue.update(1, {})
    assert list(queue.jobs) == ["1"]


@pytest.mark.parametrize(("down", "most"), [(False, 60), (True, 13)])
def test_squeue_is_asked_every_ten_seconds_at_most(queue, down, most):
    queue.step, queue.down = 1, down
    for second in range(600):
        queue.update(1, {"1": 1} if second % 2 else {})  # something keeps changing
    assert np.diff(queue.asked).min() >= 10 and 5 < len(queue.asked) <= most


def test_closing_waits_for_a_job_that_was_just_let_go(queue, tmp_path):
    def sleep(seconds):
        queue.now += seconds
        log.write_text("last words")
        queue.set("CANCELLED", "1")

    autoscale.time.sleep, log = sleep, squeue.log_path(tmp_path, "1")
    queue.update(1, {})
    log.touch()
    queue.set("RUNNING", "1")
    queue.update(0, {"1": 0})
    assert queue.live() == []
    queue.set("COMPLETING", "1")  # SLURM takes a moment to end a cancelled job.
    queue.fleet.close()
    assert queue.live() == [] and log.read_text() == "last words"
