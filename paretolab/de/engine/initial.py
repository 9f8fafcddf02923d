"""The first batch of a run: the user's points, evaluated or not, and random ones."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.de.algorithm import Algorithm
from paretolab.de.engine.batch import Batch
from paretolab.de.operators.bounds import confine_rows
from paretolab.de.survival.crowding import crowding_survival
from paretolab.de.survival.feasibility import feasible_first
from paretolab.problems.interface import Interface
from paretolab.problems.kernels.abi import UNCALLED
from paretolab.problems.missing import missing_as_nan
from paretolab.problems.simulator.search_space import SearchSpace


class Evaluated(NamedTuple):
    """Points whose values are known before the run starts. F is minimised, and finite."""

    X: Floats
    F: Floats
    violation: Floats
    # Points that have no objectives: those that failed, whose violation is infinite, and those at
    # which a constraint kept the function from being called.
    X_without_values: Floats
    violation_without_values: Floats


Initial = ArrayLike | Evaluated | None


def seed_for(seed: int, initial: Initial) -> int:
    """Return the search's seed. Known points change it, or the run that gave them would recur."""
    if not isinstance(initial, Evaluated):
        return seed
    return int(np.random.SeedSequence([seed, zlib.crc32(initial.X.tobytes())]).generate_state(1)[0])


def initial_batch(
    algorithm: Algorithm, interface: Interface, space: SearchSpace, initial: Initial
) -> Batch:
    """Return the random initial points, with the leading ones replaced by the user's."""
    codes, known = algorithm._initial_points(), 0
    if isinstance(initial, Evaluated):
        given, F, violation = fittest(*initial[:3], algorithm._most_initial_points())
        codes = codes[len(given) :]
        if algorithm._recall_failures(int(np.isinf(initial.violation_without_values).sum())):
            room = max(algorithm._most_initial_points() - len(given) - len(codes), 0)
            X, broken = initial.X_without_values[:room], initial.violation_without_values[:room]
            blank = np.where(broken < np.inf, UNCALLED, np.nan)[:, None].repeat(F.shape[1], 1)
            given, F = np.vstack([given, X]), np.vstack([F, blank])
            violation = np.concatenate([violation, broken])
        known = len(given)
    elif initial is not None:
        given = checked_points(initial, interface)
        codes = codes[len(given) :]
    if initial is not None:
        codes = np.concatenate([space.encode(given), codes])
        confine_rows(codes, algorithm._box)
    space.complete(codes[known:], algorithm.rng)
    batch = Batch(codes, algorithm.n_obj)
    if isinstance(initial, Evaluated):
        batch.F[:known], batch.violation[:known], batch.done = F, violation, known
    return batch


def fittest(X: Floats, F: Floats, violation: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """Return at most `size` of the points, chosen as NSGA-II would."""
    if len(X) <= size:
        return X, F, violation
    rows, _ = feasible_first(crowding_survival, F, violation, size)
    return X[rows], F[rows], violation[rows]


def checked_points(initial: ArrayLike, interface: Interface) -> Floats:
    problem, labels = interface.problem, interface.variable_labels
    expected = f"initial must be numbers in the shape (n, {problem.n_var})"
    try:
        given = np.array(missing_as_nan(initial), dtype=np.float64, order="C", ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"{expected}, one point a row.") from None
    if given.ndim != 2 or given.shape[1] != problem.n_var:
        raise InputError(f"{expected}; it has the shape {given.shape}.")
    interface.names.check_choices(given)
    for i, j in np.argwhere(~((given >= problem.lower) & (given <= problem.upper))):
        name = f" ({labels[j]})" if labels else ""
        raise InputError(
            f"initial[{i}, {j}]{name} is {given[i, j]:g}, outside the bounds "
            f"[{problem.lower[j]:g}, {problem.upper[j]:g}]. Move it inside."
        )
    return given
