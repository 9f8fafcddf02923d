"""Lines as rows and columns of numbers, whatever the columns mean."""

import contextlib
from collections import Counter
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
    """`lines` start at the first row of data. `rows` leaves out their gaps and comments."""

    def __init__(
        self, path: Path, header: Line | None, lines: list[Line], separator: str, reading: Reading
    ) -> None:
        self.path, self.separator, self.options = path, separator, reading
        self.header_line, self.header = header, header.cells[: header.width] if header else []
        # Where the header is repeated, as in files that were joined, it counts as a gap.
        self.lines = [
            line._replace(cells=[]) if header and line.cells == header.cells else line
            for line in lines
        ]
        self.rows = [line for line in self.lines if line.cells]
        self.width = len(self.header) or Counter(r.width for r in self.rows).most_common(1)[0][0]
        self.numeric: Sequence[int] = ()  # The decimal mark is inferred from these columns.
        for row in self.rows:
            if not row.width <= self.width <= len(row.cells):
                other = "the header has" if header else "other lines have"
                raise self.error_at(
                    row,
                    f"found {row.width} cells where {other} {self.width}. Mend the line, or start "
                    "it with # if it is not data. Decimal commas need ; or tabs between cells.",
                )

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
            raise self.error_at(line, str(error), column) from None

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = (row.cells[column] for row in self.rows for column in self.numeric)
        parts = (part for cell in cells for part in numbers.numbers_in(cell))
        return self.options.decimal or numbers.decimal_mark(parts, self.separator)
