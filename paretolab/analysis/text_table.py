"""Tables of formatted text, and their layout for a terminal.

The report renders the same tables as HTML and LaTeX.
"""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple

WIDTH = 88
MAX_ROWS = 12
_GAP = "  "


class TableCell(NamedTuple):
    """The text of a cell, and the name of the style in which the report shows it."""

    text: str
    style: str = ""  # "best", "muted", "prose", or a verdict
    bold: bool = False


class ColumnGroup(NamedTuple):
    """A title that spans `width` adjacent columns."""

    title: str
    width: int


@dataclass(frozen=True)
class Table:
    """A table of text. Its first `labels` columns hold names, and are aligned to the left.

    `footer` is a last row of totals. A table with a `name` also gets a LaTeX file of its own.
    """

    header: list[str]
    rows: list[list[TableCell]]
    groups: list[ColumnGroup] = field(default_factory=list)
    labels: int = 1
    caption: str = ""
    footer: list[str] = field(default_factory=list)
    name: str = ""

    def signed_columns(self) -> set[int]:
        """Return the columns in which some cell is marked with a verdict (+, ≈ or −)."""
        verdicts = ("better", "tie", "worse")
        return {i for row in self.rows for i, cell in enumerate(row) if cell.style in verdicts}


def number(value: float, digits: int = 4) -> str:
    """Format a value to about `digits` significant digits, with an exponent if it needs one."""
    if math.isnan(value):
        return "-"
    if value == 0 or math.isinf(value):
        return f"{value + 0:g}"
    if 0.01 <= abs(value) < 1e5:
        return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return scientific(value, digits).replace("+", "")


def scientific(value: float, digits: int) -> str:
    """Format a finite value as papers do, such as 1.2345e-1."""
    mantissa, exponent = f"{value + 0:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent):+}"


def split_evenly(names: list[str], most: int) -> list[list[str]]:
    """Split the names into groups of nearly equal size that each fit across a page."""
    if max(map(len, names), default=0) > 24:
        most = min(most, 3)
    size = math.ceil(len(names) / math.ceil(len(names) / most)) if names else 1
    return [names[start : start + size] for start in range(0, len(names), size)]


def wrap(sentences: list[str]) -> str:
    """Start each sentence on a new line, and wrap it to the terminal's width."""
    return "\n".join(textwrap.fill(line, WIDTH, break_on_hyphens=False) for line in sentences)


def table_text(table: Table, limit: int = MAX_ROWS) -> str:
    """Lay out a table in aligned columns.

    A long table is cut to its first `limit` rows and the highlighted row.
    """
    rows = table.rows
    if len(rows) > limit + 1:
        rows = [row for i, row in enumerate(rows) if i < limit or row[0].style]
    grid = [table.header, *([cell.text for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    titles, start = [], 0
    for title, count in table.groups:
        span = sum(widths[start : start + count]) + len(_GAP) * (count - 1)
        needed = max(span, len(title)) + (len(_GAP) if start else 0)
        widths[start] += needed - span
        titles.append(title.rjust(needed))
        start += count
    lines = [_GAP.join(titles)] if titles else []
    for texts in grid:
        pad = [str.ljust if i < table.labels else str.rjust for i in range(len(texts))]
        lines.append(_GAP.join(f(t, w) for f, t, w in zip(pad, texts, widths, strict=True)))
    if hidden := len(table.rows) - len(rows):
        lines.append(f"... and {hidden} more; the report has them all")
    return "\n".join(_GAP + line.rstrip() for line in lines)
