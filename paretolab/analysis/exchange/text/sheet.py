"""Read lines as a table, by skipping its titles and finding its header."""

import contextlib
import csv
import itertools
import re
from collections import Counter
from pathlib import Path

from paretolab._errors import InputError
from paretolab._text import UNDECODED
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text import numbers
from paretolab.analysis.exchange.text.columns import IGNORED, Roles, may_number_runs, roles_of
from paretolab.analysis.exchange.text.grid import Grid
from paretolab.analysis.exchange.text.lines import SPACES, Line, split

_STARTS_LIKE_A_NUMBER = re.compile(r"[-+−]?[.,]?\d")


class Sheet(Grid):
    """A file that is read as a table.

    `rows` holds the data lines. `lines` also holds the blank lines and comments among them, and
    has the titles as comments. `columns` maps each role to the index of its column.
    """

    def __init__(
        self,
        path: Path,
        lines: list[Line],
        separator: str,
        reading: Reading,
        header: Line | None = None,
    ) -> None:
        self.path, self.separator, self.options, self.notes = (
            path,
            separator,
            reading,
            reading.notes,
        )
        self._spellings: dict[tuple[str, str], str] = {}
        filled = [line for line in lines if line.cells]
        start = filled.index(header) + 1 if header else _first_row(filled)
        if start is not None and reading.header and _counts_columns(filled[start]):
            start += 1
        if start is None or start == len(filled):
            raise InputError(
                f"{path} holds no numbers. Is it the right file? For a run that found no point, "
                "write one row of inf."
            )
        first = filled[start]
        header = header or _header(filled[:start], first) or self._commented_header(lines, first)
        self._header_line, self.header = header, header.cells[: header.width] if header else []
        self.lines = [
            line._replace(cells=[]) if header and line.cells == header.cells else line
            for line in lines
            if line.number >= first.number
        ]
        self.rows = [line for line in self.lines if line.cells]
        self.width = len(self.header) or Counter(r.width for r in self.rows).most_common(1)[0][0]
        self.assign(roles_of(path, self.header, self.width, reading))
        self.lines[:0] = [line for line in lines if line.number < first.number and line.comment]
        self._check_shape()
        self._take_titles([line for line in filled[:start] if line is not header])
        self._find_seed_column()
        if not self.header and reading.header is None and separator != SPACES:
            self._refuse_column_numbers()

    def assign(self, roles: Roles) -> None:
        self.roles, self.columns = roles, dict[str, int]()
        for column, role in enumerate(roles):
            if self._header_line and role in self.columns and role not in ("index", IGNORED):
                both = f"{self.header[self.columns[role]]!r} and {self.header[column]!r}"
                advice = f"Choose one with --column {role}=HEADING, or rename one."
                raise self.error_at(
                    self._header_line, f"both {both} name the {role} column. {advice}"
                )
            if role:
                self.columns[role] = column

    def whole(self, row: Line, role: str) -> int | None:
        """Parse the integer in the column with this role. Return None if there is none."""
        if (column := self.columns.get(role)) is None:
            return None
        with self.reading(row, column):
            return numbers.whole(row.cells[column], grouped=role == "evaluations")

    def label(self, row: Line, role: str) -> str | None:
        """Read the label in the column with this role. Return None if there is none.

        Different spellings of one label all become the first that the file uses.
        """
        if (column := self.columns.get(role)) is None:
            return None
        return self.checked_label(row.cells[column], role, row, column)

    def checked_label(self, cell: str, role: str, row: Line, column: int | None = None) -> str:
        label = names.unescape(cell)
        if not label:
            raise self.error_at(row, "the cell is empty. Fill it in, or delete the row.", column)
        if UNDECODED in label:
            raise self.error_at(row, f"the name {label!r} has a letter that is unknown.", column)
        if not label.isprintable():
            raise self.error_at(row, f"{label!r} has an invisible character. Remove it.", column)
        first = self._spellings.setdefault((role, names.normalised(label)), label)
        if first != label:
            self.notes.append(f"Read {label!r} as {first!r}.")
        return first

    def note_unused(self, used: set[int]) -> None:
        used = used | {i for i, role in enumerate(self.roles) if role == IGNORED}
        if unused := [name for i, name in enumerate(self.header) if name and i not in used]:
            self.notes.append(f"Columns not read: {', '.join(unused)}.")

    def _numeric_columns(self) -> list[int]:
        keys = {self.columns.get(role) for role in ("algorithm", "problem", "evaluations")}
        return [column for column in range(self.width) if column not in keys]

    def _commented_header(self, lines: list[Line], first: Line) -> Line | None:
        """Find a header in a comment, which is where `numpy.savetxt` writes it."""
        for line in reversed(lines[: first.number - 1]):
            text = line.comment.lstrip("#%/ ").replace('"', "")
            for separator in (self.separator, ",", SPACES):
                header = Line(line.number, split(text, separator))
                roles = set(map(names.role, header.cells))
                if header.width == first.width and roles & {"f1", "mean"} and ":" not in text:
                    return header
        return None

    def _take_titles(self, titles: list[Line]) -> None:
        """Titles may say what comments do, such as "Problem: ZDT1"."""
        texts = [" ".join(line.cells).strip() for line in titles]
        self.notes += [f"Skipped as a title: {text!r:.70}." for text in texts]
        remarks = itertools.takewhile(lambda line: not line.cells, self.lines)
        self.options.titles += [*texts, *(line.comment for line in remarks)]
        for line, text in zip(titles, texts, strict=True):
            is_pair = line.width == 2 and not re.search("[:=]", text)
            comment = ": ".join(line.cells[:2]) if is_pair else text
            self.lines.insert(0, Line(line.number, [], f"# {comment}"))

    def _find_seed_column(self) -> None:
        """A column such as `trial` numbers runs in some tools, and points in others."""
        unknown = [i for i, name in enumerate(self.header) if not self.roles[i]]
        candidates = [i for i in unknown if may_number_runs(self.header[i])]
        if "seed" in self.columns or not candidates:
            return
        column = min(candidates, key=lambda i: len({row.cells[i] for row in self.rows}))
        if not all(numbers.is_number(row.cells[column]) for row in self.rows):
            return
        keys = [column, *(self.columns[k] for k in ("algorithm", "problem") if k in self.columns)]
        repeats = len({tuple(row.cells[i] for i in keys) for row in self.rows}) < len(self.rows)
        others = [name for i, name in enumerate(self.header) if i in unknown and i != column]
        one_row_a_run = (
            "indicator" in self.columns
            or "evaluations" in self.columns
            or any(map(names.indicator_named, others))
            or ("f2" not in self.columns and ("f1" in self.columns or len(others) < 2))
        )
        role, other = ("seed", "index") if repeats or one_row_a_run else ("index", "seed")
        heading, things = self.header[column], {"seed": "runs", "index": "points of one run"}
        self.assign([role if i == column else old for i, old in enumerate(self.roles)])
        self.notes.append(
            f"The column {heading} is taken to number the {things[role]}. If it numbers "
            f"{things[other]}, give --column {other}={heading}."
        )

    def _refuse_column_numbers(self) -> None:
        if _counts_columns(self.rows[0]):
            raise self.error_at(
                self.rows[0],
                "this may be a point, or the column numbers that pandas writes. Give --no-header "
                "for a point, or else --header.",
            )

    def _check_shape(self) -> None:
        """Refuse rows of the wrong width, and comments that may be rows of data."""
        for line in self.lines:
            self._check_width(line)
            if self.columns.get("algorithm") == 0 and re.match(r"#[^\s#]", line.comment):
                with contextlib.suppress(csv.Error):
                    if len(split(line.comment, self.separator)) >= self.width:
                        raise self.error_at(
                            line,
                            "this may be a comment or a name that starts with #. Put a space "
                            "after the # of a comment, or quotes around a name.",
                        )


