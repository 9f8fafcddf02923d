"""Both ways to run, on the real scheduler behind the wrappers of a busy, current cluster."""

import numpy as np
import pytest
from support import site_slurm
from support.slurm import BUDGET, restart_now, slurm, until

pytestmark = pytest.mark.slurm


def test_worker_jobs(project, tmp_path):
    here = project(nap=0.1)
    here.environment = site_slurm.install(tmp_path / "bin") | {"SBATCH_MEM_PER_NODE": "1T"}
    here.start()
    here.while_running(lambda: here.calls().total() > 150)
    slurm("scancel", *here.jobs())
    here.nap(0)
    here.finish()
    assert here.calls().total() == BUDGET and here.jobs() == []
    assert len(here.jobs("all")) == 2  # the first was found, and not submitted again
    here.assert_same_as_local()
    asked = site_slurm.calls(tmp_path / "bin", "squeue")
    assert all("--user=root" in call["arguments"] for call in asked)
    by_driver = [call["time"] for call in asked if call["node"] is None]
    assert len(by_driver) >= 3 and np.diff(by_driver).min() >= 9.9


def test_a_submitted_job(project, tmp_path):
    here = project(nap=0.2)
    here.environment = site_slurm.install(tmp_path / "bin") | {"SBATCH_MEM_PER_CPU": "1T"}
    submitted = here.submit("--walltime", "1")
    assert submitted.returncode == 0, submitted.stderr
    (job,) = here.jobs("all")
    assert f"scancel {job}" in submitted.stdout
    for _ in range(3):
        assert f"SLURM job {job} is" in here.status()
    until(lambda: here.calls() and here.jobs("PENDING"))
    here.nap(0)
    restart_now(job)
    until(lambda: not here.jobs())
    assert here.jobs("COMPLETED") == [job], here.log()
    assert here.calls().total() == BUDGET and "Round 2" in here.log()
    here.assert_same_as_local()
