"""Call the user's Python functions, and validate what they return."""

import reprlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.problems.missing import (
    are_plain_numbers,
    is_failure,
    missing_as_nan,
    only_returns_none,
)

NO_FUNCTION = (
    "This problem has no function. Give it one, or evaluate its points yourself with "
    "paretolab.Optimizer."
)


class ShapeError(InputError):
    """A function returned values whose shape or type does not fit its problem."""


class Functions(NamedTuple):
    """The user's objective and constraint functions.

    Attributes
    ----------
    objectives
        The objective function, or None if the user evaluates the points.
    constraints
        The constraint function, True if `objectives` returns the constraint values too, or False
        if there are no constraints.
    vectorized
        Whether the functions take a batch of points rather than one.
    """

    objectives: Callable[[Floats], Any] | None
    constraints: Callable[[Floats], Any] | bool
    vectorized: bool

    def call(self, x: Floats) -> tuple[Any, Any]:
        """Return the objective and constraint values as the functions gave them.

        Each function gets its own copy of `x`, because it may modify its argument.
        """
        objectives, constraints, _ = self
        if objectives is None:
            raise ShapeError(NO_FUNCTION)
        values = _call(objectives, x)
        if constraints is False:
            return values, None
        if constraints is not True:
            return values, _call(constraints, x)
        return split_pair(values)

    def evaluate(self, X: Floats, n_obj: int) -> tuple[Floats, Floats]:
        """Return the objective values, not negated, and the constraint violation of each row."""
        n, constrained = len(X), self.constraints is not False
        if self.vectorized and n:
            values, constraints = self.call(X)
            F = table(values, n, n_obj, "The vectorized function's objectives")
            return F, violations(constraints, n) if constrained else np.zeros(n)
        F, violation = np.empty((n, n_obj)), np.zeros(n)
        for i in range(n):
            F[i], violation[i] = self.evaluate_point(X[i], n_obj)
        return F, violation

    def evaluate_point(self, x: Floats, n_obj: int) -> tuple[Sequence[float], float]:
        """`evaluate` for one point, if the functions are not vectorized."""
        values, constraints = self.call(x)
        values = objective_sequence(values, n_obj)
        return values, 0.0 if self.constraints is False else _violation(constraints)

    def separate_violation(self, X: Floats) -> Floats:
        """Call the constraint function alone."""
        assert callable(self.constraints)
        if self.vectorized and len(X):
            return violations(_call(self.constraints, X), len(X))
        return np.array([_violation(_call(self.constraints, x)) for x in X], np.float64)

    def count_objectives(self, x: Floats) -> int:
        """Call the function once at `x`, and return the number of objectives."""
        values, _ = self.call(x[None] if self.vectorized else x)
        if values is None:
            raise ShapeError(
                "The function failed at the centre of the bounds, so its objectives cannot be "
                "counted. Give n_obj."
            )
        if not self.vectorized:
            return _floats(_unwrapped(values), "The function's objectives").size
        return table(values, 1, None, "The vectorized function's objectives").size


def _call(function: Callable[[Floats], Any], x: Floats) -> Any:
    """Call the function on a copy of `x`. If it raises, the exception names the point."""
    try:
        values = function(x.copy())
    except Exception as error:
        name_the_point(error, x.copy())
        raise
    if values is None:
        refuse_missing_return(function)
    return values


def name_the_point(error: BaseException, point: Floats | dict[str, Any]) -> None:
    """Give the exception a note that shows the point, and the attribute `point`."""
    if isinstance(point, dict):
        shown = ", ".join(f"{name}={value!r}" for name, value in point.items())
    else:
        shown = np.array2string(point, separator=", ", floatmode="unique", threshold=50)
        shown = f"{'x' if point.ndim == 1 else 'one of the rows of X'} = {shown}"
    error.add_note(f"It was raised at {shown:.2000}")
    vars(error).setdefault("point", point)


def refuse_missing_return(function: Any) -> None:
    """None marks a failed point, unless the function can return nothing else."""
    if only_returns_none(function):
        raise ShapeError("The function must return its values, not None. Add a return statement.")


def split_pair(values: Any) -> tuple[Any, Any]:
    """Return the objectives and the constraints of a function that gives both."""
    if not isinstance(values, tuple | list) or len(values) != 2:
        if is_failure(values):
            return np.nan, np.nan
        raise ShapeError(
            "With constraints=True the function must return the pair (objectives, "
            f"constraints), but it returned {reprlib.repr(values)}."
        )
    return values[0], values[1]


