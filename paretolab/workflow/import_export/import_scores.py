"""Scores that were read from files, gathered into a baseline that records its convention."""

from collections.abc import Mapping, Sequence

import xarray as xr

from paretolab._errors import InputError
from paretolab._wording import counted, listed, mark_text
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.baselines import baseline_dataset
from paretolab.analysis.exchange.records import Score
from paretolab.analysis.indicators.catalogue import DEPENDENT, INDICATORS, UNNAMED
from paretolab.analysis.indicators.conventions import TITLES, convention_named
from paretolab.analysis.published.registry import STUDIES
from paretolab.analysis.statistics.baseline_convention import impossible_figures
from paretolab.analysis.statistics.samples import read_cells
from paretolab.workflow.import_export.import_options import Options, apply_flag
from paretolab.workflow.import_export.match_marks import assume_budget, mark_mismatch
from paretolab.workflow.import_export.match_problems import mismatch, without_misfits
from paretolab.workflow.import_export.references import reference_fronts, reference_points
from paretolab.workflow.import_export.without_study import has_no_study
from paretolab.workflow.store.files import Json


def as_baseline(
    name: str,
    scores: list[Score],
    manifest: Json,
    own_indicators: Sequence[str],
    options: Options,
    notes: list[str],
) -> xr.Dataset:
    options.refuse("is for fronts, and this is a baseline", "seed", "sign", "maximize")
    if name.casefold() in STUDIES:
        raise InputError(f"{name!r} is a published study that paretolab has. Give another --name.")
    problems = manifest["problems"]
    for score in scores:
        score.algorithm = score.algorithm or name
    scores = _with_indicators(scores, [*INDICATORS, *own_indicators], options, notes)
    assume_budget(scores, problems, notes)
    if not has_no_study(manifest):
        scores = _check_places(scores, problems, options, notes)
    _settle_run_counts(scores, options.runs, notes)
    table = baseline_dataset(scores)
    table.attrs = _convention(scores, problems, options, notes)
    notes += impossible_figures(read_cells(table), table, problems)
    return table


def describe_baseline(name: str, table: xr.Dataset) -> str:
    axes = {dim: listed(table[dim].values) for dim in ("indicator", "algorithm", "problem")}
    marks = table["evaluations"].values.tolist()
    at = f" at {listed(map(mark_text, marks))} evaluations" * any(marks)
    means = f"{counted(int(table['mean'].count()), 'mean')} of {axes['indicator']}"
    return f"Baseline {name}: {means}, for {axes['algorithm']} on {axes['problem']}{at}"


def _with_indicators(
    scores: list[Score], known: list[str], options: Options, notes: list[str]
) -> list[Score]:
    """No other indicator is suggested for an unknown one: similar names measure other things."""
    unknown = f"there is no indicator {{!r}}. paretolab has {listed(known, limit=30)}."
    flag = options.indicator and (
        names.indicator_named(options.indicator) or names.match(options.indicator, known)
    )
    if options.indicator is not None and not flag:
        raise InputError(f"--indicator: {unknown.format(options.indicator)}")
    for score in scores:
        score.indicator = names.indicator_named(score.indicator or "") or score.indicator
    apply_flag(scores, "indicator", flag, notes)
    for score in (score for score in scores if score.indicator is None):
        score.indicator = UNNAMED
        notes.append("The table names no indicator, so it cannot be compared. Give --indicator.")
    # A file that states its convention, as our exports do, may hold its author's own indicators.
    lacking = {s.indicator: None for s in scores if s.convention and s.indicator not in known}
    if lacking and (rest := [score for score in scores if score.indicator not in lacking]):
        notes.append(
            f"Left out, as this folder has no such indicator: {listed(lacking)}. To compare by "
            "one, store it with add_indicator, and import again with --overwrite."
        )
        scores = rest
    reasons = [
        None
        if score.indicator in (*known, UNNAMED)
        else f"{score.place}: {unknown.format(score.indicator)}"
        for score in scores
    ]
    return without_misfits(scores, reasons, options, notes)


def _check_places(
    scores: list[Score], problems: Json, options: Options, notes: list[str]
) -> list[Score]:
    reasons = [
        mismatch(score, problems) or mark_mismatch(score, problems[str(score.problem)]["marks"])
        for score in scores
    ]
    if all(reasons) or options.skip_unknown:
        return without_misfits(scores, reasons, options, notes)
    if against := list(filter(None, reasons)):
        notes.append(
            f"Kept, but not used while the study lacks their problem or mark: "
            f"{counted(len(against), 'row')}. The first is {against[0]}"
        )
    return scores


def _settle_run_counts(scores: list[Score], flag: int | None, notes: list[str]) -> None:
    lacking = [score for score in scores if not {"runs", "value"} & score.figures.keys()]
    if flag is not None and not lacking:
        raise InputError("The table says how many runs there were. Leave out --runs.")
    if flag is None and lacking:
        notes.append("The number of runs is not given, so nothing can be tested. Give --runs.")
    if flag is not None:
        for score in lacking:
            score.figures["runs"] = flag


def _convention(scores: list[Score], problems: Json, options: Options, notes: list[str]) -> Json:
    """Return the baseline's attributes."""
    for score in scores:
        score.convention = score.convention and convention_named(score.convention)
    dependent = [score for score in scores if score.indicator in (*DEPENDENT, UNNAMED)]
    apply_flag(dependent or scores, "convention", options.convention, notes)
    convention, *others = dict.fromkeys(score.convention or "" for score in dependent or scores)
    if others:
        raise InputError("The table mixes conventions. Import a table for each.")
    if dependent and not convention:
        notes.append(
            "No convention is declared, so no run will be called better or worse. Give "
            f"--convention {listed(TITLES, 'or')}."
        )
    sizes: Mapping[str, int | None] = {
        str(score.problem): score.n_obj or problems.get(score.problem or "", {}).get("n_obj")
        for score in scores
    }
    points = reference_points(options, sizes)
    for score in scores if convention == "unscaled" else ():
        if score.indicator == "hv" and score.problem in problems and score.problem not in points:
            raise InputError(f"The unscaled hv of {score.problem} needs --reference-point.")
    fronts = {label: F.tolist() for label, F in reference_fronts(options, sizes, notes).items()}
    cuts = {str(score.problem): score.set_size for score in scores}
    if any(score.set_size != cuts[str(score.problem)] for score in scores):
        raise InputError("The table mixes set sizes on a problem. Import a table for each.")
    cuts = {label: size for label, size in cuts.items() if size}
    if cuts and not convention:
        raise InputError("The table has a set_size, so it needs a --convention too.")
    given = {"reference_point": points, "reference_front": fronts, "set_size": cuts}
    return {"convention": convention} | {key: value for key, value in given.items() if value}
