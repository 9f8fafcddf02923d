"""Tiny runs travel together, yet each ends, fails and is stored as if it were alone."""

import os
import signal

import numpy as np
import pytest

import paretolab
from paretolab import Problem, Study
from paretolab.workflow.execution import driver
from paretolab.workflow.execution.graph import StudyTasks
from paretolab.workflow.execution.plan import make_plan
from paretolab.workflow.execution.waiting import WaitingRuns
from paretolab.workflow.store.folder import Store

TINY = {"algorithms": {"name": "DEMO", "pop_size": 6}, "seeds": 200, "evaluations": 12}


def waiting_runs(folder, **keys):
    store = Store.at(folder)
    plan = make_plan(Study(**keys), store)
    return WaitingRuns(StudyTasks(plan, driver.checked_payloads(plan), store, folder))


@pytest.mark.slow
def test_far_fewer_tasks_than_runs_give_the_same_runs(run, client, monkeypatch):
    sizes, submit = [], client.submit
    monkeypatch.setattr(
        client,
        "submit",
        lambda task, *a, **k: sizes.append(len(task.args[0])) or submit(task, *a, **k),
    )
    results = run(**TINY | {"seeds": 400})
    assert len(sizes) < 200 and (results.indicators.status == "done").sum() == 400
    alone = paretolab.minimize("ZDT1", "DEMO", pop_size=6, evaluations=12, seed=333)
    np.testing.assert_array_equal(results.front("DEMO", "ZDT1", 333).F, alone.F)


@pytest.mark.parametrize("fault", ["raises", pytest.param("crashes", marks=pytest.mark.slow)])
def test_a_fault_in_a_batch_fails_only_its_own_run(run, fault):
    doomed = [
        paretolab.minimize(
            Problem(lambda x: x, [0], [1], n_obj=1), "DE", pop_size=6, evaluations=6, seed=seed
        ).X[0, 0]
        for seed in (100, 102)
    ]

    def objective(x):
        if x[0] in doomed:
            return 1 / 0 if fault == "raises" else os.kill(os.getpid(), signal.SIGSEGV)
        return x[0]

    keys = TINY | {"algorithms": {"name": "DE", "pop_size": 6}}
    with pytest.warns(UserWarning, match="2 runs failed"):
        status = run(problems=Problem(objective, [0], [1], n_obj=1), **keys).indicators.status
    assert status.seed[status.squeeze() != "done"].values.tolist() == [100, 102]


def test_only_runs_that_were_seen_to_be_quick_are_batched(tmp_path):
    waiting = waiting_runs(tmp_path, problems="ZDT1", **TINY | {"seeds": 2000})
    [first] = waiting.take(threads=2).runs
    waiting.note_time(first, 5.0)
    assert len(waiting.take(threads=2).runs) == 1
    waiting.note_time(first, 0.125)
    assert len(waiting.take(threads=2).runs) == 16
    assert len(waiting.take(threads=200).runs) == 2  # Every worker must get some.


def test_each_algorithm_starts_once_before_any_starts_twice(tmp_path):
    waiting = waiting_runs(
        tmp_path, algorithms=["DEMO", "GDE3"], problems="ZDT1", seeds=3, evaluations=200
    )
    [demo], [gde3] = (waiting.take(threads=2).runs for _ in range(2))
    assert (demo.run.algorithm, gde3.run.algorithm) == ("DEMO", "GDE3")
    waiting.note_time(gde3, 9.0)
    order = [waiting.take(threads=2).runs[0].run.algorithm for _ in range(4)]
    assert order == ["GDE3", "GDE3", "DEMO", "DEMO"]
