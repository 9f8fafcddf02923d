"""How compiled optimisers call compiled problems: through the address of a C function.

An optimiser is therefore compiled once, whatever the problem, and a problem once, whatever the
optimiser.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from paretolab._jit import in_place
from paretolab._types import Floats

_DOUBLES = types.CPointer(types.float64)

# status = kernel(X, n, n_var, F, n_obj, violation, parameters, scratch), arrays in C order.
# It fills F (every objective minimised) and violation (the summed positive constraint values),
# leaves X alone, and returns 0 unless the objective function raised.
SIGNATURE = types.int64(
    _DOUBLES, types.int64, types.int64, _DOUBLES, types.int64, _DOUBLES, _DOUBLES, _DOUBLES
)


class Kernel(NamedTuple):
    """A compiled problem. ``scratch`` is overwritten by every call, so threads do not share one."""

    address: int
    parameters: Floats
    scratch: Floats


NO_KERNEL = Kernel(0, np.zeros(0), np.zeros(0))  # for a call that evaluates nothing


@intrinsic  # type: ignore[untyped-decorator]
def call_address(typing: Any, address: Any, arguments: Any) -> Any:
    """Call a C function that returns an int64, with a tuple of numbers and arrays."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [
            context.make_array(kind)(context, builder, builder.extract_value(values[1], i)).data
            if isinstance(kind, types.Array)
            else builder.extract_value(values[1], i)
            for i, kind in enumerate(arguments)
        ]
        c_type = ir.FunctionType(ir.IntType(64), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], c_type.as_pointer()), unpacked)

    return types.int64(address, arguments), generate


@in_place
def call_kernel(
    address: int, parameters: Floats, scratch: Floats, X: Floats, F: Floats, violation: Floats
) -> int:
    """Evaluate the rows of ``X`` into ``F`` and ``violation``; all must be C-contiguous."""
    n, n_var = X.shape
    return call_address(address, (X, n, n_var, F, F.shape[1], violation, parameters, scratch))
