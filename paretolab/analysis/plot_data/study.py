"""Cached access to the scores, fronts and histories of a study."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.normalisation import Frame, recorded_frame
from paretolab.analysis.indicators.scorer import Scorer
from paretolab.analysis.indicators.subsets import farthest_point_subset
from paretolab.analysis.inputs import ResultsOrDataset, StudyResults, choose, dataset_of, labels
from paretolab.analysis.published.registry import replication_module
from paretolab.analysis.statistics.matching import (
    Names,
    SampleTable,
    collect_samples,
    default_baselines,
)
from paretolab.analysis.statistics.ranking import mean_ranks
from paretolab.analysis.statistics.samples import (
    CellKey,
    Cells,
    Sample,
    indicator_names,
    read_cells,
)
from paretolab.analysis.summary.caveats import estimate_errors

# The most algorithms that a plot shows by default. The report sizes its figures by these.
MAX_SHOWN = 6
MAX_BOXES = 12
MAX_RANKED = 14

_MAX_SNAPSHOTS = 14
_MAX_TRUE_POINTS = 400

History = dict[str, Floats]


class Cell(NamedTuple):
    """The sample of each algorithm for one problem, indicator and mark."""

    key: CellKey
    samples: dict[str, Sample]


class KnownFront(NamedTuple):
    """Points of the true front or the reference front, and their label in a legend."""

    points: Floats
    label: str


class StudyData:
    """A study's results with caches, so that the many plots of a report read each run once.

    The attributes `cells`, `scorer`, `true_front`, `frame`, `front`, `history` and
    `snapshot_scores` are cached versions of the private methods of the same names. The caches
    belong to the instance, so they are freed with it.
    """

    def __init__(self, results: ResultsOrDataset) -> None:
        self.results_or_dataset = results
        self.dataset = dataset_of(results)
        self.algorithms: list[str] = labels(results, "algorithm")
        self.problems: list[str] = labels(results, "problem")
        self.cells = functools.cache(self._cells)
        self.scorer = functools.cache(self._scorer)
        self.true_front = functools.cache(self._true_front)
        self.frame = functools.cache(self._frame)
        # The report draws one problem at a time, so these small caches avoid repeated reads.
        self.front = functools.lru_cache(512)(self._front)
        self.history = functools.lru_cache(256)(self._history)
        self.snapshot_scores = functools.lru_cache(256)(self._snapshot_scores)
        self._run = functools.lru_cache(256)(lambda *key: self.results.run(*key))

    def __reduce__(self) -> tuple[Any, ...]:
        return StudyData, (self.results_or_dataset,)

    @classmethod
    def of(cls, results: ResultsOrDataset | StudyData) -> StudyData:
        """Wrap the results, unless they are wrapped already."""
        return results if isinstance(results, StudyData) else cls(results)

    @property
    def results(self) -> StudyResults:
        """The full results. Raises InputError if only a Dataset of indicators was given."""
        if isinstance(self.results_or_dataset, xr.Dataset):
            raise InputError("This needs the stored runs: pass the Results, not a Dataset.")
        return self.results_or_dataset

    @functools.cached_property
    def samples(self) -> SampleTable:
        """The study's samples of the default indicators."""
        return collect_samples(self.results_or_dataset)

    @functools.cached_property
    def baselines(self) -> list[SampleTable]:
        """The study's samples joined with those of each default baseline that matches it."""
        tables = []
        for name in default_baselines(self.results_or_dataset):
            try:
                tables += (
                    []
                    if replication_module(name)
                    else [collect_samples(self.results_or_dataset, name)]
                )
            except InputError:  # nothing in common, which the summary reports
                continue
        return tables

    @functools.cached_property
    def by_rank(self) -> list[str]:
        """The algorithms, from the best mean rank at the last mark to the worst."""
        return list(mean_ranks(self.samples.at(), self.algorithms).index)

    @functools.cached_property
    def estimate_errors(self) -> dict[str, float]:
        return estimate_errors(self.dataset)

    def info(self, problem: str) -> Mapping[str, Any]:
        choose("problem", problem, self.problems)
        return self.results.problem_info(problem)

    def default_indicators(self, problem: str) -> list[str]:
        """Return the problem's default indicators. Raises InputError if it has no scores."""
        choose("problem", problem, self.problems)
        names = dict.fromkeys(c.indicator for c in self.samples.cells if c.problem == problem)
        if not names:
            raise InputError(f"No run on {problem} has been scored yet. Run the study first.")
        return list(names)

    def series(self, problem: str, indicator: str | None = None) -> Cells:
        """Return the problem's cells of one indicator, in order of increasing mark."""
        first = self.default_indicators(problem)[0]
        [name] = choose("indicator", indicator or first, indicator_names(self.results_or_dataset))
        cells = {key: cell for key, cell in self.cells(name).items() if key.problem == problem}
        if not cells:
            raise InputError(f"{problem} has no values of {name}. Leave out the indicator.")
        return cells

    def cell(
        self, problem: str, indicator: str | None = None, evaluations: int | None = None
    ) -> Cell:
        """Return the cell at one mark, by default the last."""
        keys = {key.evaluations: key for key in self.series(problem, indicator)}
        [mark] = choose("mark", evaluations or max(keys), list(keys))
        return Cell(keys[mark], self.cells(keys[mark].indicator)[keys[mark]])

    def shown(self, problem: str, algorithms: Names = None, limit: int = MAX_SHOWN) -> list[str]:
        """Return the algorithms to draw: the named ones, or else the `limit` best by rank.

        Those with no finished run on the problem are left out.
        """
        ran = {name for cell in self.series(problem).values() for name in cell}
        if algorithms is None:
            algorithms = [name for name in self.by_rank if name in ran][:limit]
            return [name for name in self.algorithms if name in algorithms]
        names = [name for name in choose("algorithm", algorithms, self.algorithms) if name in ran]
        if not names:
            raise InputError(f"{algorithms} has no finished run on {problem}.")
        return names

    def seeds(self, algorithm: str, problem: str, evaluations: int | None = None) -> list[int]:
        """Return the seeds that have a score at the mark, from the best run to the worst."""
        sample = self.cell(problem, None, evaluations).samples.get(algorithm)
        if sample is None or sample.by_seed is None:
            return []
        order = np.argsort(sample.sign * sample.by_seed, kind="stable")[: sample.runs]
        return self.dataset["seed"].values[order].tolist()

    def recorded_seeds(self, algorithm: str, problem: str) -> list[int]:
        """Return the sorted seeds whose runs have a history. Imported runs have none."""
        seeds = sorted(self.seeds(algorithm, problem))
        if seeds and self.results.algorithm_info(algorithm, problem)["imported"]:
            return []
        return seeds

    def _true_front(self, problem: str) -> KnownFront | None:
        """Return a subset of the true or reference front that is small enough to draw."""
        frame = self.frame(problem)
        if frame is None or not len(frame.reference_front):
            return None
        known = frame.source == "true front"
        points = farthest_point_subset(frame.reference_front, _MAX_TRUE_POINTS)
        return KnownFront(points, "true front" if known else "reference front")

    def _cells(self, indicator: str) -> Cells:
        return read_cells(self.results_or_dataset, [indicator])

    def _scorer(self, problem: str) -> Scorer:
        return Scorer(self.info(problem))

    def _frame(self, problem: str) -> Frame | None:
        return recorded_frame(self.info(problem))

    def _front(self, algorithm: str, problem: str, seed: int, mark: int) -> Floats:
        """Return the objectives of a run's result set, or no rows if none of it is feasible."""
        front = self.results.front(algorithm, problem, seed, mark)
        F = moocore_calls.finite_rows(front["F"].values)
        return F if front.attrs["feasible"] else F[:0]

    def _history(self, algorithm: str, problem: str, seed: int) -> History:
        if read := getattr(self.results, "_history", None):
            return read(algorithm, problem, seed)
        history = self._run(algorithm, problem, seed)["history"]
        return dict(zip(history["quantity"].values.tolist(), history.values.T, strict=True))

    def _snapshot_scores(self, algorithm: str, problem: str, seed: int) -> History:
        """Score some log-spaced snapshots of a run. The key "evaluations" gives their positions."""
        run = self._run(algorithm, problem, seed)
        evaluations = run["evaluations"].values.astype(float)
        wanted = np.geomspace(max(evaluations[0], 1), evaluations[-1], _MAX_SNAPSHOTS)
        picked = np.unique(np.searchsorted(evaluations, wanted).clip(max=len(evaluations) - 1))
        if len(evaluations) <= _MAX_SNAPSHOTS:
            picked = np.arange(len(evaluations))
        F, front, violation = (run[name][picked].values for name in ("F", "front", "violation"))
        kept = (front == 1) & (violation <= 0)
        rows = [self.scorer(problem)(points[mask]) for points, mask in zip(F, kept, strict=True)]
        scores = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return scores | {"evaluations": evaluations[picked]}
