"""Make a kernel that calls back into Python.

An algorithm that updates its population after every evaluation can then stay in its compiled loop,
even when the objective function is plain Python.
"""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from paretolab._jit import c_function
from paretolab._jit.intrinsics import call_address
from paretolab._types import Floats
from paretolab.problems.kernels.abi import SIGNATURE, Kernel

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)

# The C function and its Python callback exchange data through the scratch array. It holds a flag
# of success, the violation, the point, and then the point's objective values.
_SUCCEEDED, _VIOLATION, _POINT = 0, 1, 2


class PythonKernel:
    """A kernel that evaluates one point in each call.

    Keep this object alive while its `kernel` is in use, because it owns the callback.
    """

    def __init__(
        self, evaluate_into: Callable[[Floats, Floats], float], n_var: int, n_obj: int
    ) -> None:
        """`evaluate_into(x, f)` writes the minimised objectives to f, and returns the violation."""
        end_of_point = _POINT + n_var
        scratch = np.zeros(end_of_point + n_obj)
        x, f = scratch[_POINT:end_of_point], scratch[end_of_point:]
        errors: list[BaseException] = []
        evaluated, row = bytearray(), scratch.data

        def evaluate(_: int) -> int:
            try:
                scratch[_VIOLATION] = evaluate_into(x, f)
                evaluated.extend(row)
                scratch[_SUCCEEDED] = 1.0
            except BaseException as error:  # An exception cannot propagate through C.
                errors.append(error)
            return 0

        self._evaluated, self._end_of_point = evaluated, end_of_point
        self._errors, self._callback = errors, _CALLBACK(evaluate)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value
        self.kernel = Kernel(_compiled_relay().address, np.array([address], np.float64), scratch)

    def take_evaluated(self) -> tuple[Floats, Floats, Floats]:
        """Return the points, F and violation of the evaluations since the last call."""
        rows = np.frombuffer(bytes(self._evaluated)).reshape(-1, len(self.kernel.scratch))
        self._evaluated.clear()
        end = self._end_of_point
        return rows[:, _POINT:end], rows[:, end:], rows[:, _VIOLATION]

    def reraise(self) -> NoReturn:
        """Raise the exception that made the kernel fail.

        If none was recorded, a KeyboardInterrupt arrived outside the callback's `try` block.
        """
        raise self._errors.pop() if self._errors else KeyboardInterrupt


def _relay(
    X: Any, n: int, n_var: int, F: Any, n_obj: int, violation: Any, callback: Any, scratch: Any
) -> int:
    """Pass one point to the Python function whose address is `callback[0]`."""
    scratch[_SUCCEEDED] = 0
    for j in range(n_var):
        scratch[_POINT + j] = X[j]
    call_address(np.int64(callback[0]), (n,))
    violation[0] = scratch[_VIOLATION]
    for m in range(n_obj):
        F[m] = scratch[_POINT + n_var + m]
    return 0 if scratch[_SUCCEEDED] else 1


@functools.cache
def _compiled_relay() -> Any:
    return c_function(_relay, SIGNATURE)
