"""A journal is of one run and has one writer, and one bad row does not spoil the others."""

import contextlib
import json
import pickle
import shutil
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from support.simulators import counted, noted, spheres

from paretolab import InputError, Optimizer, Problem, Real, Study, minimize
from paretolab.workflow.execution import driver
from paretolab.workflow.journal import long_texts, on_disk, table_writer, zarr_table
from paretolab.workflow.store import lock

SMALL = {"algorithm": "NSGA2", "pop_size": 20}
SPHERES = Problem(spheres, [-2] * 3, 2, 2)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("other", ["another problem", "an older copy", "the same call"])
def test_a_result_never_reads_another_journal(other, tmp_path):
    out = tmp_path / "out"
    minimize(SPHERES, **SMALL, evaluations=20, out=out)
    shutil.copytree(out, tmp_path / "older")
    first, kept = (minimize(SPHERES, **SMALL, evaluations=40, out=out) for _ in range(2))
    minimize(SPHERES, **SMALL, evaluations=60, out=out)
    assert len(kept.evaluated) == 40
    shutil.rmtree(out)
    if other == "an older copy":
        shutil.copytree(tmp_path / "older", out)
    else:
        problem = SPHERES if other == "the same call" else Problem(spheres, [0] * 3, 2, 2)
        minimize(problem, **SMALL, evaluations=40, out=out)
    with pytest.raises(InputError, match="no longer holds the journal of this result"):
        first.evaluated  # noqa: B018


def test_nor_does_a_pickled_optimizer_write_to_one(tmp_path):
    def told(shift):
        optimizer = Optimizer(Problem(None, [0, 0], 1, 2), evaluations=50, out=tmp_path / "out")
        optimizer.tell(optimizer.ask(3) + shift)
        return pickle.loads(pickle.dumps(optimizer))

    first = told(0)
    shutil.rmtree(tmp_path / "out")
    told(1)
    with pytest.raises(InputError, match="Another process has changed"):
        first.ask()


def test_a_journal_keeps_its_version_of_demox(tmp_path):
    minimize(SPHERES, evaluations=30, version=1, out=tmp_path)
    again = minimize(SPHERES, evaluations=150, out=tmp_path)
    assert again.population.identical(minimize(SPHERES, evaluations=150, version=1).population)
    with pytest.raises(InputError, match="version was 1 and is now 2"):
        minimize(SPHERES, evaluations=150, version=2, out=tmp_path)


@pytest.mark.parametrize("notices", [True, False])
def test_a_writer_that_has_lost_its_lock_changes_nothing(notices, tmp_path, monkeypatch):
    """Without `notices`, it stalls just after it has checked the lock."""
    out, after = tmp_path / "out", {}
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.4)

    def another_host_takes_over(result):
        if not after:
            (out / lock.NAME).unlink()
            (out / lock.NAME).write_text(json.dumps({"host": "node17", "pid": 1}))
            minimize(SPHERES, **SMALL, evaluations=100, out=out)
            after.update(files_in(out))
            if not notices:
                answers = iter([True])
                monkeypatch.setattr(lock.Hold, "is_held", lambda _: next(answers, False))

    with pytest.raises(InputError, match="Another process has taken over"):
        minimize(SPHERES, **SMALL, evaluations=100, out=out, callback=another_host_takes_over)
    assert files_in(out) == after and xr.open_zarr(out).sizes["evaluation"] == 100


def test_a_copy_made_during_the_run_goes_on_from_its_last_whole_row(tmp_path):
    problem, live, copy = counted(tmp_path / "calls"), tmp_path / "live", tmp_path / "copy"

    def copy_slowly(result):
        if result.evaluations == 260:
            shutil.copytree(live / "F", tmp_path / "F")

    minimize(problem, **SMALL, evaluations=280, out=live, callback=copy_slowly, cache=False)
    with lock.locked(live):
        shutil.copytree(live, copy, ignore=shutil.ignore_patterns("F"))
        shutil.move(tmp_path / "F", copy / "F")
        with pytest.warns(UserWarning, match="initial is damaged: row 260"):
            assert len(minimize(problem, **SMALL, evaluations=1, initial=copy).X) > 1
        with pytest.warns(UserWarning, match="journal is damaged: row 260"):
            again = minimize(problem, **SMALL, evaluations=300, out=copy, cache=False)
    assert noted(tmp_path / "calls").total() == 280 + 1 + 40
    assert again.population.identical(minimize(problem, **SMALL, evaluations=300).population)


