"""The tables of a study's summary, which the terminal and the report both show."""

from __future__ import annotations

import math
from collections.abc import Callable

from paretolab._wording import mark_text
from paretolab.analysis.statistics.matching import MarkOrFinal, SampleTable
from paretolab.analysis.statistics.samples import Sample
from paretolab.analysis.summary.conclusions import Ranking
from paretolab.analysis.text_table import ColumnGroup, Table, TableCell, number

_MAX_MARK_COLUMNS = 3


def significant_digits(sample: Sample) -> int:
    """Return how many digits, from 4 to 8, resolve one standard deviation of the mean."""
    ratio = abs(sample.mean) / sample.std if sample.std > 0 else 0.0
    return min(8, math.ceil(math.log10(ratio)) + 1) if 1_000 < ratio < math.inf else 4


def mean_and_std(sample: Sample | None) -> str:
    """Format a sample as "mean ± std", or as its count of feasible runs if some were not."""
    if sample is None:
        return "-"
    if math.isinf(sample.mean):
        if sample.by_seed is None:
            return number(sample.mean)
        feasible = sum(map(math.isfinite, sample.values))
        return f"{feasible} of {sample.runs} feasible"
    mean = number(sample.mean, significant_digits(sample))
    return mean + ("" if math.isnan(sample.std) else f" ± {number(sample.std, 2)}")


def mark_title(mark: MarkOrFinal) -> str:
    return mark if isinstance(mark, str) else mark_text(mark)


def ranking_table(ranking: Ranking, named: Callable[[str], str] = str) -> Table:
    """Tabulate the mean ranks and verdict counts. With one problem, means replace the ranks.

    `named` gives an indicator's heading.
    """
    ranks, final = ranking.ranks.iloc[:, -_MAX_MARK_COLUMNS:], ranking.samples.at()
    names = list(dict.fromkeys([*ranks.index, *ranking.tests["rival"]]))
    if len(final.problems) == 1:
        title, header = "Mean ± deviation", list(map(named, final.indicators))
        left = {n: [TableCell(mean_and_std(c.get(n))) for c in final.cells.values()] for n in names}
    else:
        title, header = "Mean rank", [mark_title(mark) for mark in ranks]
        left = {
            name: [
                TableCell(
                    "-" if math.isnan(r) else f"{r:.2f}", "best" if r == ranks[s].min() else ""
                )
                for s, r in row.items()
            ]
            for name, row in ranks.reindex(names).iterrows()
        }
    rows = [
        [
            TableCell(name, "best" if name == ranking.focus else ""),
            *left[name],
            *(TableCell(ranking.verdict_counts(name, indicator)) for indicator in final.indicators),
        ]
        for name in names
    ]
    groups = [
        ColumnGroup("", 1),
        ColumnGroup(title, len(header)),
        ColumnGroup("Better/tie/worse", len(final.indicators)),
    ]
    caption = (
        f"Better/tie/worse counts the problems on which {ranking.focus} beats, ties with or "
        f"loses to that row at the last mark, by {ranking.method}."
    )
    return Table(
        ["Algorithm", *header, *map(named, final.indicators)], rows, groups, caption=caption
    )


def scores_table(samples: SampleTable) -> Table:
    """Tabulate the final scores of a study that has nothing to compare."""
    rows = [
        [
            *map(TableCell, (key.problem, key.indicator, mark_text(key.evaluations))),
            *map(TableCell, (mean_and_std(sample), number(sample.best), str(sample.runs))),
        ]
        for key, cell in samples.at().cells.items()
        for sample in cell.values()
    ]
    header = ["Problem", "Indicator", "Evaluations", "Mean ± deviation", "Best", "Runs"]
    return Table(header, rows, labels=2)
