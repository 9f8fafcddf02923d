"""Recognise a file's format, and hand the file to its reader."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab._limits import MAX_IMPORT_FILE_BYTES
from paretolab._text import UNDECODED, decode, read_bytes, with_plain_spaces
from paretolab.analysis.exchange import files
from paretolab.analysis.exchange.formats import arrays, coco, logs, moea, wide_table, workbook
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Record
from paretolab.analysis.exchange.text import scores
from paretolab.analysis.exchange.text.fronts import read_fronts
from paretolab.analysis.exchange.text.lines import Line, split_lines
from paretolab.analysis.exchange.text.named_table import NamedTable, separator_of_header
from paretolab.analysis.exchange.text.sheet import Sheet

_UNPACKERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}
_EXPORTED = "algorithm,problem,seed,evaluations,feasible,f1"
# Text that would pass for something else, or get a misleading message.
_NOT_READ = {
    r"\\begin\{tabular": "is a table in LaTeX, which is not read. Save it as .xlsx, .txt or CSV.",
    r"\A(algorithm,rival,|# evaluations verdict p )": (
        "holds the comparisons that paretolab exported. Import its fronts or summary.csv instead."
    ),
    r"# of objectives = \d+, # of constraints": (
        "is a population of Deb's NSGA-II code, whose rows go on past the objectives. Import "
        "best_pop.out, which has the feasible front, with --objectives such as 1,2."
    ),
}


def read_file(path: Path, reading: Reading) -> Sequence[Record]:
    data, suffix = _unpacked(path), files.plain_name(path).suffix.lower()
    reading.titles = []
    if suffix in arrays.SUFFIXES:
        return arrays.read(path, data, suffix, reading)
    if suffix in workbook.SUFFIXES:
        return _read_table(path, workbook.lines(path, data, reading), "\t", reading)
    text = _text(path, data, reading)
    try:
        if text.startswith(_EXPORTED):  # Its cells may hold any text, such as another format's.
            return read_fronts(Sheet(path, *split_lines(path, text, ","), reading))
        if fronts := moea.read(path, text, reading) or coco.read(path, text, reading):
            return fronts
        for signature, what in _NOT_READ.items():
            if not reading.objectives and re.search(signature, text[:10_000]):
                raise InputError(f"{path} {what}")
        return _read_table(path, *split_lines(path, text), reading)
    except InputError as error:
        if UNDECODED not in text:
            raise
        raise InputError(
            f"{error} The file is not UTF-8: name its code page, as in --encoding cp1252."
        ) from None


def read_named_table(path: Path, wanted: Collection[str]) -> NamedTable:
    """Read a text file or a workbook as a table with some of the wanted headings."""
    data, reading = _unpacked(path), Reading()
    if files.plain_name(path).suffix.lower() in workbook.SUFFIXES:
        return NamedTable(path, workbook.lines(path, data, reading), "\t", wanted)
    text = _text(path, data, reading)
    return NamedTable(path, *split_lines(path, text, separator_of_header(text, wanted)), wanted)


def _read_table(
    path: Path, lines: list[Line], separator: str, reading: Reading
) -> Sequence[Record]:
    if header := wide_table.header_of(lines):
        return wide_table.read(path, lines, separator, header, reading)
    sheet = Sheet(path, lines, separator, reading)
    if (found := logs.read(sheet) or scores.read_scores(sheet)) is not None:
        return found
    by_problem = {"problem", "seed", "f1"} & sheet.columns.keys() == {"problem"}
    if by_problem and reading.indicator and sheet.header_line:  # It has means alone.
        return wide_table.read(path, lines, separator, sheet.header_line, reading)
    variables = None
    if beside := files.variables_file(path):
        plain = reading.for_companion()
        text = _text(beside, _unpacked(beside), plain)
        variables = Sheet(beside, *split_lines(beside, text), plain)
    return read_fronts(sheet, variables)


def _unpacked(path: Path) -> bytes:
    """Return a file's bytes. Workbooks and .npz are ZIP archives, which their readers unpack."""
    try:
        data = read_bytes(path, MAX_IMPORT_FILE_BYTES, _UNPACKERS.get(path.suffix.lower(), open))
    except (EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path} cannot be unpacked: {error}. Copy it again.") from None
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_IMPORT_FILE_BYTES:
            raise InputError(f"{path} unpacks to over {MAX_IMPORT_FILE_BYTES:,} bytes. Split it.")
    return data


def _text(path: Path, data: bytes, reading: Reading) -> str:
    text = decode(path, data, reading.encoding, tolerant=True)
    if "\0" in text or data[257:262] == b"ustar":
        raise InputError(
            f"{path} is not text, nor a format that can be imported. Unpack an archive and give "
            "its folder, or save the data as CSV."
        )
    return with_plain_spaces(text)
