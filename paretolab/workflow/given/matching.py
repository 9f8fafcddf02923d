"""Find the points to which rows of values belong, from the variables that the rows name."""

import contextlib

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.problems.interface import Interface
from paretolab.problems.simulator.names import Names
from paretolab.workflow.given.tables import Rows

# Distances, as shares of each variable's range.
_SAME = 1e-9  # A file may have cost the last digits.
_ROUNDED = 1e-2  # A person or a spreadsheet may have rounded this much.


def places_of_points(X: Floats, pending: Floats, interface: Interface) -> list[int]:
    """Return the row of `pending` that each point is."""
    places, distances = _nearest(X, pending, interface)
    for i in np.flatnonzero(~(distances <= _SAME)):
        raise InputError(
            f"Point {i} of X is not pending: ask() has not given it, or it has its values "
            "already. To add points of your own, start a run with them as initial."
        )
    return places


def places_of_rows(
    rows: Rows, candidates: Floats, expected: list[int], interface: Interface, names: Names
) -> list[int]:
    """Return the row of `candidates` to which each row of values belongs.

    The `expected` places stand, unless the rows contradict them. Rows that have been rounded are
    matched only where that leaves no doubt.
    """
    X = _points_in(rows, names)
    own = np.full(len(X), np.inf)
    if len(expected) == len(X):
        own = _distances(X, candidates[expected], interface)
        if (own <= _SAME).all():
            return expected
    places, distances = _nearest(X, candidates, interface)
    rivals = [_rival_distance(x, candidates, k, interface) for x, k in zip(X, places, strict=True)]
    exact = (distances <= _SAME) & (np.array(rivals) > _SAME)
    clear = exact | ((distances <= _ROUNDED) & (np.array(rivals) > 2 * distances + _SAME))
    if clear.all():
        return places
    if (own <= _ROUNDED).all() and all(places[i] == expected[i] for i in np.flatnonzero(clear)):
        return expected
    i = int(np.flatnonzero(~clear)[0])
    shown = ", ".join(f"{name}={value!r}" for name, value in rows[i].items())
    trouble = (
        "fits several points" if distances[i] <= _ROUNDED else "is no point that awaits values"
    )
    raise InputError(
        f"Row {i} of F ({shown:.200}) {trouble}. Give each row all its variables, unrounded, as "
        "they were handed out. Without any, the rows are taken in their order."
    )


def _points_in(rows: Rows, names: Names) -> Floats:
    """A variable that a row does not name is NaN, and one that cannot be read is infinite."""
    X = np.full((len(rows), len(names.variables)), np.nan)
    for j, (name, kind) in enumerate(names.variables.items()):
        one = Names({name: kind}, ())
        for i, row in ((i, row) for i, row in enumerate(rows) if name in row):
            X[i, j] = np.inf
            with contextlib.suppress(InputError):
                X[i, j] = one.rows([row], "F")[0, 0]
    return X


def _distances(X: Floats, points: Floats, interface: Interface) -> Floats:
    """Return the largest gap in any variable. Options are the same, or infinitely far apart."""
    problem, gaps = interface.problem, np.nan_to_num(np.abs(points - X), posinf=np.inf)
    gaps[:, interface.names.choice_columns()] *= problem.upper[interface.names.choice_columns()] + 1
    return (gaps / np.maximum(problem.upper - problem.lower, 1e-300)).max(axis=1)


def _nearest(X: Floats, candidates: Floats, interface: Interface) -> tuple[list[int], Floats]:
    """Give each point in turn the nearest candidate that is left, and return their distances."""
    places, distances, left = [], np.full(len(X), np.inf), np.ones(len(candidates), np.bool_)
    for i, x in enumerate(X[: len(candidates)]):
        found = np.where(left, _distances(x, candidates, interface), np.inf)
        places.append(place := int(found.argmin()))
        distances[i], left[place] = found[place], False
    return places + [0] * (len(X) - len(places)), distances


def _rival_distance(x: Floats, candidates: Floats, place: int, interface: Interface) -> float:
    """Return the distance to the nearest candidate that is not the same point as the chosen one."""
    others = candidates[(candidates != candidates[place : place + 1]).any(axis=1)]
    return float(_distances(x, others, interface).min(initial=np.inf))
