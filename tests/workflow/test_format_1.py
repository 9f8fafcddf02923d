"""A folder written in format 1 opens for ever. Never regenerate the fixture: add another."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.stores import read_zarr

import paretolab
from paretolab.workflow import driver


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1", tmp_path / "old")


def test_it_opens_whole(folder):
    results = paretolab.open_results(folder)
    assert (results.algorithms, results.problems) == (["DEMOwSA", "theirs"], ["ZDT1", "own/1"])
    assert results.indicators.status.values.ravel().tolist() == [*["done"] * 3, "unplanned"]
    np.testing.assert_array_equal(
        results.indicators.igd_plus.sel(evaluations=30, seed=1),
        [[0.39797545507583665, 0.0], [0.1446847280345998, np.nan]],
    )
    np.testing.assert_array_equal(results.indicators.hv, read_zarr(folder / "results.zarr").hv)
    assert results.front("DEMOwSA", "own/1", 1).F[0, 1] == 0.03412048744116836
    assert results.front("theirs", "ZDT1", 1).F.values.tolist() == [[0, 1], [0.25, 0.5], [1, 0]]
    assert results.problem_info("own/1")["frame"]["source"] == "study"
    assert results.baselines["paper"]["runs"].item() == 25
    assert results.snapshots("ZDT1").load().F.shape == (2, 1, 5, 6, 2)
    ours = results.run("DEMOwSA", "ZDT1", 1)
    for name, theirs in read_zarr(folder / "runs/DEMOwSA/ZDT1/1.zarr").items():
        np.testing.assert_array_equal(ours[name], theirs)


def test_its_runs_are_still_recognised(folder):
    study = paretolab.Study(
        algorithms={"name": "DEMOwSA", "pop_size": 6},
        problems={"name": "ZDT1", "n_var": 3, "label": "ZDT1"},
        seeds=2,
        evaluations=[15, 30],
    )
    assert driver.estimate(study, folder).to_do == 1
