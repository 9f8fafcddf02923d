"""`out=`: what the folder holds, and how a run goes on from it."""

import itertools
import json
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tensorstore
import xarray as xr
from pymoo.core.problem import ElementwiseProblem
from support.simulators import counted, note, noted, spheres

from paretolab import Choice, InputError, Optimizer, Problem, Real, minimize
from paretolab.workflow.journal import in_memory, table_writer
from paretolab.workflow.store import lock


def interrupted(file, after):
    def function(x):
        if noted(file).total() in after and not os.path.exists(f"{file}.{noted(file).total()}"):  # noqa: PTH110
            note(f"{file}.{noted(file).total()}", "")
            raise KeyboardInterrupt
        note(file, x.tolist())
        return spheres(x)

    return Problem(function, [-2] * 3, 2, 2, maximize=[1])


def test_xarray_and_tensorstore_read_every_evaluation(tmp_path):
    def simulate(x, kind):
        return (
            None
            if x < 0.1
            else {"f": x, "é/g": 1 - x, "log": "ü" * int(9 * x), "field": np.ones(2)}
        )

    variables = {"x": Real(0, 1), "kind": Choice(["a", "b"])}
    problem = Problem(simulate, variables=variables, objectives={"f": "max", "é/g": "max"})
    table = minimize(problem, evaluations=600, out=tmp_path).evaluated
    for consolidated in (True, False):
        stored = xr.open_zarr(tmp_path, consolidated=consolidated).load().sortby("number")
        np.testing.assert_array_equal(stored["X"].sel(variable="x"), table["x"])
        np.testing.assert_array_equal(stored["F"].sel(objective="é/g"), table["é/g"])
        assert stored["status"].values.tolist() == list(table["status"])
        outputs = [json.loads(text) for text in stored["outputs"].values.tolist() if text]
        assert outputs == table.query("status == 'ok'")[["log", "field"]].to_dict("records")
    spec = {"driver": "zarr3", "kvstore": {"driver": "file", "path": str(tmp_path / "F")}}
    assert tensorstore.open(spec).result().read().result().shape == (600, 2)


@pytest.mark.parametrize("name", ["DEMOx", "DEMOwSA", "NSGA2", "pymoo:SMSEMOA"])
def test_the_same_call_resumes_and_pays_for_nothing_twice(name, tmp_path):
    stops = (0, 1, 37, 256, 300)
    problem, options = interrupted(tmp_path / "calls", stops), {"evaluations": 400, "pop_size": 40}
    for calls in stops:
        with pytest.raises(KeyboardInterrupt):
            minimize(problem, name, out=tmp_path / "out", cache=False, **options)
        assert xr.open_zarr(tmp_path / "out").sizes["evaluation"] == calls
    resumed = minimize(problem, name, out=tmp_path / "out", cache=False, **options)
    assert noted(tmp_path / "calls").total() == 400
    plain = minimize(problem, name, **options)
    assert resumed.population.identical(plain.population) and resumed.history.identical(
        plain.history
    )
    pd.testing.assert_frame_equal(*(r.evaluated.drop(columns="seconds") for r in (resumed, plain)))


def test_the_budget_and_the_workers_may_change(tmp_path):
    problem, out = counted(tmp_path / "calls"), tmp_path / "out"
    first = minimize(problem, evaluations=130, out=out, seed=None, workers=2)
    results = {n: minimize(problem, evaluations=n, out=out, seed=None) for n in (260, 75)}
    assert max(noted(tmp_path / "calls").values()) == 1
    for n, result in results.items():
        plain = minimize(problem, evaluations=n, seed=first.seed, updating="deferred")
        assert result.population.identical(plain.population) and len(result.evaluated) == n
    minimize(problem, evaluations=110, out=tmp_path / "serial")
    with pytest.warns(UserWarning, match="began without workers"):
        minimize(problem, evaluations=120, out=tmp_path / "serial", workers=2)


