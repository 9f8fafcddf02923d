"""A run that PlatEMO saved as ALGORITHM_PROBLEM_M2_D30_1.mat.

Its `result` has a row for each snapshot: the count of evaluations, and an array of objects with
the properties `obj`, `dec` and `con`. A constraint is met at 0 or below.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange.formats.matlab_objects import MatlabObjects
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Front

# Both names may have underscores, but few algorithms of PlatEMO's have, so the first one divides.
_FILE_NAME = re.compile(r"([^_]+)_(.+)_M\d+_D\d+_(\d{1,18})\.mat", re.I)


def wrote(variables: dict[str, Any]) -> bool:
    result = variables.get("result")
    return isinstance(result, np.ndarray) and result.dtype == object and result.shape[1:] == (2,)


def read(path: Path, variables: dict[str, Any], reading: Reading) -> list[Front]:
    reading.refuse_columns(path, "a run of PlatEMO")
    named = _FILE_NAME.match(path.name)
    labels: dict[str, Any] = {}
    if named:
        labels = {"algorithm": named[1], "problem": named[2], "seed": int(named[3])}
    fronts = []
    try:
        objects = MatlabObjects(variables)
        for evaluations, population in variables["result"]:
            if not np.size(evaluations):  # A run that was stopped leaves empty rows.
                continue
            F, X, constraints = (
                np.vstack([member[name] for member in objects.members(population)]).astype(float)
                for name in ("obj", "dec", "con")
            )
            count = int(evaluations.item())
            front = Front(place=str(path), F=F, X=X, evaluations=count, run=path, **labels)
            drop_infeasible(front, constraints, reading)
            fronts.append(front)
    except Exception:  # The layout is MATLAB's secret, so a surprise can show as any error.
        fronts = []
    if not fronts:
        raise InputError(
            f"{path}: its result is not as PlatEMO saves it. In MATLAB, run "
            "F = result{end}.objs; save('F.mat', 'F'), and import that."
        )
    return fronts


def drop_infeasible(front: Front, constraints: np.ndarray, reading: Reading) -> None:
    front.constraints_checked = True
    if constraints.size and not (feasible := (constraints <= 0).all(axis=1)).all():
        front.keep(feasible)
        reading.notes.append("Points with a constraint above 0 were left out.")
