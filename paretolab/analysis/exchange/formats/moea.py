"""MOEAFramework's result files, as its `ResultFileWriter` writes them in versions 2 to 5.

A header of `# Key=Value` lines is followed by entries, each of which ends at a line with `#`.
An entry has a row for each point, and properties such as `//NFE=1000`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text import numbers

_SIGNATURE = re.compile(r"^(# ?(NumberOf)?Objectives *= *\d+ *$|//NFE *=)", re.M)
_FIRST_ROW = re.compile(r"^ *[^#/\s].*", re.M)
_PROPERTY = re.compile(r"(?:#|//)\s*([\w.]+)\s*=\s*(.*)")
_MEETS: dict[str, Callable[..., bool]] = {
    "Equal": lambda c, to, slack=0: abs(c - to) <= slack,
    "NotEqual": lambda c, to, slack=0: abs(c - to) > slack,
    "LessThan": lambda c, limit, slack=0: c < limit - slack,
    "LessThanOrEqual": lambda c, limit, slack=0: c <= limit + slack,
    "GreaterThan": lambda c, limit, slack=0: c > limit + slack,
    "GreaterThanOrEqual": lambda c, limit, slack=0: c >= limit - slack,
    "Between": lambda c, low, high, slack=0: low - slack <= c <= high + slack,
    "Outside": lambda c, low, high, slack=0: c < low - slack or c > high + slack,
}
# Runs with one budget end within a generation of each other.
_SAME_BUDGET = 1.05


@dataclass
class _Entry:
    place: str
    facts: dict[str, str]  # The keys are in lower case, and without "NumberOf".
    rows: list[list[str]] = field(default_factory=list)

    def count(self, key: str) -> int | None:
        return numbers.whole(self.facts[key]) if key in self.facts else None


def read(path: Path, text: str, reading: Reading) -> list[Front] | None:
    """A table of another origin may have such a comment, but then also commas or a header."""
    if not _SIGNATURE.search(head := text[:1_000_000]):
        return None
    cells = row[0].split()[-2:] if (row := _FIRST_ROW.search(head)) else []
    if not all(numbers.is_number(cell) and "," not in cell for cell in cells):
        return None
    reading.refuse(f"has no use for {path}, a file of MOEAFramework", "objectives", "columns")
    fronts = []
    for entry in _entries(path, text, reading):
        try:
            fronts.append(_front(entry, reading))
        except ValueError as error:
            raise InputError(f"{entry.place}: {error}") from None
    if not fronts:
        raise InputError(f"{path} has a header, but no points. Is it the right file?")
    _join_snapshots(path, fronts)
    return fronts


def _entries(path: Path, text: str, reading: Reading) -> Iterator[_Entry]:
    header: dict[str, str] = {}
    entry, terminated = None, False
    for number, line in enumerate(map(str.strip, text.rstrip().split("\n")), 1):
        said = _PROPERTY.fullmatch(line)
        fact = {said[1].lower().removeprefix("numberof"): said[2]} if said else {}
        if line.startswith("#"):
            if entry:
                yield entry
                entry, terminated = None, True
            header = header | fact
        elif not line and entry and entry.rows:  # Files that were edited by hand have such gaps.
            yield entry
            entry = None
        elif line:
            entry = entry or _Entry(f"{path}, line {number}", dict(header))
            entry.facts |= fact
            entry.rows += [] if line.startswith("//") else [line.split()]
    if entry and terminated:
        reading.notes.append(f"The set at {entry.place} does not end with #. Is it cut short?")
    if entry:
        yield entry


def _front(entry: _Entry, reading: Reading) -> Front:
    facts, rows = entry.facts, entry.rows
    n_obj = entry.count("objectives") or (len(rows[0]) if rows else 0)
    n_var, n_con = entry.count("variables") or 0, entry.count("constraints") or 0
    # Variables and constraints are each optional. Only version 5 writes the constraints.
    layouts = [(n_var, n_con), (0, n_con), (n_var, 0), (0, 0)]
    widths = {len(row) for row in rows} or {n_obj}
    fitting = [(x, g) for x, g in layouts if widths == {x + n_obj + g}]
    if not fitting:
        raise ValueError(
            f"the rows of this set have {max(widths - {n_obj})} numbers, but the header says "
            f"{n_var} variables, {n_obj} objectives and {n_con} constraints. Mend one of them."
        )
    x, g = fitting[0]
    if g:
        rows = [row for row in rows if _is_feasible(facts, row[-g:])]
        if len(rows) < len(entry.rows):
            reading.notes.append("Points that are marked infeasible were left out.")
    kinds = [facts.get(f"variable.{i + 1}.definition", "Real") for i in range(x)]
    real = x and all("Real" in kind for kind in kinds)
    real = real and all(numbers.is_number(cell) for row in rows for cell in row[:x])
    directions = [facts.get(f"objective.{i + 1}.definition", "") for i in range(n_obj)]
    return Front(
        place=entry.place,
        F=_matrix(rows, x, x + n_obj),
        X=_matrix(rows, 0, x) if real else None,
        maximised=[i for i, direction in enumerate(directions) if "Maximize" in direction],
        constraints_checked=bool(g),
        algorithm=facts.get("algorithm"),
        problem=facts.get("problem", "").removesuffix(f"_{n_obj}") or None,  # as in DTLZ2_3
        evaluations=entry.count("nfe"),
        seed=entry.count("seed"),
        n_obj=n_obj or None,
        n_var=n_var or None,
    )


def _matrix(rows: list[list[str]], start: int, stop: int) -> np.ndarray:
    cells = [cell for row in rows for cell in row[start:stop]]
    values = numbers.plain_reals(cells, ".") or [numbers.real(cell, ".") for cell in cells]
    return np.array(values).reshape(len(rows), stop - start)


def _is_feasible(facts: dict[str, str], cells: list[str]) -> bool:
    for index, cell in enumerate(cells, 1):
        text = facts.get(f"constraint.{index}.definition", "Equal(0)")
        kind, _, arguments = text.rstrip(")").partition("(")
        # A constraint may have a name, in quotes, before its numbers.
        limits = [float(a) for a in arguments.split(",") if numbers.is_number(a.strip())]
        try:
            if not _MEETS[kind.rpartition(".")[2]](numbers.real(cell, "."), *limits):
                return False
        except (KeyError, TypeError):
            raise ValueError(f"the constraint {text!r} is of no known kind.") from None
    return True


def _join_snapshots(path: Path, fronts: list[Front]) -> None:
    """Entries whose NFE keeps rising are one run, unless they all end at about one budget."""
    counts = [front.evaluations for front in fronts if front.evaluations is not None]
    all_final = bool(counts) and max(counts) <= _SAME_BUDGET * min(counts)
    run = previous = 0
    for front in fronts:
        if front.evaluations is not None:
            run += all_final or front.evaluations <= previous
            front.run, previous = (path, run, front.seed), front.evaluations
