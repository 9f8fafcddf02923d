"""Read values that the user has found, and gives to `tell` or as `initial`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats, Ints
from paretolab.problems.functions import ShapeError, table, violations
from paretolab.problems.interface import Interface
from paretolab.problems.simulator import answers
from paretolab.workflow.given import tables
from paretolab.workflow.journal.evaluations import Evaluations, from_values


def told_rows(F: Any, interface: Interface) -> tuple[Any, tables.Rows]:
    """Return the values in a form for `read_told`, and their rows if those name any variable."""
    names, objectives = interface.names, tables.objective_heading(interface)
    if not tables.is_table(F):
        rows = _dicts_in(F, interface)
        # In a function's answer, a name that a variable and an objective share is the objective's.
        variables = names.variables.keys() - set(names.objectives)
        points: tables.Rows = [{k: row[k] for k in variables & row.keys()} for row in rows]
        if rows and not interface.traits.named_objectives and _have_objectives(rows, interface):
            F = [[row.get(name) for name in names.objectives] for row in rows]
        return F, points if any(points) else []
    rows = tables.table_rows(F, interface, "F") or []
    has = rows[0].keys() if rows else set()
    objectives = {name: key if key in has else name for name, key in objectives.items()}
    if not has & {*objectives.values(), *names.variables}:  # Its columns are taken in their order.
        return [[*row.values()] for row in rows], []
    for name in (name for name, key in objectives.items() if key not in has):
        raise InputError(f"F has no column {name!r}. It has: {', '.join(map(str, has)):.200}.")
    failed, variables = tables.without_values(rows, interface, "F"), names.variables.keys() & has
    variables -= {*objectives.values()}
    values: list[Any] = []
    for row, has_failed in zip(rows, failed, strict=True):
        found = {name: None if has_failed else row[key] for name, key in objectives.items()}
        side = {k: v for k, v in row.items() if k not in variables and k not in objectives.values()}
        values.append(side | found if interface.traits.named_objectives else [*found.values()])
    return values, [{k: row[k] for k in variables} for row in rows] if variables else []


def read_told(
    interface: Interface, numbers: Ints, X: Floats, F: Any, constraints: Any
) -> Evaluations:
    """Read the values of the points X, in any form that the problem's function could give them.

    The violation is that of `constraints`, or else of the keys. No function is called here.
    """
    problem, n = interface.problem, len(X)
    if constraints is not None and not problem.constrained:
        raise InputError(f"{problem.name} has no constraints. Make it with constraints=True.")
    violation = np.zeros(n) if constraints is None else violations(constraints, n)
    if not interface.traits.simulator:
        return from_values(numbers, X, table(F, n, problem.n_obj, "F"), violation, 0.0)
    values, outputs = np.empty((n, problem.n_obj)), []
    for i, answer in enumerate(_answers(F, n, interface)):
        try:
            values[i], own, side = interface.read_answer(answer, keys=constraints is None)
        except ShapeError as error:
            raise InputError(f"F, row {i}: {error}") from None
        violation[i] += own
        outputs.append(side)
    return from_values(numbers, X, values, violation, 0.0, outputs)


def _dicts_in(F: Any, interface: Interface) -> tables.Rows:
    """Return a dict for each point, if the values are given by name. A failed one's is empty."""
    if isinstance(F, Mapping) or hasattr(F, "iloc"):
        lengths = [len(F[name]) for name in interface.names.objectives if np.ndim(F.get(name, 0))]
        return answers.rows_of(dict(F), lengths[0], (), "F") if lengths else [dict(F)]
    if not isinstance(F, list | tuple) or not any(isinstance(row, Mapping) for row in F):
        return []
    return [row if isinstance(row, Mapping) else {} for row in F]


def _have_objectives(rows: tables.Rows, interface: Interface) -> bool:
    return all(not row or row.keys() >= set(interface.names.objectives) for row in rows)


def _answers(F: Any, n: int, interface: Interface) -> Sequence[Any]:
    objectives = interface.names.objectives if interface.traits.named_objectives else ()
    if isinstance(F, Mapping) and not any(np.ndim(F.get(name, 0)) for name in objectives):
        F = [F]
    if not isinstance(F, list | tuple) or not any(isinstance(row, Mapping) for row in F):
        return answers.rows_of(F, n, objectives, "F")
    if len(F) != n:
        raise InputError(f"F must have {n} results, one for each point, not {len(F)}.")
    return F
