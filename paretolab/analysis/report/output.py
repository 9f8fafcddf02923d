"""Write a report's files without overwriting anything that the user wrote or edited.

A manifest in the folder records a checksum of each file, which identifies an earlier report.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

from paretolab._errors import InputError

_MANIFEST = ".paretolab-report.json"
_BASIS = "basis"
CACHE = ".paretolab-figures.zip"
_OUR_NAMES = re.compile(r"index\.html|report\.tex|figures/[a-z0-9-]+\.pdf|tables/[a-z0-9-]+\.tex")


def check(folder: Path, names: Iterable[str] = ("index.html", "report.tex")) -> None:
    """Raise InputError if one of these files exists and is not from an unmodified report."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ours = _unmodified_files(folder)
        foreign = [name for name in names if (folder / name).exists() and name not in ours]
    except OSError as error:
        raise _unwritable(folder, error) from None
    if foreign:
        raise InputError(
            f"{folder / foreign[0]} was edited, or is not from a report, and would be "
            "overwritten. Move it away, or write the report to another folder."
        )


def is_current(folder: Path, basis: str) -> bool:
    """Return whether the folder holds a whole, unedited report that was made from this basis."""
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        recorded = dict(json.loads((folder / _MANIFEST).read_bytes()))
        return recorded.pop(_BASIS) == basis and recorded.keys() == _unmodified_files(folder).keys()
    return False


def write(folder: Path, files: dict[str, bytes], basis: str = "", cache: bytes = b"") -> None:
    """Write the files, and delete those of an earlier report that are no longer needed."""
    check(folder, files)
    try:
        earlier = _unmodified_files(folder)
        checksums = {name: [_checksum(data)] for name, data in files.items()}
        # Record the old and the new checksums first, so that an interrupted write can be repeated.
        both = {
            name: earlier.get(name, []) + checksums.get(name, []) for name in earlier | checksums
        }
        _replace(folder / _MANIFEST, json.dumps(both).encode())
        for name, data in files.items():
            if earlier.get(name) != checksums[name]:
                _replace(folder / name, data)
        for name in earlier.keys() - files.keys():
            (folder / name).unlink()
        if cache:
            _replace(folder / CACHE, cache)
        _replace(folder / _MANIFEST, json.dumps(checksums | {_BASIS: basis}).encode())
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unmodified_files(folder: Path) -> dict[str, list[str]]:
    """Return the checksums of an earlier report's files that have not changed since."""
    try:
        recorded = dict(json.loads((folder / _MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    found = {
        name: _checksum((folder / name).read_bytes())
        for name in recorded
        if _OUR_NAMES.fullmatch(name) and (folder / name).is_file()
    }
    return {name: [checksum] for name, checksum in found.items() if checksum in recorded[name]}


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _replace(path: Path, data: bytes) -> None:
    """Write a file atomically, so that an interruption cannot leave half of it."""
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{os.urandom(8).hex()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write the report to {folder}: {error.strerror}. Name another folder."
    )
