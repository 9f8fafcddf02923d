"""Scores stored fronts again, when their normalisation depends on all runs or has changed."""

import contextlib
from collections.abc import Iterator

from paretolab._types import Floats
from paretolab.analysis.indicators.catalogue import ALWAYS_EXACT_OBJECTIVES, HV_ERROR
from paretolab.workflow.store.files import (
    Damaged,
    Json,
    folder_name,
    json_digest,
    read_json,
    to_json,
)
from paretolab.workflow.store.folder import RunId, Store
from paretolab.workflow.store.run_reader import StoredRun
from paretolab.workflow.store.summary import Summary

CHOICES = ("convention", "reference_point", "reference_front", "set_size")  # See `Scorer`.
_EDITION = 2  # Raise it when a front's scores change, so that kept ones are computed again.


class Rescoring:
    """One problem's frame and the scores in it, kept in ``frames/`` until its runs change."""

    def __init__(self, store: Store, label: str, info: Json, runs: dict[RunId, Summary]) -> None:
        self._store, self._info, self._runs = store, info, runs
        choices = [info.get(key) for key in CHOICES]
        suffix = f".{json_digest(choices)[:8]}" if info.get("selected") else ""
        self.path = store.path / "frames" / f"{folder_name(label)}{suffix}.json"
        layouts = {id(summary.layout): summary.layout for summary in runs.values()}.values()
        changed = any(layout.scoring != info["scoring"] for layout in layouts)

        def marks_have(name: str) -> set[bool]:
            return {(mark, name) in layout.columns for layout in layouts for mark in layout.marks}

        # Runs of older releases have no gd, and a mean over the others would mislead. Their
        # estimates of hv, which have no error beside them, are biased.
        outdated = len(marks_have("gd")) > 1 or (
            info["n_obj"] > ALWAYS_EXACT_OBJECTIVES and False in marks_have(HV_ERROR)
        )
        self.needed = info["study_frame"] or any(choices) or changed or outdated

    def stored(self) -> Json | None:
        with contextlib.suppress(FileNotFoundError, Damaged):
            content = read_json(self.path)
            return content if content.get("basis") == self._basis() else None
        return None

    def compute(self) -> Json:
        from paretolab.analysis.indicators.normalisation import study_frame
        from paretolab.analysis.indicators.scorer import Scorer

        info, frame = self._info, None
        if info["study_frame"]:
            fronts = (stored.feasible_front(mark, "F") for _, stored, mark in self._marks())
            frame = study_frame(Scorer(info).problem, fronts).to_json()
        scorer, imported = Scorer(info | {"frame": frame or info["frame"]}), self._store.imported()
        scores: Json = {}
        for run, stored, mark in self._marks():
            # jMetal scores all that a file holds, and not only the undominated points.
            whole = scorer.convention == "jmetal" and run.algorithm in imported
            read = stored.all_points if whole else stored.feasible_front
            X: Floats | None = None
            if info["family"] == "SYMPART" and "X" in stored.arrays:
                X = read(mark, "X")
            by_seed = scores.setdefault(run.algorithm, {})
            by_seed.setdefault(str(run.seed), {})[str(mark)] = scorer(read(mark, "F"), X)
        return to_json({"basis": self._basis(), "frame": frame, "scores": scores})

    def _basis(self) -> str:
        """A digest of all that the scores depend on."""
        runs = sorted((run, summary.content) for run, summary in self._runs.items())
        asked = [self._info.get(key) for key in ("scoring", "marks", *CHOICES)]
        return json_digest([_EDITION, asked, runs])

    def _marks(self) -> Iterator[tuple[RunId, StoredRun, int]]:
        imported = self._store.imported()
        for run, summary in self._runs.items():
            area = "imported" if run.algorithm in imported else "runs"
            stored = StoredRun(self._store.find_run(run, area))
            for mark in sorted(summary.layout.marks.intersection(self._info["marks"])):
                yield run, stored, mark
