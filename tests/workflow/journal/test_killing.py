"""A simulator that raises, hangs and segfaults, on two workers, under `kill -9`."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from support.simulators import flaky, noted, still_running

import paretolab

pytestmark = pytest.mark.slow
SETTINGS = {"pop_size": 40}
EVERY_FAULT = [{"a": a, "b": 0.0, "kind": "good"} for a in (0.05, 0.11, 0.99)]
OPTIONS = {"evaluations": 300, "on_error": "skip", "timeout": 1, "initial": EVERY_FAULT}
CALLS = {
    "minimize": f"paretolab.minimize(problem, **{SETTINGS}, workers=2, out='out', **options)",
    "study": f"paretolab.run(paretolab.Study(algorithms=dict(name='DEMOx', **{SETTINGS}), "
    "problems=problem, seeds=1, **options), 'out', workers=2)",
}
JOURNALS = {"minimize": "out", "study": "out/journals/DEMOx/flaky/1.zarr"}


def journalled(path):
    stored = xr.load_dataset(path, engine="zarr")
    paid = stored["X"].values[~stored["cached"].values].tolist()
    return {str((a, b, ["good", "poor"][int(kind)])) for a, b, kind in paid}


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("how", CALLS)
def test_five_kills_repeat_only_what_was_in_flight(how, asynchronous, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)
    monkeypatch.setenv("PARETOLAB_CHECKPOINT_SECONDS", "0.5")
    options = OPTIONS | {"asynchronous": asynchronous}
    script = (
        "import paretolab; from support.simulators import flaky\n"
        f"problem, options = flaky('.', seconds=0.02), {options}\n{CALLS[how]}"
    )
    calls, journal, in_flight = tmp_path / "calls", tmp_path / JOURNALS[how], []
    for enough in (15, 60, 100, 150, 200):
        process = psutil.Popen([sys.executable, "-c", script], cwd=tmp_path)
        while noted(calls).total() < enough:
            assert process.poll() is None
            time.sleep(0.005)
        family = [child.pid for child in process.children(recursive=True)]
        process.kill()
        process.wait()
        assert still_running(family) == []
        in_flight.append(noted(calls).keys() - journalled(journal))
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=300)

    made, stored = noted(calls), xr.load_dataset(journal, engine="zarr")
    assert max(map(len, in_flight)) <= 2
    assert all(n - 1 == sum(point in each for each in in_flight) for point, n in made.items())
    assert sorted(stored["number"].values) == list(range(300))
    assert {"ok", "error", "timeout", "crashed"} == set(stored["status"].values)

    monkeypatch.chdir(tmp_path)
    problem = flaky(".", seconds=0.02)
    replayed = paretolab.minimize(problem, **SETTINGS, out=journal, **options)
    assert noted(calls) == made
    if how == "study":
        stored_run = paretolab.open_results("out").result("DEMOx", "flaky", 1)
        np.testing.assert_array_equal(stored_run.X, replayed.X)
    if not asynchronous:
        undisturbed = paretolab.minimize(problem, **SETTINGS, workers=2, **options)
        assert undisturbed.population.identical(replayed.population)
