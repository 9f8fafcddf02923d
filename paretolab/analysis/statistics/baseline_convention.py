"""Score a study's runs in the convention of an imported baseline, or say why that cannot be done.

Such a baseline has the attribute `convention`, which is "" if none was declared. It may also have
a `reference_point` and a `reference_front` for each problem, in attributes of those names.
"""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.indicators import moocore_calls
from paretolab.analysis.indicators.conventions import DEPENDENT, OURS, TITLES, scores_in
from paretolab.analysis.indicators.normalisation import Frame, recorded_frame
from paretolab.analysis.inputs import (
    RUN_DIMENSIONS,
    ResultsOrDataset,
    StudyResults,
    dataset_of,
    labels,
)
from paretolab.analysis.statistics.samples import CellKey, Cells, Sample, indicator_sign

# A sample of a true front has a little less hypervolume than the front, by its objectives.
_SAMPLING_ERROR = {2: 0.002, 3: 0.02}
_SAMPLING_ERROR_OF_MORE = 0.15

# A report asks for the same scores many times.
_SCORES: WeakKeyDictionary[Any, dict[Any, dict[str, Floats]]] = WeakKeyDictionary()


@dataclass
class Aligned:
    """The study's cells as the baseline would score them. Those in `apart` are not as stored."""

    cells: Cells
    apart: set[CellKey] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def align(results: ResultsOrDataset, own: Cells, theirs: Cells, baseline: xr.Dataset) -> Aligned:
    """`theirs` has the baseline's cells of the wanted indicators."""
    aligned = Aligned(dict(own))
    if "convention" not in baseline.attrs:  # A published study is scored as it was published.
        return aligned
    scored = {(key.problem, key.evaluations) for key in own}
    for key in theirs:
        if key.indicator in DEPENDENT and (key.problem, key.evaluations) in scored:
            _align_cell(aligned, results, key, baseline)
    if not isinstance(results, xr.Dataset):
        infos = {problem: results.problem_info(problem) for problem, _ in scored}
        aligned.notes += impossible_figures(theirs, baseline, infos)
    aligned.notes = list(dict.fromkeys(aligned.notes))
    return aligned


def frame_checksum(frame: Any) -> int:
    """A number that tells whether exported scores were scaled by the runs that a study has now."""
    parts = (np.array(frame[key], np.float64) for key in ("ideal", "nadir", "reference_front"))
    return zlib.crc32(b"".join(part.tobytes() for part in parts))


def impossible_figures(theirs: Cells, baseline: xr.Dataset, infos: dict[str, Any]) -> list[str]:
    """Return a note on the figures that are better than the true front's own."""
    convention, found = baseline.attrs["convention"] or OURS, []
    for key, cell in theirs.items():
        info = infos.get(key.problem)
        if key.indicator not in DEPENDENT or info is None or info["n_obj"] == 1:
            continue
        limit = _best_possible(key, baseline, convention, info)
        for name, sample in cell.items():
            best = np.fmin(sample.sign * sample.mean, sample.sign * sample.best)
            if best + sample.resolution < sample.sign * limit[1]:
                where = f"{name}'s {key.indicator} on {key.problem}"
                found.append(f"{where}, {sample.sign * best:.4g} against {limit[0]:.4g}")
    if not found:
        return []
    return [
        f"Beyond what the true front itself scores with {TITLES[convention]}: "
        f"{listed(found, limit=3)}. Check the convention and the problem."
    ]


def _best_possible(
    key: CellKey, baseline: xr.Dataset, convention: str, info: Any
) -> tuple[float, float]:
    """Return the true front's score and the same with a margin, or NaN if they are unknown."""
    if key.indicator != "hv":
        return (math.nan, math.nan) if key.indicator == "epsilon" else (0.0, 0.0)
    frame = _frame(baseline, key.problem, info)
    sizes = baseline.sel(problem=key.problem).get("n_obj", xr.DataArray(np.nan))
    if frame is None or frame.source == "study" or (abs(sizes - info["n_obj"]) > 0).any():
        return math.nan, math.nan
    front = frame.reference_front
    volume = scores_in(convention, front, frame, _point(baseline, key.problem)).get("hv", math.nan)
    return volume, volume * (1 + _SAMPLING_ERROR.get(info["n_obj"], _SAMPLING_ERROR_OF_MORE))


def _align_cell(
    aligned: Aligned, results: ResultsOrDataset, key: CellKey, baseline: xr.Dataset
) -> None:
    convention, name = baseline.attrs["convention"], baseline.attrs.get("name", "The baseline")
    obstacle = _obstacle(results, key, baseline)
    if convention and not isinstance(results, xr.Dataset):
        info = results.problem_info(key.problem)
        as_stored = info.get("convention", OURS) == convention and convention != "unscaled"
        if info["n_obj"] == 1:
            return
        if not as_stored or key not in aligned.cells or _front(baseline, key.problem) is not None:
            aligned.apart.add(key)
            aligned.cells.pop(key, None)
            if cell := _scored_again(results, key, baseline):
                aligned.cells[key] = cell
                aligned.notes.append(f"The runs are scored again with {TITLES[convention]}.")
    if obstacle and key in aligned.cells:
        aligned.apart.add(key)
        aligned.cells[key] = {
            n: replace(s, flag=obstacle[0]) for n, s in aligned.cells[key].items()
        }
    if obstacle:
        aligned.notes.append(f"No verdict against {name}: {obstacle[1]}")


