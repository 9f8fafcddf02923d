"""Pack or unpack the finished runs of a folder. A kill at any moment loses nothing.

A run's new form is on the disk before its old one is removed, and either form may be read.
"""

import shutil
import zipfile
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from paretolab._progress import Say, say_nothing
from paretolab.workflow.store.both_forms import SetAside, keep_one_form, verified_record
from paretolab.workflow.store.durability import sync_file_system
from paretolab.workflow.store.files import is_out_of_room, replace_json, unique_name
from paretolab.workflow.store.folder import MANIFEST, Store, discard
from paretolab.workflow.store.packed_run import SUFFIX, files_in, write_packed

_RUNS_AT_A_TIME = 200  # The most that are synced together, and so stored twice for a moment.


class Converted(NamedTuple):
    runs: int
    damaged: list[Path]  # Left as they are.
    set_aside: list[SetAside]


def set_packing(store: Store, packed: bool, say: Say = say_nothing) -> Converted:
    """Convert the stored runs, and have later ones stored in the same form."""
    store.manifest()
    with store.writing() as scratch:
        manifest = store.manifest() | {"packed": packed}
        set_aside = keep_one_form(store, scratch, manifest)
        count, damaged = convert_runs(store, scratch, packed, say)
        # The manifest comes last, so that a failed attempt leaves no work to the study's next run.
        replace_json(store.path / MANIFEST, manifest, scratch)
    return Converted(count, damaged, set_aside)


def convert_runs(
    store: Store, scratch: Path, packed: bool, say: Say = say_nothing
) -> tuple[int, list[Path]]:
    """Return how many were converted, and the damaged ones. Call `keep_one_form` first."""
    waiting = deque(store.stored_runs(packed=not packed))
    total, count = len(waiting), 0
    damaged: list[Path] = []
    while waiting:
        say(f"{'Packed' if packed else 'Unpacked'} {count:,} of {total:,} runs")
        copies = _next_copies(waiting, damaged, scratch, packed)
        sync_file_system(store.path)
        for path, copy in copies.items():
            copy.rename(path.with_name(path.name + SUFFIX) if packed else path.with_suffix(""))
        sync_file_system(store.path)
        for path in copies:
            discard(path, scratch)
        count += len(copies)
    return count, damaged


def _next_copies(
    waiting: deque[Path], damaged: list[Path], scratch: Path, packed: bool
) -> dict[Path, Path]:
    """Copy a batch of the waiting runs into their other form.

    Packing frees room, so its batch ends where the disk is full, and a run that does not fit waits
    for the others. Unpacking fails there instead, which leaves room for the study to go on.
    """
    copies: dict[Path, Path] = {}
    too_large = 0
    while waiting and len(copies) < _RUNS_AT_A_TIME:
        path, copy = waiting.popleft(), scratch / unique_name()
        if not verified_record(path):
            damaged.append(path)
            continue
        try:
            copy_run(path, copy, packed)
            copies[path] = copy
        except OSError as error:
            if not (packed and is_out_of_room(error)):
                raise
            copy.unlink(missing_ok=True)
            waiting.append(path)
            if len(copies) > 1:  # One more is given up, since renaming may need room too.
                path, copy = copies.popitem()
                copy.unlink()
                waiting.appendleft(path)
            if copies:
                break
            too_large += 1
            if too_large >= min(len(waiting), _RUNS_AT_A_TIME):
                raise
    return copies


def copy_run(path: Path, copy: Path, packed: bool) -> None:
    """Copy a run of either form into that form."""
    if path.is_dir() and packed:
        write_packed(copy, files_in(path))
    elif path.is_dir():
        copy_files(path, copy)
    elif packed:
        shutil.copyfile(path, copy)
    else:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(copy, _metadata_last(archive.namelist()))


def copy_files(folder: Path, copy: Path, wanted: Callable[[str], bool] = bool) -> None:
    """Permissions are not copied, since those of a read-only folder would stop later work."""
    files = files_in(folder)
    copy.mkdir()
    for name in _metadata_last(filter(wanted, files)):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(files[name], copy / name)


def _metadata_last(names: Iterable[str]) -> list[str]:
    """A file that is newer than the group's metadata would be checksummed at every opening."""
    return sorted(names, key=lambda name: name == "zarr.json")
