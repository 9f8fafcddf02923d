"""How the workflow scales: with the number of runs, and with the length of one.

    python benchmarks/scale.py [RUNS ...]

Each count of tiny runs (default 1,000 and 10,000) is run by the real command on two workers.
Then one run with a snapshot in every generation is run at two lengths.
"""

import contextlib
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

COMMAND = [sys.executable, "-m", "paretolab.cli"]
OPEN = "import paretolab, sys; paretolab.open_results(sys.argv[1]).indicators"
TINY = """
algorithms = {{ name = "DEMOwSA", pop_size = 10 }}
problems = "S_ZDT1"
seeds = {runs}
evaluations = 50
"""
LONG = """
algorithms = "DEMOwSA"
problems = "S_ZDT1"
seeds = 1
evaluations = {evaluations}
snapshots.every = 1
"""


class Usage(NamedTuple):
    wall: float
    cpu: float  # of the process and all that it started
    driver_mb: float
    worker_mb: float

    def times(self) -> str:
        return f"{self.wall:.1f} s ({self.cpu:.1f} CPU-s)"


def measure(arguments: list[str]) -> Usage:
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    watched = psutil.Process(process.pid)
    peaks = {"driver": 0, "worker": 0}
    while process.poll() is None:
        try:
            peaks["driver"] = max(peaks["driver"], watched.memory_info().rss)
            for child in watched.children():
                peaks["worker"] = max(peaks["worker"], child.memory_info().rss)
        except psutil.NoSuchProcess:
            pass
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    if process.returncode:
        sys.exit(f"{' '.join(arguments)} ended with status {process.returncode}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Usage(time.perf_counter() - started, cpu, peaks["driver"] / 1e6, peaks["worker"] / 1e6)


def run_study(text: str, folder: str) -> Usage:
    study = Path(folder, "study.toml")
    study.write_text(text)
    return measure([*COMMAND, "run", str(study), "--out", f"{folder}/out", "--workers", "2"])


def many_runs(runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        usage, out = run_study(TINY.format(runs=runs), folder), f"{folder}/out"
        inodes = sum(len(folders) + len(files) for _, folders, files in os.walk(out))
        print(f"{runs:,} runs: {usage.times()}, driver {usage.driver_mb:.0f} MB")
        print(
            f"  a run: {1000 * usage.wall / runs:.1f} ms ({1000 * usage.cpu / runs:.1f} CPU-ms), "
            f"{inodes / runs:.1f} inodes"
        )
        print(f"  status: {measure([*COMMAND, 'status', out]).times()}")
        print(f"  open_results: {measure([sys.executable, '-c', OPEN, out]).times()}", flush=True)


def long_run(evaluations: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        usage = run_study(LONG.format(evaluations=evaluations), folder)
        stored = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
        print(
            f"{evaluations // 100:,} snapshots: worker {usage.worker_mb:.0f} MB, "
            f"{stored:.0f} MB stored",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as warm_up:  # so that nothing below includes compiling
        run_study(TINY.format(runs=1), warm_up)
    for count in sys.argv[1:] or ["1000", "10000"]:
        many_runs(int(count))
    for length in (100_000, 1_000_000):
        long_run(length)
