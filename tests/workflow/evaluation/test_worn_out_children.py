"""A child that has run out of something, or keeps raising, is replaced."""

import os
import resource
import sys

import numpy as np
import psutil
import pytest
from support.simulators import note, noted, spheres

from paretolab import Problem, minimize


def statuses(function, points, **options):
    initial = np.linspace(0, 1, points)[:, None]
    options = {"on_error": "skip", "pop_size": points} | options
    result = minimize(Problem(function, [0], 1, 2), evaluations=points, initial=initial, **options)
    return list(result.evaluated["status"])


@pytest.mark.parametrize("told", ["plainly", "in other words", "as NaN", "without skip"])
def test_no_point_is_blamed_for_leaked_descriptors(told):
    def leaky(x):
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))
        try:
            os.open(os.devnull, os.O_RDONLY)
            return spheres(x)
        except OSError:
            if told in ("plainly", "without skip"):
                raise
        return np.nan if told == "as NaN" else sys.exit("Cannot read the mesh.")

    options = {"on_error": "raise", "timeout": 60} if told == "without skip" else {}
    assert statuses(leaky, 50, **options) == ["ok"] * 50


@pytest.mark.skipif(sys.platform != "linux", reason="macOS does not enforce the limit")
def test_no_point_is_blamed_for_leaked_memory():
    kept = []

    def leaky(x):
        if not kept:
            limit = psutil.Process().memory_info().vms + 200_000_000
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        kept.append(np.empty(30_000_000, np.uint8))
        return spheres(x)

    assert statuses(leaky, 10) == ["ok"] * 10


def test_a_point_that_exhausts_a_fresh_process_is_blamed(tmp_path):
    def greedy(x):
        note(tmp_path / "calls", x[0])
        return np.empty(2**60, np.uint8) if x[0] == 0.5 else spheres(x)

    assert statuses(greedy, 5) == ["ok", "ok", "error", "ok", "ok"]
    assert noted(tmp_path / "calls")["0.5"] == 2


def test_a_child_that_keeps_raising_is_replaced():
    calls = []

    def wears_out(x):
        calls.append(x)
        return spheres(x) if len(calls) <= 10 else 1 / 0

    assert statuses(wears_out, 20) == ["ok"] * 10 + ["error"] * 5 + ["ok"] * 5


@pytest.mark.parametrize(("raises", "starts"), [(lambda n: n % 3 == 0, 1), (lambda n: n < 30, 3)])
def test_ordinary_errors_cost_one_call_and_few_starts(raises, starts, tmp_path):
    def picky(x):
        note(tmp_path / "calls", x[0])
        note(tmp_path / "pids", os.getpid())
        return 1 / 0 if raises(round(59 * x[0])) else spheres(x)

    assert statuses(picky, 60) == ["error" if raises(n) else "ok" for n in range(60)]
    assert set(noted(tmp_path / "calls").values()) == {1}
    assert len(noted(tmp_path / "pids")) == starts
