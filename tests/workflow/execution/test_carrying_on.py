"""Changing a study whose runs are unfinished, or whose journals are not whole."""

import shutil

import pytest
from support.simulators import counted, note, noted, spheres

import paretolab
from paretolab import InputError, Problem, Study, minimize
from paretolab.workflow.execution import driver

NSGA2 = {"name": "NSGA2", "pop_size": 10}


@pytest.mark.parametrize("keys", [{"parallel": True, "cache": False}, {}])
def test_a_changed_setting_is_refused_for_an_unfinished_run_too(keys, run, tmp_path, monkeypatch):
    """Without a journal, its work is in a checkpoint."""

    def function(x):
        if noted(tmp_path / "calls").total() >= 35 and not (tmp_path / "licence").exists():
            raise RuntimeError("no licence")
        note(tmp_path / "calls", "")
        return spheres(x)

    monkeypatch.setenv("PARETOLAB_CHECKPOINT_SECONDS", "0")
    keys = keys | {"problems": Problem(function, [0, 0], 1, 2), "seeds": 1, "evaluations": 50}
    with pytest.warns(UserWarning, match="1 run failed"):
        run(algorithms=NSGA2, **keys)
    changed = Study(algorithms=NSGA2 | {"pop_size": 12}, **keys)
    for attempt in (paretolab.run, driver.estimate, paretolab.graph):
        with pytest.raises(InputError, match="unfinished, pop_size was 10 and is now 12"):
            attempt(changed, tmp_path / "out")
    (tmp_path / "licence").touch()
    shutil.copytree(tmp_path / "out", tmp_path / "copy")
    assert run(algorithms=NSGA2, **keys).indicators.status.item() == "done"
    assert noted(tmp_path / "calls").total() == 50 or "parallel" not in keys
    results = run("copy", overwrite=True, algorithms=NSGA2 | {"pop_size": 12}, **keys)
    assert results.result("NSGA2", "function", 1).settings["pop_size"] == 12
    assert len([*tmp_path.glob("copy/replaced/*/*/1.journal.*")]) == ("parallel" in keys)


@pytest.mark.filterwarnings("ignore:.*starts again")
@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_deleted_journal_never_changes_the_run(asynchronous, tmp_path):
    problem = counted(tmp_path / "calls")

    def result_with(*marks):
        keys = {"algorithms": NSGA2, "problems": problem, "seeds": 1, "asynchronous": asynchronous}
        paretolab.graph(Study(**keys, parallel=True, evaluations=marks), tmp_path / "out").compute(
            scheduler="sync"
        )
        return paretolab.open_results(tmp_path / "out").result("NSGA2", "counted", 1)

    result_with(60)
    shutil.rmtree(tmp_path / "out/journals")
    before = noted(tmp_path / "calls")
    with pytest.raises(InputError, match="only 20 of its 80 evaluations"):
        result_with(60, 80).evaluated  # noqa: B018
    later = noted(tmp_path / "calls") - before
    again = result_with(30, 60, 80)
    assert all(noted(tmp_path / "calls")[point] == 1 for point in later.keys() - before.keys())
    fresh = minimize(problem, "NSGA2", pop_size=10, evaluations=80, asynchronous=asynchronous)
    assert again.population.identical(fresh.population)
    assert again.evaluated[["x1", "f1"]].equals(fresh.evaluated[["x1", "f1"]])


@pytest.mark.parametrize("mark", [30, 35])
def test_after_the_last_mark_is_dropped_the_result_is_that_of_the_new_budget(mark, run):
    problem = Problem(lambda x: None if x[0] > 0.8 else spheres(x), [0, 0], 1, 2, name="f")
    keys = {"algorithms": NSGA2, "problems": problem, "seeds": 1, "parallel": True}
    run(evaluations=[mark, 90], **keys)
    result = run(evaluations=mark, **keys).result("NSGA2", "f", 1)
    fresh = minimize(problem, "NSGA2", pop_size=10, evaluations=mark)
    assert result.population.identical(fresh.population) and repr(result) == repr(fresh)
    assert result.history["evaluations"].identical(fresh.history["evaluations"])
    assert result.evaluated[["x1", "f1"]].equals(fresh.evaluated[["x1", "f1"]])


def test_a_stored_result_never_reads_the_journal_of_a_later_run(run, tmp_path):
    keys = {"algorithms": NSGA2, "seeds": 1, "evaluations": 20, "parallel": True}
    old = run(problems=counted(tmp_path / "a"), **keys).result("NSGA2", "counted", 1)
    run("other", problems=counted(tmp_path / "a"), **keys)
    shutil.rmtree(tmp_path / "out/journals")
    shutil.copytree(tmp_path / "other/journals", tmp_path / "out/journals")
    for result in (old, paretolab.open_results(tmp_path / "out").result("NSGA2", "counted", 1)):
        with pytest.raises(InputError, match="no longer holds the journal of this result"):
            result.evaluated  # noqa: B018
