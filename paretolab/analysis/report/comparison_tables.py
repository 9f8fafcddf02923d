"""The table that papers print: a row for each problem, and a column for each algorithm.

It is laid out as PlatEMO's is. The algorithm that the others are tested against comes last, and a
sign says how the result beside it compares with that algorithm's.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from paretolab._wording import listed, mark_text
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report.document import Element, Paragraph, Section
from paretolab.analysis.statistics.comparison import Method
from paretolab.analysis.statistics.matching import SampleTable, collect_samples
from paretolab.analysis.statistics.samples import Cells, Sample, indicator_names
from paretolab.analysis.summary.caveats import caption_on_scoring
from paretolab.analysis.summary.conclusions import Ranking, StudySummary
from paretolab.analysis.summary.tables import mean_and_std
from paretolab.analysis.text_table import Table, TableCell, scientific, split_evenly

_MAX_RIVAL_COLUMNS = 5
_MAX_WITH_OTHER_INDICATORS = 8
_TALLIED = ("better", "worse", "tie")


def sections(data: StudyData, summary: StudySummary, method: Method) -> list[Section]:
    found = [_ranking_section(data, ranking) for ranking in summary.rankings]
    own = [each for each in summary.rankings if not (each.samples.rivals or each.within)]
    shown = own[0].samples.indicators if own else []
    others = [n for n in indicator_names(data.dataset) if n not in (*shown, "covered_sets")]
    names = [name for name in data.by_rank if any(name in c for c in data.samples.cells.values())]
    if not (others and names):
        return found
    focus = own[0].focus if own else names[0]
    rivals = [name for name in names[:_MAX_WITH_OTHER_INDICATORS] if name != focus]
    samples = collect_samples(data.results, None, others)
    tables = _tables(data, samples, focus, rivals, method, "comparison")
    subtitle = "means, deviations and tests"
    return [
        *found,
        Section("Other indicators", [*tables], summary=subtitle, file="other indicators"),
    ]


def _ranking_section(data: StudyData, ranking: Ranking) -> Section:
    samples, known = ranking.samples, list(dict.fromkeys(ranking.tests["rival"]))
    rivals = [name for name in dict.fromkeys([*ranking.ranks.index, *known]) if name in known]
    file = f"comparison {samples.title or ranking.within}"
    if not (samples.rivals or ranking.within):
        # An indicator's table has every problem with values of it, whatever judges that problem.
        samples = collect_samples(data.results, None, samples.indicators)
    blocks: list[Element] = [*_tables(data, samples, ranking.focus, rivals, ranking.method, file)]
    if samples.apart:
        blocks.append(Paragraph(" ".join(samples.notes), "note"))
    title = f"{ranking.focus} beside {samples.title or 'the other algorithms'}"
    return Section(title, blocks, summary="means, deviations and tests", file=file)


def _tables(
    data: StudyData, samples: SampleTable, focus: str, rivals: list[str], method: Method, name: str
) -> Iterator[Table]:
    last = {(key.problem, key.indicator): key for key in samples.cells}  # The marks are in order.
    final = replace(samples, cells={key: samples.cells[key] for key in last.values()})
    tests = method.apply(final, [(rival, focus) for rival in rivals])
    groups = split_evenly(rivals, _MAX_RIVAL_COLUMNS) or [[]]
    for indicator, columns in itertools.product(final.indicators, groups):
        cells = {
            key: {name: cell[name] for name in (*rivals, focus) if name in cell}
            for key, cell in final.cells.items()
            if key.indicator == indicator
        }
        table = _table(data, cells, [*columns, focus], tests[tests["indicator"] == indicator])
        caption = _what_is_shown(data, samples, cells)
        if rivals:
            among = f" of all {len(rivals) + 1} algorithms" if len(groups) > 1 else ""
            caption += (
                f" The best mean{among} in each row is bold. +, − and ≈ mark a result that is "
                f"significantly better than, significantly worse than, or not significantly "
                f"different from that of {focus}, in the last column, by {method}."
            )
        yield replace(table, caption=caption + _caveats(data, cells), name=f"{name} {indicator}")


def _table(data: StudyData, cells: Cells, columns: list[str], tests: pd.DataFrame) -> Table:
    verdicts = tests.set_index(["algorithm", "problem"])["verdict"].to_dict()
    marks = len({key.evaluations for key in cells}) > 1
    rows, captions = [], _problem_cells(data, [key.problem for key in cells])
    for (key, cell), caption in zip(cells.items(), captions, strict=True):
        means = [sample.sign * sample.mean for sample in cell.values() if not sample.flag]
        best = min(means) if len(means) > 1 else math.nan
        digits = _digits(means)
        rows.append(
            [*map(TableCell, [*caption, *[mark_text(key.evaluations)] * marks])]
            + [
                _result(cell.get(n), verdicts.get((n, key.problem), ""), best, digits)
                for n in columns
            ]
        )
    header = ["Problem", "M", "D", *["Evaluations"] * marks]
    tallies = [
        "/".join(str(sum(row[index].style == each for row in rows)) for each in _TALLIED)
        for index in range(len(header), len(header) + len(columns) - 1)
    ]
    footer = ["+/−/≈", *[""] * (len(header) - 1), *tallies, ""] if tallies else []
    return Table([*header, *columns], rows, footer=footer)


def _problem_cells(data: StudyData, problems: list[str]) -> list[tuple[str, str, str]]:
    """Return each problem's name, M and D. A name need not repeat the sizes beside it."""
    rows = []
    for label in problems:
        if label not in data.problems:  # It is only in a baseline.
            rows.append((label, "-", "-"))
            continue
        info = data.info(label)
        name = label
        if info["builtin"] and label == info["name"]:
            options = label.removeprefix(info["family"]).strip("()").split(", ")
            others = [o for o in options if o and not o.startswith(("n_obj=", "n_var="))]
            name = info["family"] + (f"({', '.join(others)})" if others else "")
        rows.append((name, str(info["n_obj"]), str(info["n_var"] or "-")))
    return rows


