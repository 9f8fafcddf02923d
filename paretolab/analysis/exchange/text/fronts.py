"""Read fronts from PISA text, jMetal's FUN and VAR files, and CSV."""

import functools
import itertools
import re
from collections.abc import Callable

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text import runs
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.sheet import Sheet

_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_CONSTRAINT = re.compile(r"(c|con|cons|constr|constraint|cv|nln(in)?eqcon)\d+|constraint")


def read_fronts(
    sheet: Sheet, variables: Sheet | None = None, is_feasible: Callable[[Line], bool] | None = None
) -> list[Front]:
    """`variables` is the VAR file, with a row for each point. A format may judge rows itself."""
    objectives, own_variables = _objective_columns(sheet), _numbered_columns(sheet, "x")
    constraints, groups = _constraint_columns(sheet), _runs(sheet, len(objectives))
    sheet.note_unused(
        [*objectives, *own_variables, *constraints], (*runs.KEYS, "log", "index", "n_var")
    )
    beside = _variable_rows(sheet, variables) if variables else {}
    is_feasible = is_feasible or functools.partial(_is_feasible, sheet, constraints)
    fronts = []
    for metadata, all_rows in groups:
        rows = list(filter(is_feasible, all_rows))
        if len(rows) < len(all_rows):
            sheet.notes.append("Points that are marked infeasible or failed were left out.")
        columns, X = _filled(objectives, rows), None
        if variables:
            X = variables.reals([beside[row.number] for row in rows], range(variables.width))
        elif x_columns := _filled(own_variables, rows):
            X = sheet.reals(rows, x_columns)
        headings = [sheet.header[column] for column in columns] if sheet.header else []
        front = Front(
            place=sheet.place(all_rows[0]),
            F=sheet.reals(rows, columns),
            X=X,
            n_var=sheet.value(all_rows[0], "n_var"),
            maximised=[i for i, heading in enumerate(headings) if names.is_maximised(heading)],
            never_negated=True,
            constraints_checked=bool(constraints),
            **metadata,
        )
        if "log" in sheet.columns:
            counts = {row.number: sheet.value(row, "log") for row in all_rows}
            if len({*counts.values()}) < len({tuple(row.cells) for row in all_rows}):
                message = "the count of evaluations repeats. Give each run its own file or seed."
                raise sheet.error_at(all_rows[0], message)
            front.found_at = np.array([counts[row.number] for row in rows])
            front.evaluations = max(counts.values())
        elif "feasible" not in sheet.columns:
            _refuse_pooled_runs(sheet, all_rows, objectives)
        fronts.append(front)
    return fronts


def _runs(sheet: Sheet, n_obj: int) -> list[runs.RowGroup]:
    """A column that would leave each point in a front of its own only numbers the points.

    That is not so with one objective, or in our export, where a front may well be one point.
    """
    groups, column = runs.row_groups(sheet), sheet.columns.get("evaluations", sheet.doubtful_seed)
    alone = len(groups) == len(sheet.rows) and not {*runs.KEYS, "feasible"} <= {*sheet.header}
    if alone and column is not None and "log" not in sheet.columns:
        name = sheet.header[column] if sheet.header else str(column + 1)
        role, other = ("seed", "index") if column == sheet.doubtful_seed else ("evaluations", "log")
        sheet.give(other, column)
        if len(joined := runs.row_groups(sheet)) < len(groups):
            may_join = n_obj > 1 or names.letters(name) == "evaluation"
            if may_join and role not in sheet.options.columns:
                groups, role, other = joined, other, role
            sheet.notes.append(f"Read as --column {role}={name}, and not --column {other}={name}.")
        sheet.give(role, column)
    if sheet.doubtful_seed is not None and "seed" in sheet.columns:
        name = sheet.header[sheet.doubtful_seed]
        sheet.notes.append(f"Read as --column seed={name}, and not --column index={name}.")
    runs.check_run_count(len(groups), str(sheet.path))
    return groups


def _objective_columns(sheet: Sheet) -> list[int]:
    """Return the columns f1, f2, ..., or else all the numeric columns with no known role."""
    if numbered := _numbered_columns(sheet, "f"):
        return numbered
    others = [i for i, role in enumerate(sheet.roles) if not role]
    if not sheet.header:
        return [i for i in others if any(row.cells[i] for row in sheet.rows)]
    others = [i for i in others if sheet.header[i]]
    others = [i for i in others if any(re.search(r"\d", row.cells[i]) for row in sheet.rows)]
    headings = [sheet.header[i] for i in others]
    if not others or _may_hold_means(sheet):
        raise InputError(
            f"{sheet.path} has the columns {', '.join(sheet.header):.200}. For fronts, name the "
            "objectives f1, f2, ... or give --objectives. A baseline needs a column called mean, "
            "cells such as 0.65 (0.01), or --indicator for a column of means for each algorithm."
        )
    sheet.notes.append(f"Read as the objectives, in this order: {', '.join(headings)}.")
    return others


