"""Read tables of indicator values: means over runs, or the value of each run."""

import math
import re
from collections.abc import Iterator
from typing import Any

from paretolab._errors import InputError
from paretolab.analysis.exchange import files, names
from paretolab.analysis.exchange.records import Score
from paretolab.analysis.exchange.text.columns import with_score_roles
from paretolab.analysis.exchange.text.lines import Line
from paretolab.analysis.exchange.text.runs import KEYS, blocks_of, refuse_generations
from paretolab.analysis.exchange.text.sheet import Sheet
from paretolab.analysis.indicators.catalogue import HV_ERROR

_SUMMARY = ("std", "best", "median", "worst", "resolution")
_ALSO_OBJECTIVES = {"best", "error", "r2"}
_ABOUT = (*KEYS, "indicator", "convention", "frame", "n_obj", "n_var", "set_size")


def read_scores(sheet: Sheet) -> list[Score] | None:
    """Return None if the file holds fronts, and not indicator values."""
    named = {"mean", "std", "indicator", "value"} & sheet.columns.keys()
    if "f1" in sheet.columns or not ((columns := _indicator_columns(sheet)) or named):
        return None
    if sheet.header:
        sheet.assign(with_score_roles(sheet.roles, sheet.header))
    if named & {"mean", "std"}:
        return list(_summaries(sheet))
    if "value" in sheet.columns:
        columns = {sheet.columns["value"]: ""}
    elif named:
        raise InputError(
            f"{sheet.path} has no column called mean or value. Name one with --column "
            "mean=HEADING, or with value=HEADING if each row is a run."
        )
    if not {"seed", "evaluations"} & sheet.columns.keys():
        refuse_generations(sheet, sheet.rows)
    sheet.note_unused(columns, _ABOUT)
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
            own = {role: sheet.value(row, role) for role in (*KEYS, "indicator", "convention")}
            sizes = _optional(sheet, row, "n_obj", "n_var", "set_size")
            own |= {key: int(size) for key, size in sizes.items() if 0 < size < math.inf}
            given = {key: value for key, value in own.items() if value is not None}
            yield row, {"place": sheet.place(row), "indicator": None} | metadata | given


def summary(sheet: Sheet, row: Line, figures: dict[str, float]) -> dict[str, float]:
    """Check a mean's figures, and add its count of runs. `N` is PlatEMO's population size."""
    if (runs := sheet.value(row, "runs")) == 0:
        raise sheet.error_at(row, "a mean needs at least one run.", sheet.columns["runs"])
    if figures["std"] < 0 or math.isinf(figures["std"]):
        raise sheet.error_at(row, "a deviation must be finite and not negative.")
    if math.isnan(figures["std"]) and runs != 1 and math.isfinite(figures["mean"]):
        sheet.notes.append("A mean with no deviation is ranked, but not tested.")
    return figures | ({"runs": runs} if runs else {})


def _summaries(sheet: Sheet) -> Iterator[Score]:
    if missing := [role for role in ("mean", "std") if role not in sheet.columns]:
        raise InputError(
            f"{sheet.path} has no column {missing[0]!r}. Name it with --column "
            f"{missing[0]}=HEADING, or add it; a column of deviations may be empty."
        )
    if "seed" in sheet.columns:  # Over a table of means, "Run" can only be a slip for "Runs".
        sheet.give(None, sheet.columns["seed"])
    sheet.note_unused((), (*_ABOUT, *_SUMMARY, "mean", "runs"))
    for row, about in described_rows(sheet):
        if math.isnan(mean := sheet.real(row, sheet.columns["mean"])):
            raise sheet.error_at(row, "there is no mean. Fill it in, or delete the row.")
        figures = {"mean": mean} | _optional(sheet, row, *_SUMMARY, "frame")
        yield Score(**about, figures=summary(sheet, row, figures))


def _optional(sheet: Sheet, row: Line, *roles: str) -> dict[str, float]:
    columns = {role: sheet.columns[role] for role in roles if role in sheet.columns}
    return {role: sheet.real(row, i) if row.cells[i] else math.nan for role, i in columns.items()}


def _indicator_columns(sheet: Sheet) -> dict[int, str]:
    """jMetal writes one value for each run to a file called HV, and our export names it above."""
    headings = sheet.header
    if not headings and sheet.width == 1:
        if said := blocks_of(sheet, gaps_matter=False)[0][0].get("indicator"):
            return {0: said}
        headings = [files.plain_name(sheet.path).stem]
    found = enumerate(map(names.indicator_named, headings))
    columns = {i: name for i, name in found if name and sheet.roles[i] in (None, "best")}
    if {"evaluations_used", "front_size"} <= {*headings}:
        # Our export has all its indicators, a user's own among them, before these counts.
        before = enumerate(headings[: headings.index("evaluations_used")])
        return {i: name for i, name in before if not sheet.roles[i] and name != HV_ERROR} | columns
    if "front_size" in headings or {*columns.values()} - _ALSO_OBJECTIVES:
        return columns
    # MOEAFramework's .metrics has its header in a comment, and does not say what a row is.
    above = [line for line in sheet.lines if line.number < sheet.rows[0].number and line.comment]
    for line in above[-1:] if not sheet.header and sheet.options.header is not False else ():
        words = re.findall(r"[^\s,;#%]+", line.comment)
        named = {*map(names.indicator_named, words)} - {None, *_ALSO_OBJECTIVES}
        if named and len(words) == sheet.width:
            raise sheet.error_at(
                line,
                "this heads values of indicators, and no front. If each row is a run, remove the "
                "#. For a trace of one run, import its points. For a remark, give --no-header.",
            )
    return {}
