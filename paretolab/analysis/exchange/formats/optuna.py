"""The table of Optuna's `study.trials_dataframe()`: a log of one run, with a row for each trial."""

import re

import numpy as np

from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text.fronts import numbered_columns
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.runs import row_groups
from paretolab.analysis.exchange.text.sheet import Sheet

_VALUE = re.compile(r"values?(_.+)?", re.I)


def wrote(sheet: Sheet) -> bool:
    headings = set(map(names.letters, sheet.header))
    return {"number", "state"} <= headings and any(map(_VALUE.fullmatch, sheet.header))


def read(sheet: Sheet) -> list[Front]:
    """The parameters are left out: the table sorts them by name, and some may be text."""
    column = {names.letters(heading): i for i, heading in enumerate(sheet.header)}
    objectives = [i for i, heading in enumerate(sheet.header) if _VALUE.fullmatch(heading)]
    if sheet.options.objectives:
        objectives = numbered_columns(sheet, "f")
    constraints = [i for name, i in column.items() if name.startswith("systemattrsconstraints")]
    headings = ", ".join(sheet.header[i] for i in objectives)
    sheet.notes.append(f"Read as the objectives: {headings}. Optuna's table has no directions.")
    fronts = []
    for metadata, trials in row_groups(sheet):
        rows = [row for row in trials if row.cells[column["state"]].upper().endswith("COMPLETE")]
        rows = [row for row in rows if all(_is_feasible(sheet, row, i) for i in constraints)]
        if len(rows) < len(trials):
            sheet.notes.append("Trials that are infeasible or not COMPLETE were left out.")
        numbers = np.nan_to_num(sheet.reals(trials, [column["number"]])[:, 0], posinf=0)
        if len(set(numbers)) < len(trials):
            message = "trial numbers repeat. Give each run its own file, or add a seed column."
            raise sheet.error_at(trials[0], message)
        metadata["evaluations"] = int(numbers.max()) + 1
        fronts.append(
            Front(
                place=sheet.place(trials[0]),
                F=sheet.reals(rows, objectives),
                found_at=sheet.reals(rows, [column["number"]])[:, 0] + 1,
                constraints_checked=bool(constraints),
                **metadata,
            )
        )
    return fronts


def _is_feasible(sheet: Sheet, row: Line, column: int) -> bool:
    """A cell is a number or a tuple of them. Optuna counts a trial without any as infeasible."""
    cell = re.sub(r"np\.\w+|[][()]", "", row.cells[column])
    parts = cell.split(",") if cell != row.cells[column] else [cell]
    with sheet.reading(row, column):
        values = [sheet.number(part.strip()) for part in parts if part.strip()]
    return bool(values) and all(value <= 0 for value in values)
