"""Lines as rows and columns of numbers, whatever the columns mean."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text import numbers
from paretolab.analysis.exchange.text.lines import Line


class Grid:
    """A subclass finds the `header` and the `rows` of data, and says which cells hold numbers."""

    path: Path
    separator: str
    options: Reading
    header: list[str]
    rows: list[Line]
    width: int

    def place(self, line: Line) -> str:
        return f"{self.path}, line {line.number}"

    def error_at(self, line: Line, message: str, column: int | None = None) -> InputError:
        """Return an InputError whose message starts with the file, line and column."""
        place = self.place(line)
        if column is not None:
            place += f", column {self.header[column] if self.header else column + 1}"
        return InputError(f"{place}: {message}")

    def reals(self, rows: Sequence[Line], columns: Sequence[int]) -> Floats:
        cells = [row.cells[column] for row in rows for column in columns]
        values = numbers.plain_reals(cells, self._decimal_mark)
        values = values or [self.real(row, column) for row in rows for column in columns]
        return np.array(values).reshape(len(rows), len(columns))

    def real(self, row: Line, column: int) -> float:
        with self.reading(row, column):
            return self.number(row.cells[column])

    def number(self, cell: str) -> float:
        """Parse a cell, or a part of one, with the file's decimal mark."""
        if self.options.decimal:
            cell = numbers.without_thousands(cell, self.options.decimal)
        return numbers.real(cell, self._decimal_mark)

    @contextlib.contextmanager
    def reading(self, line: Line, column: int | None = None) -> Iterator[None]:
        """Turn a ValueError into an InputError that names this position in the file."""
        try:
            yield
        except ValueError as error:
            raise self.error_at(line, self._advice(str(error)), column) from None

    def _advice(self, message: str) -> str:
        return message

    def _numeric_columns(self) -> Sequence[int]:
        """Return the columns from which the decimal mark is inferred."""
        raise NotImplementedError

    @cached_property
    def _decimal_mark(self) -> str | None:
        columns = self._numeric_columns()
        cells = (row.cells[column] for row in self.rows for column in columns)
        parts = (part for cell in cells for part in numbers.numbers_in(cell))
        return self.options.decimal or numbers.decimal_mark(parts, self.separator)

    def _check_width(self, line: Line) -> None:
        if line.cells and not line.width <= self.width <= len(line.cells):
            other = "the header has" if self.header else "other lines have"
            raise self.error_at(
                line,
                f"found {line.width} cells where {other} {self.width}. Mend the line, or start "
                "it with # if it is not data. Decimal commas need ; or tabs between cells.",
            )
