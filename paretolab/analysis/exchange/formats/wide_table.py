"""Tables as papers and PlatEMO print them, with cells such as `1.23e-2 (4.5e-4) +`.

There is a column for each algorithm, unless a column names the algorithms. Then there is one for
each problem, or, if a column names those too, for each indicator.
"""

import math
import re
from pathlib import Path

from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Score
from paretolab.analysis.exchange.text import numbers
from paretolab.analysis.exchange.text.columns import with_score_roles
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.scores import described_rows, summary
from paretolab.analysis.exchange.text.sheet import Sheet

_TALLY = re.compile(r"\d+ ?/ ?\d+ ?/ ?\d+")  # The last row counts wins, losses and ties.
_SUMMARY_ROW = re.compile(r"(mean|average|avg\.?|total|sum|overall)( rank(ing)?)?|rank(ing)?", re.I)
_NO_FIGURE = re.compile(r"[-–—]*|n/?a|nan", re.I)
_SAYS_MEAN = re.compile(r"(mean|avg|average)\b", re.I)
_SEARCHED_LINES = 100


def header_of(lines: list[Line]) -> Line | None:
    """Return the line above the first cell of that kind, if this is such a table."""
    above: Line | None = None
    for line in lines[:_SEARCHED_LINES]:
        if any(map(numbers.is_mean_and_deviation, line.cells)):
            return None if above and {*map(names.role, above.cells)} & {"std", "f1"} else above
        is_data = any(cell and _NO_FIGURE.fullmatch(cell) for cell in line.cells[1:]) and above
        above = line if line.cells and not is_data else above
    return None


def read(
    path: Path, lines: list[Line], separator: str, header: Line, reading: Reading
) -> list[Score]:
    lines = [line for line in lines if not _is_footer(line, header, reading)]
    sheet = Sheet(path, lines, separator, reading, header)
    figures = _columns_of_figures(sheet)
    keys = ("algorithm", "problem", "indicator")
    across = next((key for key in keys if key not in sheet.columns), None)
    _fill_merged_cells(sheet)
    scores = []
    for row, about in described_rows(sheet):
        for column in figures:
            heading = sheet.header[column]
            if across and not _SAYS_MEAN.match(heading):
                about = about | {across: sheet.parsed(heading, across, header, column)}
            if found := _figures(sheet, row, column):
                scores.append(Score(**about, figures=summary(sheet, row, found)))
    sheet.notes.append("The cells are taken as means and deviations, not medians and ranges.")
    return scores


def _is_footer(line: Line, header: Line, reading: Reading) -> bool:
    if line.number <= header.number or not line.cells:
        return False
    if _SUMMARY_ROW.fullmatch(line.cells[0]):
        reading.notes.append(f"Skipped as a summary of the others: the row {line.cells[0]!r}.")
        return True
    return any(map(_TALLY.fullmatch, line.cells))


def _columns_of_figures(sheet: Sheet) -> list[int]:
    """Settle the roles of the other columns too. The first may name the problem with no heading."""
    roles = with_score_roles(sheet.roles, sheet.header)
    figures = [
        i
        for i, role in enumerate(sheet.roles)
        if role != "ignore" and any(numbers.is_mean_and_deviation(r.cells[i]) for r in sheet.rows)
    ] or [i for i, name in enumerate(sheet.header) if not roles[i] and name not in ("", "N")]
    roles = [None if i in figures else role for i, role in enumerate(roles)]
    if 0 not in figures and not roles[0] and "problem" not in roles:
        roles[0] = "problem"
    sheet.assign(roles)
    sheet.note_unused(figures, sheet.columns)
    return figures


def _fill_merged_cells(sheet: Sheet) -> None:
    """A name that spans several rows is saved in the first of them."""
    for role in ("algorithm", "problem", "indicator"):
        if (column := sheet.columns.get(role)) is not None:
            for above, row in zip(sheet.rows, sheet.rows[1:], strict=False):
                if any(row.cells[other] for other in sheet.columns.values()):
                    row.cells[column] = row.cells[column] or above.cells[column]


def _figures(sheet: Sheet, row: Line, column: int) -> dict[str, float]:
    mean, deviation, *_ = *numbers.numbers_in(row.cells[column].rstrip(" +-=≈")), "nan"
    if _NO_FIGURE.fullmatch(mean):
        sheet.notes.append(f"Line {row.number} has a cell with no figure, which is left out.")
        return {}
    with sheet.reading(row, column):
        figures = {"mean": sheet.number(mean), "std": sheet.number(deviation)}
    finite = math.isfinite(figures["mean"])
    return figures | {"resolution": numbers.rounding_error(mean) if finite else 0.0}
