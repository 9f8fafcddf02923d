"""Pack or unpack the finished runs of a folder. A kill at any moment loses nothing.

A run's new form is on the disk before its old one is removed, and either form may be read.
"""

import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from paretolab._progress import Say, say_nothing
from paretolab.workflow.store.durability import sync_file_system
from paretolab.workflow.store.files import Damaged, names_in, replace_json, unique_name
from paretolab.workflow.store.folder import MANIFEST, Store, discard
from paretolab.workflow.store.packed_run import SUFFIX, write_packed
from paretolab.workflow.store.run_reader import StoredRun

_RUNS_AT_A_TIME = 200  # These are synced together, and are stored twice for a moment.


class Converted(NamedTuple):
    runs: int
    damaged: list[Path]  # These were left as they are.


def set_packing(store: Store, packed: bool, say: Say = say_nothing) -> Converted:
    """Convert the stored runs, and have later ones stored in the same form."""
    store.manifest()
    with store.writing() as scratch:
        replace_json(store.path / MANIFEST, store.manifest() | {"packed": packed}, scratch)
        return convert_runs(store, scratch, packed, say)


def convert_runs(store: Store, scratch: Path, packed: bool, say: Say = say_nothing) -> Converted:
    paths, damaged = list(_runs_named(store, ".zarr" if packed else f".zarr{SUFFIX}")), []
    for start in range(0, len(paths), _RUNS_AT_A_TIME):
        say(f"{'Packed' if packed else 'Unpacked'} {start:,} of {len(paths):,} runs")
        ready = {}
        for path in paths[start : start + _RUNS_AT_A_TIME]:
            if _is_intact(path):
                ready[path] = (_packed_copy if packed else _unpacked_copy)(path, scratch)
            else:
                damaged.append(path)
        sync_file_system(store.path)
        for path, copy in ready.items():
            _put_beside(path, copy, scratch)
        sync_file_system(store.path)
        for path in ready:
            discard(path, scratch)
    return Converted(len(paths) - len(damaged), damaged)


def _runs_named(store: Store, ending: str) -> Iterator[Path]:
    """Runs that have left the study are included, since they take inodes too."""
    for area in ("runs", "imported"):
        for folder in sorted((store.path / area).glob("*/*")):
            names = (name for name in names_in(folder) if name.removesuffix(ending).isdecimal())
            yield from (folder / name for name in sorted(names) if name.endswith(ending))


def _is_intact(path: Path) -> bool:
    try:
        return StoredRun(path).damage(verify=True) is None
    except Damaged:
        return False


def _packed_copy(folder: Path, scratch: Path) -> Path:
    files = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
    copy = scratch / unique_name()
    write_packed(copy, {name: path for name, path in files.items() if path.is_file()})
    return copy


def _unpacked_copy(packed: Path, scratch: Path) -> Path:
    copy = scratch / unique_name()
    with zipfile.ZipFile(packed) as archive:
        # A file that is newer than the group's metadata would be checksummed at every opening.
        archive.extractall(copy, sorted(archive.namelist(), key=lambda name: name == "zarr.json"))
    return copy


def _put_beside(path: Path, copy: Path, scratch: Path) -> None:
    if path.is_dir():
        copy.replace(path.with_name(path.name + SUFFIX))
    elif not _is_intact(folder := path.with_suffix("")):
        discard(folder, scratch)
        copy.rename(folder)
    else:  # The folder counts, and may be of a longer run that an older release made.
        discard(copy, scratch)