@pytest.mark.parametrize("file", ["X/c.0.0", "status/c.0", "outputs/c.1", "checksum/zarr.json"])
def test_a_lost_file_costs_only_the_rows_from_there_on(file, tmp_path, recwarn):
    problem = Problem(lambda x: {"f": x[0], "g": -x[0], "n": 1}, [0], 1, objectives=["f", "g"])
    whole = minimize(problem, **SMALL, evaluations=540, out=tmp_path)
    (tmp_path / file).unlink()
    again = minimize(problem, **SMALL, evaluations=540, out=tmp_path)
    assert again.population.identical(whole.population) and len(recwarn) == ("checksum" not in file)
    for consolidated in (True, False):
        assert (
            xr.load_dataset(tmp_path, engine="zarr", consolidated=consolidated)["number"].size
            == 540
        )


def test_a_row_that_fails_half_way_does_not_spoil_the_next(tmp_path, monkeypatch):
    minimize(SPHERES, **SMALL, evaluations=3, out=tmp_path)
    [rows] = on_disk.StoredEvaluations(tmp_path).blocks()
    with contextlib.closing(table_writer.TableWriter(on_disk.table_in(tmp_path), 3)) as writer:
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(table_writer, "_add_texts", lambda *_: 1 / 0)
            writer.append(rows.rows([0])._asdict())
        writer.append(rows.rows([1])._asdict())
    [stored] = on_disk.StoredEvaluations(tmp_path).blocks()
    assert stored.X.tolist() == rows.X[[0, 1, 2, 1]].tolist()


def test_a_tell_reads_no_earlier_row(tmp_path, monkeypatch):
    optimizer = Optimizer(Problem(None, [0, 0], 1, 2), **SMALL, evaluations=900, out=tmp_path)
    optimizer.tell(optimizer.ask())
    for method in ("chunks", "end_of_texts"):
        monkeypatch.delattr(zarr_table.Table, method)
    for _ in range(3):
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(optimizer.ask(1))
    monkeypatch.undo()
    assert optimizer.result().evaluated["status"].tolist() == ["ok"] * 23


@pytest.mark.parametrize("how", ["out", "replayed", "initial", "no folder"])
def test_large_side_outputs_do_not_stay_in_memory(how, tmp_path, monkeypatch):
    def field(a):
        return {"f": a, "g": a, "field": f"{a:<100000}"}

    monkeypatch.setattr(long_texts, "_SPOOLED_IN_MEMORY", 1)
    problem = Problem(field, variables={"a": Real(0, 1, step=0.001)}, objectives=["f", "g"])
    keys = {"algorithm": "NSGA2", "pop_size": 300, "evaluations": 300}
    minimize(problem, **keys, out=tmp_path / "first")
    where = {
        "out": {"out": tmp_path / "new"},
        "replayed": {"out": tmp_path / "first"},
        "no folder": {},
    }
    where["initial"] = {"initial": tmp_path / "first", "out": tmp_path / "new"}
    tracemalloc.start()
    try:
        result = minimize(problem, **keys, **where[how])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 300 * 100_000 / 4
    table = result.evaluated
    assert table["cached"].any() and np.array_equal(table["field"].astype(float), table["a"])


def test_verify_checks_journals(client, tmp_path, capfd):
    study = Study(algorithms="NSGA2", problems=SPHERES, seeds=1, evaluations=20, parallel=True)

    def said_on_verifying():
        driver.drive(study, tmp_path, lambda _: contextlib.nullcontext(client), verify=True)
        return " ".join(capfd.readouterr().err.split())

    assert "damaged" not in said_on_verifying()
    with (tmp_path / "journals/NSGA2/spheres/1.zarr/F/c.0.0").open("r+b") as file:
        file.seek(16 * 7)
        file.write(b"damaged!")
    assert "NSGA2 on spheres, seed 1 is damaged: row 7 of the 20" in said_on_verifying()
