"""Whether two stored runs are the same run, or one of them continues the other."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretolab.workflow.store.run_reader import STATE, StoredRun


def disagreement(one: StoredRun, other: StoredRun) -> str | None:
    """Where two intact runs first differ in what they share. Times, versions and scores may."""
    if _array_files(one) == _array_files(other):
        return None
    names = sorted({"X", "F", "violation"}.intersection(one.arrays, other.arrays))
    first, second = _snapshots(one), _snapshots(other)
    for moment in filter(second.__contains__, first):
        sides = _members(one, first[moment], names), _members(other, second[moment], names)
        if not all(np.array_equal(a, b, equal_nan=True) for a, b in zip(*sides, strict=True)):
            return f"their points differ at {moment[0]:,} evaluations"
    if "history" in one.arrays.keys() & other.arrays:
        shared = [name for name in one.record["quantities"] if name in other.record["quantities"]]
        rows, others = _history(one, shared), _history(other, shared)
        for moment in filter(others.__contains__, rows):
            if not np.array_equal(rows[moment], others[moment], equal_nan=True):
                return f"their histories differ at {moment[0]:,} evaluations"
    return None


def _array_files(run: StoredRun) -> dict[str, list[int]]:
    return {name: each for name, each in run.record["files"].items() if name != STATE}


def _snapshots(run: StoredRun) -> dict[tuple[int, Hashable], int]:
    """The row of each snapshot, by when it was taken. An imported one has only its mark."""
    if run.record.get("imported"):
        return {(int(mark), None): each["snapshot"] for mark, each in run.record["scored"].items()}
    moments = zip(
        *(run.read(n).tolist() for n in ("evaluations", "snapshot_generation")), strict=True
    )
    return {moment: row for row, moment in enumerate(moments)}


def _members(run: StoredRun, row: int, names: list[str]) -> list[NDArray[Any]]:
    present = ~np.isnan(run.read("violation", [row])[0])  # The other rows are padding.
    return [run.read(name, [row])[0][present] for name in names]


def _history(run: StoredRun, names: list[str]) -> dict[tuple[int, int], NDArray[Any]]:
    quantities, history = run.record["quantities"], run.read("history")
    moments = history[:, [quantities.index("evaluations"), quantities.index("generation")]]
    rows = history[:, [quantities.index(name) for name in names]]
    return {
        (int(count), int(number)): row for (count, number), row in zip(moments, rows, strict=True)
    }