def test_a_stochastic_run_resumes_to_the_bit(tmp_path):
    problem = Problem(lambda x, rng: spheres(x + rng.normal(0, 0.1)), [-2] * 3, 2, 2, integer=True)
    minimize(problem, evaluations=133, out=tmp_path, workers=2)
    resumed = minimize(problem, evaluations=300, out=tmp_path)
    plain = minimize(problem, evaluations=300, updating="deferred")
    assert resumed.population.identical(plain.population)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": Problem(spheres, [-2] * 3, 3, 2)}, "the problem has changed"),
        ({"problem": Problem(lambda x: spheres(-x), [-2] * 3, 2, 2)}, "the problem has changed"),
        ({"algorithm": "NSGA2"}, "the algorithm was 'DEMOx' and is now 'NSGA2'"),
        ({"seed": 2}, "the seed was 1 and is now 2"),
        ({"pop_size": 20}, "pop_size was 100 and is now 20"),
        ({"asynchronous": True}, "asynchronous was False"),
        ({"initial": [[0, 0, 0]]}, "initial has changed"),
    ],
)
def test_another_run_is_refused_and_nothing_is_touched(change, message, tmp_path):
    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    options = {"problem": Problem(spheres, [-2] * 3, 2, 2), "evaluations": 50, "out": tmp_path}
    minimize(**options)
    before = files()
    with pytest.raises(InputError, match=message):
        minimize(**options | change)
    assert files() == before


def test_a_function_that_never_worked_may_be_mended(tmp_path):
    with pytest.raises(ZeroDivisionError):
        minimize(Problem(lambda x: 1 / 0, [0], 1, 2), evaluations=9, out=tmp_path)
    assert minimize(Problem(spheres, [0], 1, 2), evaluations=9, out=tmp_path).evaluations == 9


def test_other_peoples_files_and_a_folder_in_use_are_refused(tmp_path, write):
    write("theirs/status/notes.txt", "mine")
    xr.Dataset({"a": 1}).to_zarr(tmp_path / "zarr", consolidated=False)
    for out, message in [
        ("theirs", "'status'"),
        ("zarr", "'zarr.json'"),
        ("theirs/status/notes.txt", "a file"),
    ]:
        with pytest.raises(InputError, match=message):
            minimize("ZDT1", evaluations=9, out=tmp_path / out)
    with lock.locked(tmp_path), pytest.raises(InputError, match="in use by process"):
        minimize("ZDT1", evaluations=9, out=tmp_path)


