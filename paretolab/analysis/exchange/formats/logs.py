"""Tables with a row for each evaluation of a run, whose headers say which tool wrote them."""

import functools
import re

from paretolab._errors import InputError
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text.columns import IGNORED
from paretolab.analysis.exchange.text.fronts import read_fronts
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.sheet import Sheet

_OPTUNAS_OBJECTIVE = re.compile(r"values?(?:_(\d+)|_.+)?", re.I)
_DAKOTAS_OBJECTIVE = re.compile(r"obj_fn(?:_(\d+))?")
_IOHS_OBJECTIVE = re.compile(r"raw_y|F(\d+)")  # The first has no number.


def read(sheet: Sheet) -> list[Front] | None:
    """Return the logs, if this is a table of Dakota, IOHexperimenter or Optuna."""
    headings = list(map(names.letters, sheet.header))
    if headings[:1] == ["evalid"]:
        _declare(sheet, 0, _DAKOTAS_OBJECTIVE)
        if not {"f0", "f1"} & sheet.columns.keys():
            raise InputError(
                f"{sheet.path} is a log of Dakota, which does not tell variables from responses. "
                f"Choose the --objectives from {', '.join(sheet.header[1:]):.500}."
            )
        return read_fronts(sheet)
    if headings[:2] == ["evaluations", "rawy"]:
        _declare(sheet, 0, _IOHS_OBJECTIVE)
        return read_fronts(sheet)
    if {"number", "state"} <= {*headings} and any(map(_OPTUNAS_OBJECTIVE.fullmatch, sheet.header)):
        return _trials(sheet, headings)
    return None


def _declare(sheet: Sheet, count: int, objective: re.Pattern[str]) -> None:
    """Give the tool's columns their roles. Objectives with numbers go in the order of those."""
    roles = ["log" if i == count else role for i, role in enumerate(sheet.roles)]
    if not sheet.options.objectives:
        found = enumerate(map(objective.fullmatch, sheet.header))
        ordered = sorted((int(match[1] or 0), i) for i, match in found if match)
        for number, (_, column) in enumerate(ordered, 1):
            roles[column] = f"f{number}"
    sheet.assign(roles)


def _trials(sheet: Sheet, headings: list[str]) -> list[Front]:
    """The parameters are left out: the table sorts them by name, and some may be text."""
    state = headings.index("state")
    constraints = [i for i, name in enumerate(headings) if name.startswith("systemattrsconstr")]
    sheet.give(IGNORED, state, *constraints)
    _declare(sheet, headings.index("number"), _OPTUNAS_OBJECTIVE)
    fronts = read_fronts(sheet, None, functools.partial(_counts, sheet, state, constraints))
    order = (sheet.header[sheet.columns[f"f{i + 1}"]] for i in range(fronts[0].F.shape[1]))
    sheet.notes.append(f"Read as the objectives: {', '.join(order)}. Optuna gives no directions.")
    for log in fronts:  # Optuna numbers its trials from 0.
        assert log.found_at is not None and log.evaluations is not None
        log.found_at, log.evaluations = log.found_at + 1, log.evaluations + 1
        log.constraints_checked = bool(constraints)
    return fronts


def _counts(sheet: Sheet, state: int, constraints: list[int], trial: Line) -> bool:
    is_complete = trial.cells[state].upper().endswith("COMPLETE")
    return is_complete and all(_is_met(sheet, trial, column) for column in constraints)


def _is_met(sheet: Sheet, row: Line, column: int) -> bool:
    """A cell is a number or a tuple of them. Optuna counts a trial without any as infeasible."""
    cell = re.sub(r"np\.\w+|[][()]", "", row.cells[column])
    parts = cell.split(",") if cell != row.cells[column] else [cell]
    with sheet.reading(row, column):
        values = [sheet.number(part.strip()) for part in parts if part.strip()]
    return bool(values) and all(value <= 0 for value in values)
