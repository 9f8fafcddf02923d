"""Apply a user's indicator to stored runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.workflow.results.snapshots import Grid
from paretolab.workflow.store.run_reader import StoredRun

Indicator = Callable[[Floats], float]


def at_snapshots(indicator: Indicator, grid: Grid, coords: dict[str, list[Any]]) -> xr.DataArray:
    """`coords` has the algorithms and the seeds."""
    longest = max((stored.arrays["F"]["shape"][0] for stored in grid.values()), default=0)
    values = np.full((*map(len, coords.values()), longest), np.nan)
    evaluations = values.copy()
    for (a, s), stored in grid.items():
        for i, count in enumerate(stored.read("evaluations")):
            F, front, violation = (stored.read(n, [i])[0] for n in ("F", "front", "violation"))
            evaluations[a, s, i] = count
            values[a, s, i] = _value(indicator, F[front & (violation == 0)], np.nan)
    dims = (*coords, "snapshot")
    return xr.DataArray(values, {**coords, "evaluations": (dims, evaluations)}, dims)


def at_marks(
    indicator: Indicator, grid: Grid, coords: dict[str, list[Any]], marks: Sequence[int]
) -> xr.DataArray:
    values = np.full((*map(len, coords.values()), len(marks)), np.nan)
    for place, stored in grid.items():
        by_mark = of_run(indicator, stored, marks, np.nan)
        values[place] = [by_mark.get(mark, np.nan) for mark in marks]
    coords = coords | {"evaluations": list(marks)}
    return xr.DataArray(values, coords, tuple(coords))


def of_run(
    indicator: Indicator, stored: StoredRun, marks: Sequence[int], infeasible: float
) -> dict[int, float]:
    """The values at those of the marks that the run has. `infeasible` is that of an empty front."""
    return {
        mark: _value(indicator, stored.feasible_front(mark, "F"), infeasible)
        for mark in marks
        if str(mark) in stored.record["scored"]
    }


def name_of(indicator: Indicator) -> str:
    if not callable(indicator):
        raise InputError(
            f"An indicator must be a function of the objectives, not {indicator!r:.80}."
        )
    return getattr(indicator, "__name__", "indicator").replace("<lambda>", "indicator")


def _value(indicator: Indicator, F: Floats, infeasible: float) -> float:
    if not len(F):
        return infeasible
    value = indicator(F)
    try:
        return float(np.asarray(value, dtype=float).item())
    except (TypeError, ValueError):
        raise InputError(f"An indicator must return one number, not {value!r:.80}.") from None
