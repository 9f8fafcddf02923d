"""Score a study's runs in the convention of an imported baseline, or say why that cannot be done.

Such a baseline has the attribute `convention`, which is "" if none was declared. It may also have
a `reference_point`, a `reference_front` and a `set_size` for each problem, in attributes of those
names.
"""

from __future__ import annotations

import functools
import json
import math
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from paretolab._wording import listed
from paretolab.analysis.indicators.catalogue import DEPENDENT, OF_EVERY_POINT
from paretolab.analysis.indicators.conventions import OURS, TITLES, scores_in
from paretolab.analysis.indicators.normalisation import Frame, recorded_frame
from paretolab.analysis.indicators.other_tools import tool_variables
from paretolab.analysis.indicators.scorer import Scorer
from paretolab.analysis.inputs import ResultsOrDataset, StudyResults, dataset_of
from paretolab.analysis.statistics.samples import CellKey, Cells, Sample, read_cells

# A sample of a true front has a little less hypervolume than the front, by its objectives.
_SAMPLING_ERROR = {2: 0.002, 3: 0.02}
_SAMPLING_ERROR_OF_MORE = 0.15
_ARITHMETIC_ERROR = 1e-10  # Two programs that sum in different orders agree to about this share.
_PLATEMO_SAMPLES = 1_000_000  # From four objectives on, its hv is a Monte Carlo estimate.
_GIVEN = ("reference_point", "reference_front")
_AGAIN = "Import it again with --overwrite and"

Obstacle = tuple[str, str]  # Why figures cannot be judged: in brief, and with the remedy.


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
    by_problem: dict[str, list[CellKey]] = defaultdict(list)
    for key in theirs:
        if (key.problem, key.evaluations) in scored:
            by_problem[key.problem].append(key)
    for problem, keys in by_problem.items():
        n_obj = int(dataset_of(results).sel(problem=problem).get("n_obj", 0))
        if isinstance(results, xr.Dataset):
            obstacles = {key: _obstacle_without_fronts(key, baseline) for key in keys}
        else:
            scorer = Scorer({**results.problem_info(problem), **scoring_choices(baseline, problem)})
            _score_again(aligned, results, keys, baseline)
            obstacles = {key: _obstacle(scorer, key, baseline) for key in keys}
            if not _is_our_export(scorer, problem, baseline):
                _flag_infeasible(aligned, keys, baseline)
        for key, obstacle in obstacles.items():
            _qualify(aligned, key, obstacle, baseline, n_obj)
    if not isinstance(results, xr.Dataset):
        infos = {problem: results.problem_info(problem) for problem in by_problem}
        aligned.notes += impossible_figures(theirs, baseline, infos)
    aligned.notes = list(dict.fromkeys(aligned.notes))
    return aligned


def frame_checksum(frame: Frame) -> int:
    """A number that tells whether exported scores were measured to the points that we have now."""
    parts = (frame.ideal, frame.nadir, frame.reference_front)
    return zlib.crc32(b"".join(np.array(part, np.float64).tobytes() for part in parts))


def impossible_figures(theirs: Cells, baseline: xr.Dataset, infos: dict[str, Any]) -> list[str]:
    """Return a note on the figures that are better than the true front's own."""
    found = []
    for key, cell in theirs.items():
        info = infos.get(key.problem)
        if key.indicator not in DEPENDENT or info is None or info["n_obj"] == 1:
            continue
        limit = _best_possible(key, baseline, info)
        for name, sample in cell.items():
            best = np.fmin(sample.sign * sample.mean, sample.sign * sample.best)
            if best + sample.resolution < sample.sign * limit[1]:
                where = f"{name}'s {key.indicator} on {key.problem}"
                found.append(f"{where}, {sample.sign * best:.4g} against {limit[0]:.4g}")
    if not found:
        return []
    return [
        f"Beyond what the true front itself scores with "
        f"{TITLES[baseline.attrs['convention'] or OURS]}: {listed(found, limit=3)}. Check the "
        "convention and the problem."
    ]


