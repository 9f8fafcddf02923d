"""Read what a function returns by name: its objectives, constraints and side outputs."""

import dataclasses
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paretolab._errors import suggest
from paretolab._types import Floats
from paretolab.problems.functions import ShapeError, constraint_values, objective_values, table
from paretolab.problems.missing import are_plain_numbers, is_failure

_SUMMED_IN_ORDER = 8  # NumPy adds fewer values than this one by one, and more in pairs.


def as_mapping(answer: Any, keys: tuple[str, ...] = ()) -> Mapping[Any, Any] | None:
    """Return an answer that is given by name as a mapping, and None for any other.

    A named tuple or a pandas object counts as given by name if it has one of the `keys`.
    """
    if type(answer) in (tuple, list, np.ndarray):
        return None
    if isinstance(answer, dict | Mapping):
        return answer
    if dataclasses.is_dataclass(answer):
        return {field.name: getattr(answer, field.name) for field in dataclasses.fields(answer)}
    if hasattr(answer, "_asdict") or hasattr(answer, "iloc"):
        named = dict(answer.items()) if hasattr(answer, "iloc") else answer._asdict()
        return named if any(key in named for key in keys) else None
    return None


def value_at(answer: Mapping[Any, Any], key: str, role: str) -> Any:
    if key not in answer:
        advice = suggest(key, map(str, answer)) if answer else "It is empty."
        raise ShapeError(f"The function's result has no {key!r}, which is {role}. {advice}")
    return answer[key]


def named_objectives(answer: Mapping[Any, Any], names: tuple[str, ...]) -> Sequence[float]:
    """Return the objectives. A point that has failed in one may leave out the others."""
    usual: tuple[Any, ...] = tuple(map(answer.get, names))
    if are_plain_numbers(usual):
        return usual
    if any(name in answer and is_failure(answer[name]) for name in names):
        answer = dict.fromkeys(names) | dict(answer)
    F = []
    for name in names:
        value = value_at(answer, name, "an objective")
        try:
            F.append(objective_values(value, 1).item())
        except ShapeError:
            raise ShapeError(
                f"The objective {name!r} must be one real number, not {reprlib.repr(value)}."
            ) from None
    return F


def violation_of(values: Any, tolerance: float | None = None) -> float:
    """Return the summed violation of constraints or, with a `tolerance`, of equalities."""
    few = (values,) if isinstance(values, float) else values
    if are_plain_numbers(few) and len(few) < _SUMMED_IN_ORDER:
        total = 0.0
        for value in few:
            if not (excess := value if tolerance is None else abs(value) - tolerance) <= 0:
                total += float(excess)
        return total
    named = None if type(values) is np.ndarray else as_mapping(values)
    array = constraint_values(values if named is None else list(named.values()))
    return float(_excess(array, tolerance).sum())


def violations_of(answer: Any, n: int, tolerance: float | None = None) -> Floats:
    """`violation_of` for each of the `n` points of a vectorized function's answer."""
    if as_mapping(answer) is None:
        return _excess(table(answer, n, None, "The constraints"), tolerance).sum(axis=1)
    return np.array(
        [violation_of(row, tolerance) for row in rows_of(answer, n, (), "The constraints")]
    )


def _excess(values: Floats, tolerance: float | None) -> Floats:
    return np.maximum(values if tolerance is None else np.abs(values) - tolerance, 0.0)


def objective_table(answer: Any, n: int, n_obj: int, names: tuple[str, ...]) -> Floats | None:
    """Return a vectorized function's answer as F, or None unless it holds the objectives alone."""
    if (named := as_mapping(answer, names)) is not None:
        answer = tuple(map(named.get, names))
        if len(named) != n_obj or not all(_is_column(column, n) for column in answer) or not names:
            return None
    F = table(answer, n, None, "The function's result")
    return F if F.shape[1] == n_obj else None


def _is_column(value: Any, n: int) -> bool:
    return type(value) is np.ndarray and value.shape == (n,) and value.dtype.kind == "f"


def rows_of(answer: Any, n: int, keys: tuple[str, ...], what: str) -> list[Any]:
    """Split a vectorized function's answer into one answer for each of its `n` points."""
    named = as_mapping(answer, keys)
    if named is None:
        return list(table(answer, n, None, what))
    columns = {}
    for key, column in named.items():
        single = isinstance(column, str | Mapping) or not hasattr(column, "__len__")
        single = single or getattr(column, "ndim", None) == 0
        columns[key] = [column] * n if single else list(column)
        if len(columns[key]) != n:
            raise ShapeError(
                f"{what} must have {n} values of {key!r}, one for each point, "
                f"not {len(columns[key])}."
            )
    return [{key: column[i] for key, column in columns.items()} for i in range(n)]
