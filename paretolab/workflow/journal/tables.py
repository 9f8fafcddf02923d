"""Points and evaluations as DataFrames, with a column for each name."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from paretolab._types import Floats
from paretolab.problems.simulator.names import Names
from paretolab.workflow.journal.evaluations import Evaluations, outputs_from

_ABOUT_EVALUATIONS = ("violation", "status", "error", "seconds", "cached", "traceback")


def points_table(
    names: Names, X: Floats, F: Floats, outputs: Iterable[str], about: Mapping[str, Any]
) -> pd.DataFrame:
    """A name that is taken gets a suffix: `_objective`, `_output` or `_of_evaluation`."""
    side = pd.DataFrame([*map(outputs_from, outputs)] if any(outputs) else [])
    groups = {
        "": names.columns(X),
        "_objective": dict(zip(names.objectives, F.T, strict=True)),
        "_output": {name: side[name] for name in side},
        "_of_evaluation": about,
    }
    columns: dict[str, Any] = {}
    for suffix, group in groups.items():
        for name, column in group.items():
            while name in columns:
                name += suffix
            columns[name] = column
    # Among text, pandas would turn the option None into NaN.
    for name, kind in names.variables.items():
        if not isinstance(kind, str) and any(option is None for option in kind):
            columns[name] = pd.Series(columns[name], dtype=object)
    return pd.DataFrame(columns)


def evaluations_table(names: Names, found: Evaluations) -> pd.DataFrame:
    found = found.rows(np.argsort(found.number))
    about = {name: getattr(found, name) for name in _ABOUT_EVALUATIONS}
    table = points_table(names, found.X, found.F, found.outputs, about)
    return table.set_axis(pd.Index(found.number, name="evaluation"))
