"""Scores stored fronts again, when their normalisation depends on all runs or has changed."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from paretolab._types import Floats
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

if TYPE_CHECKING:
    from paretolab.problems.problem import Problem


def scoring_problem(info: Json) -> "Problem":
    """A problem that scores as the study's does. The user's function is not needed for that."""
    from paretolab.problems.problem import Problem
    from paretolab.problems.registry import get_problem

    if info["builtin"]:
        return get_problem(info["family"], **info["options"], **info["given"])
    frame = info["frame"] or info["given"]
    return Problem(
        None,
        np.zeros(max(info["n_var"], 1)),
        1,
        info["n_obj"],
        maximize=info["maximize"],
        name=info["name"],
        optimum=info["optimum"],
        **{key: frame.get(key) for key in ("ideal", "nadir", "reference_front")},
    )


class Rescoring:
    """One problem's frame and the scores in it, kept in ``frames/`` until its runs change."""

    def __init__(self, store: Store, label: str, info: Json, runs: dict[RunId, Summary]) -> None:
        self._store, self._info, self._runs = store, info, runs
        self.path = store.path / "frames" / f"{folder_name(label)}.json"
        layouts = {id(summary.layout): summary.layout for summary in runs.values()}.values()
        changed = any(layout.scoring != info["scoring"] for layout in layouts)
        # Runs of older releases have no gd, and a mean over the others would mislead.
        with_gd = {(mark, "gd") in layout.columns for layout in layouts for mark in layout.marks}
        self.needed = info["study_frame"] or "convention" in info or changed or len(with_gd) > 1

    def stored(self) -> Json | None:
        with contextlib.suppress(FileNotFoundError, Damaged):
            content = read_json(self.path)
            return content if content.get("basis") == self._basis() else None
        return None

    def compute(self) -> Json:
        from paretolab.analysis.indicators.conventions import scores_in
        from paretolab.analysis.indicators.normalisation import known_frame, study_frame
        from paretolab.analysis.indicators.score import score_in_frame, score_snapshot

        problem, frame = scoring_problem(self._info), None
        if self._info["study_frame"]:
            frame = study_frame(problem, (F for *_, F in self._fronts()))
        scores: Json = {}
        convention, point = self._info.get("convention"), self._info.get("reference_point")
        for run, stored, mark, F in self._fronts():
            if convention and problem.n_obj > 1 and (basis := frame or known_frame(problem)):
                points = stored.all_points(mark, "F") if convention == "jmetal" else F
                values = scores_in(convention, points, basis, point and np.array(point))
            elif frame:
                values = score_in_frame(F, frame)
            else:
                X = stored.feasible_front(mark, "X") if "X" in stored.arrays else None
                values = score_snapshot(problem, X, F)
            by_seed = scores.setdefault(run.algorithm, {})
            by_seed.setdefault(str(run.seed), {})[str(mark)] = values
        return to_json(
            {"basis": self._basis(), "frame": frame and frame.to_json(), "scores": scores}
        )

    def _basis(self) -> str:
        """A digest of all that the scores depend on."""
        runs = sorted((run, summary.content) for run, summary in self._runs.items())
        return json_digest([self._info["scoring"], self._info["marks"], runs])

    def _fronts(self) -> Iterator[tuple[RunId, StoredRun, int, Floats]]:
        imported = self._store.imported()
        for run, summary in self._runs.items():
            area = "imported" if run.algorithm in imported else "runs"
            stored = StoredRun(self._store.find_run(run, area))
            for mark in sorted(summary.layout.marks.intersection(self._info["marks"])):
                yield run, stored, mark, stored.feasible_front(mark, "F")
