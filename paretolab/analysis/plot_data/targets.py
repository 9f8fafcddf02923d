"""The share of targets that each algorithm has reached, as the evaluations are spent.

This is the empirical distribution, over problems, runs and targets, of the evaluations after which
a run was first seen to have reached a target. Scores are minimised here: `sign * value`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.indicators.catalogue import OF_EVERY_POINT
from paretolab.analysis.inputs import choose
from paretolab.analysis.plot_data.study import MAX_SHOWN, StudyData
from paretolab.analysis.statistics.matching import Names
from paretolab.analysis.statistics.samples import Sample, indicator_names, indicator_sign
from paretolab.problems.arguments import numbers

COCO = "coco_targets"  # This indicator is a share of targets already.
DEFAULT_TARGETS = 50

Targets = ArrayLike | Mapping[str, ArrayLike] | None


class Trace(NamedTuple):
    """A run's best score so far, at each of the increasing `evaluations` where it was scored."""

    evaluations: Floats
    best: Floats


class Curve(NamedTuple):
    """An algorithm's share of targets, which holds from each of the `evaluations` to the next."""

    evaluations: Floats
    share: Floats
    first_end: float  # where its shortest run ends
    scorings: float  # how often its median run was scored


class Shares(NamedTuple):
    """The curve of each algorithm on the `problems`."""

    indicator: str
    curves: dict[str, Curve]
    problems: list[str]
    left_out: list[str]  # the problems on which some algorithm has no run
    missing: int  # the failed or pending runs that have no score
    marks: list[int]  # those that all the problems have


def scored_problems(data: StudyData, indicator: str) -> list[str]:
    """Return the problems that have values of the indicator."""
    choose("indicator", [indicator], indicator_names(data.results_or_dataset))
    return list(dict.fromkeys(key.problem for key in data.cells(indicator)))


def variables(data: StudyData, problems: list[str]) -> list[int]:
    """Return the distinct numbers of variables of the problems, as far as they are known."""
    if "n_var" not in data.dataset.coords:
        return []
    return sorted({*data.dataset["n_var"].sel(problem=problems).values.tolist()})


def target_shares(
    data: StudyData,
    indicator: str,
    problems: list[str],
    algorithms: Names = None,
    targets: Targets = None,
    snapshots: bool = False,
    runs: int | None = None,
) -> Shares:
    """Count the targets reached. Problems weigh equally, and so do the runs on each.

    `runs` keeps only the first so many runs of each algorithm on each problem.
    """
    given = _given_targets(data, targets, problems)
    samples: dict[str, dict[str, dict[int, Sample]]] = {problem: {} for problem in problems}
    for key, cell in data.cells(indicator).items():
        for name, sample in cell.items() if key.problem in samples else ():
            samples[key.problem].setdefault(name, {})[key.evaluations] = sample
    traces = {
        problem: {
            name: found
            for name, by_mark in by_name.items()
            if (found := _traces(data, name, problem, indicator, by_mark, snapshots, runs))
        }
        for problem, by_name in samples.items()
    }
    ran = {name for by_name in traces.values() for name in by_name}
    if algorithms is None:
        algorithms = [name for name in data.by_rank if name in ran][:MAX_SHOWN] or None
    names = [name for name in choose("algorithm", algorithms, data.algorithms) if name in ran]
    used = [problem for problem in problems if names and traces[problem].keys() >= {*names}]
    levels: dict[str, Floats | None] = {}
    for problem in used:
        if given:
            sign = indicator_sign(data.results_or_dataset, problem, indicator)
            levels[problem] = sign * given[problem]
        else:
            levels[problem] = None if indicator == COCO else default_targets(traces[problem])
    curves = {name: _curve([(traces[p][name], levels[p]) for p in used]) for name in names if used}
    marks = [{mark for by_mark in samples[p].values() for mark in by_mark} for p in used]
    return Shares(
        indicator,
        curves,
        used,
        [problem for problem in problems if problem not in used],
        _missing_runs(data, indicator, names, used),
        sorted(set.intersection(*marks)) if used else [],
    )


def default_targets(traces: dict[str, list[Trace]]) -> Floats:
    """Return evenly spaced quantiles of a problem's best-so-far scores, from the very best on.

    Each algorithm weighs the same, however many runs and snapshots it has. Quantiles do not depend
    on the indicator's scale, so errors over twenty decades need no other rule than hypervolumes.
    """
    scores = [np.concatenate([run.best for run in runs]) for runs in traces.values()]
    scores = [each[np.isfinite(each)] for each in scores if np.isfinite(each).any()]
    if not scores:
        return np.zeros(DEFAULT_TARGETS)  # No run reaches these, or any others.
    weights = np.concatenate([np.full(len(each), 1 / len(each)) for each in scores])
    # The small shift keeps rounding, which depends on the algorithms' order, from choosing a side.
    levels = np.arange(DEFAULT_TARGETS) / DEFAULT_TARGETS + 1e-9
    return np.quantile(np.concatenate(scores), levels, method="inverted_cdf", weights=weights)


