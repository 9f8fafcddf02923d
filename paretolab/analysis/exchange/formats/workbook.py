"""A sheet of an Excel or OpenDocument workbook, as lines that are then read like a CSV file's."""

import io
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab._text import with_plain_spaces
from paretolab._wording import listed
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text.lines import COMMENT, Line

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def lines(path: Path, data: bytes, reading: Reading) -> list[Line]:
    name, rows = _chosen_sheet(path, data, reading.sheet)
    reading.titles.append(name)
    texts = [list(map(_text, row)) for row in rows]
    margin = min(
        (next(i for i, cell in enumerate(row) if cell) for row in texts if any(row)), default=0
    )
    return [
        Line(number, [], " ".join(cells).strip())
        if COMMENT.match(cells[margin])
        else Line(number, cells[margin:] if any(cells) else [])
        for number, cells in enumerate(texts, 1)
    ]


def _chosen_sheet(path: Path, data: bytes, wanted: str | None) -> tuple[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{path} is not a workbook ({error}). Save it again, or as CSV.") from None
    filled = [name for name, sheet in sheets.items() if sheet.height]
    if not filled:
        raise InputError(f"{path} is empty. Is it the right file?")
    name = names.match(wanted, filled) if wanted else filled[0] if len(filled) == 1 else None
    if name is None:
        raise InputError(f"{path}: choose a sheet with --sheet, from {listed(filled, 'and', 30)}.")
    return name, sheets[name].to_python(skip_empty_area=False)


def _text(cell: Any) -> str:
    """A workbook holds whole numbers as floats."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return with_plain_spaces(str(cell)).strip()