def _obstacle(
    results: ResultsOrDataset, key: CellKey, baseline: xr.Dataset
) -> tuple[str, str] | None:
    """Return why the figures of a cell cannot be judged, in brief and with the remedy."""
    convention, given = baseline.attrs["convention"], _front(baseline, key.problem) is not None
    again = "Import it again with --overwrite and"
    if not convention:
        return "no convention declared", (
            "it declares no convention, and tools give different values to the same front. "
            f"{again} --convention {listed(TITLES, 'or')}."
        )
    if isinstance(results, xr.Dataset):
        needed = "scoring in its convention needs the fronts. Pass the Results, not a Dataset."
        return None if convention == OURS and not given else ("other convention", needed)
    info = results.problem_info(key.problem)
    if given or (convention, key.indicator) == ("unscaled", "hv"):
        return None
    if info["study_frame"] and not _has_our_frame(baseline, key.problem, info):
        return "no reference front", (
            f"its scores need the front that they were measured against. {again} "
            "--reference-fronts."
        )
    if (convention, key.indicator) == ("jmetal", "igd") and not info["given"]:
        return "no reference front", (
            f"jMetal's igd falls with the root of the size of its reference front. {again} "
            "--reference-fronts."
        )
    return None


def _has_our_frame(baseline: xr.Dataset, problem: str, info: Any) -> bool:
    if "frame" not in baseline or not info["frame"]:
        return False
    checksums = baseline["frame"].sel(problem=problem).values
    return set(checksums[~np.isnan(checksums)]) == {frame_checksum(info["frame"])}


def _front(baseline: xr.Dataset, problem: str) -> Any:
    return baseline.attrs.get("reference_front", {}).get(problem)


def _point(baseline: xr.Dataset, problem: str) -> Floats | None:
    point = baseline.attrs.get("reference_point", {}).get(problem)
    return None if point is None else np.array(point)


def _frame(baseline: xr.Dataset, problem: str, info: Any) -> Frame | None:
    front = _front(baseline, problem)
    if front is not None and len(front[0]) == info["n_obj"]:
        return Frame.around(np.array(front), np.array(info["maximize"], bool))
    return recorded_frame(info)


def _scored_again(results: StudyResults, key: CellKey, baseline: xr.Dataset) -> dict[str, Sample]:
    convention, point = baseline.attrs["convention"], _point(baseline, key.problem)
    frame = _frame(baseline, key.problem, results.problem_info(key.problem))
    if frame is None or not len(frame.reference_front):
        return {}
    if point is not None and len(point) not in (1, len(frame.ideal)):
        return {}
    known, cell = _SCORES.setdefault(results, {}), {}
    basis = key.problem, key.evaluations, convention, str(point), frame.reference_front.tobytes()
    sign = indicator_sign(results, key.problem, key.indicator)
    for algorithm in labels(results, "algorithm"):
        if (algorithm, basis) not in known:
            known[algorithm, basis] = _by_seed(results, algorithm, key, convention, frame, point)
        if (values := known[algorithm, basis].get(key.indicator)) is not None:
            cell[algorithm] = Sample.of_runs(values, sign)
    if key.indicator == "gd" and _front(baseline, key.problem) is None:
        error = _gd_error(results, key, convention, frame)
        cell = {name: replace(sample, resolution=error) for name, sample in cell.items()}
    return cell


def _sizes(results: StudyResults, key: CellKey) -> xr.DataArray:
    return dataset_of(results)["front_size"].sel(problem=key.problem, evaluations=key.evaluations)


def _by_seed(
    results: StudyResults,
    algorithm: str,
    key: CellKey,
    convention: str,
    frame: Frame,
    point: Floats | None,
) -> dict[str, Floats]:
    sizes, scores = _sizes(results, key).sel(algorithm=algorithm), dict[str, Floats]()
    whole = convention == "jmetal" and results.algorithm_info(algorithm, key.problem)["imported"]
    for index in np.flatnonzero(sizes.notnull().values):
        run = algorithm, key.problem, sizes["seed"].values[index].item()
        if whole:  # jMetal scores all that a file holds, and not only the undominated points.
            stored, where = (
                results.run(*run),
                dict(zip(RUN_DIMENSIONS, (*run[:2], key.evaluations, run[2]), strict=True)),
            )
            used = dataset_of(results)["evaluations_used"].sel(where).item()
            F = stored["F"].values[stored["evaluations"].values == used][-1]
        else:
            F = results.front(*run, key.evaluations)["F"].values[: int(sizes[index])]
        for name, value in scores_in(convention, F, frame, point).items():
            scores.setdefault(name, np.full(len(sizes), np.nan))[index] = value
    return scores


def _gd_error(results: StudyResults, key: CellKey, convention: str, frame: Frame) -> float:
    """Estimate the GD of points on the true front, which is only sampled, from its own gaps."""
    front = moocore_calls.finite_rows(frame.reference_front)
    front = front[np.random.default_rng(0).permutation(len(front))]
    count = int(np.clip(_sizes(results, key).min(), 1, max(len(front) // 10, 1)))
    rest = replace(frame, reference_front=front[count:])
    return scores_in(convention, front[:count], rest)["gd"] / 2 if len(front) > count else 0.0
