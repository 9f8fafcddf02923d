"""Read, in compiled code, the numbers, tuples, lists and arrays that a numba function returns."""

from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from paretolab._types import Floats

_REAL = (types.Float, types.Integer)
_LANES, _BLOCK = 8, 128  # of NumPy's pairwise sum


def objective_sequence(names: tuple[str, ...]) -> Any:
    """Return `_sequence` for objectives. A named tuple must have these names, in their order."""

    def sequence(values: Any) -> Any:
        raise NotImplementedError

    @overload(sequence)
    def choose(values):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        in_order = not names or getattr(values, "fields", names) == names
        return _implementation(values) if in_order else None

    return sequence


@njit  # type: ignore[untyped-decorator]
def sum_in_order(values: Any, tolerance: float | None) -> float:
    """Return the violation of constraints or, with a `tolerance`, of equalities."""
    total = 0.0
    for value in _sequence(values):
        total += _excess(value, tolerance)
    return total


@njit  # type: ignore[untyped-decorator]
def sum_as_numpy(values: Any, tolerance: float | None) -> float:
    """`sum_in_order`, but rounded as `numpy.sum` rounds, which a `Model` uses in Python."""
    sequence = _sequence(values)
    if len(sequence) < _LANES:
        return sum_in_order(values, tolerance)
    excess = np.empty(len(sequence))
    for j in range(len(sequence)):
        excess[j] = _excess(sequence[j], tolerance)
    return _pairwise_sum(excess, 0, len(excess))


@njit  # type: ignore[untyped-decorator]
def _excess(value: float, tolerance: float | None) -> float:
    excess = float(value) if tolerance is None else abs(np.float64(value)) - tolerance
    return 0.0 if excess <= 0.0 else excess  # NaN stays.


@njit  # type: ignore[untyped-decorator]
def _pairwise_sum(values: Floats, start: int, end: int) -> float:
    """Add at least `_LANES` values in NumPy's order. It overwrites them."""
    if end - start <= _BLOCK:
        whole, v, s = end - (end - start) % _LANES, values, start
        for j in range(start + _LANES, whole):
            v[s + (j - s) % _LANES] += v[j]
        total = (v[s] + v[s + 1]) + (v[s + 2] + v[s + 3])
        total += (v[s + 4] + v[s + 5]) + (v[s + 6] + v[s + 7])
        for j in range(whole, end):
            total += v[j]
        return total
    middle = start + (end - start) // 2 // _LANES * _LANES
    return _pairwise_sum(values, start, middle) + _pairwise_sum(values, middle, end)


def _sequence(values: Any) -> Any:
    """Convert a number, tuple, list or 1-D array to a sequence whose items have one type.

    numba can only loop over such a sequence. This stub stands for the overload below.
    """
    raise NotImplementedError


@overload(_sequence)
def _implementation(values):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    if isinstance(values, _REAL):
        return lambda values: (values,)
    if isinstance(values, types.BaseTuple) and all(isinstance(item, _REAL) for item in values):
        return lambda values: _as_floats(values)
    if isinstance(getattr(values, "dtype", None), _REAL) and getattr(values, "ndim", 1) == 1:
        return lambda values: values
    return None


@intrinsic  # type: ignore[untyped-decorator]
def _as_floats(typing: Any, values: Any) -> Any:
    """Cast a tuple of integers and floats, named or not, to a plain tuple of floats."""
    floats = types.UniTuple(types.float64, len(values))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        items = zip(cgutils.unpack_tuple(builder, arguments[0]), values, strict=True)
        cast = [context.cast(builder, item, kind, types.float64) for item, kind in items]
        return context.make_tuple(builder, floats, cast)

    return floats(values), generate
