"""A run that PlatEMO saved as ALGORITHM_PROBLEM_M2_D30_1.mat.

Its `result` has a row for each snapshot: the count of evaluations, and an array of objects with
the properties `obj`, `dec` and `con`. A constraint is met at 0 or below. Version 1 saves one
such array, with no count, beside the reference front `PF`.
"""

from pathlib import Path
from typing import Any

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange import files
from paretolab.analysis.exchange.formats.matlab_objects import are_objects, members, objects_in
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Front


def read(path: Path, variables: dict[str, Any], reading: Reading) -> list[Front] | None:
    if {"Setting", "Environment"} <= variables.keys():
        raise InputError(f"{path} holds PlatEMO's settings, and no run. Give its Data folder.")
    if not len(snapshots := _snapshots(variables)):
        return None
    reading.refuse(f"has no use for {path}, a file of PlatEMO", "objectives", "columns")
    seed = int(named[2]) if (named := files.platemo_name(path)) else None
    fronts = []
    try:
        objects = objects_in(variables)
        for evaluations, population in snapshots:
            if not np.size(evaluations):  # A run that was stopped leaves empty rows.
                continue
            F, X, constraints = (
                np.vstack([member[name] for member in members(population, objects)]).astype(float)
                for name in ("obj", "dec", "con")
            )
            count = int(evaluations.item()) or None
            front = Front(
                place=str(path), F=F, X=X, evaluations=count, run=count and path, seed=seed
            )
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


def _snapshots(variables: dict[str, Any]) -> Any:
    result = variables.get("result")
    if isinstance(result, np.ndarray) and result.dtype == object and result.shape[1:] == (2,):
        return result
    return [(np.array(0), v) for v in variables.values() if "PF" in variables and are_objects(v)]


def drop_infeasible(front: Front, constraints: np.ndarray, reading: Reading) -> None:
    front.constraints_checked = True
    if constraints.size and not (feasible := (constraints <= 0).all(axis=1)).all():
        front.keep(feasible)
        reading.notes.append("Points with a constraint above 0 were left out.")
