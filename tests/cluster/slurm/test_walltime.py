"""Runs that are longer than a job. The three studies sleep side by side, to save minutes."""

import contextlib

import pytest
from support.slurm import BUDGET, Project, restart_now, until

pytestmark = pytest.mark.slurm


@pytest.fixture(scope="module")
def studies(sandbox, tmp_path_factory):
    with contextlib.ExitStack() as stack:
        made = {
            name: stack.enter_context(
                contextlib.closing(Project(tmp_path_factory.mktemp(name), nap=nap))
            )
            for name, nap in {"workers": 0.2, "requeued": 0.2, "stuck": 1000}.items()
        }
        # Two minutes, of which a loaded machine may need one to start.
        made["workers"].start("--walltime", "2")
        assert made["requeued"].submit("--walltime", "2").returncode == 0
        assert made["stuck"].submit("--walltime", "1").returncode == 0
        yield made


def test_a_job_that_makes_no_progress_stops(studies):
    here = studies["stuck"]
    until(lambda: "no progress" in here.log())
    until(lambda: not here.jobs())
    assert "Round 2" not in here.log()
    assert "Raise walltime" in here.status()


def test_a_job_requeues_itself_until_the_study_is_done(studies):
    here = studies["requeued"]
    (job,) = until(lambda: here.calls() and here.jobs("PENDING"))
    assert "going back into the queue" in here.log()
    here.nap(0)
    restart_now(job)
    until(lambda: not here.jobs())
    assert here.jobs("COMPLETED") == [job], here.log()
    assert set(here.calls()) == {f"{job}/0", f"{job}/1"}
    assert here.calls().total() == BUDGET  # no evaluation was made twice
    here.assert_same_as_local()


def test_expired_workers_are_replaced(studies):
    here = studies["workers"]
    here.while_running(lambda: len(here.calls()) > 1)
    here.nap(0)
    here.finish()
    assert here.calls().total() == BUDGET
    assert here.jobs() == []
    here.assert_same_as_local()
