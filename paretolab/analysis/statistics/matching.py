"""Collect the samples to compare: those of a study, and those of a baseline that match them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from paretolab._errors import InputError
from paretolab._wording import listed, mark_text
from paretolab.analysis.indicators.catalogue import CHOSEN, DEPENDENT, UNNAMED
from paretolab.analysis.inputs import Names as Names
from paretolab.analysis.inputs import ResultsOrDataset, choose, dataset_of, labels
from paretolab.analysis.published.registry import STUDIES, published, replication_module
from paretolab.analysis.selection import split_names
from paretolab.analysis.statistics.baseline_convention import align
from paretolab.analysis.statistics.samples import (
    CellKey,
    Cells,
    Sample,
    default_cells,
    indicator_names,
    is_table,
    read_cells,
)

PUBLISHED = " (published)"
FINAL = "final"  # stands for each problem's last mark, where the problems' marks differ

Against = str | xr.Dataset | None  # The argument `against` of the public functions.
MarkOrFinal = int | str


@dataclass(frozen=True)
class SampleTable:
    """The samples that tests and ranks are computed from.

    `own` names the study's algorithms. `rivals` names the baseline's, with a suffix such as "
    (published)". `unranked` names published algorithms that did not enter the competition: they are
    tested against, but not ranked. `notes` tell the user what the baseline does not cover.
    In the cells of `apart`, the baseline's figures are not on the scale of the stored scores.
    """

    cells: Cells
    own: list[str]
    rivals: list[str] = field(default_factory=list)
    unranked: frozenset[str] = frozenset()
    baseline: xr.Dataset | None = None
    notes: list[str] = field(default_factory=list)
    apart: frozenset[CellKey] = frozenset()

    @property
    def title(self) -> str:
        """The title of the baseline, or "" if there is none."""
        return "" if self.baseline is None else _title(self.baseline)

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(key.problem for key in self.cells))

    @property
    def indicators(self) -> list[str]:
        return list(dict.fromkeys(key.indicator for key in self.cells))

    def by_mark(self) -> dict[MarkOrFinal, Cells]:
        """Group the cells by the marks that all problems share.

        If the budgets differ, there is one group, `FINAL`, with the last mark of each problem.
        """
        marks: dict[str, set[int]] = {}
        for key in self.cells:
            marks.setdefault(key.problem, set()).add(key.evaluations)
        lasts = {problem: max(found) for problem, found in marks.items()}
        if len(set(lasts.values())) > 1:
            return {
                FINAL: {c: s for c, s in self.cells.items() if c.evaluations == lasts[c.problem]}
            }
        shared = sorted(set.intersection(*marks.values())) if marks else []
        return {
            mark: {c: s for c, s in self.cells.items() if c.evaluations == mark} for mark in shared
        }

    def at(self, evaluations: int | None = None) -> SampleTable:
        """Keep only the cells at one mark, which is by default the last of each problem."""
        if evaluations is None:
            return replace(self, cells=list(self.by_mark().values())[-1] if self.cells else {})
        [mark] = choose("mark", evaluations, sorted({key.evaluations for key in self.cells}))
        return replace(self, cells={c: s for c, s in self.cells.items() if c.evaluations == mark})


def collect_samples(
    results: ResultsOrDataset,
    against: Against = None,
    indicators: Names = None,
) -> SampleTable:
    """Collect the samples of a study and, if `against` is given, those of that baseline.

    Only the cells that both have are kept. InputError is raised if there are none.
    """
    dataset = dataset_of(results)
    indicators = dataset.attrs.get(CHOSEN) if indicators is None else split_names(indicators, ())
    baseline = None if against is None else baseline_table(results, against)
    if baseline is not None and not labels(results, "algorithm"):
        return collect_samples(baseline, None, indicators)  # Its own rows are all there is.
    if baseline is not None and not _same_table(dataset, baseline):
        return _with_baseline(results, baseline, indicators)
    names = choose("indicator", indicators, [n for n in indicator_names(results) if n != UNNAMED])
    cells, own = read_cells(results, names), labels(results, "algorithm")
    cells = default_cells(cells) if indicators is None else cells
    return SampleTable(cells, own, unranked=frozenset(_non_entries(dataset)))


def baseline_table(results: ResultsOrDataset, against: str | xr.Dataset) -> xr.Dataset:
    """Look up a baseline by name, first among the imported ones and then the published ones."""
    if not isinstance(against, str):
        return dataset_of(against)
    imported = {} if isinstance(results, xr.Dataset) else results.baselines
    if against in imported:
        return imported[against].assign_attrs(name=against)
    choose("baseline", against.casefold(), [*STUDIES, *imported])
    if replication_module(against):
        raise InputError(
            f"{against} has figures of its own kind: use compare(against={against!r})."
        )
    return published(against)


def default_baselines(results: ResultsOrDataset) -> list[str]:
    """Return the baselines that a study is compared with by default.

    These are the one named in the study, CEC 2007 if any of its problems was run, and the imported
    ones.
    """
    dataset = dataset_of(results)
    names = ["cec2007"] if "hv_diff" in dataset and dataset["hv_diff"].notnull().any() else []
    if not isinstance(results, xr.Dataset):
        names = [results.study.get("baseline", ""), *names, *results.baselines]
    return [name for name in dict.fromkeys(names) if name]


def _title(baseline: xr.Dataset) -> str:
    return baseline.attrs.get("title") or baseline.attrs.get("name") or "baseline"


def _same_table(dataset: xr.Dataset, baseline: xr.Dataset) -> bool:
    return is_table(dataset) and dataset.identical(baseline)


def _non_entries(table: xr.Dataset) -> list[str]:
    """Return the algorithms of a published table that did not enter the competition."""
    return labels(table.sel(algorithm=~table["entry"]), "algorithm") if "entry" in table else []


def _with_baseline(results: ResultsOrDataset, baseline: xr.Dataset, wanted: Names) -> SampleTable:
    """Add the baseline's samples to the cells that it shares with the study."""
    dataset, title, theirs = dataset_of(results), _title(baseline), read_cells(baseline)
    stored = indicator_names(results)
    known = dict.fromkeys(
        [*stored, *(name for name in indicator_names(baseline) if name in DEPENDENT)]
    )
    names = choose("indicator", wanted, list(known))
    chosen = {key: cell for key, cell in theirs.items() if key.indicator in names}
    aligned = align(results, read_cells(results, stored), chosen, baseline)
    own_cells = {key: cell for key, cell in aligned.cells.items() if key.indicator in names}
    # Cells that were scored again come last, and belong with their problem.
    place = {problem: index for index, problem in enumerate(labels(dataset, "problem"))}
    order = sorted(own_cells, key=lambda c: (place[c.problem], names.index(c.indicator), c[2]))
    # Another study's runs are not published, and its seeds do not pair with ours.
    suffix = PUBLISHED if is_table(baseline) else " (baseline)"
    cells: Cells = {}
    for key in filter(theirs.__contains__, order):
        cells[key] = {
            name: _check_protocol(sample, name, key, dataset, baseline)
            for name, sample in own_cells[key].items()
        }
        sign = next(iter(own_cells[key].values())).sign
        for name, sample in theirs[key].items():
            unpaired = sample if is_table(baseline) else replace(sample, by_seed=None)
            cells[key][name + suffix] = _with_sign(unpaired, sign)
    if not cells:
        raise InputError(" ".join([_mismatch_message(own_cells, theirs, title), *aligned.notes]))
    if not is_table(baseline) and wanted is None:
        cells = default_cells(cells)
    met = {name for cell in cells.values() for name in cell}
    rivals = [name + suffix for name in labels(baseline, "algorithm") if name + suffix in met]
    unranked = frozenset(name + suffix for name in _non_entries(baseline))
    notes = aligned.notes + _unmatched_notes(own_cells, cells, title)
    own, apart = labels(dataset, "algorithm"), frozenset(aligned.apart)
    return SampleTable(cells, own, rivals, unranked, baseline, notes, apart)


