"""Make a kernel from the user's numba functions, so that optimisers call them without Python."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray, cfunc, njit
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from paretolab._types import Bools, Floats
from paretolab.problems.functions import Functions
from paretolab.problems.kernels.abi import SIGNATURE, UNCALLED, Kernel
from paretolab.problems.kernels.numba_values import (
    objective_sequence,
    sum_as_numpy,
    sum_in_order,
)
from paretolab.problems.simulator.calls import Call
from paretolab.problems.simulator.model import Model

# The scratch array holds the log's counts of rows, then a copy of the point, then the log.
_LOGGED, _ROOM, _POINT = 0, 1, 2
_LOG_BYTES = 1_000_000


class _Recipe(NamedTuple):
    objectives: Call
    paired: bool
    separate: tuple[tuple[Call, float | None], ...]  # each with its tolerance, if an equality
    names: tuple[str, ...] = ()  # of the objectives
    constraints_first: bool = False
    sums_as_numpy: bool = False


def user_kernel(
    functions: Functions, model: Model | None, maximize: Bools, n_var: int
) -> Kernel | None:
    """Return a kernel, or None unless the functions take numbers of one point, and are compiled.

    The kernel's parameters are the signs that turn each objective into one to minimise.
    """
    recipe = None if functions.vectorized else _recipe(functions, model)
    if recipe is None:
        return None
    calls = [recipe.objectives, *(call for call, _ in recipe.separate)]
    if not all(isinstance(call.function, Dispatcher) for call in calls):
        return None
    if (callback := _compile(recipe)) is None:
        return None
    return Kernel(callback.address, np.where(maximize, -1.0, 1.0), np.zeros(_POINT + n_var))


class LoggingKernel:
    """A user's kernel that keeps what it evaluates, for up to `room` points between two reads."""

    def __init__(self, kernel: Kernel, n_var: int, n_obj: int, least_room: int) -> None:
        self._n_var, width = n_var, n_var + n_obj + 1
        self.room = max(least_room, _LOG_BYTES // (8 * width))
        scratch = np.zeros(_POINT + n_var + self.room * width)
        scratch[_ROOM] = self.room
        self._log = scratch[_POINT + n_var :].reshape(self.room, width)
        self.kernel = kernel._replace(scratch=scratch)

    def take_evaluated(self) -> tuple[Floats, Floats, Floats]:
        """Return the points, F and violation of the evaluations since the last call."""
        rows = self._log[: int(self.kernel.scratch[_LOGGED])]
        self.kernel.scratch[_LOGGED] = 0
        return rows[:, : self._n_var], rows[:, self._n_var : -1], rows[:, -1]


def _recipe(functions: Functions, model: Model | None) -> _Recipe | None:
    if model is None:
        separate = [(Call(functions.constraints), None)] * callable(functions.constraints)
        return _Recipe(Call(functions.objectives), functions.constraints is True, tuple(separate))
    if (calls := model.numeric_calls()) is None:
        return None
    declared = model.declared
    skips = declared.constraints_first and bool(calls[1])
    return _Recipe(calls[0], declared.paired, calls[1], declared.objectives, skips, True)


@functools.cache  # The cache also keeps the machine code alive, and so its address valid.
def _compile(recipe: _Recipe) -> Any:
    violation_of = sum_as_numpy if recipe.sums_as_numpy else sum_in_order
    function, skips = _taking_array(recipe.objectives), recipe.constraints_first
    pair = function if recipe.paired else njit(lambda x: (function(x), 0.0))
    separate, sequence = njit(lambda x, copy: 0.0), objective_sequence(recipe.names)
    for call, tolerance in recipe.separate:
        separate = _plus(separate, _taking_array(call), tolerance, violation_of)

    @njit  # type: ignore[untyped-decorator]
    def evaluate(X: Floats, F: Floats, violation: Any, signs: Any, copy: Floats) -> int:
        for i in range(len(X)):
            violation[i] = separate(X[i], copy)
            if skips and violation[i] != 0:
                for j in range(F.shape[1]):
                    F[i, j] = UNCALLED if violation[i] < math.inf else math.nan
                continue
            answer = pair(_copied(X[i], copy))
            values = sequence(answer[0])
            if len(answer) != 2 or len(values) != F.shape[1]:
                return 1
            for j in range(len(values)):
                F[i, j] = signs[j] * values[j]
                if skips and not math.isfinite(values[j]):  # It must not pass for "not called".
                    violation[i] = math.nan
            violation[i] += violation_of(answer[1], None)
        return 0

    def kernel(
        X: Any, n: int, n_var: int, F: Any, n_obj: int, violation: Any, signs: Any, scratch: Any
    ) -> int:
        points, values = carray(X, (n, n_var)), carray(F, (n, n_obj))
        try:
            if evaluate(points, values, violation, signs, carray(scratch, _POINT + n_var)[_POINT:]):
                return 1
        except Exception:
            return 1
        if scratch[_LOGGED] + n <= scratch[_ROOM]:
            end = _POINT + n_var + int(scratch[_LOGGED]) * (n_var + n_obj + 1)
            for i in range(n):
                for j in range(n_var):
                    scratch[end + j] = points[i, j]
                for j in range(n_obj):
                    scratch[end + n_var + j] = values[i, j]
                scratch[end + n_var + n_obj] = violation[i]
                end += n_var + n_obj + 1
            scratch[_LOGGED] += n
        return 0

    try:
        return cfunc(SIGNATURE, error_model="numpy")(kernel)
    except NumbaError:
        # The functions are then called from Python, which handles more types and reports errors.
        return None


def _taking_array(call: Call) -> Any:
    """Return the function in a form that takes a row of X."""
    if call.arguments is None:
        return call.function
    # numba cannot unpack an array into arguments, so the call is written out. Each name is one of
    # the function's own parameters.
    arguments = [f"{name}={kind.__name__}(x[{j}])" for name, j, kind in call.arguments]
    return njit(eval(f"lambda x: function({', '.join(arguments)})", {"function": call.function}))


def _plus(earlier: Any, function: Any, tolerance: float | None, violation_of: Any) -> Any:
    """Return a compiled function that adds one more function's violation to the earlier ones'."""
    return njit(
        lambda x, copy: earlier(x, copy) + violation_of(function(_copied(x, copy)), tolerance)
    )


@njit  # type: ignore[untyped-decorator]
def _copied(x: Floats, copy: Floats) -> Floats:
    """Each function gets a fresh copy, because it may modify its argument."""
    for j in range(len(x)):
        copy[j] = x[j]
    return copy
