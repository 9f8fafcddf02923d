"""Recognise a file's format, and hand the file to its reader."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab._limits import MAX_IMPORT_FILE_BYTES
from paretolab._text import UNDECODED, decode, read_bytes, with_plain_spaces
from paretolab.analysis.exchange import files
from paretolab.analysis.exchange.formats import arrays, coco, moea, optuna, wide_table, workbook
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Record
from paretolab.analysis.exchange.text import scores
from paretolab.analysis.exchange.text.fronts import read_fronts
from paretolab.analysis.exchange.text.lines import Line, split_lines
from paretolab.analysis.exchange.text.named_table import NamedTable, separator_of_header
from paretolab.analysis.exchange.text.run_count import refuse_too_many_runs
from paretolab.analysis.exchange.text.sheet import Sheet

_UNPACKERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}


def read_file(path: Path, reading: Reading) -> Sequence[Record]:
    data, suffix = _unpacked(path), files.plain_name(path).suffix.lower()
    reading.titles = []
    if suffix in arrays.SUFFIXES:
        return arrays.read(path, data, suffix, reading)
    if suffix in workbook.SUFFIXES:
        return _read_table(path, workbook.lines(path, data, reading), "\t", reading)
    text = _text(path, data, reading)
    try:
        for tool in (moea, coco):
            if tool.wrote(text):
                return tool.read(path, text, reading)
        refuse_too_many_runs(path, text, reading)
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
    if optuna.wrote(sheet):
        return optuna.read(sheet)
    if scores.holds_scores(sheet):
        return scores.read_scores(sheet)
    variables = None
    if beside := files.variables_file(path):
        plain = Reading(reading.encoding, reading.decimal, header=reading.header)
        text = _text(beside, _unpacked(beside), plain)
        variables = Sheet(beside, *split_lines(beside, text), plain)
    return read_fronts(sheet, variables)


def _unpacked(path: Path) -> bytes:
    if not (unpacker := _UNPACKERS.get(path.suffix.lower())):
        return read_bytes(path, MAX_IMPORT_FILE_BYTES)
    try:
        return read_bytes(path, MAX_IMPORT_FILE_BYTES, unpacker)
    except (EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path} cannot be unpacked: {error}. Copy it again.") from None


def _text(path: Path, data: bytes, reading: Reading) -> str:
    text = decode(path, data, reading.encoding, tolerant=True)
    if "\0" in text or data[257:262] == b"ustar":
        raise InputError(
            f"{path} is not text, nor a format that can be imported. Unpack an archive and give "
            "its folder, or save the data as CSV."
        )
    return with_plain_spaces(text)
