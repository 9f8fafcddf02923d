import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from support.stores import read_zarr

import paretolab
from paretolab import InputError, Problem, Study
from paretolab.workflow.import_export.store_imports import ImportedRun, add_algorithms, add_baseline

ODD = "<b>a_b & 50%/x</b>"


@pytest.fixture(scope="module")
def results(client, tmp_path_factory):
    study = Study(
        algorithms=[
            {"name": "DEMOwSA", "pop_size": 20},
            {"name": "NSGA2", "pop_size": 30, "label": ODD, "problems": "ZDT1"},
        ],
        problems=["ZDT1", {"name": "SYMPART", "evaluations": 500}],
        seeds=[3, 7],
        evaluations=[210, 1000],
    )
    return paretolab.run(study, tmp_path_factory.mktemp("results"), client=client)


def test_the_store_opens_without_paretolab_and_without_warnings(results):
    script = (
        "import sys, pathlib, xarray; folder = pathlib.Path(sys.argv[1])\n"
        "paths = [folder / 'results.zarr', *folder.glob('runs/*/*/*')]\n"
        "print(len([xarray.open_zarr(path).load() for path in paths]), 'paretolab' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", script, results.path], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("7 False\n", "")


def test_we_read_what_zarr_reads(results):
    pairs = [
        (results.indicators, "results.zarr"),
        (results.run("DEMOwSA", "ZDT1", 3), "runs/DEMOwSA/ZDT1/3.zarr"),
    ]
    for ours, path in pairs:
        theirs = read_zarr(results.path / path)
        assert (set(ours), set(ours.coords)) == (set(theirs), set(theirs.coords))
        for name in ours.variables:
            np.testing.assert_equal(ours[name].values.tolist(), theirs[name].values.tolist())
    key = {"snapshot": [3, 0, -1], "individual": slice(None, None, -2), "variable": 4}
    np.testing.assert_array_equal(ours.X.isel(key), theirs.X.isel(key))
    np.testing.assert_array_equal(ours.F[-1, 2, 1], theirs.F[-1, 2, 1])


def test_indicators_are_the_scores_of_the_stored_fronts(results):
    found = results.indicators
    assert found.evaluations.values.tolist() == [210, 500, 1000]
    assert found.status.sel(seed=3).values.tolist() == [["done", "done"], ["done", "unplanned"]]
    assert found.hv.sel(problem="ZDT1", evaluations=500).isnull().all()
    for problem, mark, name in [("ZDT1", 210, "igd"), ("SYMPART", 500, "hv_diff")]:
        cell = found.sel(algorithm="DEMOwSA", problem=problem, seed=7, evaluations=mark)
        F = results.front("DEMOwSA", problem, 7, mark).F
        assert cell[name] == paretolab.score(F, problem)[name]
        assert (cell.front_size, cell.evaluations_used) == (len(F), mark)


def test_default_snapshots_are_the_marks_and_log_spaced_generations(results):
    run = results.run("DEMOwSA", "ZDT1", 3)
    assert run.evaluations.values.tolist() == [20, 40, 60, 120, 210, 220, 420, 1000]
    assert run.generation.values.tolist() == list(range(50))


def test_snapshots_are_lazy_and_padded(results):
    both = results.snapshots("ZDT1")
    assert both.X.chunks and both.history.chunks
    for algorithm in results.algorithms:
        run, part = results.run(algorithm, "ZDT1", 7), both.sel(algorithm=algorithm, seed=7)
        count, members, _ = run.F.shape
        np.testing.assert_array_equal(part.F[:count, :members], run.F)
        np.testing.assert_array_equal(part.evaluations[:count], run.evaluations)
        assert part.F.count() == run.F.size
        history = part.history.sel(quantity=run.quantity, generation=run.generation)
        np.testing.assert_array_equal(history, run.history)
    assert results.snapshots("SYMPART").F.sel(algorithm=ODD).isnull().all()


def test_a_new_indicator_is_computed_from_the_snapshots(results):
    measured = results.measure(lambda F: paretolab.score(F, "ZDT1")["igd"], "ZDT1")
    at_mark = measured.where(measured.evaluations == 210).max("snapshot")
    np.testing.assert_array_equal(
        at_mark, results.indicators.igd.sel(problem="ZDT1", evaluations=210)
    )
    with pytest.raises(InputError, match="one number"):
        results.measure(lambda F: F, "ZDT1")


def test_wrong_names_are_refused_with_the_nearest(results):
    with pytest.raises(InputError, match="Did you mean 'DEMOwSA'"):
        results.run("DEMOwsa", "ZDT1", 3)
    with pytest.raises(InputError, match="seeds: 3, 7"):
        results.run("DEMOwSA", "ZDT1", 1)
    with pytest.raises(InputError, match="Choose from: 210, 1000"):
        results.front("DEMOwSA", "ZDT1", 3, 500)


def test_results_display_with_labels_as_text(results):
    assert "6 done" in repr(results) and ODD in repr(results)
    assert "&lt;b&gt;a_b &amp; 50%/x" in results._repr_html_()


def test_nothing_feasible_is_scored_as_no_front(run):
    problem = Problem(lambda x: x, [0, 0], [1, 1], n_obj=2, constraints=lambda x: 1 + x[0])
    results = run(problems=problem)
    assert (results.indicators.front_size == 0).all() and (results.indicators.hv == 0).all()
    front = results.front("DEMOwSA", "problem", 1)
    assert len(front.F) and not front.attrs["feasible"]


def test_imported_runs_are_scored_alike_and_survive_the_next_run(run, tmp_path):
    mine = Problem(lambda x: (x[0], x[1] - x[0]), [0, 0], [1, 1], n_obj=2, maximize=[1], name="m")
    results = run(problems=["ZDT1", mine])
    copies = [
        ImportedRun(problem, 9, {1000: results.front("DEMOwSA", problem, 1).F.values})
        for problem in results.problems
    ]
    add_algorithms(results.path, {"theirs": copies})
    with pytest.raises(InputError, match="already imported"):
        add_algorithms(results.path, {"theirs": copies})
    with pytest.raises(InputError, match="already has 'DEMOwSA'"):
        add_algorithms(results.path, {"demowsa": copies})
    again = run(problems=["ZDT1", mine], seeds=3)
    scores = read_zarr(tmp_path / "out/results.zarr").igd_plus.sel(evaluations=1000)
    theirs = scores.sel(algorithm="theirs", seed=9).values
    assert theirs.tolist() == scores.sel(algorithm="DEMOwSA", seed=1).values.tolist()
    assert again.algorithm_info("theirs", "ZDT1")["imported"]
    assert list(again.front("theirs", "ZDT1", 9)) == ["F"]
    assert again.snapshots("ZDT1").F.sel(algorithm="theirs").count() == copies[0].fronts[1000].size


def test_a_baseline_reads_back(run):
    folder, table = run().path, paretolab.published("cec2007")
    add_baseline(folder, "paper/2007", table)
    stored = run(baseline="paper/2007").baselines["paper/2007"]
    xr.testing.assert_equal(
        stored["mean"].drop_vars(stored.coords), table["mean"].drop_vars(table.coords)
    )
    assert stored.flag.values.tolist() == table.flag.values.tolist()