def _may_hold_means(sheet: Sheet) -> bool:
    """Such a table has one row for each problem, or starts as PlatEMO's do."""
    if (column := sheet.columns.get("problem")) is None or "seed" in sheet.columns:
        return False
    once = len({row.cells[column] for row in sheet.rows}) == len(sheet.rows)
    return once or sheet.header[:2] in (["Problem", size] for size in "NMD")


def _numbered_columns(sheet: Sheet, letter: str) -> list[int]:
    """Return the columns f1, f2, ... or x1, x2, ... in order. The numbering may start at 0."""
    found = {int(r[1:]): i for r, i in sheet.columns.items() if re.fullmatch(rf"{letter}\d+", r)}
    wanted = range(0 if 0 in found else 1, max(found, default=0) + 1)
    if missing := next((number for number in wanted if number not in found), None):
        raise InputError(f"{sheet.path} has no column {letter}{missing}. Add it, or renumber.")
    return [found[number] for number in wanted]


def _filled(columns: list[int], rows: list[Line]) -> list[int]:
    """Drop trailing columns that are empty in these rows.

    A file with problems of several sizes has as many columns as the largest needs.
    """
    count = len(columns)
    while rows and count and not any(row.cells[columns[count - 1]] for row in rows):
        count -= 1
    return columns[:count]


def _variable_rows(sheet: Sheet, variables: Sheet) -> dict[int, Line]:
    """Map the line number of each point in a FUN file to its row in the VAR file."""
    if len(variables.rows) != len(sheet.rows):
        raise InputError(
            f"{variables.path} has {len(variables.rows):,} points and {sheet.path.name} has "
            f"{len(sheet.rows):,}. Mend it, or move it away to import the objectives alone."
        )
    return {row.number: other for row, other in zip(sheet.rows, variables.rows, strict=True)}


def _constraint_columns(sheet: Sheet) -> dict[int, str]:
    """Map the columns that decide feasibility to their kind. A verdict overrules the values."""
    for verdict in ("feasible", "violation"):
        if verdict in sheet.columns:
            return {sheet.columns[verdict]: verdict}
    for heading, role in zip(sheet.header, sheet.roles, strict=False):
        if not role and "f1" in sheet.columns and _CONSTRAINT.fullmatch(names.letters(heading)):
            raise InputError(
                f"{sheet.path}: {heading} looks like a constraint, and tools differ on its sign. "
                f"Give --column g={heading},... if a point is feasible at 0 or below, slack= if "
                "at 0 or above, or ignore=."
            )
    kinds = {i: (role or "").rstrip("0123456789") for i, role in enumerate(sheet.roles)}
    found = {column: kind for column, kind in kinds.items() if kind in ("g", "slack")}
    if found and not {"g", "slack"} & sheet.options.columns.keys():
        sheet.notes.append(
            "The columns g1, ... are taken as constraints g ≤ 0. For g ≥ 0, give --column "
            "slack=g1,..."
        )
    return found


def _is_feasible(sheet: Sheet, constraints: dict[int, str], row: Line) -> bool:
    for column, kind in constraints.items():
        if kind == "feasible":
            cell = row.cells[column]
            if (truth := _TRUTH.get(re.sub(r"[.,]0+$", "", cell.lower()))) is None:
                raise sheet.error_at(row, f"{cell!r} is not allowed. Write 1 or 0.", column)
            return truth
        value = sheet.real(row, column)
        if kind == "violation" and value < 0:
            raise sheet.error_at(row, "a violation is 0 if feasible, and else positive.", column)
        if not (value >= 0 if kind == "slack" else value <= 0):
            return False
    return True


def _refuse_pooled_runs(sheet: Sheet, rows: list[Line], objectives: list[int]) -> None:
    """Refuse a front in which an unread column seems to tell runs or generations apart."""
    runs.refuse_generations(sheet, rows)
    for column, heading in enumerate(sheet.header):
        if sheet.roles[column] or not heading or "seed" in sheet.columns:
            continue
        values = set(cells := [row.cells[column] for row in rows])
        lengths = [len(list(same)) for _, same in itertools.groupby(cells)]
        in_blocks = 1 < len(lengths) == len(values) and min(lengths) > 1
        are_labels = all(value and not re.search(r"\d[.,]\d*[1-9]", value) for value in values)
        if in_blocks and are_labels:
            other = "--objectives" if column in objectives else f"ignore={heading}"
            raise sheet.error_at(
                rows[0],
                f"this column changes in blocks, as runs do. Give --column seed={heading} or "
                f"algorithm={heading} if it tells them apart, or else {other}.",
                column,
            )
