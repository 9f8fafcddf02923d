"""The index spares reading every run, and never overrules the folder."""

import contextlib
import shutil

import pytest
import xarray as xr

import paretolab
from paretolab import InputError, Study
from paretolab.workflow.execution import driver
from paretolab.workflow.status import study_status
from paretolab.workflow.store import scan

SEEDS = 110
KEYS = {"problems": "BNH", "seeds": SEEDS, "evaluations": [10, 20]}
STUDY = Study(algorithms={"name": "DEMO", "pop_size": 6}, **KEYS)


@pytest.fixture(scope="module", params=[False, True], ids=["unpacked", "packed"])
def stored(client, tmp_path_factory, request):
    study = Study(algorithms={"name": "DEMO", "pop_size": 6}, pack=request.param, **KEYS)
    return paretolab.run(study, tmp_path_factory.mktemp("index"), client=client).path


@pytest.fixture
def folder(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "out")


@pytest.fixture
def reads(monkeypatch):
    paths, real = [], scan.StoredRun
    monkeypatch.setattr(scan, "StoredRun", lambda path: paths.append(path) or real(path))
    return paths


def seventh(folder):
    [path] = folder.glob("runs/*/*/7.*")
    return path


def test_nothing_reads_the_runs_again(folder, reads):
    assert study_status(folder).counts["done"] == SEEDS
    assert paretolab.open_results(folder).indicators.hv.count() == 2 * SEEDS
    driver.drive(STUDY, folder, lambda _: pytest.fail("a cluster was opened"))
    assert reads == []


@pytest.mark.parametrize("harm", ["delete", "cut", "alter"])
def test_it_is_only_a_cache(folder, reads, harm):
    expected, index = paretolab.open_results(folder).indicators, folder / ".paretolab-index"
    data = index.read_bytes()
    index.unlink()
    if harm != "delete":
        index.write_bytes(data[:900] if harm == "cut" else data[:-900] + b"!" + data[-899:])
    for _ in range(2):  # The first opening writes it again.
        xr.testing.assert_identical(paretolab.open_results(folder).indicators, expected)
        assert len(reads) == SEEDS


def test_a_run_that_is_removed_or_cut_short_is_noticed(folder, client):
    path = seventh(folder)
    (path / "zarr.json" if path.is_dir() else path).write_bytes(b"PK")
    [other] = folder.glob("runs/*/*/8.*")
    shutil.move(other, folder.parent)
    assert study_status(folder).counts == {
        "done": SEEDS - 2,
        "running": 0,
        "failed": 1,
        "pending": 1,
    }
    assert (paretolab.run(STUDY, folder, client=client).indicators.status == "done").all()


def test_another_study_is_not_answered_from_it(folder):
    with pytest.raises(InputError, match="pop_size was 6 and is now 8"):
        driver.estimate(Study(algorithms={"name": "DEMO", "pop_size": 8}, **KEYS), folder)
    longer = Study(algorithms={"name": "DEMO", "pop_size": 6}, **KEYS | {"evaluations": [10, 30]})
    assert driver.estimate(longer, folder).to_do == SEEDS


def test_damage_that_it_hides_is_found_on_reading_and_by_verify(folder, client):
    path = seventh(folder)
    path = path / "F/c.0.0.0" if path.is_dir() else path
    data, copy = path.read_bytes(), shutil.copy2(path, folder.parent)
    start = max(data.find(b"F/c.0.0.0"), 0) + 20
    path.write_bytes(data[:start] + bytes(30) + data[start + 30 :])
    shutil.copystat(copy, path)
    results = paretolab.open_results(folder)
    assert (results.indicators.status == "done").all()
    with pytest.raises(InputError, match="--verify"):
        results.run("DEMO", "BNH", 7).load()
    ended = driver.drive(STUDY, folder, lambda _: contextlib.nullcontext(client), verify=True)
    assert ended.results.run("DEMO", "BNH", 7).F.notnull().all()
