"""IGD of NSGA2, SPEA2, NSGA3 and GDE3 beside pymoo's, at equal settings.

    python benchmarks/quality.py [--seeds N] [ALGORITHM ...]

Exits with 1 if ours is significantly worse anywhere, by a one-sided rank-sum test.
"""

import argparse
import sys
import time
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from scipy import stats

import paretolab

ALPHA = 0.01
POP_SIZE, EVALUATIONS = 56, 5_600
CR = 0.3
DIVISIONS = {2: 55, 3: 9}  # the most directions that the population can fill
PROBLEMS: dict[str, dict[str, int]] = {
    "ZDT1": {"n_var": 10},
    "ZDT3": {"n_var": 10},
    "DTLZ2": {"n_var": 12, "n_obj": 3},
    "WFG4": {"n_var": 12, "n_obj": 2, "k": 4},
    "TNK": {},
}
# Ours where they differ from pymoo's defaults.
SETTINGS: dict[str, dict[str, Any]] = {
    "NSGA2": {},
    "SPEA2": {"normalize": True},
    "NSGA3": {},
    "GDE3": {"F": 0.5, "bound_handling": "clip"},
}


def rival(name: str, n_obj: int) -> Any:
    if name == "NSGA3":
        rays = get_reference_directions("das-dennis", n_obj, n_partitions=DIVISIONS[n_obj])
        return NSGA3(rays, pop_size=POP_SIZE)
    if name == "GDE3":
        pruning = RankAndCrowding(crowding_func="pcd" if n_obj == 2 else "mnn")
        return GDE3(POP_SIZE, F=0.5, CR=CR, gamma=None, de_repair="to-bounds", survival=pruning)
    return {"NSGA2": NSGA2, "SPEA2": SPEA2}[name](pop_size=POP_SIZE)


def equivalent_rate(n_var: int) -> float:
    """The CR at which our trials change as many variables, on average, as pymoo's.

    We always take one variable from the mutant, as Storn and Price do; pymoo only if it drew none.
    """
    return (n_var * CR + (1 - CR) ** n_var - 1) / (n_var - 1)


def their_igd(name: str, problem: str, seed: int, front: Any) -> float:
    theirs = get_problem(problem, **PROBLEMS[problem])
    result = minimize(theirs, rival(name, theirs.n_obj), ("n_eval", EVALUATIONS), seed=seed)
    # The whole population, since pymoo's NSGA3 returns only a part of its undominated members.
    F = result.pop.get("F")[result.pop.get("CV")[:, 0] == 0]
    return moocore.igd(moocore.filter_dominated(F), front)


def our_igd(name: str, problem: str, seed: int, front: Any) -> float:
    ours = paretolab.get_problem(problem, **PROBLEMS[problem])
    settings = SETTINGS[name] | {"pop_size": POP_SIZE}
    if name == "GDE3":
        settings["CR"] = equivalent_rate(ours.n_var)
    result = paretolab.minimize(ours, name, evaluations=EVALUATIONS, seed=seed, **settings)
    return moocore.igd(result.F, front)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=list(SETTINGS))
    parser.add_argument("--seeds", type=int, default=7)
    options = parser.parse_args()
    seeds, worse = range(1, options.seeds + 1), 0
    print("| Algorithm | Problem | Median IGD | pymoo's | Ratio | p (ours is worse) |")
    print("|---|---|---|---|---|---|")
    for name in options.algorithms:
        for problem, sizes in PROBLEMS.items():
            front = paretolab.get_problem(problem, **sizes).true_front()
            ours = [our_igd(name, problem, seed, front) for seed in seeds]
            theirs = [their_igd(name, problem, seed, front) for seed in seeds]
            p = stats.mannwhitneyu(ours, theirs, alternative="greater").pvalue
            worse += p < ALPHA
            a, b = np.median(ours), np.median(theirs)
            print(f"| {name} | {problem} | {a:.5f} | {b:.5f} | {a / b:.2f} | {p:.3f} |", flush=True)
    print(f"\nWorse at α = {ALPHA}: {worse}. CPU time: {time.process_time():.0f} s.")
    return int(worse > 0)


if __name__ == "__main__":
    sys.exit(main())
