"""Find the files to import."""

import re
from collections.abc import Sequence
from pathlib import Path

from paretolab._errors import InputError

_FUN = re.compile(r"FUN(?![a-z])", re.I)
_VAR = re.compile(r"VAR(?![a-z])", re.I)
_PACKED = (".gz", ".xz", ".bz2")
# From a folder, only the first of these kinds that it has is taken.
_SUFFIXES = (
    (".csv", ".tsv", ".txt", ".dat"),
    (".set", ".pf", ".runtime", ".adat", ".mat", ".npy", ".npz", ".xlsx", ".xls", ".ods"),
)
# jMetal keeps indicator values, and copies of its best runs, beside the FUN files.
_JMETAL_COPY = re.compile(r"(BEST|MEDIAN)_.+_(FUN|VAR)\b")


def gather(paths: Sequence[Path], notes: list[str]) -> list[Path]:
    """List the files to import from these files and folders, with FUN2 before FUN10.

    VAR files are left out, because each is read together with its FUN file.
    """
    files = [f for path in paths for f in (_files_in(path, notes) if path.is_dir() else [path])]
    companions = {variables_file(file) for file in files}
    files = list({file.resolve(): file for file in files if file not in companions}.values())
    for file in files:
        if _VAR.match(file.name) or _is_jmetal_copy(file, "VAR"):
            raise InputError(
                f"{file} is named as jMetal names variables. Give its FUN file, or rename it."
            )
    return sorted(files, key=_natural_order)


def plain_name(path: Path) -> Path:
    """Return the path that a compressed file would have if it were unpacked."""
    return path.with_suffix("") if path.suffix.lower() in _PACKED else path


def is_fun(path: Path) -> bool:
    """Return whether a file is named like jMetal's FUN files, which hold a run's objectives."""
    return _FUN.match(path.name) is not None


def variables_file(path: Path) -> Path | None:
    """Return the VAR file that belongs to a FUN file, if there is one."""
    if _is_jmetal_copy(path, "FUN"):
        names = [path.name.replace("_FUN", "_VAR")]
    else:
        names = [prefix + path.name[3:] for prefix in ("VAR", "var", "Var") if is_fun(path)]
    beside = map(path.with_name, names)
    return next(filter(Path.is_file, beside), None)


def visible_files(folder: Path) -> list[Path]:
    """List the files in a folder and its subfolders, but not hidden ones or Excel's locks."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    )


def _files_in(folder: Path, notes: list[str]) -> list[Path]:
    """List the data files in a folder and its subfolders, and add a note on those skipped."""
    files = visible_files(folder)
    chosen = list(filter(is_fun, files))
    for suffixes in _SUFFIXES:
        chosen = chosen or [path for path in files if plain_name(path).suffix.lower() in suffixes]
    chosen = chosen or [path for path in files if path.suffix.lower() in _PACKED]
    if not chosen:
        raise InputError(
            f"{folder} has no FUN files, and none that end in {', '.join(sum(_SUFFIXES, ()))}. "
            "Name the files themselves."
        )
    if others := sorted(set(files) - {*chosen, *map(variables_file, chosen)}):
        notes.append(f"Not read: {len(others):,} of the files in {folder}, such as {others[0]}.")
    return chosen


def _is_jmetal_copy(path: Path, kind: str) -> bool:
    copy = _JMETAL_COPY.match(path.name)
    return copy is not None and copy[2] == kind


def _natural_order(path: Path) -> list[tuple[str, int]]:
    return [
        (text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", path.as_posix())
    ]