def table(values: Any, n: int, columns: int | None, what: str) -> Floats:
    """Return `values` as a new array with `n` rows. A tuple of arrays is read as columns.

    If `columns` is None, any number of columns is accepted. One missing value stands for a whole
    row, or for the whole table.
    """
    array = _floats(_with_failed_rows_filled(values, columns), what)
    if array.ndim == 0 and is_failure(array):
        return np.full((n, columns or 1), np.nan)
    shape = array.shape
    if isinstance(values, tuple) and array.ndim == 2:
        array = array.T
    elif array.ndim == 1 and columns in (1, None):
        array = array[:, None]
    if array.ndim != 2 or len(array) != n or columns not in (None, array.shape[1]):
        advice = " Transpose it, or use numpy.column_stack." if shape[1:] == (n,) else ""
        raise ShapeError(
            f"{what} must have shape ({n}, {columns or 'k'}) for {n} points, one row a point, "
            f"not {shape}.{advice}"
        )
    return np.array(array, order="C")


def _with_failed_rows_filled(values: Any, columns: int | None) -> Any:
    """Return a list of rows in which a row that is one missing value has the width of the rest."""
    if isinstance(values, np.ndarray) and values.dtype.hasobject:
        values = values.tolist()
    if not isinstance(values, list):
        return values
    rows = missing_as_nan(values)
    width = columns or next((len(row) for row in rows if _is_sequence(row)), 1)
    if width == 1 and not any(map(_is_sequence, rows)):
        return rows
    return [[row] * width if not _is_sequence(row) and is_failure(row) else row for row in rows]


def _is_sequence(value: Any) -> bool:
    return isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0


def violations(values: Any, n: int) -> Floats:
    """Return the sum of each row's positive constraint values, or NaN if one of them is NaN."""
    return np.maximum(table(values, n, None, "The constraints"), 0.0).sum(axis=1)


def objective_sequence(values: Any, n_obj: int) -> Sequence[float]:
    """`objective_values` as a tuple, which the usual answer becomes without an array."""
    ready = are_plain_numbers(values) and len(values) == n_obj
    return tuple(values if ready else objective_values(values, n_obj).tolist())


def objective_values(values: Any, n_obj: int | None) -> Floats:
    """Return the objective values of one point as an array of shape (n_obj,), or of any length."""
    try:
        array = _floats(values, "The function's objectives")
    except ShapeError:
        array = _floats(_unwrapped(values), "The function's objectives")
    if array.shape == (n_obj,) or n_obj is None:
        return array.ravel()
    if array.size == 1 and is_failure(array):
        return np.full(n_obj, array.item())
    if array.size != n_obj or array.squeeze().ndim > 1:
        raise ShapeError(
            f"The function must return shape ({n_obj},) for one point, as n_obj={n_obj}, but it "
            f"returned shape {array.shape}. Correct n_obj or the function; if it returns "
            "constraints too, pass constraints=True."
        )
    return array.ravel()


def _unwrapped(values: Any) -> Any:
    """Return a point's objectives with each array of one element, such as a prediction, opened.

    Longer arrays stay, since they suggest that the function returns its constraints too.
    """
    if not isinstance(values, tuple | list):
        return values
    items = missing_as_nan(values)
    return [np.ravel(item)[0] if getattr(item, "size", 0) == 1 else item for item in items]


def _violation(values: Any) -> float:
    """Return the constraint violation of one point. A NaN value makes it NaN."""
    result = 0.0
    for value in values if are_plain_numbers(values) else constraint_values(values).tolist():
        if not value <= 0.0:
            result += float(value)
    return result


def constraint_values(values: Any) -> Floats:
    """Return the constraint values of one point as a flat array."""
    try:
        return _floats(values, "The constraints").ravel()
    except ShapeError:  # Numbers and arrays may stand side by side.
        if not isinstance(values, tuple | list):
            raise
        return np.concatenate([_floats(part, "The constraints").ravel() for part in values])


def _floats(values: Any, what: str) -> Floats:
    """Convert `values` to floats, and refuse anything but real numbers and missing values."""
    try:
        array = np.asarray(missing_as_nan(values))
        if array.dtype.char == "d":
            return array
        # NumPy would quietly turn True, which may be meant as "feasible", into 1.
        if array.dtype.kind in "iufO":
            return array.astype(np.float64)
    except (TypeError, ValueError):
        pass
    advice = {
        "The constraints": " A point is feasible where every value is <= 0.",
        "The function's objectives": " If it returns constraints too, pass constraints=True.",
    }.get(what, "")
    if isinstance(values, dict):
        advice = (
            " To return a dict, name its keys in the Problem, as objectives={...} and "
            "constraints=[...]. Or else return a tuple."
        )
    raise ShapeError(
        f"{what} must be real numbers in a regular shape, not {reprlib.repr(values)}.{advice}"
    )