def _with_sign(sample: Sample, sign: float) -> Sample:
    """A table does not say that its objective is maximised, or a user's indicator is."""
    if sign != sample.sign and sign * sample.best > sign * sample.worst:
        sample = replace(sample, best=sample.worst, worst=sample.best)
    return replace(sample, sign=sign)


def _check_protocol(
    sample: Sample, algorithm: str, key: CellKey, dataset: xr.Dataset, baseline: xr.Dataset
) -> Sample:
    """Flag a sample whose problem size or set size breaks the baseline's protocol.

    A sample that only used more evaluations than the mark gets a note, and is still tested.
    """
    where = {"algorithm": algorithm, "problem": key.problem, "evaluations": key.evaluations}
    for name, noun in (("n_obj", "objectives"), ("n_var", "variables")):
        ours, theirs = _largest(dataset, name, where), _largest(baseline, name, where)
        if ours and theirs and ours != theirs:
            return replace(sample, flag=f"other protocol: {ours} {noun}, not {theirs}")
    allowed = _largest(baseline, "set_size", where)
    if allowed and _largest(dataset, "front_size", where) > allowed:
        return replace(sample, flag=f"other protocol: more than the {allowed} points allowed")
    used = _largest(dataset, "evaluations_used", where)
    if used > key.evaluations:
        return replace(sample, note=f"used {used:,} evaluations")
    return sample


