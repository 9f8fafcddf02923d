"""The report's Tables section: tables for a paper, including those of Zamuda's thesis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from paretolab._wording import counted, mark_text
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.plot_data.histories import (
    PARAMETERS,
    WINDOW,
    recorded,
    varies,
    window_means,
)
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.published.registry import published
from paretolab.analysis.report import comparison_tables
from paretolab.analysis.report.details import history_runs
from paretolab.analysis.report.document import Element, Section
from paretolab.analysis.statistics.comparison import Method
from paretolab.analysis.statistics.matching import SampleTable
from paretolab.analysis.statistics.samples import CellKey, indicator_names
from paretolab.analysis.summary.caveats import caption_on_scoring
from paretolab.analysis.summary.conclusions import StudySummary
from paretolab.analysis.text_table import Table, TableCell, number, split_evenly

_STATISTICS = ("best", "median", "worst", "mean", "std")
_MAX_COLUMNS = 7
_MAX_DETAILED = 8  # the most algorithms that get tables of their own
_MAX_WITH_DIFFERENCES = 3  # with more algorithms, only the first gets tables of differences
_LEGEND = "better (+), tied (≈) or worse (−)"


def section(data: StudyData, summary: StudySummary, method: Method) -> Section:
    children = comparison_tables.sections(data, summary, method) + _covered_sets(data)
    ran = [name for name in data.by_rank if any(name in c for c in data.samples.cells.values())]
    focus = [ranking.focus for ranking in summary.rankings[:1]]
    detailed = list(dict.fromkeys([*focus, *ran] if ran else []))[:_MAX_DETAILED]
    for name in detailed:
        children += [_statistics(data, name), *_final_parameters(data, name)]
    for name in detailed if len(ran) <= _MAX_WITH_DIFFERENCES else detailed[:1]:
        rival_sets = [(data.samples, [rival for rival in detailed if rival != name], method)]
        rival_sets += [(c, c.rivals, replace(method, test="welch")) for c in data.baselines]
        blocks: list[Element] = [
            table for each in rival_sets for table in _differences(data, name, *each)
        ]
        title, subtitle = f"{name} minus each rival", "differences at every mark, with their tests"
        if blocks:
            children.append(
                Section(
                    title,
                    blocks,
                    summary=subtitle,
                    file=f"differences {name}",
                    printed=name in focus,
                )
            )
    return Section("Tables", children=[child for child in children if child.blocks])


def _statistics(data: StudyData, name: str) -> Section:
    """Tabulate an algorithm's best, median, worst, mean and std at every mark."""

    def table_cell(key: CellKey, statistic: str) -> TableCell:
        return TableCell(number(getattr(data.samples.cells[key][name], statistic), 5))

    keys = [key for key, cell in data.samples.cells.items() if name in cell]
    tables = [
        replace(table, caption=f"{name}: {table.caption}")
        for table in _statistic_tables(data, data.samples, keys, table_cell)
    ]
    summary = "best, median, worst, mean and deviation at every mark"
    return Section(name, [*tables], summary=summary, file=f"statistics {name}")


def _differences(
    data: StudyData, name: str, samples: SampleTable, rivals: list[str], method: Method
) -> Iterator[Table]:
    """Tabulate an algorithm's statistics minus those of each rival, with the verdicts."""
    tests = method.apply(samples, [(name, rival) for rival in rivals])
    verdicts = tests.set_index(["rival", *CellKey._fields])["verdict"].to_dict()
    for rival in rivals:

        def table_cell(key: CellKey, statistic: str, rival: str = rival) -> TableCell:
            ours, theirs = samples.cells[key][name], samples.cells[key][rival]
            if ours.flag or theirs.flag:
                return TableCell("left out" if statistic == "mean" else "", "muted")
            difference = getattr(ours, statistic) - getattr(theirs, statistic)
            return TableCell(
                number(difference), verdicts[rival, *key] if statistic == "mean" else ""
            )

        keys = [key for key, cell in samples.cells.items() if name in cell and rival in cell]
        for table in _statistic_tables(data, samples, keys, table_cell):
            caption = f"{name} minus {rival}: {table.caption} {name} is {_LEGEND}, by {method}."
            yield replace(table, caption=caption)


