"""Decide what each column of a table holds, from its heading or the user's flags."""

import re
from collections.abc import Sequence
from pathlib import Path

from paretolab._errors import InputError
from paretolab._wording import listed
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.options import Reading

IGNORED = "ignore"
# These take any number of columns: variables, constraints g ≤ 0, and constraints slack ≥ 0.
_SERIES = ("x", "g", "slack")
ROLES = (
    *("algorithm", "problem", "seed", "evaluations", "log", "index", "feasible", "violation"),
    *("indicator", "value", "mean", "std", "runs", "best", "median", "worst", "n_obj", "n_var"),
    *(*_SERIES, IGNORED),
)
# Beside fronts, these headings may well be those of objectives.
_BESIDE_SCORES = {
    "m": "n_obj",
    "d": "n_var",
    "value": "value",
    "indicatorvalue": "value",
    "convention": "convention",
    "frame": "frame",
    "setsize": "set_size",
}

Roles = list[str | None]


def roles_of(path: Path, header: Sequence[str], width: int, reading: Reading) -> Roles:
    """Return a role or None for each column. Series are numbered, as in f1, x1 and g1."""
    roles = list(map(names.role, header)) or [None] * width
    if "f1" in roles:
        roles = [role or _constraint(heading) for role, heading in zip(roles, header, strict=True)]
    for role, words in ({"f": reading.objectives} | dict(reading.columns)).items():
        chosen = [column for word in words for column in columns_named(path, word, header, width)]
        series = role == "f" or role in _SERIES
        if len(set(chosen)) < len(chosen) or (len(chosen) > 1 and not series and role != IGNORED):
            raise InputError(f"{', '.join(words)} names too many columns. Give each role one.")
        if chosen and role not in (IGNORED, "index"):
            roles = [None if re.fullmatch(rf"{role}\d*", old or "") else old for old in roles]
        for number, column in enumerate(chosen, 1):
            roles[column] = f"{role}{number}" if series else role
    return roles


def with_score_roles(roles: Roles, header: Sequence[str]) -> Roles:
    """Add the roles that headings have in a table of scores, such as PlatEMO's M and D."""
    found = (_BESIDE_SCORES.get(names.letters(heading)) for heading in header)
    return [
        old or (new if new not in roles else None) for old, new in zip(roles, found, strict=True)
    ]


def _constraint(heading: str) -> str | None:
    numbered = re.fullmatch(r"g(\d{1,6})", names.letters(heading))
    return numbered and f"g{int(numbered[1])}"


def columns_named(path: Path, word: str, header: Sequence[str], width: int) -> list[int]:
    """A word is a heading, a column's number from 1, or several of them with commas."""
    if heading := names.match(word.strip(), header):
        return [header.index(heading)]
    if "," in word:
        return [c for part in word.split(",") for c in columns_named(path, part, header, width)]
    if word.strip().isdecimal() and 1 <= int(word) <= width:
        return [int(word) - 1]
    choices = f"{listed(filter(None, header), 'or', 30)}, or " if header else ""
    raise InputError(f"{path} has no column {word!r}. Use {choices}a number from 1 to {width}.")
