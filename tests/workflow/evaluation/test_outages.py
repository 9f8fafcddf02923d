"""An outage is not the design's fault, and an error costs no other evaluation."""

import time
import warnings

import numpy as np
import pytest
import xarray as xr
from support.simulators import note, noted, spheres

from paretolab import InputError, Optimizer, Problem, minimize

SMALL = {"algorithm": "NSGA2", "pop_size": 16, "evaluations": 80}


def licensed(folder, calls, *, raises=True, slow=None):
    """It works for that many calls, and again once the folder has a file called licence."""

    def function(x):
        if noted(folder / "worked").total() >= calls and not (folder / "licence").exists():
            if raises:
                raise RuntimeError("no licence")
            return None
        note(folder / "worked", x.tolist())
        time.sleep(0.5 * (noted(folder / "worked").total() == slow))
        return spheres(x)

    return Problem(function, [-2] * 3, 2, 2, name="licensed")


@pytest.mark.parametrize("options", [{"on_error": "skip"}, {}, {"out": "out"}])
def test_a_long_streak_is_warned_of_once(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="in a row.*max_failures=20") as caught:
        result = minimize(licensed(tmp_path, 30, raises="on_error" in options), **SMALL, **options)
    assert len(caught) == 1 and (result.stop_reason, result.invalid) == ("budget", 50)


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"workers": 2, "asynchronous": True}])
def test_max_failures_stops_the_run_and_the_same_call_tries_those_points_again(options, tmp_path):
    problem = licensed(tmp_path, 20, slow=20)
    options = SMALL | options | {"on_error": "skip", "max_failures": 5, "out": tmp_path / "out"}
    for _ in range(2):  # The second call finds the licence still away.
        with pytest.warns(RuntimeWarning, match="in a row, so the run has stopped.*no licence"):
            stopped = minimize(problem, **options)
        # What each worker is evaluating at the time fails too.
        assert stopped.stop_reason == "failures"
        assert 5 <= stopped.invalid <= 5 + options.get("workers", 0)
    (tmp_path / "licence").touch()
    with warnings.catch_warnings(action="error"):
        result = minimize(problem, **options)
    assert (result.stop_reason, result.invalid) == ("budget", 0)
    assert max(noted(tmp_path / "worked").values()) == 1
    assert sorted(xr.open_zarr(tmp_path / "out")["number"].values) == [*range(80)]
    assert (stopped.evaluated["status"] == "error").sum() == stopped.invalid
    if "asynchronous" not in options:
        assert result.population.identical(minimize(problem, **SMALL).population)


def test_max_failures_also_wins_back_an_outage_that_has_used_up_the_budget(tmp_path):
    problem, out = licensed(tmp_path, 30, raises=False), tmp_path / "out"
    with pytest.warns(UserWarning, match="in a row"):
        minimize(problem, **SMALL, out=out)
    (tmp_path / "licence").touch()
    assert minimize(problem, **SMALL, out=out, max_failures=20).invalid == 0


def test_scattered_failures_are_the_designs_and_change_no_run(tmp_path):
    problem = Problem(lambda x: None if x[0] > 1 else spheres(x), [-2] * 3, 2, 2)
    with warnings.catch_warnings(action="error"):
        plain = minimize(problem, **SMALL)
        limited = minimize(problem, **SMALL, max_failures=6, workers=2, out=tmp_path)
    assert plain.invalid > 0 and limited.population.identical(plain.population)


def test_an_optimizer_stops_too(tmp_path):
    lab, keys = Problem(None, [0], 1, 2), SMALL | {"max_failures": 4, "out": tmp_path}
    optimizer = Optimizer(lab, **keys)
    points = optimizer.ask(7)
    optimizer.tell([[0, 1]] * 3 + [None] * 4)
    assert optimizer.finished and optimizer.result().stop_reason == "failures"
    np.testing.assert_array_equal(Optimizer(lab, **keys).ask(4), points[3:])


def test_in_a_study_the_run_fails_and_the_next_call_completes_it(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PARETOLAB_CHECKPOINT_SECONDS", "0")
    problem, algorithm = licensed(tmp_path, 30), {"name": "NSGA2", "pop_size": 16}
    keys = {"algorithms": algorithm, "problems": problem, "seeds": 1, "evaluations": [32, 80]}
    with pytest.warns(UserWarning, match="1 run failed.*in a row.*no licence"):
        run(on_error="skip", max_failures=10, **keys)
    (tmp_path / "licence").touch()
    result = run(on_error="skip", max_failures=10, **keys).result("NSGA2", "licensed", 1)
    assert max(noted(tmp_path / "worked").values()) == 1 and len(result.evaluated) == 80
    assert result.population.identical(minimize(problem, **SMALL).population)


def test_a_studys_warning_reaches_the_user(run, tmp_path, capfd):
    run(problems=licensed(tmp_path, 9), seeds=1, evaluations=40, on_error="skip")
    assert "seed 1: licensed has failed in 20 evaluations in a row" in capfd.readouterr().err


@pytest.mark.parametrize("count", [0, 2.5, "many"])
def test_a_bad_limit_is_refused(count):
    with pytest.raises(InputError, match="max_failures must be a whole number"):
        minimize("ZDT1", evaluations=9, max_failures=count)


@pytest.mark.parametrize("where", ["workers", "client", "study"])
def test_an_error_lets_the_other_evaluation_finish_and_keeps_it(where, client, run, tmp_path):
    def function(x):
        if x[0] == 0:
            while not noted(tmp_path / "started"):
                time.sleep(0.01)
            note(tmp_path / "raised", "")
            raise RuntimeError("no licence")
        note(tmp_path / "started", "")
        while not noted(tmp_path / "raised"):
            time.sleep(0.01)
        time.sleep(0.5)
        return spheres(x)

    problem, keys = Problem(function, [0], 1, 2), {"evaluations": 2, "initial": [[0], [0.5]]}
    if where == "study":
        with pytest.warns(UserWarning, match="no licence"):
            run(problems=problem, seeds=1, parallel=True, **keys)
    else:
        with pytest.raises(RuntimeError, match="no licence") as caught:
            workers = {"workers": 2} if where == "workers" else {"client": client}
            minimize(problem, out=tmp_path / "out", **workers, **keys)
        assert caught.value.result.X.tolist() == [[0.5]]
    journal = tmp_path / ("out/journals/DEMOwSA/function/1.zarr" if where == "study" else "out")
    assert xr.open_zarr(journal)["X"].values.tolist() == [[0.5]]


def test_an_outage_includes_a_point_that_began_before_the_last_success(tmp_path):
    def function(x):
        if x[0] == 1:
            while not noted(tmp_path / "failed"):
                time.sleep(0.01)
            time.sleep(0.3)
        elif not (tmp_path / "licence").exists():
            note(tmp_path / "failed", "")
            return None
        return spheres(x)

    keys = SMALL | {"initial": [[0], [1]], "workers": 2, "max_failures": 3, "out": tmp_path / "out"}
    with pytest.warns(RuntimeWarning, match="in a row"):
        minimize(Problem(function, [0], 1, 2), **keys | {"evaluations": 16})
    (tmp_path / "licence").touch()
    assert minimize(Problem(function, [0], 1, 2), **keys | {"evaluations": 16}).invalid == 0
