"""Constraint-domination for any survival: feasible members first, then the least violating."""

from collections.abc import Callable

import numpy as np

from paretolab._types import Bools, Floats
from paretolab.de.dominance import best_members

# (F, size) -> which rows stay, and how many of those are undominated.
# F is finite and has more than ``size`` rows.
Survival = Callable[[Floats, int], tuple[Bools, int]]


def feasible_first(
    survival: Survival, F: Floats, violation: Floats, size: int
) -> tuple[Bools, int]:
    """Which ``size`` members stay, and how many of those are undominated."""
    feasible = len(F) - np.count_nonzero(violation)
    if feasible == len(F) > size:
        return survival(F, size)
    keep = violation == 0
    if feasible > size:
        keep[keep], front_size = survival(F[keep], size)
        return keep, front_size
    keep[np.argsort(violation, kind="stable")[:size]] = True
    return keep, int(best_members(F[keep], violation[keep]).sum())
