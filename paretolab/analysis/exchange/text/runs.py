"""Tell a table's runs apart, by its columns, comments and gaps."""

import re
from collections.abc import Iterator
from typing import Any

from paretolab._errors import InputError
from paretolab._limits import MAX_RUNS
from paretolab.analysis.exchange import files, names
from paretolab.analysis.exchange.text.lines import SPACES, Line
from paretolab.analysis.exchange.text.sheet import Sheet

KEYS = ("algorithm", "problem", "evaluations", "seed")
GAPS = ("new-run", "ignore")
_GENERATION = re.compile(r"n?(gen|generation|iter|iteration|epoch)(no|nr|number)?")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_BETWEEN_FACTS = re.compile(rf"[,;]\s*(?={names.FACT})")
_FACT = re.compile(rf"[\s\"#%/]*({names.FACT})\s*(\S.*)")
_COUNT = re.compile(r"[-+\d][\d\s.,_'’eE+-]*")
_SPREADSHEET_PADDING = re.compile(r"[,;\t]+$")

Metadata = dict[str, Any]  # It has those of `KEYS` that the file gives.
RowGroup = tuple[Metadata, list[Line]]


def row_groups(sheet: Sheet) -> list[RowGroup]:
    """Return the rows of each front, with the metadata that its comments and columns give."""
    blocks = blocks_of(sheet)
    if not all("seed" in metadata for metadata, _ in blocks):
        for metadata, _ in blocks:
            metadata.pop("seed", None)  # not given for every run, so it describes the experiment
    if "seed" in sheet.columns:
        return list(_by_columns(sheet, blocks))
    if len(blocks) > 2 and sheet.width > 1 and len(sheet.rows) == len(blocks):
        metadata, [second] = blocks[1]
        if "seed" not in metadata and sheet.options.gaps is None:
            raise sheet.error_at(
                second,
                "an empty line follows every point, which would make each a run. Give --gaps "
                "ignore for one run, or --gaps new-run.",
            )
    return [group for block in blocks for group in _by_columns(sheet, [block])]


def check_run_count(count: int, where: str) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"{where}: {count:,} runs are over the limit of {MAX_RUNS:,}. If the rows are points "
            "and not runs, see --column index=HEADING and --gaps ignore."
        )


def refuse_generations(sheet: Sheet, rows: list[Line]) -> None:
    """Refuse rows that an unread column shows to be of several moments."""
    for column, heading in enumerate(sheet.header):
        is_unread = _GENERATION.fullmatch(names.letters(heading)) and not sheet.roles[column]
        if is_unread and len({row.cells[column] for row in rows}) > 1:
            raise sheet.error_at(
                rows[0],
                "these rows are of several generations. Add a column of evaluations to keep them "
                f"apart, or pool them with --column ignore={heading}.",
                column,
            )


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
            blocks.append((metadata, []))
        blocks[-1][1].append(line)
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
                said = metadata | {key: sheet.value(row, key) for key in present}
                last, members = cells, groups.setdefault(tuple(map(said.get, KEYS)), [])
            members.append(row)
    for values, rows in groups.items():
        yield dict(zip(KEYS, values, strict=True)), rows


def _comment_metadata(sheet: Sheet, lines: list[Line]) -> Metadata:
    """Parse comments such as `# seed: 3` and `% problem = ZDT1, seed = 3`."""
    metadata: Metadata = {}
    for line in lines:
        text = line.comment
        if sheet.separator != SPACES:
            text = _SPREADSHEET_PADDING.sub("", text).removesuffix('"' * text.startswith('"'))
        parts = [text] if re.match(r"# \w+: '", text) else _BETWEEN_FACTS.split(text)  # escaped
        for said in filter(None, map(_FACT.fullmatch, parts)):
            key, value = said[1].strip(" \t:=").lower(), said[2]
            if key in ("evaluations", "seed", "set_size") and not _COUNT.fullmatch(value):
                sheet.notes.append(f"Not read, as it is no number: {said[0]!r:.70}.")
            else:
                metadata[key] = sheet.parsed(value, key, line)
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
    is_table = files.plain_name(sheet.path).suffix.lower() in _TABLES or files.is_fun(sheet.path)
    if is_table or sheet.separator not in ((SPACES,) if sheet.header else (SPACES, "\t")):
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
