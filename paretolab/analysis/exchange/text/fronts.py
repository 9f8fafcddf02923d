"""Read fronts from PISA text, jMetal's FUN and VAR files, and CSV."""

import itertools
import re

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.runs import KEYS, row_groups
from paretolab.analysis.exchange.text.sheet import Sheet

_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_GENERATION = re.compile(r"n?(gen|generation|iter|iteration|epoch)(no|nr|number)?")
_CONSTRAINT = re.compile(r"(c|con|cons|constr|constraint|cv)\d+|constraint")


def read_fronts(sheet: Sheet, variables: Sheet | None = None) -> list[Front]:
    """Read the fronts of a file. `variables` is its VAR file, with one row for each point."""
    found_at = _log_column(sheet)
    objectives, own_variables = _objective_columns(sheet), numbered_columns(sheet, "x")
    constraints = _constraint_columns(sheet)
    known = [sheet.columns.get(role, -1) for role in (*KEYS, "index", "n_var")]
    sheet.note_unused({*objectives, *own_variables, *constraints, *known})
    beside = _variable_rows(sheet, variables) if variables else {}
    fronts, groups = [], list(row_groups(sheet))
    for metadata, all_rows in groups:
        _refuse_pooled_runs(sheet, all_rows, objectives)
        rows = [row for row in all_rows if _is_feasible(sheet, row, constraints)]
        if len(rows) < len(all_rows):
            sheet.notes.append("Points that are marked infeasible were left out.")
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
            n_var=sheet.whole(all_rows[0], "n_var"),
            maximised=[i for i, heading in enumerate(headings) if names.is_maximised(heading)],
            never_negated=True,
            constraints_checked=bool(constraints),
            **metadata,
        )
        if found_at is not None:
            front.found_at = sheet.reals(rows, [found_at])[:, 0]
            front.evaluations = int(
                np.nan_to_num(sheet.reals(all_rows, [found_at]), posinf=0).max()
            )
        fronts.append(front)
    _check_remarks(sheet, fronts)
    return fronts


def _log_column(sheet: Sheet) -> int | None:
    """A column `evaluation` that differs in every row numbers the points, and is not a mark."""
    column = sheet.columns.get("evaluations")
    if column is None or not sheet.header or names.letters(sheet.header[column]) != "evaluation":
        return None
    keys = [sheet.columns[key] for key in KEYS if key in sheet.columns]
    distinct = len({tuple(row.cells[i] for i in keys) for row in sheet.rows}) == len(sheet.rows)
    if not distinct or len({row.cells[column] for row in sheet.rows}) < 2:
        return None
    sheet.assign(["ignore" if i == column else role for i, role in enumerate(sheet.roles)])
    return column


def _objective_columns(sheet: Sheet) -> list[int]:
    """Return the columns f1, f2, ..., or else all the numeric columns with no known role."""
    if numbered := numbered_columns(sheet, "f"):
        return numbered
    others = [i for i, role in enumerate(sheet.roles) if not role]
    if not sheet.header:
        return [i for i in others if any(row.cells[i] for row in sheet.rows)]
    others = [i for i in others if sheet.header[i]]
    others = [i for i in others if any(re.search(r"\d", row.cells[i]) for row in sheet.rows)]
    headings = [sheet.header[i] for i in others]
    if not others or _has_one_row_for_each_problem(sheet):
        raise InputError(
            f"{sheet.path} has the columns {', '.join(sheet.header):.200}. For fronts, name the "
            "objectives f1, f2, ... or give --objectives. A baseline needs a column called mean, "
            "or cells such as 0.65 (0.01)."
        )
    sheet.notes.append(f"Read as the objectives, in this order: {', '.join(headings)}.")
    return others


def _has_one_row_for_each_problem(sheet: Sheet) -> bool:
    """Such a table is more likely to hold means, with a column for each algorithm."""
    if (column := sheet.columns.get("problem")) is None or "seed" in sheet.columns:
        return False
    return len({row.cells[column] for row in sheet.rows}) == len(sheet.rows)


def numbered_columns(sheet: Sheet, letter: str) -> list[int]:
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


def _is_feasible(sheet: Sheet, row: Line, constraints: dict[int, str]) -> bool:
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
    for column, heading in enumerate(sheet.header):
        if sheet.roles[column] or not heading or "feasible" in sheet.columns:
            continue
        cells = [row.cells[column] for row in rows]
        if len(values := set(cells)) < 2:
            continue
        if _GENERATION.fullmatch(names.letters(heading)):
            raise sheet.error_at(
                rows[0],
                "this run has points of several generations. Add a column of evaluations to keep "
                f"them apart, or pool them with --column ignore={heading}.",
                column,
            )
        lengths = [len(list(same)) for _, same in itertools.groupby(cells)]
        in_blocks = len(lengths) == len(values) and min(lengths) > 1
        are_labels = all(value and not re.search(r"\d[.,]\d*[1-9]", value) for value in values)
        if in_blocks and are_labels and "seed" not in sheet.columns:
            other = "--objectives" if column in objectives else f"ignore={heading}"
            raise sheet.error_at(
                rows[0],
                f"this column changes in blocks, as runs do. Give --column seed={heading} or "
                f"algorithm={heading} if it tells them apart, or else {other}.",
                column,
            )


def _check_remarks(sheet: Sheet, fronts: list[Front]) -> None:
    """Free text cannot be obeyed, but a direction in it is too important to pass over."""
    remark = next(
        (line for line in sheet.lines if re.search("maximi[sz]", line.comment, re.I)), None
    )
    if remark and not any(front.maximised for front in fronts):
        sheet.notes.append(
            f"{sheet.place(remark)} speaks of maximising. Check that the directions are the "
            "problem's; see --sign and --maximize."
        )
