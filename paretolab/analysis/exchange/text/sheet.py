"""Read lines as a table, by skipping its titles and finding its header."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab._text import UNDECODED
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text import numbers
from paretolab.analysis.exchange.text.columns import IGNORED, Roles, roles_of
from paretolab.analysis.exchange.text.grid import Grid
from paretolab.analysis.exchange.text.lines import SPACES, Line, split

_STARTS_LIKE_A_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_MAY_BE_A_RUN = re.compile(
    r"(rep|repeat|replica|replication|trial|execution|experiment|exp|run|randomseed|randomstate)"
    r"(id|no|nr|num|number|index|idx)?"
)
_LABELS = ("algorithm", "problem", "indicator", "convention")
_COUNTS = ("evaluations", "log")  # They are large, so 5,000 is five thousand.


class Sheet(Grid):
    """A file that is read as a table.

    `lines` also has the titles, as comments. `columns` maps each role to the index of its column.
    """

    def __init__(
        self,
        path: Path,
        lines: list[Line],
        separator: str,
        reading: Reading,
        header: Line | None = None,
    ) -> None:
        self.notes = reading.notes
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
        above = [line for line in lines if line.number < first.number]
        header = header or _header(above, first) or _commented_header(above, first, separator)
        super().__init__(path, header, lines[len(above) :], separator, reading)
        self.assign(roles_of(path, self.header, self.width, reading))
        self._refuse_names_in_comments()
        self.lines[:0] = [self._as_comment(line) for line in above if line is not header]
        self.doubtful_seed = self._find_seed_column()
        self.give("seed", self.doubtful_seed)
        if not header and reading.header is None and separator != SPACES and _counts_columns(first):
            raise self.error_at(
                first,
                "this may be a point, or the column numbers that pandas writes. Give --no-header "
                "for a point, or else --header.",
            )

    def assign(self, roles: Roles) -> None:
        self.roles, self.columns = roles, dict[str, int]()
        for column, role in enumerate(roles):
            if self.header and role in self.columns and role not in ("index", IGNORED):
                both = f"{self.header[self.columns[role]]!r} and {self.header[column]!r}"
                raise InputError(
                    f"{self.path}: both {both} name the {role} column. Choose one with --column "
                    f"{role}=HEADING, or rename one."
                )
            if role:
                self.columns[role] = column
        self.numeric = [i for i, role in enumerate(roles) if role not in (*_LABELS, *_COUNTS)]

    def give(self, role: str | None, *columns: int | None) -> None:
        self.assign([role if i in columns else old for i, old in enumerate(self.roles)])

    def value(self, row: Line, role: str) -> Any:
        """Return the label or the count in the column with this role, or None if there is none."""
        if (column := self.columns.get(role)) is None:
            return None
        return self.parsed(row.cells[column], role, row, column)

    def parsed(self, cell: str, role: str, row: Line, column: int | None = None) -> Any:
        """Different spellings of one label all become the first that the file uses."""
        if role not in _LABELS:
            with self.reading(row, column):
                return numbers.whole(cell, grouped=role in _COUNTS)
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

    def note_unused(self, columns: Iterable[int], roles: Collection[str]) -> None:
        used = {*columns, *(i for i, role in enumerate(self.roles) if role in (IGNORED, *roles))}
        if unused := [name for i, name in enumerate(self.header) if name and i not in used]:
            self.notes.append(f"Columns not read: {', '.join(unused)}.")

    def _as_comment(self, line: Line) -> Line:
        """A title may say what comments do, such as "Problem: ZDT1". A remark is no caption."""
        self.options.titles += re.findall(r"^[#%/ ]+([^\W_]+\+?)$", line.comment)  # a name alone
        if not (text := " ".join(line.cells).strip()):
            return line
        self.notes.append(f"Skipped as a title: {text!r:.70}.")
        self.options.titles.append(text)
        is_pair = line.width == 2 and not re.search("[:=]", text)
        return Line(line.number, [], f"# {': '.join(line.cells[:2]) if is_pair else text}")

    def _find_seed_column(self) -> int | None:
        """A column such as `trial` numbers runs in some tools, and points in others."""
        values = {
            i: {row.cells[i] for row in self.rows}
            for i, name in enumerate(self.header)
            if not self.roles[i] and _MAY_BE_A_RUN.fullmatch(names.letters(name))
        }
        if "seed" in self.columns or not values:
            return None
        column = min(values, key=lambda i: len(values[i]))
        return column if all(map(numbers.is_number, values[column])) else None

    def _refuse_names_in_comments(self) -> None:
        for line in self.lines if self.columns.get("algorithm") == 0 else ():
            if line.may_be_data(self.separator, self.width):
                raise self.error_at(
                    line,
                    "this may be a comment or a name that starts with #. Put a space after the # "
                    "of a comment, or quotes around a name.",
                )


def _commented_header(above: list[Line], first: Line, separator: str) -> Line | None:
    """Find a header in a comment, which is where `numpy.savetxt` and Dakota write it."""
    for line in reversed(above):
        text = line.comment.lstrip("#%/ ").replace('"', "")
        for between in (separator, ",", SPACES):
            header = Line(line.number, split(text, between))
            is_known = {*map(names.role, header.cells)} & {"f1", "mean"} and ":" not in text
            if header.width == first.width and (is_known or text.startswith("eval_id")):
                return header
    return None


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
    if not roles & {"f1", "mean"} or any(map(numbers.is_number, line.cells)):
        return False
    return len(roles) > 1 and 2 * len(roles) >= line.width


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
