"""Finds the marks at which imported fronts, snapshots and logs of points are scored."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np

from paretolab._wording import listed
from paretolab.analysis.exchange.records import Front, Record
from paretolab.workflow.import_export.import_options import Options, apply_flag
from paretolab.workflow.import_export.match_problems import without_misfits
from paretolab.workflow.store.files import Json

UNKNOWN = 0  # The mark of runs that do not say how many evaluations they had.
_TOLERANCE = 0.05  # Most tools finish their generation, and so miss a mark by a little.
_MARKS_FROM_SNAPSHOTS = 5

Run = list[Front]


def apply_mark_flag(records: Sequence[Record], flag: int | None, notes: list[str]) -> None:
    """From a log or a series of snapshots, the flag chooses a mark. Elsewhere it names it."""
    for record in records:
        record.evaluations = record.evaluations or None
    runs = _runs([record for record in records if isinstance(record, Front)])
    series = {id(front) for run in runs if len(run) > 1 or _is_log(run) for front in run}
    apply_flag([each for each in records if id(each) not in series], "evaluations", flag, notes)


def assume_budget(records: Sequence[Record], problems: Json, notes: list[str]) -> None:
    longest = max((max(info["marks"]) for info in problems.values()), default=UNKNOWN)
    for record in records:
        if record.evaluations is None:
            info = problems.get(record.problem or "")
            record.evaluations = max(info["marks"]) if info else longest
            notes.append(
                "The study's budget is assumed. --evaluations names another mark."
                if record.evaluations
                else "All runs are taken to have one budget. --evaluations names it."
            )


def marks_for(fronts: list[Front], earlier: list[int], flag: int | None) -> list[int]:
    """Choose the marks of a problem that no study defines."""
    marks = {*earlier, *([flag] if flag else [])}
    for run in _runs(fronts):
        counts = sorted(front.evaluations for front in run if front.evaluations)
        if run[0].run is None and not _is_log(run):
            marks |= set(counts)
        elif counts and not flag and _nearest(marks, counts[-1]) is None:
            steps = np.linspace(0, len(counts), _MARKS_FROM_SNAPSHOTS + 1)[1:]
            chosen = {counts[int(step) - 1] for step in np.ceil(steps)}
            marks |= {count for count in chosen if _nearest(marks, count) is None}
    return sorted(marks) or [UNKNOWN]


def mark_mismatch(record: Record, marks: list[int]) -> str | None:
    if record.evaluations in marks:
        return None
    return (
        f"{record.place}: the study scores {record.problem} at {listed(marks)} evaluations, and "
        f"not at {record.evaluations}. Add that mark to the study, or give one with --evaluations."
    )


def at_marks(
    fronts: list[Front], problems: Json, options: Options, notes: list[str]
) -> list[Front]:
    """Return fronts whose `evaluations` are marks. A run needs at least one of the study's."""
    placed, reasons = [], []
    for run in _runs(fronts):
        marks = problems[str(run[0].problem)]["marks"]
        wanted = [options.evaluations] if options.evaluations else marks
        if _is_log(run):
            run = _cut_log(run[0], wanted, notes)
        elif run[0].run is not None:
            run = _round_snapshots(run, wanted, notes)
        lacking = [mark_mismatch(front, marks) for front in run]
        if options.evaluations and all(front.evaluations != wanted[0] for front in run):
            lacking = [f"{run[0].place}: the run has no snapshot near {wanted[0]} evaluations."]
        if any(lacking) and not all(lacking):
            notes.append("Snapshots away from the study's marks are stored, but not compared.")
        placed += run
        reasons += [lacking[-1] if all(lacking) else None] * len(run)
    return without_misfits(placed, reasons, options, notes)


def _runs(fronts: list[Front]) -> list[Run]:
    runs: dict[Hashable, Run] = defaultdict(list)
    for front in fronts:
        runs[front.problem, front.run or id(front)].append(front)
    return list(runs.values())


def _is_log(run: Run) -> bool:
    return run[0].found_at is not None


def _nearest(counts: Collection[int], mark: int) -> int | None:
    nearest = min(counts, key=lambda count: abs(count - mark), default=None)
    return nearest if nearest is not None and abs(nearest - mark) <= _TOLERANCE * mark else None


def _cut_log(log: Front, marks: list[int], notes: list[str]) -> Run:
    """The first mark past the end gets all the points."""
    assert log.found_at is not None
    notes.append("From a log of evaluations, a mark gets the points that were found by then.")
    total, run = log.evaluations or 0, []
    for mark in marks:
        used = min(mark, total) if mark else total
        front = replace(log, evaluations=mark, evaluations_used=used, run=(log.place, id(log)))
        front.keep(log.found_at <= used)
        run.append(front)
        if mark and total < (1 - _TOLERANCE) * mark:
            notes.append(f"A run of only {total:,} evaluations is scored at the mark {mark:,}.")
        if total <= mark:
            break
    return run


def _round_snapshots(run: Run, marks: list[int], notes: list[str]) -> Run:
    by_count = {front.evaluations or 0: front for front in run}
    nearest = {mark: _nearest(by_count, mark) if mark else max(by_count) for mark in marks}
    chosen = {mark: count for mark, count in nearest.items() if count is not None}
    if any(mark != count for mark, count in chosen.items()):
        notes.append(f"A snapshot within {_TOLERANCE:.0%} of a mark counts for that mark.")
    others = {count: count for count in by_count if count not in chosen.values()}
    return [
        replace(by_count[count], evaluations=mark, evaluations_used=count)
        for mark, count in sorted((others | chosen).items())
    ]
