"""Run the CEC 2007 study one algorithm at a time, and measure its cost and its agreement.

    python benchmarks/cec2007.py OUT [--workers N] [--seeds N] [ALGORITHM ...]

With DEMOwSA and DEMO, OUT ends up holding exactly what `paretolab run cec2007` stores.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import paretolab

THESIS = ("DEMOwSA", "DEMO")


def run_watched(algorithms: list[str], out: Path, workers: int, seeds: int) -> tuple[float, int]:
    """The wall time of `paretolab run`, and the most memory that one of its processes held."""
    entries = ", ".join(
        f'{{ name = "{name}", whole_generations = {str(name in THESIS).lower()} }}'
        for name in algorithms
    )
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(
            f'algorithms = [{entries}]\nproblems = ["cec2007"]\nseeds = {seeds}\n'
            "evaluations = [5_000, 50_000, 500_000]\n"
        )
        command = ["-m", "paretolab.cli", "run", study, "--out", out, "--workers", str(workers)]
        started, peak = time.perf_counter(), 0
        driver = psutil.Popen([sys.executable, *command], stdout=subprocess.DEVNULL)
        while driver.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [driver, *driver.children(recursive=True)]
                peak = max(peak, *(process.memory_info().rss for process in family))
            time.sleep(1)
    if driver.returncode:
        sys.exit(driver.returncode)
    return time.perf_counter() - started, peak


def disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))


def print_agreement(results: paretolab.Results, name: str) -> None:
    tests = paretolab.compare(results, name, against="cec2007")
    tests = tests[tests["rival"] == f"{name} (published)"]
    counted = tests[~tests["problem"].str.startswith("R_DTLZ2")]
    print(f"  {(counted['verdict'] == 'tie').sum()} of {len(counted)} cells agree outside R_DTLZ2")
    columns = ["problem", "indicator", "evaluations", "mean", "rival_mean", "p", "verdict"]
    print(tests.loc[tests["verdict"] != "tie", columns].to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("algorithms", nargs="*", default=[*THESIS, "DEMOx"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=25)
    options = parser.parse_intermixed_args()
    for count, name in enumerate(options.algorithms, 1):
        before = disk_bytes(options.out)
        wall, peak = run_watched(
            options.algorithms[:count], options.out, options.workers, options.seeds
        )
        results = paretolab.open_results(options.out)
        seconds = results.indicators["seconds"].sel(algorithm=name)
        collapse = seconds.sel(problem="S_ZDT2").max() / seconds.sel(problem="S_ZDT1").median()
        print(
            f"{name}: {wall:.0f} s of wall time, {seconds.sum():.0f} s inside runs, "
            f"{(disk_bytes(options.out) - before) / 1e6:.0f} MB of disk, "
            f"{peak / 1e6:.0f} MB in the largest process; "
            f"slowest S_ZDT2 over median S_ZDT1: {collapse:.2f}"
        )
        if name in THESIS:
            print_agreement(results, name)
        else:
            print(paretolab.rank(results, against="cec2007", algorithms=name).round(2))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
