"""Arrays saved by NumPy or MATLAB. Each row is a point, and nothing is ever unpickled."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from paretolab._errors import InputError
from paretolab._wording import listed
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.formats import platemo
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text.columns import columns_named

SUFFIXES = (".npy", ".npz", ".mat")
# The names that pymoo and PlatEMO use.
_NAMES = {
    "F": ("f", "obj", "objs", "objectives", "popobj", "front"),
    "X": ("x", "dec", "decs", "variables", "popdec"),
    "constraints": ("cv", "g", "con", "cons", "popcon"),
}


def read(path: Path, data: bytes, suffix: str, reading: Reading) -> list[Front]:
    arrays = _load(path, data, suffix)
    if snapshots := platemo.read(path, arrays, reading):
        return snapshots
    arrays = {name: array for name, array in arrays.items() if not name.startswith("__")}
    reading.refuse(f"has no use for {path}, which has no headings", "columns")
    facts = _facts(arrays)
    wanted = [part.strip() for word in reading.objectives for part in word.split(",")]
    by_name = bool(wanted) and set(wanted) <= arrays.keys()
    chosen = wanted if by_name else _named(arrays, "F") or list(arrays)
    if len(chosen) != 1 and not by_name:
        raise InputError(
            f"{path} has the arrays {listed(arrays, limit=30) or 'none'}. Name the one with the "
            "objectives, or one for each run, with --objectives."
        )
    beside = {key: found[0] for key in ("X", "constraints") if (found := _named(arrays, key))}
    beside = {key: name for key, name in beside.items() if len(chosen) == 1 and name not in chosen}
    if unread := [name for name in arrays if name not in (*chosen, *beside.values())]:
        reading.notes.append(f"Arrays not read: {listed(unread)}.")
    fronts = []
    for name in chosen:
        place = f"{path}, array {name}" if name else str(path)
        F = _runs(place, arrays[name], suffix, reading)
        if wanted and not by_name:
            F = F[..., columns_named(path, ",".join(wanted), [], F.shape[2])]
        others = {key: _matching(path, each, arrays[each], F) for key, each in beside.items()}
        for run, points in enumerate(F):
            front = Front(
                place=place, F=points, X=others["X"][run] if "X" in others else None, **facts
            )
            if "constraints" in others:
                platemo.drop_infeasible(front, others["constraints"][run], reading)
            fronts.append(front)
    return fronts


def _load(path: Path, data: bytes, suffix: str) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        if suffix == ".mat":
            return loadmat(io.BytesIO(data))
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except NotImplementedError:
        raise InputError(f"{path} has MATLAB's format 7.3. Save it again with '-v7'.") from None
    except Exception as error:  # A damaged file makes these libraries raise errors of any kind.
        cause = "it may hold pickles, which could run code" if "pickle" in str(error) else error
        raise InputError(
            f"{path} cannot be read ({cause}). Save it again, as plain arrays of numbers."
        ) from None


def _named(arrays: dict[str, Any], key: str) -> list[str]:
    return [name for name in arrays if names.letters(name) in _NAMES[key]]


def _facts(arrays: dict[str, Any]) -> dict[str, Any]:
    """Remove the single values that describe the run, such as `seed`, and return them."""
    facts = {}
    for name in [name for name, array in arrays.items() if np.size(array) == 1]:
        role, value = names.role(name), np.asarray(arrays[name]).item()
        is_count = isinstance(value, int | float) and 0 <= value < 2**63 and value == int(value)
        if role in ("algorithm", "problem") and isinstance(value, str):
            facts[role] = arrays.pop(name).item()
        elif role in ("seed", "evaluations") and is_count:
            facts[role] = int(arrays.pop(name).item())
    return facts


def _runs(place: str, array: Any, suffix: str, reading: Reading) -> np.ndarray:
    """Return the array over (run, point, objective)."""
    array = np.asarray(array)
    if array.dtype.kind not in "fiu" or array.ndim not in (2, 3) or not array.shape[-1]:
        raise InputError(
            f"{place} has shape {array.shape} and type {array.dtype}. Save a matrix of numbers, "
            "with a row for each point."
        )
    if array.ndim == 3 and suffix == ".mat":
        raise InputError(f"{place} has three dimensions. Save each run as a matrix of its own.")
    if array.ndim == 3:
        reading.notes.append("The three axes of an array are taken as run, point and objective.")
    return array.astype(np.float64).reshape(-1 if array.ndim == 3 else 1, *array.shape[-2:])


def _matching(path: Path, name: str, array: Any, F: np.ndarray) -> np.ndarray:
    array, points = np.asarray(array), F.shape[:2]
    leading = [shape for shape in (points, points[1:]) if array.shape[: len(shape)] == shape]
    if array.dtype.kind not in "fiub" or not leading or array.size % max(np.prod(points), 1):
        raise InputError(f"{path}: {name} does not have a row of numbers for each point. Mend it.")
    return array.astype(np.float64).reshape(*points, array.size // max(np.prod(points), 1))