def _given_targets(data: StudyData, targets: Targets, problems: list[str]) -> dict[str, Floats]:
    if targets is None:
        return {}
    if not isinstance(targets, Mapping):
        targets = dict.fromkeys(problems, targets)
    if lacking := [problem for problem in problems if problem not in targets]:
        raise InputError(
            f"There are no targets for {listed(lacking)}. Add some, or choose with problems=."
        )
    choose("problem", list(targets) or None, data.problems)
    given = {problem: np.atleast_1d(numbers(targets[problem], "targets")) for problem in problems}
    if any(values.ndim > 1 or not values.size for values in given.values()):
        raise InputError("targets must be a list of at least one number, or one for each problem.")
    return given


def _traces(
    data: StudyData,
    name: str,
    problem: str,
    indicator: str,
    by_mark: dict[int, Sample],
    snapshots: bool,
    runs: int | None,
) -> list[Trace]:
    """Return a trace for each run that has a score after a known number of evaluations."""
    if any(sample.by_seed is None for sample in by_mark.values()):
        raise InputError("Targets are counted on single runs, and this table has only summaries.")
    marks, sign = list(by_mark), next(iter(by_mark.values())).sign
    values = np.array([sample.by_seed for sample in by_mark.values()], dtype=float).T
    # An imported run can pass a mark to finish its generation. The mark 0 gives no count.
    spent = np.fmax(marks, _at_marks(data, "evaluations_used", name, problem, marks))
    feasible = _at_marks(data, "front_size", name, problem, marks) != 0
    spent, feasible = (np.broadcast_to(each, values.shape) for each in (spent, feasible))
    known = ~np.isnan(values) & (spent > 0)
    readable = snapshots and indicator not in OF_EVERY_POINT and _has_snapshots(data, name, problem)
    traces = []
    for row in np.flatnonzero(known.any(axis=1))[:runs]:
        x = spent[row, known[row]]
        scores = np.where(feasible[row], sign * values[row], np.inf)[known[row]]
        if readable:
            more = data.snapshot_scores(name, problem, data.dataset["seed"].item(row))
            if readable := indicator in more:
                # A stored run can be longer than the study's budget.
                inside = (more["evaluations"] < x.max()) & ~np.isin(more["evaluations"], x)
                x = np.append(x, more["evaluations"][inside])
                scores = np.append(scores, sign * more[indicator][inside])
        # A hypervolume of 0 is that of an empty set, and so no achievement.
        scores[np.isnan(scores) | ((scores == 0) & (indicator == "hv"))] = np.inf
        order = np.argsort(x)
        traces.append(Trace(x[order], np.minimum.accumulate(scores[order])))
    return traces


def _has_snapshots(data: StudyData, name: str, problem: str) -> bool:
    return not data.results.algorithm_info(name, problem)["imported"]


def _at_marks(data: StudyData, variable: str, name: str, problem: str, marks: list[int]) -> Floats:
    """Return a variable over (seed, mark), or NaN for each mark if the dataset lacks it."""
    if variable not in data.dataset:
        return np.full(len(marks), np.nan)
    at = data.dataset.indexes
    values = data.dataset.variables[variable].transpose("algorithm", "problem", "seed", ...).values
    runs = values[at["algorithm"].get_loc(name), at["problem"].get_loc(problem)]
    return runs[:, at["evaluations"].get_indexer(marks)]


def _curve(problems: list[tuple[list[Trace], Floats | None]]) -> Curve:
    """Average the runs' shares of their problem's targets. With None, scores are such shares."""
    times, gains = [], []
    for runs, targets in problems:
        for run in runs:
            if targets is None:
                share = np.maximum(-run.best, 0)
            else:
                share = (run.best[:, None] <= targets).mean(axis=1)
            times.append(run.evaluations)
            gains.append(np.diff(share, prepend=0) / len(runs) / len(problems))
    x, place = np.unique(np.concatenate(times), return_inverse=True)
    share = np.bincount(place, np.concatenate(gains)).cumsum().clip(max=1)
    first_end = float(min(each[-1] for each in times))
    return Curve(x, share, first_end, float(np.median([len(each) for each in times])))


def _missing_runs(data: StudyData, indicator: str, names: list[str], problems: list[str]) -> int:
    if "status" not in data.dataset:
        return 0
    runs = data.dataset[["status", indicator]].sel(algorithm=names, problem=problems)
    unscored = runs[indicator].isnull().all("evaluations")
    return int((runs["status"].isin(["failed", "pending"]) & unscored).sum())