def _largest(dataset: xr.Dataset, name: str, where: dict[str, object]) -> int:
    """Return the largest value of a variable at `where`, or 0 if it is unknown."""
    if name not in dataset.variables:
        return 0
    variable = dataset.variables[name]
    # A baseline has other algorithms than the study.
    chosen = [dim for dim in where if dim != "algorithm" or not is_table(dataset)]
    index = tuple(
        dataset.indexes[dim].get_loc(where[str(dim)]) if dim in chosen else slice(None)
        for dim in variable.dims
    )
    return int(np.nan_to_num(variable.values[index]).max())


def _unmatched_notes(own: Cells, shared: Cells, title: str) -> list[str]:
    """Return a note on the study's problems and marks that the baseline does not have."""
    problems = dict.fromkeys(key.problem for key in shared)
    marks = {key.evaluations for key in shared}
    other_marks = sorted({c.evaluations for c in own if c.problem in problems} - marks)
    other_problems = dict.fromkeys(key.problem for key in own if key.problem not in problems)
    gaps = [f"for {listed(other_problems, 'or')}"] if other_problems else []
    if other_marks:
        gaps.append(f"at {listed((f'{mark:,}' for mark in other_marks), 'or')} evaluations")
    return [f"{title} has no figures {', nor '.join(gaps)}."] if gaps else []


def _mismatch_message(own: Cells, theirs: Cells, title: str) -> str:
    """Explain why a study and a baseline have no cell in common."""
    if not own:
        return f"No run has finished yet, so there is nothing to set beside {title}."
    problems = {key.problem for key in own}
    on_problems = [key for key in theirs if key.problem in problems]
    if not on_problems:
        names = listed(dict.fromkeys(key.problem for key in theirs))
        return f"The study has none of the problems of {title}, which are {names}."
    if all(key.indicator == UNNAMED for key in on_problems):
        return f"{title} names no indicator. Import it again with --overwrite and --indicator."
    scored = {(key.problem, key.indicator) for key in own}
    others = [key for key in on_problems if (key.problem, key.indicator) in scored]
    if not others:
        names = listed(dict.fromkeys(key.indicator for key in on_problems))
        return f"The study has none of the indicators of {title}, which are {names}."
    marks = listed(map(mark_text, sorted({key.evaluations for key in others})))
    return (
        f"{title} was scored at {marks} evaluations and the study was not, so they cannot be "
        "compared. Add one of these marks to the study's evaluations."
    )
