"""The indicators of every run as one Dataset, which is also stored as results.zarr."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from paretolab._collector import collector_paused
from paretolab._types import Floats, Ints
from paretolab.analysis.indicators.catalogue import INCOMPLETE, OF_EVERY_POINT
from paretolab.workflow.results.own_indicators import OwnIndicator, read_all
from paretolab.workflow.results.rescoring import Rescoring
from paretolab.workflow.store.files import Json, replace_json, unique_name
from paretolab.workflow.store.folder import FORMAT, RunId, Store, replace_folder
from paretolab.workflow.store.scan import FolderScan
from paretolab.workflow.store.summary import COUNTS, TOTALS, Summary
from paretolab.workflow.store.zarr_io import write_dataset

DIMS = ("algorithm", "problem", "seed", "evaluations")
Columns = dict[tuple[int | None, str], Floats]  # The keys are those of `Layout.columns`.


class IndicatorTable:
    """Gathers the scores of the runs that a folder holds now."""

    def __init__(self, store: Store) -> None:
        self.scan = FolderScan(store)
        self._open(self.scan.manifest["problems"])

    def _open(self, problems: Json) -> None:
        self._problems = problems
        self._rescored: dict[str, Json] = {}
        self.coords: dict[str, list[Any]] = {
            "algorithm": [*self.scan.manifest["algorithms"], *self.scan.imported],
            "problem": list(self._problems),
            "seed": sorted({run.seed for run in self.scan.runs}),
            "evaluations": sorted({m for info in self._problems.values() for m in info["marks"]}),
        }

    def view(self, problems: Json) -> "IndicatorTable":
        """The table of some problems, whose records may ask for other scores than the folder's."""
        table = object.__new__(IndicatorTable)
        table.scan = self.scan
        table._open(problems)
        return table

    @property
    def problems(self) -> Json:
        return self._problems

    @property
    def outdated(self) -> bool:
        """Whether it has scores that the folder does not keep."""
        return any(rescoring.stored() is None for rescoring in self._rescorings.values())

    @cached_property
    def dataset(self) -> xr.Dataset:
        return self._build({label: self._rescore(label) for label in self._rescorings})

    def study_frame(self, problem: str) -> Json | None:
        """The normalisation that was taken from all the runs on a problem, if it has any runs."""
        return self._rescore(problem)["frame"] if problem in self._rescorings else None

    def save(self, scratch: Path, *, rescore: bool = True) -> None:
        """Write results.zarr and the frames. Without ``rescore``, outdated scores are NaN."""
        if rescore:
            dataset = self.dataset
            self.save_frames(scratch)
        else:
            dataset = self._build({p: each.stored() for p, each in self._rescorings.items()})
        partial = scratch / unique_name()
        write_dataset(partial, dataset)
        replace_folder(partial, self.scan.store.path / "results.zarr", scratch)

    def save_frames(self, scratch: Path) -> None:
        for label, rescoring in self._rescorings.items():
            replace_json(rescoring.path, self._rescore(label), scratch)

    @cached_property
    def _summaries(self) -> dict[str, dict[RunId, Summary]]:
        by_problem: dict[str, dict[RunId, Summary]] = defaultdict(dict)
        for run, found in self.scan.runs.items():
            if found.summary and run.problem in self._problems:
                by_problem[run.problem][run] = found.summary
        return by_problem

    @cached_property
    def _rescorings(self) -> dict[str, Rescoring]:
        """The problems whose runs must be scored again, rather than read as they were stored."""
        rescorings = {
            label: Rescoring(self.scan.store, label, self._problems[label], runs)
            for label, runs in self._summaries.items()
        }
        return {label: rescoring for label, rescoring in rescorings.items() if rescoring.needed}

    def _rescore(self, label: str) -> Json:
        if label not in self._rescored:
            rescoring = self._rescorings[label]
            self._rescored[label] = rescoring.stored() or rescoring.compute()
        return self._rescored[label]

    @collector_paused()
    def _build(self, rescored: Mapping[str, Json | None]) -> xr.Dataset:
        """``rescored`` replaces the stored scores of some problems; with None, they are NaN."""
        coords, problems = self.coords, self._problems
        shape = tuple(len(coords[dim]) for dim in DIMS)
        scores: dict[str, Floats] = defaultdict(lambda: np.full(shape, np.nan))
        counts = {name: np.full(shape, np.nan) for name in COUNTS}
        totals = {name: np.full(shape[:3], np.nan) for name in TOTALS}
        status = np.full(shape[:3], "unplanned", dtype=object)
        planned = [run for run in self.scan.runs if run.problem in problems]
        status[self._cells(planned)] = np.array([*map(self.scan.status, planned)], object)
        for problem, summaries in self._summaries.items():
            for runs, columns in _columns(summaries):
                cells = self._cells(runs)
                if problem in rescored:
                    columns = _with_scores(
                        columns, runs, problems[problem]["marks"], rescored[problem]
                    )
                for (mark, name), values in columns.items():
                    if mark is None and name in TOTALS:
                        totals[name][cells] = values
                    elif mark in problems[problem]["marks"]:
                        table = counts if name in COUNTS else scores
                        table[name][..., self._position["evaluations"][mark]][cells] = values
        for label, info in problems.items():
            if info.get("set_size"):
                cut = counts["front_size"][:, self._position["problem"][label]]
                np.minimum(cut, info["set_size"], out=cut)
        variables: dict[str, Any] = {name: (DIMS, each) for name, each in scores.items()}
        # Their values are those of whole sets.
        if not any(info.get("set_size") for info in problems.values()):
            variables |= {own.name: self._own(own, shape) for own in read_all(self.scan.store)}
        variables |= {name: (DIMS, each) for name, each in counts.items()}
        per_run = {name: (DIMS[:3], each) for name, each in (totals | {"status": status}).items()}
        sizes = {
            key: ("problem", [problems[label][key] for label in coords["problem"]])
            for key in ("n_obj", "n_var")
        }
        return xr.Dataset(variables | per_run, {**coords, **sizes}, {"paretolab_format": FORMAT})

    def _own(self, indicator: OwnIndicator, shape: tuple[int, ...]) -> xr.Variable:
        values, incomplete = np.full(shape, np.nan), dict[str, None]()
        for problem in filter(indicator.values.__contains__, self._summaries):
            for run, summary in self._summaries[problem].items():
                by_mark = indicator.of_run(run, summary)
                for mark in summary.layout.marks.intersection(self._problems[problem]["marks"]):
                    place = zip(DIMS, (*run, mark), strict=True)
                    index = tuple(self._position[dim][label] for dim, label in place)
                    values[index] = by_mark.get(mark, np.nan)
                    incomplete |= {} if mark in by_mark else {problem: None}
        return xr.Variable(DIMS, values, {"better": indicator.better, INCOMPLETE: list(incomplete)})

    @cached_property
    def _position(self) -> dict[str, dict[Any, int]]:
        return {dim: {value: i for i, value in enumerate(self.coords[dim])} for dim in DIMS}

    def _cells(self, runs: Collection[RunId]) -> tuple[Ints, ...]:
        """Index the runs' places along the first three dimensions."""
        axes = enumerate(self._position[dim] for dim in DIMS[:3])
        return tuple(np.array([axis[run[k]] for run in runs], np.int64) for k, axis in axes)


def _columns(summaries: Mapping[RunId, Summary]) -> Iterator[tuple[list[RunId], Columns]]:
    """Yield the runs that share a layout, and each of their numbers as one array."""
    by_layout: dict[int, list[RunId]] = defaultdict(list)
    for run, summary in summaries.items():
        by_layout[id(summary.layout)].append(run)
    for runs in by_layout.values():
        values = np.frombuffer(b"".join([summaries[run].values for run in runs]))
        names = summaries[runs[0]].layout.columns
        yield runs, dict(zip(names, values.reshape(len(runs), -1).T, strict=True))


def _with_scores(
    columns: Columns, runs: list[RunId], marks: list[int], fresh: Json | None
) -> Columns:
    """Replace the scores that a stored front can give by the ``fresh`` ones, if there are any."""
    lasting = (*COUNTS, *OF_EVERY_POINT)
    kept = {key: values for key, values in columns.items() if key[0] is None or key[1] in lasting}
    if fresh is None:
        return kept
    for mark in (mark for mark in marks if (mark, "front_size") in columns):
        rows = [fresh["scores"][run.algorithm][str(run.seed)][str(mark)] for run in runs]
        kept |= {(mark, name): np.array([float(row[name]) for row in rows]) for name in rows[0]}
    return kept
