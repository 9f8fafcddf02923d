"""Arrange imported scores as a Dataset like that of `published`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from paretolab._errors import InputError
from paretolab._wording import at_mark
from paretolab.analysis.exchange.records import Score
from paretolab.analysis.indicators.catalogue import HIGHER_IS_BETTER
from paretolab.analysis.inputs import TABLE_DIMENSIONS
from paretolab.analysis.statistics.samples import Sample

_MAX_CELLS = 10_000_000


def baseline_dataset(scores: Sequence[Score]) -> xr.Dataset:
    """Each score's labels and mark must be settled. Values of single runs become `scores`."""
    cells: dict[tuple[Any, ...], list[Score]] = {}
    for score in scores:
        cells.setdefault(tuple(getattr(score, dim) for dim in TABLE_DIMENSIONS), []).append(score)
    axes = [list(dict.fromkeys(column)) for column in zip(*cells, strict=True)]
    axes[TABLE_DIMENSIONS.index("evaluations")].sort()
    shape, most = [len(axis) for axis in axes], max(map(len, cells.values()))
    if math.prod(shape) * most > _MAX_CELLS:
        raise InputError(f"The table spans over {_MAX_CELLS:,} cells. Import it in parts.")
    positions = [{label: i for i, label in enumerate(axis)} for axis in axes]
    arrays = {name: np.full(shape, np.nan) for name in ("mean", "runs", "std")}
    of_runs = np.full((*shape, most), np.nan)
    for key, members in cells.items():
        _refuse_repeats(members)
        at = tuple(position[label] for position, label in zip(positions, key, strict=True))
        first = members[0]
        figures = first.figures | {k: v for k in ("n_obj", "n_var") if (v := getattr(first, k))}
        if figures.pop("value", None) is not None:
            of_runs[at][: len(members)] = [member.figures["value"] for member in members]
            figures |= _summary(of_runs[at], first.indicator in HIGHER_IS_BETTER)
        for name, value in figures.items():
            if name not in arrays:
                arrays[name] = np.full(shape, np.nan)
            arrays[name][at] = value
    variables: dict[str, Any] = {name: (TABLE_DIMENSIONS, each) for name, each in arrays.items()}
    if not np.isnan(of_runs).all():
        variables["scores"] = (*TABLE_DIMENSIONS, "run"), of_runs
    return xr.Dataset(variables, dict(zip(TABLE_DIMENSIONS, axes, strict=True)))


def _summary(values: Any, higher_is_better: bool) -> dict[str, float]:
    if np.isnan(values).all():
        return {}
    sample = Sample.of_runs(values, -1 if higher_is_better else 1)
    return {
        name: getattr(sample, name) for name in ("mean", "std", "runs", "best", "median", "worst")
    }


def _refuse_repeats(members: list[Score]) -> None:
    """A cell has one summary, or one value for each run."""
    by_seed: dict[object, Score] = {}
    of_runs = all("value" in member.figures for member in members)
    for index, score in enumerate(members):
        key = (score.place, index) if score.seed is None else score.seed
        if (first := by_seed.setdefault(key if of_runs else None, score)) is not score:
            raise InputError(
                f"{score.place}: {score.indicator} of {score.algorithm} on {score.problem} "
                f"{at_mark(score.evaluations or 0)} was given before ({first.place}). Keep one."
            )
