"""The flags of ``paretolab import``, which are also the arguments of `import_results`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from paretolab._errors import InputError
from paretolab._limits import MAX_EVALUATIONS, MAX_RUNS, MAX_SEED
from paretolab._text import with_plain_spaces
from paretolab._wording import listed
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Record
from paretolab.analysis.exchange.text.columns import ROLES
from paretolab.analysis.exchange.text.runs import GAPS
from paretolab.analysis.indicators.conventions import convention_named
from paretolab.analysis.inputs import choose
from paretolab.problems.arguments import whole_number

_CHOICES = {"sign": ("own", "negated"), "gaps": GAPS, "decimal": (".", ",")}
_RANGES = {"evaluations": (1, MAX_EVALUATIONS), "seed": (0, MAX_SEED), "runs": (1, MAX_RUNS)}
_TEXTS = ("name", "problem", "indicator", "encoding", "sheet")


@dataclass
class Options(Reading):
    name: str | None = None
    problem: str | None = None
    evaluations: int | None = None
    seed: int | None = None
    sign: str | None = None
    maximize: Any = None
    runs: int | None = None
    convention: str | None = None
    reference_point: Any = None  # One for every problem, or a dict by problem.
    reference_fronts: str | os.PathLike[str] | None = None
    skip_unknown: bool = False
    overwrite: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        for key, valid in _CHOICES.items():
            if (value := getattr(self, key)) not in (None, *valid):
                choices = listed(map(repr, valid), "or")
                raise InputError(f"--{key} must be {choices}, not {value!r}.")
        for key, (least, most) in _RANGES.items():
            if (value := getattr(self, key)) is not None:
                setattr(self, key, whole_number(value, f"--{key}", least, most))
        for key in _TEXTS:
            if not isinstance(value := getattr(self, key), str | None):
                raise InputError(f"{key} must be text, not {value!r}.")
            setattr(self, key, value and with_plain_spaces(value))
        if not isinstance(self.columns, Mapping | None):
            raise InputError('columns must be a dict, such as {"seed": "fold"}.')
        self.objectives = _words(self.objectives)
        self.columns = {role: _words(value) for role, value in (self.columns or {}).items()}
        for role in self.columns:
            choose("role for a column", role, ROLES)
        if self.convention is not None:
            self.convention = convention_named(self.convention)
        if self.reference_point is not None and self.convention != "unscaled":
            raise InputError("--reference-point is for --convention unscaled. Give both.")

    def maximised(self) -> list[int]:
        """Return the indices of the objectives that are written as f2, or as 2."""
        words = [part.strip() for word in _words(self.maximize) for part in word.split(",")]
        numbers = [word.lower().removeprefix("f") for word in words]
        if not all(number.isdecimal() and int(number) for number in numbers):
            raise InputError(f"--maximize takes objectives such as f1,f3, not {','.join(words)}.")
        return sorted({int(number) - 1 for number in numbers})


def apply_flag(records: Sequence[Record], key: str, value: object, notes: list[str]) -> None:
    """A flag fills in what the files leave open, or replaces the one thing that they all say."""
    if value is None:
        return
    flag = "--name" if key == "algorithm" else f"--{key}"
    said = dict.fromkeys(getattr(record, key) for record in records)
    if others := [other for other in said if other not in (None, value)]:
        if len(said) > 1:
            raise InputError(
                f"{flag} {value} cannot hold for all of the files, which also name "
                f"{listed(others)}. Leave it out, or import them one by one."
            )
        notes.append(f"The files say {others[0]}; {flag} makes that {value}.")
    for record in records:
        setattr(record, key, value)


def _words(value: Any) -> list[str]:
    several = isinstance(value, list | tuple | range)
    return [] if value is None else [str(word) for word in (value if several else [value])]
