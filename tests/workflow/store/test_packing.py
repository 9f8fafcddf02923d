"""A packed run is the same bytes in one file, and packing can be stopped at any step."""

import contextlib
import itertools
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.stores import (
    assert_same_store,
    command,
    files_of_runs,
    leftovers,
    stopped_after_renames,
)

import paretolab
from paretolab import InputError, Study
from paretolab.workflow.execution import driver
from paretolab.workflow.store.folder import Store
from paretolab.workflow.store.packing import set_packing

FIXTURES = Path(__file__).parents[2] / "fixtures"


def stored_names(folder):
    return sorted(path.name for path in folder.glob("runs/*/*/**/*"))


@pytest.mark.parametrize("every", [None, 1])  # The second is too large to be held in memory.
def test_a_packed_study_has_the_same_arrays_in_one_file_a_run(run, tmp_path, every):
    keys = {"snapshots": {"every": every}, "evaluations": [210, 3000]}
    packed, plain = run(pack=True, **keys), run("plain", **keys)
    assert stored_names(packed.path) == ["1.zarr.zip", "2.zarr.zip"]
    assert leftovers(packed.path) == []
    assert_same_store(packed.path, plain.path)
    xr.testing.assert_equal(packed.snapshots("ZDT1"), plain.snapshots("ZDT1"))


def test_a_packed_run_is_continued_or_set_aside(run, tmp_path):
    run(pack=True)
    run(evaluations=[210, 1000, 1500])  # The folder stays packed without being told again.
    run("fresh", evaluations=[210, 1000, 1500])
    assert_same_store(tmp_path / "out", tmp_path / "fresh")
    assert leftovers(tmp_path / "out") == []
    run(evaluations=[100, 1500])
    assert stored_names(tmp_path / "out") == ["1.zarr.zip", "2.zarr.zip"]
    assert len(list(tmp_path.glob("out/replaced/*/*/*.zarr.zip"))) == 2


def test_packing_and_unpacking_change_no_byte(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1", tmp_path / "old")
    before, scores = files_of_runs(folder), paretolab.open_results(folder).indicators
    for verb, is_form in (("pack", Path.is_file), ("unpack", Path.is_dir)):
        assert command(verb, folder).stdout == f"{verb.capitalize()}ed 3 runs.\n"
        assert all(map(is_form, folder.glob("*/*/*/*.zarr*"))) and files_of_runs(folder) == before
        xr.testing.assert_identical(paretolab.open_results(folder).indicators, scores)


def test_the_packed_fixture_opens_whole(tmp_path):
    """Never regenerate it."""
    packed = paretolab.open_results(FIXTURES / "format-1-packed")
    plain = paretolab.open_results(FIXTURES / "format-1")
    xr.testing.assert_identical(packed.indicators, plain.indicators)
    xr.testing.assert_identical(packed.run("DEMOwSA", "ZDT1", 1), plain.run("DEMOwSA", "ZDT1", 1))


@pytest.mark.parametrize("packed", [True, False])
def test_a_stop_before_any_rename_loses_nothing(tmp_path, monkeypatch, packed):
    start = FIXTURES / ("format-1" if packed else "format-1-packed")
    for stop in itertools.count():
        folder = shutil.copytree(start, tmp_path / str(stop))
        with stopped_after_renames(stop, monkeypatch):
            set_packing(Store.at(folder), packed)
            break
        assert (paretolab.open_results(folder).indicators.status == "done").sum() == 3
        set_packing(Store.at(folder), packed)
        assert files_of_runs(folder) == files_of_runs(start)
        assert [path.is_file() for path in folder.glob("*/*/*/*.zarr*")] == [packed] * 3
    assert stop > 6


def test_both_forms_of_a_run_do_not_outlive_its_continuation(run, tmp_path):
    run(pack=True)
    packed = tmp_path / "out/runs/DEMOwSA/ZDT1/1.zarr.zip"
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(packed.with_suffix(""))
    run(pack=False, evaluations=[210, 1000, 1500])
    assert sorted(path.name for path in packed.parent.iterdir()) == ["1.zarr", "2.zarr"]


def test_a_damaged_run_is_not_packed(run, tmp_path):
    run()
    (tmp_path / "out/runs/DEMOwSA/ZDT1/2.zarr/F/c.0.0.0").unlink()
    done = command("pack", tmp_path / "out")
    assert done.returncode == 1 and "Packed 1 run" in done.stdout and "2.zarr" in done.stderr
    run()
    assert stored_names(tmp_path / "out") == ["1.zarr.zip", "2.zarr.zip"]


def test_no_damage_to_a_packed_run_reads_as_other_numbers(client, tmp_path):
    study = Study(
        algorithms={"name": "DEMO", "pop_size": 6},
        problems="BNH",
        seeds=1,
        evaluations=20,
        pack=True,
    )
    expected = paretolab.run(study, tmp_path, client=client).run("DEMO", "BNH", 1).load()
    path = tmp_path / "runs/DEMO/BNH/1.zarr.zip"
    data, refused = path.read_bytes(), 0
    for at in range(0, len(data), 97):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
        try:
            xr.testing.assert_identical(
                paretolab.open_results(tmp_path).run("DEMO", "BNH", 1).load(), expected
            )
        except InputError:
            refused += 1
    assert refused > 50
    for broken in (data[:-30], data[:100] + bytes(50) + data[150:]):
        path.write_bytes(broken)
        ended = driver.drive(study, tmp_path, lambda _: contextlib.nullcontext(client), verify=True)
        np.testing.assert_array_equal(ended.results.run("DEMO", "BNH", 1).F, expected.F)
        assert ended.progressed


def test_imports_follow_a_packed_folder(run, write):
    folder, labels = run(pack=True).path, {"name": "A", "problem": "ZDT1", "evaluations": 1000}
    for point in ("2 2", "1 1"):
        results = paretolab.import_results(folder, write("a.txt", point), overwrite=True, **labels)
    assert [path.name for path in folder.glob("imported/*/*/*")] == ["1.zarr.zip"]
    assert results.front("A", "ZDT1", 1).F.values.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("seeds", "pack", "advised"), [(10, None, False), (2000, None, True), (2000, True, False)]
)
def test_a_dry_run_suggests_packing_a_large_study(tmp_path, seeds, pack, advised):
    study = Study(algorithms="DEMO", problems="ZDT1", seeds=seeds, evaluations=200, pack=pack)
    estimate = driver.estimate(study, tmp_path / "out")
    assert ("pack = true" in str(estimate)) == advised
    assert estimate.files == seeds * (1 if pack else 36)