def _digits(means: list[float]) -> int:
    """Return the usual five digits, or as many more as it takes to tell the means apart."""
    distinct = set(filter(math.isfinite, means))
    enough = (n for n in range(5, 8) if len({scientific(m, n) for m in distinct}) == len(distinct))
    return next(enough, 8)


def _result(sample: Sample | None, verdict: str, best: float, digits: int) -> TableCell:
    if sample and sample.flag:
        return TableCell("left out", "muted")
    if sample is None or math.isinf(sample.mean):
        return TableCell(mean_and_std(sample), verdict)
    text = scientific(sample.mean, digits)
    text += "" if math.isnan(sample.std) else f" ({scientific(sample.std, 3)})"
    return TableCell(text, verdict, bold=sample.sign * sample.mean == best)


def _what_is_shown(data: StudyData, samples: SampleTable, cells: Cells) -> str:
    indicator, marks = next(iter(cells)).indicator, {key.evaluations for key in cells}
    shown = [sample for cell in cells.values() for sample in cell.values()]
    text = f"Mean (standard deviation) of {printed_name(indicator)}"
    if runs := sorted({sample.runs for sample in shown if sample.runs}):
        text += f" over {runs[0]}{f' to {runs[-1]}' * (len(runs) > 1)} run{'s' * (runs[-1] > 1)}"
    text += f" of {max(marks):,} evaluations" if len(marks) == 1 and max(marks) else ""
    if len(signs := {sample.sign for sample in shown}) == 1:
        text += f"; {'lower' if signs == {1} else 'higher'} is better"
    text += ". M and D are the numbers of objectives and variables."
    return text + caption_on_scoring(data.results_or_dataset, cells, samples.baseline)


def _caveats(data: StudyData, cells: Cells) -> str:
    """Return what a reader of the table alone must know."""
    estimated, unlike = [], []
    for key, cell in cells.items():
        if key.indicator == "hv" and key.problem in data.estimate_errors:
            estimated.append(data.estimate_errors[key.problem])
        if any(a.unlike_in_size(b) for a, b in itertools.combinations(cell.values(), 2)):
            unlike.append(key.problem)
    text = ""
    if estimated:
        text += f" Past five objectives HV is estimated, to within {scientific(max(estimated), 2)}."
    if unlike:
        text += f" The algorithms' sets differ in size on {listed(unlike)}."
    return text