def _statistic_tables(
    data: StudyData,
    samples: SampleTable,
    keys: list[CellKey],
    table_cell: Callable[[CellKey, str], TableCell],
) -> Iterator[Table]:
    """Yield tables in the layout of Zamuda's thesis, filled by `table_cell(key, statistic)`.

    There is a table for each indicator and number of objectives. It has a column for each problem,
    and five rows of statistics for each mark.
    """
    groups: dict[tuple[str, int], dict[str, list[int]]] = {}
    for problem, indicator, mark in keys:
        key = indicator, data.info(problem)["n_obj"]
        groups.setdefault(key, {}).setdefault(problem, []).append(mark)
    order = indicator_names(data.dataset)
    for indicator, n_obj in sorted(groups, key=lambda key: (order.index(key[0]), key[1])):
        marks = groups[indicator, n_obj]
        for problems in split_evenly(list(marks), _MAX_COLUMNS):
            rows = [
                [TableCell(mark_text(mark) if statistic == "best" else ""), TableCell(statistic)]
                + [
                    table_cell(CellKey(p, indicator, mark), statistic)
                    if mark in marks[p]
                    else TableCell("")
                    for p in problems
                ]
                for mark in sorted({mark for problem in problems for mark in marks[problem]})
                for statistic in _STATISTICS
            ]
            caption = f"{printed_name(indicator)}, {counted(n_obj, 'objective')}."
            shown = [CellKey(problem, indicator, 0) for problem in problems]
            caption += caption_on_scoring(data.results, shown, samples.baseline)
            yield Table(["Evaluations", "", *problems], rows, labels=2, caption=caption)


def _covered_sets(data: StudyData) -> list[Section]:
    cells = data.cells("covered_sets") if "covered_sets" in data.dataset else {}
    rows = [
        [TableCell(name), TableCell(f"{key.evaluations:,}")]
        + [
            TableCell(f"{getattr(cell[name], statistic):.3g}".replace("nan", "-"))
            for statistic in _STATISTICS
        ]
        for name in data.algorithms
        for key, cell in cells.items()
        if name in cell
    ]
    caption = (
        "How many of SYMPART's nine Pareto sets a result covers. The published value for DEMOwSA "
        "is 1, in every run and at every mark."
    )
    table = Table(["Algorithm", "Evaluations", *_STATISTICS], rows, caption=caption)
    return [
        Section("Covered sets", [table] if rows else [], summary="on SYMPART", file="covered sets")
    ]


def _final_parameters(data: StudyData, name: str) -> list[Section]:
    """Tabulate a self-adaptive algorithm's final F and CR, with the published ones for DEMOwSA."""
    thesis, runs, rows = published("cec2007"), history_runs(data), []
    for problem in data.samples.problems:
        if not varies(data, name, problem, PARAMETERS["F"]):
            continue
        histories = recorded(data, name, problem, PARAMETERS["F"], runs)
        row = [TableCell(problem)]
        for quantity in PARAMETERS.values():
            ends = [
                window_means(h, quantity, np.array([max(0, len(h[quantity]) - WINDOW)]))[0]
                for h in histories
                if quantity in h
            ]
            ends = [value for value in ends if not math.isnan(value)]
            row.append(TableCell(f"{np.mean(ends):.2f}" if ends else "-"))
        known = problem in thesis["problem"]
        for key in PARAMETERS if name == "DEMOwSA" else ():
            value = thesis[f"demowsa_{key}_mean"].sel(problem=problem).item() if known else None
            row.append(TableCell(f"{value:.2f}" if known else "-"))
        rows.append(row)
    header = ["Problem", *PARAMETERS]
    caption = (
        f"{name}: mean F and CR of the trials that replaced their parent in the last {WINDOW} "
        f"generations, over up to {counted(runs, 'run')}."
    )
    if any(cell.text != "-" for row in rows for cell in row[3:]):
        header += [f"{key} (published)" for key in PARAMETERS]
        caption += " The published values are for 500,000 evaluations."
    table = Table(header, [row[: len(header)] for row in rows], caption=caption)
    blocks: list[Element] = [table] if rows else []
    return [
        Section(f"{name}: final F and CR", blocks, summary="by problem", file=f"parameters {name}")
    ]