def test_a_kill_between_any_two_writes_leaves_a_journal_that_opens_and_resumes(
    tmp_path, monkeypatch
):
    problem = Problem(
        lambda x: {"f": x[0], "g": -x[0], "text": "t" * 50}, [0], 1, objectives=["f", "g"]
    )
    write, copies = table_writer._write, (tmp_path / str(n) for n in itertools.count())

    def copy_first(*arguments):
        shutil.copytree(tmp_path / "out", next(copies), ignore=shutil.ignore_patterns(".*"))
        write(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(table_writer, "_write", copy_first)
        whole = minimize(problem, evaluations=2, out=tmp_path / "out")
    cuts = [path for path in tmp_path.iterdir() if path.name != "out"]
    assert {xr.load_dataset(path, engine="zarr").sizes["evaluation"] for path in cuts} == {0, 1, 2}
    for path in cuts:
        resumed = minimize(problem, evaluations=2, out=path)
        pd.testing.assert_frame_equal(resumed.to_dataframe(), whole.to_dataframe())
        assert xr.load_dataset(path, engine="zarr")["number"].values.tolist() == [0, 1]


@pytest.mark.parametrize("array", ["F/c.0.0", "status/c.0", "checksum/c.0"])
def test_rows_torn_by_a_power_cut_are_redone_but_damage_is_reported(array, tmp_path):
    problem, out = counted(tmp_path / "calls"), tmp_path / "out"
    minimize(problem, evaluations=40, out=out)
    synced = {name: (out / name).read_bytes() for name in (array, "checksum/zarr.json")}
    whole = minimize(problem, evaluations=60, out=out)
    (out / array).write_bytes(synced[array])
    shutil.copytree(out, tmp_path / "damaged")
    (out / "checksum/zarr.json").write_bytes(synced["checksum/zarr.json"])
    with warnings.catch_warnings(action="error"):
        assert minimize(problem, evaluations=60, out=out).population.identical(whole.population)
    assert noted(tmp_path / "calls").total() == 80
    with pytest.warns(UserWarning, match=r"journal is damaged: row 40 of the 60 .* A copy"):
        again = minimize(problem, evaluations=60, out=tmp_path / "damaged")
    assert again.population.identical(whole.population) and noted(tmp_path / "calls").total() == 100
    (kept,) = tmp_path.glob("damaged/damaged.*")
    assert xr.open_zarr(kept)["X"].values.tolist() == xr.open_zarr(out)["X"].values.tolist()


def test_a_run_that_proposes_other_points_keeps_those_that_were_paid_for(tmp_path, monkeypatch):
    problem = counted(tmp_path / "calls")
    first = minimize(problem, "NSGA2", evaluations=200, out=tmp_path / "out")
    monkeypatch.setattr("paretolab.de.engine.base_run.seed_for", lambda seed, initial: seed + 1)
    with pytest.warns(UserWarning, match="proposes another point"):
        again = minimize(problem, "NSGA2", evaluations=200, out=tmp_path / "out")
    assert again.population.identical(first.population) and noted(tmp_path / "calls").total() <= 200


def test_an_optimizer_goes_on_from_its_folder(tmp_path):
    variables = {"x": Real(0, 1), "kind": Choice(["a", "b"])}

    def simulate(x, kind):
        assert x <= 0.8
        return {"f": x + (kind == "b"), "g": 1 - x, "stress": 0.1 - x, "tag": kind}

    problem = Problem(
        simulate,
        variables=variables,
        objectives=["f", "g"],
        constraints=["stress", lambda x: x - 0.8],
    )
    while not (optimizer := Optimizer(problem, evaluations=200, out=tmp_path)).finished:
        optimizer.tell([simulate(**point) for point in optimizer.ask(30)])
    expected = minimize(problem, evaluations=200)
    pd.testing.assert_frame_equal(optimizer.result().to_dataframe(), expected.to_dataframe())


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"algorithm": "NSGA2"}])
def test_every_evaluation_can_be_had_without_a_folder(options, tmp_path):
    table = minimize(
        counted(tmp_path / "calls", maximize=[0]), evaluations=500, **options
    ).evaluated
    X = table[["x1", "x2", "x3"]].to_numpy()
    assert sorted(map(str, X.tolist())) == sorted(noted(tmp_path / "calls").elements())
    np.testing.assert_array_equal(table[["f1", "f2"]], [*map(spheres, X)])
    assert list(table.index) == list(range(500)) and (table["seconds"] > 0).all()


def test_a_run_that_kept_no_record_says_how_to_get_one(monkeypatch):
    monkeypatch.setattr(in_memory, "MAX_BYTES", 10_000)
    for problem in ("ZDT1", Problem(spheres, [0], 1, 2)):
        result = minimize(problem, evaluations=1000)
        with pytest.raises(InputError, match='give out="folder"'):
            result.evaluated  # noqa: B018
        assert len(result.to_dataframe()) == len(result.F)


def test_a_journal_of_format_1_opens_and_goes_on(tmp_path):
    """It is of an asynchronous run that was told the last of three pending points each time."""
    shutil.unpack_archive(Path(__file__).parents[2] / "fixtures/journal-1.zip", tmp_path)
    stored = xr.load_dataset(tmp_path, engine="zarr").sortby("number")
    options = {"evaluations": 40, "pop_size": 8, "asynchronous": True, "out": tmp_path}
    table = minimize("ZDT1(n_var=3)", **options).evaluated
    assert len(table) == 40 and list(stored["number"]) == list(range(2, 27))
    np.testing.assert_array_equal(table.loc[2:26, ["f1", "f2"]], stored["F"])
    assert table.loc[2:26, "seconds"].sum() == 0 < table.loc[0, "seconds"]


def test_an_elementwise_pymoo_problem_is_journalled_point_by_point(tmp_path):
    function = interrupted(tmp_path / "calls", [7])._functions.objectives

    class Theirs(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = list(function(x))

    with pytest.raises(KeyboardInterrupt):
        minimize(Theirs(n_var=3, n_obj=2, xl=0, xu=1), evaluations=50, out=tmp_path / "out")
    assert xr.open_zarr(tmp_path / "out").sizes["evaluation"] == 7
