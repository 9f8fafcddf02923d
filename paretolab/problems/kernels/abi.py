"""The calling convention between compiled optimisers and compiled problems.

An optimiser calls a problem through the address of a C function. Each optimiser and each problem
is therefore compiled once, rather than once for every pair.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from paretolab._jit import in_place
from paretolab._jit.intrinsics import call_address
from paretolab._types import Floats

_DOUBLES = types.CPointer(types.float64)

# status = kernel(X, n, n_var, F, n_obj, violation, parameters, scratch), arrays in C order.
# It fills F (every objective minimised) and violation (the summed positive constraint values),
# leaves X alone, and returns 0 unless the objective function raised.
SIGNATURE = types.int64(
    _DOUBLES, types.int64, types.int64, _DOUBLES, types.int64, _DOUBLES, _DOUBLES, _DOUBLES
)

# Algorithms get this for each objective of a point that broke a constraint, and was therefore not
# evaluated. Its violation still ranks it, which it would not with NaN.
UNCALLED = 1e99


class Kernel(NamedTuple):
    """A compiled problem.

    Attributes
    ----------
    address
        The address of a C function with the signature `SIGNATURE`.
    parameters
        The constants that the function reads.
    scratch
        Its working memory. Every call overwrites it, so threads must not share a kernel.
    """

    address: int
    parameters: Floats
    scratch: Floats


NO_KERNEL = Kernel(0, np.zeros(0), np.zeros(0))  # A placeholder for calls that evaluate nothing.


@in_place
def call_kernel(
    address: int, parameters: Floats, scratch: Floats, X: Floats, F: Floats, violation: Floats
) -> int:
    """Evaluate the rows of `X` into `F` and `violation`, and return the kernel's status.

    All the arrays must be C-contiguous.
    """
    n, n_var = X.shape
    return call_address(address, (X, n, n_var, F, F.shape[1], violation, parameters, scratch))


def evaluate_kernel(kernel: Kernel, X: Floats, n_obj: int) -> tuple[Floats, Floats]:
    """Return the objectives and violations of the rows of `X`, for a kernel that cannot fail."""
    F, violation = np.empty((len(X), n_obj)), np.empty(len(X))
    call_kernel(*kernel, X, F, violation)
    return F, violation
