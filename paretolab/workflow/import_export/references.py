"""The reference fronts and points that another tool's scores were measured against."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from paretolab._errors import InputError, suggest
from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.exchange import files, names
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.reading import read_file
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.indicators.conventions import checked_reference_point
from paretolab.analysis.indicators.moocore_calls import finite_rows
from paretolab.workflow.import_export.import_options import Options

Sizes = Mapping[str, int | None]  # The number of objectives of each problem, if known.


def reference_fronts(options: Options, sizes: Sizes, notes: list[str]) -> dict[str, Floats]:
    """Read a file, or from a folder those files that are named after one of the problems."""
    if options.reference_fronts is None:
        return {}
    source = Path(options.reference_fronts).expanduser()
    reading = Reading(options.encoding, options.decimal, header=options.header)
    found: dict[str, Front] = {}
    for path in files.visible_files(source) if source.is_dir() else [source]:
        labels = [label for label in sizes if _is_named_after(path, label)]
        if not labels and path == source and len(sizes) == 1:
            labels = list(sizes)
        front = _only_front(path, replace(reading, notes=[])) if labels else None
        for label in labels:
            if front is None or sizes[label] not in (None, front.n_obj):
                continue
            if front.problem and not names.match(front.problem, [label, _family(label)]):
                raise InputError(f"{path} says that it is for {front.problem}, and not {label}.")
            if (first := found.setdefault(label, front)) is not front:
                raise InputError(
                    f"Both {first.place} and {front.place} may be the reference front of {label}. "
                    "Give a folder with only one of them."
                )
    if not found:
        raise InputError(
            f"{source} has no front for {listed(sizes, 'or')}. Each file needs its problem's name, "
            "as in ZDT1.csv, and that problem's number of objectives."
        )
    if lacking := [label for label in sizes if label not in found]:
        notes.append(f"{source} has no reference front for {listed(lacking, 'or')}.")
    return {label: finite_rows(front.F) for label, front in found.items()}


def reference_points(options: Options, sizes: Sizes) -> dict[str, list[float]]:
    given = options.reference_point
    if given is None:
        return {}
    points = {}
    for word, point in (
        given if isinstance(given, Mapping) else dict.fromkeys(sizes, given)
    ).items():
        if (label := names.match(word, sizes)) is None:
            raise InputError(f"--reference-point names {word!r}. {suggest(word, sizes)}")
        points[label] = checked_reference_point(point, sizes[label] or np.size(point)).tolist()
    return points


def _family(label: str) -> str:
    return label.partition("(")[0]


def _is_named_after(path: Path, label: str) -> bool:
    """Tools add a size to the name, as in DTLZ2.3D.pf."""
    name = files.plain_name(path)
    words = (name.stem, name.name.partition(".")[0])
    return any(names.match(word, {label, _family(label)}) for word in words)


def _only_front(path: Path, reading: Reading) -> Front:
    first, *others = read_file(path, reading)
    if others or not isinstance(first, Front) or not len(finite_rows(first.F)):
        raise InputError(f"{path} is not one set of points, as a reference front must be.")
    return first
