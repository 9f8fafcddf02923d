"""Carry out a merge. After a kill the folder opens, and the same call finishes the work.

Each thing is copied aside and published by a rename, before the manifest that names it.
"""

import contextlib
from pathlib import Path

from paretolab._errors import InputError
from paretolab._progress import Say, say_nothing
from paretolab.workflow.execution.stages import save_results
from paretolab.workflow.journal.zarr_table import METADATA
from paretolab.workflow.merge.plan import Incoming, MergePlan, plan_merge
from paretolab.workflow.results.indicator_table import IndicatorTable
from paretolab.workflow.store import lock
from paretolab.workflow.store.both_forms import keep_one_form, note_on, verified_record
from paretolab.workflow.store.durability import sync_file_system
from paretolab.workflow.store.files import (
    checksum,
    folder_name,
    json_digest,
    names_in,
    replace_json,
    unique_name,
)
from paretolab.workflow.store.folder import MANIFEST, Store, discard, move_to_replaced
from paretolab.workflow.store.packed_run import ZIP_ERRORS, files_in
from paretolab.workflow.store.packing import convert_runs, copy_files, copy_run
from paretolab.workflow.store.summary import Summary

_RUNS_AT_A_TIME = 200  # These are synced together.


def merge(
    mine: Store, theirs: Store, *, dry_run: bool = False, say: Say = say_nothing
) -> MergePlan:
    """Add their finished runs, imports and baselines to mine. Their folder is only read."""
    for store in (mine, theirs):
        store.manifest()
    if mine.path.samefile(theirs.path):
        raise InputError(f"{mine.path} is given twice. Give your folder, and then theirs.")
    if dry_run:
        return plan_merge(mine, theirs, say)
    with mine.writing() as scratch:
        plan = plan_merge(mine, theirs, say)
        if set_aside := keep_one_form(mine, scratch, plan.manifest):
            discard(mine.path / "results.zarr", scratch)
            plan = plan_merge(mine, theirs, say)
            plan.notes.append(note_on(set_aside))
        _transfer(plan, mine, theirs, scratch, say)
    return plan


def _transfer(plan: MergePlan, mine: Store, theirs: Store, scratch: Path, say: Say) -> None:
    results, packed = mine.path / "results.zarr", bool(plan.manifest.get("packed"))
    documents = {
        MANIFEST: (plan.manifest, mine.manifest()),
        "imported.json": (plan.imported, mine.imported()),
    }
    changed = {name: new for name, (new, old) in documents.items() if new != old}
    if plan.incoming or changed:  # Its absence tells a later call that there is work left.
        discard(results, scratch)
    folders = {theirs.baseline(name): mine.baseline(name) for name in plan.baselines}
    if plan.incoming:
        folders |= _new_sources(mine, theirs)
    _copy_folders(folders, mine, scratch)
    for start in range(0, len(plan.incoming), _RUNS_AT_A_TIME):
        say(f"Copied {start:,} of {len(plan.incoming):,} runs")
        _copy_runs(plan.incoming[start : start + _RUNS_AT_A_TIME], mine, theirs, scratch, packed)
    for name, content in changed.items():
        replace_json(mine.path / name, content, scratch)
    if not results.exists():
        convert_runs(mine, scratch, packed, say)
        say("Scoring the merged runs")
        save_results(IndicatorTable(mine), scratch)


def _copy_runs(
    batch: list[Incoming], mine: Store, theirs: Store, scratch: Path, packed: bool
) -> None:
    """A run that replaces mine arrives in its other form, so that one of them is always there."""
    old = {each: mine.find_run(each.run, each.area) for each in batch if each.replaces}
    copies = {}
    for each in batch:
        as_file = old[each].is_dir() if each in old else packed
        place = mine.run_forms(each.run, each.area)[as_file]
        copies[_checked_copy(each, theirs, scratch, as_file)] = place
    runs = [each.run for each in batch if each.area == "runs"]
    journals = {theirs.journal(run): mine.journal(run) for run in runs}
    _copy_folders({a: b for a, b in journals.items() if _is_new_journal(a, b)}, mine, scratch)
    _publish(copies, mine)
    for path in old.values():
        move_to_replaced(mine, path)
    for run in runs if names_in(mine.checkpoints) else ():
        for path in mine.checkpoints_of(run):
            discard(path, scratch)


def _checked_copy(incoming: Incoming, theirs: Store, scratch: Path, packed: bool) -> Path:
    copy = scratch / unique_name()
    with contextlib.suppress(FileNotFoundError, *ZIP_ERRORS):
        copy_run(theirs.find_run(incoming.run, incoming.area), copy, packed)
        if (record := verified_record(copy)) and Summary.of(record).content == incoming.content:
            return copy
    raise InputError(
        f"{incoming.run} changed in {theirs.path} during the merge. Merge again when nothing is "
        "running there."
    )


def _is_new_journal(theirs: Path, mine: Path) -> bool:
    """A kill may have left me a copy of theirs."""
    return (theirs / METADATA).is_file() and not (
        mine.exists() and _digest(mine) == _digest(theirs)
    )


def _new_sources(mine: Store, theirs: Store) -> dict[Path, Path]:
    """Their study's source, and those that they had merged, unless I have the same files."""
    places = {
        theirs.merged_sources / name: mine.merged_sources / name
        for name in names_in(theirs.merged_sources)
    }
    if theirs.source.is_dir() and (digest := _digest(theirs.source)) != _digest(mine.source):
        name = folder_name(theirs.manifest()["study"]["name"])
        places[theirs.source] = mine.merged_sources / f"{name}.{digest[:8]}"
    return {path: place for path, place in places.items() if path.is_dir() and not place.exists()}


def _digest(folder: Path) -> str:
    files = {name: path for name, path in files_in(folder).items() if _is_content(name)}
    return json_digest({name: checksum(path, path.stat().st_size) for name, path in files.items()})


def _is_content(name: str) -> bool:
    return {lock.NAME, "__pycache__"}.isdisjoint(name.split("/"))


def _copy_folders(places: dict[Path, Path], mine: Store, scratch: Path) -> None:
    """Only a journal can be in the way, and that is kept."""
    copies = {}
    for path, place in places.items():
        copies[copy := scratch / unique_name()] = place
        copy_files(path, copy, _is_content)
    for place in filter(Path.exists, copies.values()):
        move_to_replaced(mine, place, "journal")
    _publish(copies, mine)


def _publish(copies: dict[Path, Path], mine: Store) -> None:
    if copies:
        sync_file_system(mine.path)
        for copy, place in copies.items():
            place.parent.mkdir(parents=True, exist_ok=True)
            copy.rename(place)
        sync_file_system(mine.path)
