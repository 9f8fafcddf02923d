"""Detect a file's separator, and split its lines into cells."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from paretolab._errors import InputError
from paretolab._limits import MAX_IMPORT_FILE_BYTES
from paretolab.analysis.exchange.text.numbers import is_mean_and_deviation, is_number

SPACES = " "
_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t]*', re.I)
# A spreadsheet error such as #N/A is not a comment, or its row would be dropped silently.
COMMENT = re.compile(r"\s*(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```)|\"# ")
_SAMPLED_LINES = 200
csv.field_size_limit(max(csv.field_size_limit(), MAX_IMPORT_FILE_BYTES))  # for a solver's log


class Line(NamedTuple):
    """A line of a file, numbered from 1. A blank line has neither cells nor a comment."""

    number: int
    cells: list[str]
    comment: str = ""

    @property
    def width(self) -> int:
        """The number of cells, not counting empty ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    def unmarked(self, separator: str) -> "Line":
        """Read a comment as cells, without a "# " such as `numpy.savetxt` puts before a header."""
        text = re.sub(r"^(?:[#%]+|//) ", "", self.comment)
        with contextlib.suppress(csv.Error):
            return Line(self.number, split(text, separator)) if text else self
        return self

    def may_be_data(self, separator: str, width: int) -> bool:
        """Return whether a comment has all the cells of a row, and starts like "#12" or "%fill"."""
        is_word = re.match(r"[#%][^\s#]", self.comment)
        return bool(is_word) and len(self.unmarked(separator).cells) == width


def split_lines(path: Path, content: str, separator: str | None = None) -> tuple[list[Line], str]:
    """Return the lines of a file, and the separator by which they were split."""
    texts = content.split("\n")
    if declared := _SEPARATOR_LINE.fullmatch(texts[0]):
        texts[0] = ""
    separator = declared[1] if declared else separator or _separator(texts)
    lines, numbered = [], enumerate(texts, 1)
    for number, text in numbered:
        text = text.lstrip("\ufeff")  # concatenated files can have several byte-order marks
        if COMMENT.match(text):
            lines.append(Line(number, [], text.strip()))
            continue
        try:
            cells = split(text, separator, (later for _, later in numbered))
        except csv.Error:
            raise InputError(
                f"{path}, line {number}: a quoted cell does not end with its quote. Close it."
            ) from None
        lines.append(Line(number, cells if any(cells) else []))
    return lines, separator


def split(text: str, separator: str, later: Iterable[str] = ()) -> list[str]:
    """Return a line's cells. A quoted cell may go on in the `later` lines, which it uses up."""
    if '"' in text:
        text = text.strip() if separator == SPACES else text.strip(" ")
        texts = (f"{each}\n" for each in itertools.chain([text], later))
        cells = next(csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True))
    elif separator == SPACES:
        return re.split(r"\s#", text)[0].split()
    else:
        cells = text.split(separator)
    return [cell.strip() for cell in cells]


def _separator(texts: list[str]) -> str:
    """Return the separator that yields the most numbers. Titles and comments are ignored."""
    votes = dict.fromkeys(["\t", ";", ",", SPACES], 0)
    for text in texts[:_SAMPLED_LINES] + texts[-_SAMPLED_LINES:]:
        if COMMENT.match(text):
            continue
        for separator in votes:
            try:
                cells = split(text, separator)
            except csv.Error:
                continue
            numbers = sum(is_number(cell) or is_mean_and_deviation(cell) for cell in cells)
            if separator == "," and _is_spaced_numbers(text):
                continue
            if numbers and len(cells) > 1:
                votes[separator] += numbers
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else SPACES


def _is_spaced_numbers(text: str) -> bool:
    """Return whether a line's commas are decimal marks, as in `0,1 0,9` but not in `1, 9`."""
    words = text.split()
    if "." in text or len(words) < 2:
        return False
    return all(is_number(word) and word == word.strip(",") for word in words)
