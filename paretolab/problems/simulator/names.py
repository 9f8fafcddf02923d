"""The names of a problem's variables and objectives, and points as values by name."""

import functools
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretolab._errors import InputError, suggest
from paretolab._types import Floats
from paretolab.problems.simulator.options import Options

# A variable is "real", "integer", or the options of a choice.
Kind = str | tuple[Any, ...]


@dataclass(frozen=True)
class Names:
    """It converts between the rows of `X` and what the user calls them. A store keeps it too."""

    variables: dict[str, Kind]
    objectives: tuple[str, ...]

    def point(self, x: Floats) -> dict[str, Any]:
        """Return one row of X as floats, ints and options."""
        return {
            name: number
            if kind == "real"
            else int(number)
            if kind == "integer"
            else kind[int(number)]
            for (name, kind), number in zip(self.variables.items(), x.tolist(), strict=True)
        }

    def columns(self, X: Floats) -> dict[str, NDArray[Any]]:
        """Return the columns of X as arrays of floats, ints and options."""
        kinds = self.variables.items()
        return {name: _column(kind, X[:, j]) for j, (name, kind) in enumerate(kinds)}

    def options(self, name: str) -> Options:
        """Return the options of a choice."""
        kind = self.variables[name]
        assert not isinstance(kind, str)
        return Options(kind)

    def choice_columns(self) -> list[int]:
        return [j for j, kind in enumerate(self.variables.values()) if not isinstance(kind, str)]

    def check_choices(self, X: Floats) -> None:
        for column, (name, kind) in zip(X.T, self.variables.items(), strict=True):
            if not isinstance(kind, str) and not np.isin(column, range(len(kind))).all():
                raise InputError(
                    f"In an array, {name} is the index of its option, from 0 to {len(kind) - 1}. "
                    "To give the option itself, give each point as a dict."
                )

    def rows(self, points: Sequence[Mapping[str, Any]], what: str) -> Floats:
        """Return X for points that are given by name. Other keys are passed over."""
        X = np.empty((len(points), len(self.variables)))
        for j, (name, kind) in enumerate(self.variables.items()):
            read = _number if isinstance(kind, str) else functools.partial(_index, Options(kind))
            for i, point in enumerate(points):
                if name not in point:
                    found = ", ".join(map(str, point))
                    raise InputError(f"{what} has no {name!r}. It has: {found:.200}.")
                X[i, j] = read(point[name], f"{what}: {name}")
        return X

    def coordinates(self) -> dict[str, list[str]]:
        """Return the labels for a Dataset's dimensions, where the user has named them."""
        labels = {"variable": ("x", tuple(self.variables)), "objective": ("f", self.objectives)}
        return {
            dim: list(names)
            for dim, (letter, names) in labels.items()
            if names != numbered(letter, len(names))
        }

    def as_json(self) -> dict[str, Any]:
        variables = {
            name: kind if isinstance(kind, str) else Options(kind).stored
            for name, kind in self.variables.items()
        }
        return {"variables": variables, "objectives": list(self.objectives)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Names":
        kinds = stored["variables"].items()
        variables = {name: kind if isinstance(kind, str) else tuple(kind) for name, kind in kinds}
        return cls(variables, tuple(stored["objectives"]))


def numbered(letter: str, count: int) -> tuple[str, ...]:
    """Return the names that stand in where the user gave none: x1, x2 and so on."""
    return tuple(f"{letter}{i + 1}" for i in range(count))


def records_of(points: Any) -> list[Mapping[str, Any]] | None:
    """Return points as a list of dicts if they are given by name, and else None."""
    if hasattr(points, "iloc"):
        if points.ndim == 1:
            points = points.to_dict()
        else:
            return points.to_dict("records")
    if isinstance(points, Mapping):
        return [points]
    if isinstance(points, list | tuple) and points:
        records = [each.to_dict() if hasattr(each, "iloc") else each for each in points]
        return records if all(isinstance(each, Mapping) for each in records) else None
    return None


def _column(kind: Kind, column: Floats) -> NDArray[Any]:
    if isinstance(kind, str):
        return column.astype(np.int64 if kind == "integer" else np.float64)
    return np.fromiter(kind, object, len(kind))[column.astype(np.int64)]


def _number(value: Any, what: str) -> float:
    if not isinstance(value, numbers.Real | np.bool_) or not np.isfinite(float(value)):
        raise InputError(f"{what} must be a finite number, not {value!r:.80}.")
    return float(value)


def _index(options: Options, value: Any, what: str) -> int:
    if (index := options.index(value)) is None:
        advice = suggest(str(value), map(str, options.shown))
        raise InputError(f"{what} cannot be {value!r:.80}. {advice}")
    return index
