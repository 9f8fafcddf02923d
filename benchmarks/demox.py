"""DEMOx beside our other algorithms, with its optima moved, with each move left out, and timed.

python benchmarks/demox.py standard OUT
python benchmarks/demox.py constrained OUT
python benchmarks/demox.py moved OUT
python benchmarks/demox.py parts OUT
python benchmarks/demox.py cost
"""

import argparse
import time

import numpy as np

import paretolab
from paretolab.de.algorithms.demox.algorithm import DEMOx
from paretolab.de.algorithms.demox.version_2.shares import MOVES
from paretolab.problems.suites.catalogue import SUITES

STANDARD = [
    *(f"ZDT{i}" for i in (1, 2, 4, 6)),
    *(f"DTLZ{i}" for i in range(1, 7)),
    *(f"WFG{i}" for i in (1, 3, 5, 6, 7, 8, 9)),
    *("BNH", "SRN", "CONSTR", "WeldedBeam"),
]
CONSTRAINED = [
    *(f"pymoo:mw{i}" for i in range(1, 15)),
    *(f"pymoo:{name}" for name in ("c1dtlz1", "c1dtlz3", "c2dtlz2", "c3dtlz1", "c3dtlz4")),
]
OPTIMUM_AT_CENTRE = ["ZDT4", "DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", "DTLZ5"]
RIVALS = ["DEMOwSA", "GDE3", "NSGA2", "NSGA3"]


def compare(problems: list, out: str, seeds: int) -> None:
    study = paretolab.Study(
        algorithms=["DEMOx", *RIVALS], problems=problems, seeds=seeds, evaluations=20_000
    )
    hv = paretolab.run(study, out).indicators["hv"].squeeze("evaluations", drop=True)
    means = hv.mean("seed").to_pandas().T
    print(means.assign(ratio=means["DEMOx"] / means[RIVALS].max(axis=1)).round(4).to_string())
    print("\nMean rank\n" + means.rank(axis=1, ascending=False).mean().round(2).to_string())


def with_moved_optimum(name: str) -> paretolab.Problem:
    """Cut a different part off each distance variable's range, so that its centre is elsewhere."""
    problem = paretolab.get_problem(name)
    cut = np.random.default_rng(1).uniform(-0.4, 0.4, problem.n_var)
    cut[: problem.n_obj - 1] = 0
    cut *= problem.upper - problem.lower
    return paretolab.Problem(
        problem.evaluate,
        problem.lower + cut.clip(min=0),
        problem.upper + cut.clip(max=0),
        problem.n_obj,
        vectorized=True,
        name=name,
        reference_front=problem.true_front(),
    )


def without(move: str) -> str:
    moves = MOVES | {move: (0.0, 0.0)}
    variant = type(f"no_{move}", (DEMOx,), {"_moves_of_version_2": moves})
    return paretolab.register_algorithm(variant).__name__


def parts(out: str, seeds: int) -> None:
    names = ["DEMOx", *(without(move) for move, (weight, _) in MOVES.items() if weight)]
    study = paretolab.Study(
        algorithms=names, problems=["cec2007"], seeds=seeds, evaluations=[5_000, 50_000]
    )
    results = paretolab.run(study, out)
    means = results.indicators["hv_diff"].mean("seed")
    floors = [paretolab.get_problem(name).frame.hv_diff_floor for name in results.problems]
    missing = np.maximum(means - np.reshape(floors, (-1, 1)), 0) + 1e-6
    ratio = missing / missing.sel(algorithm="DEMOx")
    print("Mean rank among the entries; missing hypervolume over DEMOx's; where it grows most")
    for name in names:
        ranks = paretolab.rank(results, against="cec2007", algorithms=name).loc[name]
        own = ratio.sel(algorithm=name)
        last = own.isel(evaluations=-1)
        print(
            f"{name:18}{ranks.round(2).tolist()}",
            np.exp(np.log(own).mean("problem")).round(2).values,
            f"{last.idxmax().item()} {last.max():.1f}×",
        )


def cost() -> None:
    """Time the two versions by turns, on each problem of CEC 2007."""
    seconds = {1: [], 2: []}
    for name in SUITES["cec2007"]:
        for version, times in seconds.items():
            paretolab.minimize(name, evaluations=2_000, version=version)  # This compiles it.
            started = time.process_time()
            paretolab.minimize(name, evaluations=500_000, version=version)
            times.append(time.process_time() - started)
        print(f"{name:12}{seconds[1][-1]:6.2f} s{seconds[2][-1]:6.2f} s")
    print(f"Version 2 takes {sum(seconds[2]) / sum(seconds[1]):.2f} times as long as version 1.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=["standard", "constrained", "moved", "parts", "cost"])
    parser.add_argument("out", nargs="?", default="out/demox")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    if given.experiment == "cost":
        cost()
    elif given.experiment == "parts":
        parts(given.out, given.seeds)
    else:
        moved = [with_moved_optimum(name) for name in OPTIMUM_AT_CENTRE]
        problems = {"standard": STANDARD, "constrained": CONSTRAINED, "moved": moved}
        compare(problems[given.experiment], given.out, given.seeds)