def _best_possible(key: CellKey, baseline: xr.Dataset, info: Any) -> tuple[float, float]:
    """Return the true front's score and the same with a margin, or NaN if they are unknown."""
    if key.indicator != "hv":
        return (math.nan, math.nan) if key.indicator == "epsilon" else (0.0, 0.0)
    sizes = baseline.sel(problem=key.problem).get("n_obj", xr.DataArray(np.nan))
    if info["study_frame"] or (abs(sizes - info["n_obj"]) > 0).any():
        return math.nan, math.nan
    choices = scoring_choices(baseline, key.problem)
    choices |= {"convention": choices["convention"] or OURS, "set_size": None}
    volume = _volume_of_true_front(json.dumps(info | choices))
    return volume, volume * (1 + _SAMPLING_ERROR.get(info["n_obj"], _SAMPLING_ERROR_OF_MORE))


@functools.lru_cache(maxsize=256)  # A report asks many times.
def _volume_of_true_front(info_json: str) -> float:
    info = json.loads(info_json)
    true, frame, point = recorded_frame(info), Scorer(info).frame, info["reference_point"]
    # A single point is no front, but only the corner of PlatEMO's hypervolume.
    if true is None or frame is None or len(true.reference_front) < 2 or not _fits(info):
        return math.nan
    # The hypervolume needs only the corners, and distances between two whole fronts take long.
    corners = np.array([frame.reference_front.min(axis=0), frame.reference_front.max(axis=0)])
    frame, point = replace(frame, reference_front=corners), point and np.array(point)
    return scores_in(info["convention"], true.reference_front, frame, point).get("hv", math.nan)


def scoring_choices(baseline: xr.Dataset, problem: str) -> dict[str, Any]:
    """Return the keys of `Scorer` by which the baseline's figures on a problem were computed."""
    given = {key: baseline.attrs.get(key, {}).get(problem) for key in _GIVEN}
    size = baseline.attrs.get("set_size", {}).get(problem)
    # What paretolab scored is of whole sets, unless it says otherwise.
    if size or baseline.attrs["convention"] == OURS or "frame" in baseline:
        given["set_size"] = size
    return {"convention": baseline.attrs["convention"]} | given


def _fits(info: Mapping[str, Any]) -> bool:
    """Return whether the given points have the problem's number of objectives."""
    point, front = (info.get(key) for key in _GIVEN)
    return len(point or [0]) in (1, info["n_obj"]) and (not front or len(front[0]) == info["n_obj"])


def _score_again(
    aligned: Aligned, results: StudyResults, keys: list[CellKey], baseline: xr.Dataset
) -> None:
    """Replace those of one problem's cells whose stored scores are not in the baseline's terms."""
    problem = keys[0].problem
    info, choices = results.problem_info(problem), scoring_choices(baseline, problem)
    if info["n_obj"] == 1:
        return
    if info.get("set_size") and "set_size" not in choices:
        aligned.notes.append(
            f"The sets of {baseline.attrs.get('name', 'the baseline')} cannot be cut, so its "
            f"verdicts are fair only if they had about {info['set_size']} points."
        )
    if not choices["convention"]:
        return
    as_stored = {key: info.get(key) for key in choices}
    as_stored["convention"] = info.get("convention", OURS)
    how = TITLES[choices["convention"]]
    if choices.get("set_size") != as_stored.get("set_size"):
        keys = [key for key in keys if key.indicator not in OF_EVERY_POINT]
        how += f", from {choices['set_size'] or 'all'} points of each set"
    else:
        keys = [
            key
            for key in keys
            if key.indicator in DEPENDENT and (choices != as_stored or key not in aligned.cells)
        ]
    fresh: Cells = {}
    if keys and _fits({**info, **choices}):
        # A frame that comes from the runs depends on all their marks.
        marks = info["marks"] if info["study_frame"] else sorted({key.evaluations for key in keys})
        fresh = read_cells(results._scored_with(problem, choices | {"marks": marks}))
    for key in keys:
        aligned.apart.add(key)
        aligned.cells.pop(key, None)
        if key in fresh:
            aligned.cells[key] = fresh[key]
            aligned.notes.append(f"The runs are scored again with {how}.")


def _flag_infeasible(aligned: Aligned, keys: list[CellKey], baseline: xr.Dataset) -> None:
    """PlatEMO leaves a run with no feasible point out of its mean, and jMetal scores it anyway."""
    if baseline.attrs["convention"] in ("", OURS):
        return
    for key in filter(aligned.cells.__contains__, keys):
        cell = aligned.cells[key] = dict(aligned.cells[key])
        for name in (name for name in cell if cell[name].infeasible):
            cell[name] = replace(cell[name], flag="a run found nothing feasible")
            aligned.notes.append(
                f"No verdict against {baseline.attrs.get('name', 'the baseline')} where a run "
                "found no feasible point, since tools score such runs differently. Import its "
                "fronts instead of its scores."
            )


