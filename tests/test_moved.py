"""Pickles from commit 6b631a0 load and go on. Never regenerate the fixture."""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest

import paretolab


@pytest.fixture(scope="module")
def old():
    with gzip.open(Path(__file__).parent / "fixtures/format-1-pickles.gz") as file:
        return pickle.load(file)


def finished(optimizer, problem):
    while not optimizer.finished:
        optimizer.tell(problem.evaluate(optimizer.ask()))
    return optimizer.result().F


def test_optimizers_go_on_from_the_middle_of_a_generation(old):
    for name, optimizer in old["optimizers"].items():
        problem = paretolab.get_problem("Sphere" if name == "DE" else "ZDT1", n_var=3)
        version = {"version": 1} if name == "DEMOx" else {}
        fresh = paretolab.Optimizer(problem, name, evaluations=100, pop_size=12, **version)
        np.testing.assert_allclose(finished(optimizer, problem), finished(fresh, problem), 1e-9)


def test_a_result_and_a_study_are_whole(old):
    assert old["result"].history["evaluations"].values.tolist() == [12, 24, 29]
    assert "DEMOwSA" in repr(old["result"]) and len(old["result"].population["X"]) == 12
    assert old["study"].algorithms == ["DEMO"] and "runs         2" in repr(old["study"])


def test_a_study_from_before_demox_had_versions_keeps_the_first():
    study = paretolab.Study(algorithms=["DEMOx"], problems=["ZDT1"], seeds=1, evaluations=300)
    del study._pairings[0].spec.settings["version"]
    assert pickle.loads(pickle.dumps(study))._pairings[0].spec.settings["version"] == 1
