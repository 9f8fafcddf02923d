"""Rank and test a study's algorithms, and state the conclusions in sentences.

The terminal and the report both show this summary, so that they always agree.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from paretolab._errors import InputError
from paretolab._wording import at_mark, counted
from paretolab.analysis.inputs import ResultsOrDataset, choose
from paretolab.analysis.published.registry import replication_module
from paretolab.analysis.statistics.comparison import (
    Method,
    algorithm_pairs,
    check_options,
)
from paretolab.analysis.statistics.matching import (
    PUBLISHED,
    Against,
    MarkOrFinal,
    SampleTable,
    collect_samples,
    default_baselines,
)
from paretolab.analysis.statistics.ranking import (
    algorithms_to_rank,
    exclusion_notes,
    mean_ranks,
    ranked_means,
)
from paretolab.analysis.statistics.samples import CellKey
from paretolab.analysis.statistics.tests import NO_RUN_COUNT, TOO_FEW
from paretolab.analysis.summary.caveats import study_notes

# With more algorithms than this, only one is ranked with a baseline, so as not to swamp it.
_MAX_RANKED_WITH_BASELINE = 3


class _Counts(NamedTuple):
    better: int
    tie: int
    worse: int


@dataclass(frozen=True)
class Ranking:
    """A ranking, and the tests of one algorithm, `focus`, against the others at the last mark.

    `answer` is a list of sentences: the rank of `focus`, how it compares with its best rival, and
    whether any published results were reproduced.
    """

    samples: SampleTable
    focus: str
    ranks: pd.DataFrame
    tests: pd.DataFrame
    method: Method
    answer: list[str]
    notes: list[str]
    within: str = ""  # The baseline's name, if its rows are only set against each other.

    def verdict_counts(self, rival: str, indicator: str) -> str:
        """Return "better/tie/worse" counts against a rival, or "-" if no test was possible."""
        tests = self.tests
        rows = tests[(tests["rival"] == rival) & (tests["indicator"] == indicator)]
        counts = _counts(rows)
        return "/".join(map(str, counts)) if any(counts) else "-" if len(rows) else ""


@dataclass(frozen=True)
class StudySummary:
    """The rankings of a study, among its own algorithms and against each baseline."""

    samples: SampleTable  # without any baseline
    rankings: list[Ranking]
    replications: dict[str, str]  # the text of each replication, by the published study's name
    notes: list[str]


def summarize_study(
    results: ResultsOrDataset,
    algorithm: str | None,
    against: Against,
    method: Method,
) -> StudySummary:
    """Rank and test the study's algorithms.

    Without `against`, they are compared with each other and with each default baseline. A default
    baseline that does not match the study gives a note instead of an error.
    """
    check_options(method.test, method.alpha)
    own = collect_samples(results)
    if own.own:  # Otherwise the folder holds only baselines.
        choose("algorithm", algorithm, own.own)
    rankings, replications, notes = [], {}, study_notes(results, own)
    if against is None and len(_with_results(own, own.own)) > 1:
        rankings.append(_ranking(own, algorithm, method))
    baselines: list[Against] = [*default_baselines(results)] if against is None else [against]
    if against is None and own.own and not own.cells:
        baselines = []
    for baseline in baselines:
        try:
            if study := replication_module(baseline):
                replications[str(baseline)] = study.text(results, alpha=method.alpha)
            else:
                used = Method("welch", method.alpha, method.holm) if against is None else method
                samples = collect_samples(results, baseline)
                if not samples.cells:
                    raise InputError(
                        f"{baseline} names no indicator. Import it again with --overwrite and "
                        "--indicator."
                    )
                has_runs = all(
                    s.by_seed is not None for c in samples.cells.values() for s in c.values()
                )
                if has_runs and method.test == "rank-sum":
                    used = method
                rankings.append(_ranking(samples, algorithm, used, str(baseline) * (not own.own)))
        except InputError as error:
            if against is not None:
                raise
            notes.append(str(error))
    return StudySummary(own, rankings, replications, notes)


def describe_mark(mark: MarkOrFinal) -> str:
    """Return a phrase such as "at 5,000 evaluations"."""
    return "at each problem's budget" if isinstance(mark, str) else at_mark(mark)


def _with_results(samples: SampleTable, names: list[str]) -> list[str]:
    return [name for name in names if any(name in cell for cell in samples.cells.values())]


def _ranking(
    samples: SampleTable, algorithm: str | None, method: Method, within: str = ""
) -> Ranking:
    """Rank the algorithms, and test `algorithm` (by default the study's best) against the rest."""
    own = _with_results(
        samples, [name for name in algorithms_to_rank(samples) if name in samples.own]
    )
    ranks = mean_ranks(
        samples, algorithms_to_rank(samples, [*own, algorithm] if algorithm else own)
    )
    focus = algorithm or next(name for name in ranks.index if name in own)
    if samples.rivals and (algorithm or len(own) > _MAX_RANKED_WITH_BASELINE):
        ranks = mean_ranks(samples, algorithms_to_rank(samples, focus))
    final = samples.at()
    tests = method.apply(final, algorithm_pairs(final, focus))
    answer = [_rank_sentence(final, ranks, focus), *_test_sentences(ranks, tests, focus, samples)]
    answer += _reproduction_sentences(samples, own, method)
    notes = samples.notes + exclusion_notes(samples.cells, [*ranks.index, *samples.rivals])
    notes += _test_notes(samples, tests)
    return Ranking(samples, focus, ranks, tests, method, answer, notes, within)


def _rank_sentence(final: SampleTable, ranks: pd.DataFrame, focus: str) -> str:
    """State the rank of `focus` at the last mark."""
    last = ranks.iloc[:, -1].dropna()
    field = f"Beside the published {final.title} results, " if final.rivals else ""
    if focus not in last or len(last) < 2:
        return f"{field}{focus} cannot be ranked: it has no comparable scores at the last mark."
    keys = map(CellKey._make, ranked_means(final.cells, list(ranks.index), final.own).index)
    problems = list(dict.fromkeys(key.problem for key in keys))
    where = f"on {problems[0]}" if len(problems) == 1 else f"over {len(problems)} problems"
    place, level = int((last < last[focus]).sum()) + 1, int((last == last[focus]).sum()) > 1
    return (
        f"{field}{focus} ranks {'joint ' if level else ''}{_ordinal(place)} of {len(last)} "
        f"{where} {describe_mark(ranks.columns[-1])}."
    )


def _test_sentences(
    ranks: pd.DataFrame, tests: pd.DataFrame, focus: str, samples: SampleTable
) -> list[str]:
    """State how `focus` compares with its best-ranked rival."""
    others = [name for name in ranks.index if name != focus and name in set(tests["rival"])]
    if not others:
        return []
    better, tie, worse = _counts(tests[tests["rival"] == others[0]])
    several = len(others) > 1
    role = "the best entry, " if samples.rivals else "its strongest rival, "
    rival = f"{role}{others[0]}," if several else others[0]
    if not better + tie + worse and any(s.flag for c in samples.cells.values() for s in c.values()):
        return [f"No difference from {others[0]} could be tested."]
    if not better + tie + worse:
        return [f"No difference from {others[0]} could be tested, so the order may be chance."]
    if not better + worse:
        return [f"Against {rival} no difference is significant in {counted(tie, 'test')}."]
    total = counted(better + tie + worse, "test")
    return [f"Against {rival} it is better in {better} of {total} and worse in {worse or 'none'}."]


def _reproduction_sentences(samples: SampleTable, own: list[str], method: Method) -> list[str]:
    """State how often each algorithm ties with the published results of the same algorithm."""
    parts = []
    for name in own:
        if name + PUBLISHED in samples.rivals:
            better, tie, worse = _counts(method.apply(samples, [(name, name + PUBLISHED)]))
            if total := better + tie + worse:
                parts.append(f"{name} in {tie} of {counted(total, 'test')}")
    if not parts:
        return []
    return [f"Ties with its published self: {', '.join(parts)}."]


def _counts(tests: pd.DataFrame) -> _Counts:
    return _Counts(*(int((tests["verdict"] == verdict).sum()) for verdict in _Counts._fields))


def _test_notes(samples: SampleTable, tests: pd.DataFrame) -> list[str]:
    notes = []
    if few := int(tests["note"].str.contains(TOO_FEW).sum()):
        notes.append(f"Too few runs for {counted(few, 'test')}: add seeds.")
    if missing := int((tests["note"] == "no runs").sum()):
        notes.append(f"Not made, as one side has no runs: {counted(missing, 'test')}.")
    if (tests["note"] == NO_RUN_COUNT).any():
        notes.append("A mean needs its run count to be tested. Import it again with --runs.")
    if any(sample.note for cell in samples.cells.values() for sample in cell.values()):
        notes.append("Some runs went past a mark to finish their generation.")
    return notes


def _ordinal(n: int) -> str:
    if n <= 3:
        return ("first", "second", "third")[n - 1]
    suffix = "th" if 10 <= n % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{n}{suffix}"