def _qualify(
    aligned: Aligned, key: CellKey, obstacle: Obstacle | None, table: xr.Dataset, n_obj: int
) -> None:
    """Flag a cell that cannot be judged, and allow for the other tool's errors in one that can."""
    if obstacle:
        aligned.apart.add(key)
        name = table.attrs.get("name", "the baseline")
        aligned.notes.append(f"No verdict against {name}: {obstacle[1]}")
    sampled = (table.attrs["convention"], key.indicator) == ("platemo", "hv") and n_obj > 3
    if key in aligned.cells:
        aligned.cells[key] = {
            name: replace(
                sample,
                flag=obstacle[0] if obstacle else sample.flag,
                error=math.hypot(sample.error, _their_error(sample, sampled)),
            )
            for name, sample in aligned.cells[key].items()
        }


def _their_error(sample: Sample, sampled: bool) -> float:
    """Bound how far the other tool's mean score of these same runs could lie from the true one."""
    if not math.isfinite(sample.mean):
        return 0.0
    # Five standard errors of a share of the unit box. Rare misses count as one in each run.
    variance = max(sample.mean * (1 - sample.mean), sample.mean**2 / _PLATEMO_SAMPLES)
    sampling = 5 * math.sqrt(variance / (_PLATEMO_SAMPLES * sample.runs)) if sampled else 0.0
    return sampling + _ARITHMETIC_ERROR * abs(sample.mean)


def _undeclared(key: CellKey, baseline: xr.Dataset) -> Obstacle | None:
    if baseline.attrs["convention"] or key.indicator not in DEPENDENT:
        return None
    return "no convention declared", (
        "it declares no convention, and tools give different values to the same front. "
        f"{_AGAIN} --convention {listed(TITLES, 'or')}."
    )


def _obstacle_without_fronts(key: CellKey, baseline: xr.Dataset) -> Obstacle | None:
    choices = scoring_choices(baseline, key.problem)
    as_stored = choices["convention"] == OURS and not choices["reference_front"]
    if (key.indicator not in DEPENDENT or as_stored) and not choices.get("set_size"):
        return None
    needed = "scoring in its convention needs the fronts. Pass the Results, not a Dataset."
    return _undeclared(key, baseline) or ("other convention", needed)


def _obstacle(scorer: Scorer, key: CellKey, baseline: xr.Dataset) -> Obstacle | None:
    if undeclared := _undeclared(key, baseline):
        return undeclared
    if _is_our_export(scorer, key.problem, baseline):
        return None
    if difference := scorer.tools_difference:
        return "another problem in that tool", difference
    if unstated := _unstated_size(scorer, key.problem, baseline):
        return "size not stated", unstated
    if key.indicator not in DEPENDENT or scorer.has_tools_points or scorer.frame is None:
        return None
    if (scorer.convention, key.indicator) == ("unscaled", "hv"):
        return None
    if scorer.convention == OURS and not scorer.info["study_frame"]:
        return None
    return "no reference front", (
        f"its scores need the reference points that they were measured to. {_AGAIN} "
        "--reference-fronts."
    )


def _unstated_size(scorer: Scorer, problem: str, baseline: xr.Dataset) -> str:
    info, stated = scorer.info, baseline.sel(problem=problem).get("n_var", xr.DataArray(np.nan))
    if not info["builtin"] or info.get("run_by") == scorer.convention or stated.notnull().any():
        return ""
    usual = tool_variables(str(scorer.convention), scorer.problem)
    return (
        f"it does not say how many variables {problem} had, and that tool's default is {usual}, "
        f"not {info['n_var']}. Add a column D to it, or run the problem with n_var = {usual}."
    ) * (usual != info["n_var"])


def _is_our_export(scorer: Scorer, problem: str, baseline: xr.Dataset) -> bool:
    """Return whether paretolab computed the figures, to the points that it would use now."""
    if "frame" not in baseline or scorer.frame is None:
        return False
    checksums = baseline["frame"].sel(problem=problem).values
    return set(checksums[~np.isnan(checksums)]) == {frame_checksum(scorer.frame)}
