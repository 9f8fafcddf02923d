"""The error and the cost of scoring many objectives, beside moocore's estimate.

Usage: python benchmarks/hypervolume.py

It scores the fronts of real runs. The peer is the same scoring with moocore's `hv_approx` of 65,536
samples in place of our hypervolume. Exact values are those of subsets that are small enough.
"""

import time
from collections.abc import Callable
from unittest import mock

import moocore
import numpy as np

import paretolab
from paretolab._types import Floats
from paretolab.analysis.indicators.box_union import estimated_volume
from paretolab.analysis.indicators.normalisation import known_frame

EXACT_POINTS = {6: 300, 8: 60, 10: 30, 15: 16}
SEEDS = 3


def peer(F: Floats, corner: float) -> dict[str, float]:
    F = F[(corner > F).all(axis=1)]
    return {"hv": moocore.hv_approx(F, ref=corner, nsamples=2**16) if len(F) else 0.0}


def seconds(work: Callable[[], object]) -> float:
    work()
    start = time.process_time()
    work()
    return time.process_time() - start


def row(name: str, n_obj: int) -> str:
    problem = paretolab.get_problem(name, n_obj=n_obj)
    frame = known_frame(problem)
    assert frame is not None
    fronts = [
        paretolab.minimize(problem, algorithm, evaluations=20_000, seed=seed).F
        for algorithm in ("NSGA3", "DEMOx")
        for seed in range(SEEDS)
    ]

    def score_all() -> None:
        for F in fronts:
            paretolab.score(F, problem)

    ours = seconds(score_all)
    with mock.patch("paretolab.analysis.indicators.conventions.hypervolume_scores", peer):
        theirs = seconds(score_all)
    stated, shares, peers = [], [], []
    for F in map(frame.normalise, fronts):
        F = F[(F < 1.1).all(axis=1)][: EXACT_POINTS[n_obj]]
        if len(F):
            exact, (value, error) = moocore.hypervolume(F, ref=1.1), estimated_volume(1.1 - F)
            stated.append(error / exact)
            shares.append(abs(value - exact) / error)
            peers.append(abs(peer(F, 1.1)["hv"] / exact - 1))
    return (
        f"{name:6} {n_obj:3} {ours / theirs:10.2f} {np.median(stated):13.2%} "
        f"{max(shares):20.2f} {max(peers):13.2%}"
    )


if __name__ == "__main__":
    print("         M  CPU ratio  stated error  worst / stated error  peer's worst")
    for name in ("DTLZ2", "WFG4", "DTLZ7"):
        for n_obj in EXACT_POINTS:
            print(row(name, n_obj), flush=True)