def _first_row(filled: list[Line]) -> int | None:
    """Return the index of the first line of data.

    A damaged first row must count as data, so that it is reported and not skipped as a title.
    """
    for index, line in enumerate(filled):
        if _is_plain_header(line):
            return index + 1 if index + 1 < len(filled) else None
        if all(map(numbers.is_number, filter(None, line.cells))):
            break
    usual = Counter(line.width for line in reversed(filled)).most_common(1)
    for index, line in enumerate(filled):
        cells = list(filter(None, line.cells))
        count = sum(bool(_STARTS_LIKE_A_NUMBER.match(c)) or numbers.is_number(c) for c in cells)
        if count and (2 * count >= len(cells) or line.width == usual[0][0]):
            is_pandas_header = line.cells == ["", *map(str, range(len(cells)))]
            if not is_pandas_header:
                return index
    return None


def _counts_columns(line: Line) -> bool:
    return line.width > 1 and line.cells[: line.width] == list(map(str, range(line.width)))


def _is_plain_header(line: Line) -> bool:
    """Return whether a line is clearly a header: mostly known headings, and no number."""
    roles = set(map(names.role, line.cells)) - {None}
    mostly_known = len(roles) > 1 and 2 * len(roles) >= line.width
    return (
        mostly_known
        and bool(roles & {"f1", "mean"})
        and not any(map(numbers.is_number, line.cells))
    )


def _header(above: list[Line], first: Line) -> Line | None:
    """Choose the header among the lines above the data.

    Of those whose width fits, it is the last one with the most known headings.
    """
    fitting = [
        line
        for line in reversed(above)
        if first.width <= line.width <= len(first.cells) or _is_plain_header(line)
    ]
    return max(fitting, key=lambda line: sum(map(bool, map(names.role, line.cells))), default=None)
