"""What it costs to write a problem with names, or with a list of constraints.

Each figure is CPU time as a ratio to the plain form's, in the same run. Run
`python benchmarks/problem_forms.py`. It exits with status 1 if a ratio is above 3.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

import paretolab
from paretolab import Problem, Real

LIMIT = 3.0
REPEATS = 5
BOX = {"lower": [-2] * 3, "upper": 2}
VARIABLES = {name: Real(-2, 2) for name in "abc"}
# The default differs between the forms, so each algorithm is also run with the same updating.
RUNS = {
    "DEMOx": ("DEMOx", {}),
    "DEMOx immediate": ("DEMOx", {"updating": "immediate"}),
    "DEMOx deferred": ("DEMOx", {"updating": "deferred"}),
    "DEMOwSA": ("DEMOwSA", {}),
    "NSGA2": ("NSGA2", {}),
}


def by_position(x: Any) -> Any:
    return x[0] ** 2 + x[1] ** 2 + x[2] ** 2, (x[0] - 1) ** 2 + (x[1] - 1) ** 2 + (x[2] - 1) ** 2


def by_name(a: Any, b: Any, c: Any) -> Any:
    return a**2 + b**2 + c**2, (a - 1) ** 2 + (b - 1) ** 2 + (c - 1) ** 2


def limit(x: Any) -> Any:
    return x[0] + x[1] - 1.5


def on_rows(function: Callable[..., Any]) -> Callable[..., Any]:
    return function if function is by_name else lambda X: function(X.T)


def pairs(wrap: Callable[..., Any], **options: Any) -> dict[str, tuple[Problem, Problem]]:
    """Each form, after the plain one that it is compared with."""
    f, g, named = wrap(by_position), wrap(limit), wrap(by_name)
    plain = Problem(f, **BOX, n_obj=2, **options)
    return {
        "objectives": (plain, Problem(f, **BOX, objectives=["p", "q"], **options)),
        "variables": (plain, Problem(named, variables=VARIABLES, objectives=["p", "q"], **options)),
        "[g]": tuple(Problem(f, **BOX, n_obj=2, constraints=c, **options) for c in (g, [g])),
    }


def ratio(problems: tuple[Problem, ...], algorithm: str, settings: Any, evaluations: int) -> float:
    """The forms take turns. The first turn compiles, and of the others the quickest counts."""
    seconds = np.empty((REPEATS + 1, 2))
    for turn, which in np.ndindex(seconds.shape):
        started = time.process_time()
        paretolab.minimize(problems[which], algorithm, evaluations=evaluations, **settings)
        seconds[turn, which] = time.process_time() - started
    plain, other = seconds[1:].min(axis=0)
    return other / plain


def main() -> None:
    kinds = {
        "numba": (pairs(numba.njit), 50_000),
        "Python": (pairs(lambda function: function), 10_000),
        "vectorized": (pairs(on_rows, vectorized=True), 10_000),
    }
    print(f"{'':24}" + "".join(f"{title:>17}" for title in RUNS))
    worst = 0.0
    for kind, (forms, evaluations) in kinds.items():
        for form, problems in forms.items():
            ratios = [ratio(problems, *run, evaluations) for run in RUNS.values()]
            print(f"{kind + ', ' + form:24}" + "".join(f"{r:17.2f}" for r in ratios), flush=True)
            worst = max(worst, *ratios)
    sys.exit(int(worst > LIMIT))


if __name__ == "__main__":
    main()
