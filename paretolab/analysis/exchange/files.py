"""Find the files to import."""

import re
from collections.abc import Sequence
from pathlib import Path

from paretolab._errors import InputError

# jMetal's FUN0.csv has its variables in VAR0.csv, and its copy BEST_HV_FUN.csv in BEST_HV_VAR.csv.
_JMETALS = re.compile(r"((?:BEST|MEDIAN)_.+_|)(?i:(FUN|VAR)(?![a-z]))(.*)")
# ALGORITHM_PROBLEM_M2_D30_1.mat, as ALGORITHM.m saves it. Version 1 has no D.
_PLATEMOS = re.compile(r"(.+_.+?)_M\d+(?:_D\d+)?_(\d{1,18})\.mat", re.I)
_PACKED = (".gz", ".xz", ".bz2")
_SUFFIXES = (
    (".csv", ".tsv", ".txt", ".dat"),
    (".set", ".pf", ".runtime", ".adat", ".mat", ".npy", ".npz", ".xlsx", ".xls", ".ods"),
)


def gather(paths: Sequence[Path], notes: list[str]) -> list[Path]:
    """List the files to import from these files and folders, with FUN2 before FUN10.

    VAR files are left out, because each is read together with its FUN file.
    """
    files = [f for path in paths for f in (_files_in(path, notes) if path.is_dir() else [path])]
    companions = {variables_file(file) for file in files}
    files = list({file.resolve(): file for file in files if file not in companions}.values())
    for file in files:
        if (named := _JMETALS.match(file.name)) and named[2].upper() == "VAR":
            raise InputError(
                f"{file} is named as jMetal names variables. Give its FUN file, or rename it."
            )
    return sorted(files, key=_natural_order)


def plain_name(path: Path) -> Path:
    """Return the path that a compressed file would have if it were unpacked."""
    return path.with_suffix("") if path.suffix.lower() in _PACKED else path


def is_fun(path: Path) -> bool:
    """Return whether a file is named like jMetal's FUN files, which hold a run's objectives."""
    return re.match(r"FUN(?![a-z])", path.name, re.I) is not None


def platemo_name(path: Path) -> re.Match[str] | None:
    """Match the name of a run of PlatEMO. The groups are ALGORITHM_PROBLEM and the run's number."""
    return _PLATEMOS.fullmatch(plain_name(path).name)


def variables_file(path: Path) -> Path | None:
    """Return the VAR file that belongs to a FUN file, if there is one."""
    if not (named := _JMETALS.match(path.name)) or named[2].upper() != "FUN":
        return None
    beside = (path.with_name(named[1] + word + named[3]) for word in ("VAR", "var", "Var"))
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
    """List the first kind of data that a folder has. Tools keep settings and tables beside it."""
    files = visible_files(folder)
    chosen = list(filter(is_fun, files)) or list(filter(platemo_name, files))
    if not chosen and (folder / "indicators.csv").exists():
        chosen = [path for path in files if path.is_relative_to(folder / "fronts")]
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


def _natural_order(path: Path) -> list[tuple[str, int]]:
    return [
        (text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", path.as_posix())
    ]
