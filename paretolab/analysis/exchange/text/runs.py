"""Tell a table's runs apart, by its columns, comments and gaps."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from paretolab.analysis.exchange import files
from paretolab.analysis.exchange.text import numbers
from paretolab.analysis.exchange.text.lines import SPACES, Line
from paretolab.analysis.exchange.text.sheet import Sheet

KEYS = ("algorithm", "problem", "evaluations", "seed")
GAPS = ("new-run", "ignore")
_KEY = r"(?:algorithm|problem|evaluations|seed|indicator|convention)\s*[:=]"
_BETWEEN_FACTS = re.compile(rf"^[\s\"#%/]+|[,;]\s*(?={_KEY})", re.I)
_FACT = re.compile(rf"({_KEY})\s*(\S.*)", re.I)
_SPREADSHEET_PADDING = re.compile(r"[,;\t]+$")

Metadata = dict[str, Any]  # It has those of `KEYS` that the file gives.


class RowGroup(NamedTuple):
    """Rows of a file that have the same metadata."""

    metadata: Metadata
    rows: list[Line]


def row_groups(sheet: Sheet) -> Iterator[RowGroup]:
    """Yield the rows of each front, with the metadata that its comments and columns give."""
    blocks = blocks_of(sheet)
    if not all("seed" in metadata for metadata, _ in blocks):
        for metadata, _ in blocks:
            metadata.pop("seed", None)  # not given for every run, so it describes the experiment
    if "seed" in sheet.columns:
        yield from _by_columns(sheet, blocks)
        return
    if len(blocks) > 2 and sheet.width > 1 and len(sheet.rows) == len(blocks):
        metadata, [second] = blocks[1]
        if "seed" not in metadata and sheet.options.gaps is None:
            raise sheet.error_at(
                second,
                "an empty line follows every point, which would make each a run. Give --gaps "
                "ignore for one run, or --gaps new-run.",
            )
    for block in blocks:
        yield from _by_columns(sheet, [block])


def blocks_of(sheet: Sheet, *, gaps_matter: bool = True) -> list[RowGroup]:
    """Split the rows wherever a new run starts, and attach the metadata of the comments above."""
    blocks: list[RowGroup] = []
    metadata: Metadata = {}
    between: list[Line] = []
    for line in sheet.lines:
        if not line.cells:
            between.append(line)
            continue
        fresh = _comment_metadata(sheet, between) if between else {}
        if not blocks or fresh or (between and gaps_matter and _ends_run(sheet, between)):
            metadata = {key: value for key, value in metadata.items() if key != "seed"} | fresh
            blocks.append(RowGroup(metadata, []))
        blocks[-1].rows.append(line)
        between = []
    return blocks


def _by_columns(sheet: Sheet, blocks: list[RowGroup]) -> Iterator[RowGroup]:
    """Group rows by their algorithm, problem, evaluations and seed. Columns override comments."""
    groups: dict[tuple[Any, ...], list[Line]] = {}
    present = {key: sheet.columns[key] for key in KEYS if key in sheet.columns}
    for metadata, rows in blocks:
        last, members = None, []
        for row in rows:
            if (cells := [row.cells[column] for column in present.values()]) != last:
                own = {key: sheet.label(row, key) for key in KEYS[:2] if key in present}
                said = metadata | own | {k: sheet.whole(row, k) for k in KEYS[2:] if k in present}
                last, members = cells, groups.setdefault(tuple(map(said.get, KEYS)), [])
            members.append(row)
    for values, rows in groups.items():
        yield RowGroup(dict(zip(KEYS, values, strict=True)), rows)


def _comment_metadata(sheet: Sheet, lines: list[Line]) -> Metadata:
    """Parse comments such as `# seed: 3` and `% problem = ZDT1, seed = 3`."""
    metadata: Metadata = {}
    for line in lines:
        text = line.comment
        if sheet.separator != SPACES:
            text = _SPREADSHEET_PADDING.sub("", text).removesuffix('"' * text.startswith('"'))
        for said in filter(None, map(_FACT.fullmatch, _BETWEEN_FACTS.split(text))):
            key, value = said[1].strip(" \t:=").lower(), said[2]
            if key in ("evaluations", "seed") and not re.fullmatch(
                r"[-+\d][\d\s.,_'’eE+-]*", value
            ):
                sheet.notes.append(f"Not read, as it is no number: {said[0]!r:.70}.")
            elif key in ("evaluations", "seed"):
                with sheet.reading(line):
                    metadata[key] = numbers.whole(value, grouped=key == "evaluations")
            else:
                metadata[key] = sheet.checked_label(value, key, line)
    return metadata


def _ends_run(sheet: Sheet, between: list[Line]) -> bool:
    """Return whether these comments and empty lines separate two runs.

    Either does so in the text of PISA and moocore. An ambiguous gap raises InputError.
    """
    if "seed" in sheet.columns:
        return False
    if sheet.options.gaps:
        return sheet.options.gaps == "new-run"
    empty = [line for line in between if not line.comment]
    if not _is_pisa(sheet):
        if empty:
            raise sheet.error_at(
                empty[0],
                "this gap may or may not start a new run. Give --gaps new-run or --gaps ignore.",
            )
        return False
    if not empty:
        sheet.notes.append(
            "A comment between points starts a new run, as in moocore. --gaps ignore joins them."
        )
    return True


def _is_pisa(sheet: Sheet) -> bool:
    is_table = files.plain_name(sheet.path).suffix.lower() in (
        ".csv",
        ".tsv",
        ".xlsx",
        ".xls",
        ".ods",
    )
    if is_table or files.is_fun(sheet.path):
        return False
    return sheet.separator == SPACES or (sheet.separator == "\t" and not sheet.header)
