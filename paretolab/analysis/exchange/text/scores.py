"""Read tables of indicator values: means over runs, or the value of each run."""

import math
from collections.abc import Iterator
from typing import Any

from paretolab._errors import InputError
from paretolab.analysis.exchange import files, names
from paretolab.analysis.exchange.records import Score
from paretolab.analysis.exchange.text.columns import with_score_roles
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.runs import KEYS, blocks_of
from paretolab.analysis.exchange.text.sheet import Sheet

_SUMMARY = ("mean", "std", "best", "median", "worst", "resolution")
_ALSO_OBJECTIVES = {"best", "error", "r2"}
_ABOUT = (*KEYS, "indicator", "convention", "frame", "n_obj", "n_var")


def holds_scores(sheet: Sheet) -> bool:
    """Return whether a file holds indicator values rather than fronts."""
    if "f1" in sheet.columns:
        return False
    named = {"mean", "std", "indicator", "value"} & sheet.columns.keys()
    return bool(named or _indicator_columns(sheet) or _indicator_of_bare_column(sheet))


def read_scores(sheet: Sheet) -> list[Score]:
    if sheet.header:
        sheet.assign(with_score_roles(sheet.roles, sheet.header))
    if {"mean", "std"} & sheet.columns.keys():
        return list(_summaries(sheet))
    if "value" in sheet.columns:
        columns: dict[int, str | None] = {sheet.columns["value"]: None}
    elif bare := _indicator_of_bare_column(sheet):
        columns = {0: bare}
    elif "indicator" in sheet.columns or not (columns := dict(_indicator_columns(sheet))):
        raise InputError(
            f"{sheet.path} has no column called mean or value. Name one with --column "
            "mean=HEADING, or with value=HEADING if each row is a run."
        )
    sheet.note_unused({*columns, *(sheet.columns.get(role, -1) for role in _ABOUT)})
    scores = []
    for row, about in described_rows(sheet):
        for column in (column for column in columns if row.cells[column]):
            about["indicator"] = columns[column] or about["indicator"]
            figures = {"value": sheet.real(row, column)} | _optional(sheet, row, "frame")
            scores.append(Score(**about, figures=figures))
    return scores


def described_rows(sheet: Sheet) -> Iterator[tuple[Line, dict[str, Any]]]:
    """Yield each row, with the fields of a `Score` that its columns and comments give."""
    for metadata, rows in blocks_of(sheet, gaps_matter=False):
        for row in rows:
            labels = ("algorithm", "problem", "indicator", "convention")
            own: dict[str, Any] = {role: sheet.label(row, role) for role in labels}
            own |= {role: sheet.whole(row, role) for role in ("evaluations", "seed")}
            own |= {
                k: int(v)
                for k, v in _optional(sheet, row, "n_obj", "n_var").items()
                if 0 < v < math.inf
            }
            given = {key: value for key, value in own.items() if value is not None}
            yield row, {"place": sheet.place(row), "indicator": None} | metadata | given


def run_count(sheet: Sheet, row: Line) -> dict[str, float]:
    """`N` is not taken for the number of runs: in PlatEMO's tables it is the population size."""
    if (runs := sheet.whole(row, "runs")) is None:
        if "n" in map(names.letters, sheet.header):
            sheet.notes.append(
                "The column N may be a population size. If it counts runs, give --column runs=N."
            )
        return {}
    if runs < 1:
        raise sheet.error_at(row, "a mean needs at least one run.", sheet.columns["runs"])
    return {"runs": runs}


def check_figures(sheet: Sheet, row: Line, figures: dict[str, float], column: int | None) -> None:
    if figures["std"] < 0 or math.isinf(figures["std"]):
        raise sheet.error_at(row, "a deviation must be finite and not negative.", column)
    if math.isnan(figures["std"]) and figures.get("runs", 2) > 1 and math.isfinite(figures["mean"]):
        sheet.notes.append(f"Line {row.number} has no deviation, so it is ranked but not tested.")


def _summaries(sheet: Sheet) -> Iterator[Score]:
    if missing := [role for role in ("mean", "std") if role not in sheet.columns]:
        raise InputError(
            f"{sheet.path} has no column {missing[0]!r}. Name it with --column "
            f"{missing[0]}=HEADING, or add it; a column of deviations may be empty."
        )
    if "seed" in sheet.columns:  # Over a table of means, "Run" can only be a slip for "Runs".
        sheet.assign([None if role == "seed" else role for role in sheet.roles])
    sheet.note_unused({sheet.columns.get(role, -1) for role in (*_ABOUT, *_SUMMARY, "runs")})
    for row, about in described_rows(sheet):
        figures = {"mean": sheet.real(row, sheet.columns["mean"])} | run_count(sheet, row)
        figures |= _optional(sheet, row, *_SUMMARY[1:], "frame")
        if math.isnan(figures["mean"]):
            raise sheet.error_at(row, "there is no mean. Fill it in, or delete the row.")
        check_figures(sheet, row, figures, sheet.columns["std"])
        yield Score(**about, figures=figures)


def _optional(sheet: Sheet, row: Line, *roles: str) -> dict[str, float]:
    columns = {role: sheet.columns[role] for role in roles if role in sheet.columns}
    return {role: sheet.real(row, i) if row.cells[i] else math.nan for role, i in columns.items()}


def _indicator_columns(sheet: Sheet) -> dict[int, str]:
    found = {i: names.indicator_named(heading) for i, heading in enumerate(sheet.header)}
    columns = {i: name for i, name in found.items() if name and sheet.roles[i] in (None, "best")}
    is_our_export = "front_size" in sheet.header
    return columns if is_our_export or set(columns.values()) - _ALSO_OBJECTIVES else {}


def _indicator_of_bare_column(sheet: Sheet) -> str | None:
    """jMetal writes one value for each run to a file called HV, and our export names it above."""
    if sheet.width > 1 or sheet.header:
        return None
    if said := blocks_of(sheet, gaps_matter=False)[0].metadata.get("indicator"):
        return said
    named = names.indicator_named(files.plain_name(sheet.path).stem)
    return None if named in _ALSO_OBJECTIVES else named
