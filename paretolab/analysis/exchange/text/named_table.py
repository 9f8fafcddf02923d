"""A table whose headings the caller knows, such as one of a problem's variables and objectives."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab._text import UNDECODED
from paretolab._warnings import warn
from paretolab._wording import listed
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text.grid import Grid
from paretolab.analysis.exchange.text.lines import SPACES, Line

_SEARCHED_LINES = 200
_IDENTIFIER = re.compile(r"[-+]?0\d|\d{16,}$")  # As a number, it would lose digits.
_WHOLE = re.compile(r"[-+]?\d+")
_MISSING = ("", "na", "n/a", "#n/a", "#nv", "none", "null")
_ABOUT_FLAGS = re.compile(r" --decimal .*|; if the column is not, see --column")


class NamedTable(Grid):
    """The header is the first line with the most of the `wanted` headings. Titles are above it."""

    def __init__(
        self, path: Path, lines: list[Line], separator: str, wanted: Collection[str]
    ) -> None:
        found = [line.unmarked(separator) for line in lines[:_SEARCHED_LINES]]
        header = max(found, key=lambda line: _count(line.cells, wanted), default=Line(0, []))
        if not _count(header.cells, wanted):
            raise InputError(
                f"{path} has no header with {listed(wanted, 'or')}. It needs a heading for each "
                "column, and a row for each point."
            )
        later = [
            line.unmarked(separator) if line.may_be_data(separator, header.width) else line
            for line in lines
            if line.number > header.number
        ]
        super().__init__(path, header, later, separator, Reading())
        for heading, count in Counter(filter(None, self.header)).items():
            if count > 1:
                raise self.error_at(header, f"two columns are headed {heading!r}. Rename one.")
        if not self.rows:
            raise InputError(f"{path} has no points. It needs a header, and a row for each.")
        if any(UNDECODED in cell for line in (header, *self.rows) for cell in line.cells):
            warn(f"{path} is not UTF-8, so some letters in its notes read as {UNDECODED}.")

    def take_decimal_mark_from(self, columns: Sequence[int]) -> None:
        self.numeric = columns

    def optional_reals(self, column: int) -> list[float | None]:
        cells = [row.cells[column].casefold() for row in self.rows]
        pairs = zip(self.rows, cells, strict=True)
        try:
            return [None if cell in _MISSING else self.real(row, column) for row, cell in pairs]
        except InputError as error:
            advice = " For a failed point, write nan." * ("is not a number" in str(error))
            raise InputError(f"{error}{advice}") from None

    def labels(self, column: int, is_known: Callable[[str], bool]) -> list[str]:
        """Return the cells as text. One that is unknown, and a number, gets a decimal point."""
        cells = [row.cells[column] for row in self.rows]
        for row in (row for row in self.rows if UNDECODED in row.cells[column]):
            raise self.error_at(row, "a letter is unknown. Save the file as UTF-8.", column)
        spelt = {cell: cell for cell in cells}
        for cell in (cell for cell in spelt if not is_known(cell)):
            with contextlib.suppress(ValueError):
                spelt[cell] = repr(self.number(cell))
        return [spelt[cell] for cell in cells]

    def values(self, column: int) -> list[Any]:
        """Return the cells as numbers if all are, and else as text. An empty one is None."""
        cells = [row.cells[column] for row in self.rows]
        if not any(map(_IDENTIFIER.match, cells)):
            with contextlib.suppress(ValueError):
                return [self._value(cell) for cell in cells]
        return [cell or None for cell in cells]

    def _value(self, cell: str) -> Any:
        if cell.casefold() in ("", "true", "false"):
            return cell.casefold() == "true" if cell else None
        return int(cell) if _WHOLE.fullmatch(cell) else self.number(cell)

    def error_at(self, line: Line, message: str, column: int | None = None) -> InputError:
        """The flags of `paretolab import` are of no use here."""
        return super().error_at(line, _ABOUT_FLAGS.sub("", message), column)


def separator_of_header(content: str, wanted: Collection[str]) -> str | None:
    """Return the separator that yields the most of the wanted headings in one line, if any."""
    top = [Line(0, [], text) for text in content.split("\n", _SEARCHED_LINES)[:_SEARCHED_LINES]]
    counts = {
        separator: max(_count(line.unmarked(separator).cells, wanted) for line in top)
        for separator in (",", ";", "\t", SPACES)
    }
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _count(cells: list[str], wanted: Collection[str]) -> int:
    return len(
        {*map(names.normalised, map(names.unescape, cells))} & {*map(names.normalised, wanted)}
    )
