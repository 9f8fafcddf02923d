"""A cache of the summaries of finished runs, so that opening a large study need not read them all.

An entry counts only while its run's file has the length and the time of change that it records.
So the index may be missing, damaged or out of date, and anybody may write it at any moment.
"""

import contextlib
import itertools
import json
from pathlib import Path

import numpy as np

from paretolab.workflow.store.files import unique_name
from paretolab.workflow.store.summary import Layout, Summary

NAME = ".paretolab-index"
_VERSION = 2

Entry = tuple[int, int, Summary]  # The numbers are the file's length and its time of change.
# The first key is a digest of what the runs were checked against, and the second is the seed.
Index = dict[str, dict[int, Entry]]


def load_index(folder: Path) -> Index:
    with contextlib.suppress(Exception), (folder / NAME).open("rb") as file:  # Damage is a miss.
        saved = np.load(file, allow_pickle=False)
        header = json.loads(saved["header"].tobytes())
        if header["version"] == _VERSION:
            layouts = [
                Layout(s, tuple(map(tuple, columns)), e) for s, columns, e in header["layouts"]
            ]
            return _unflattened(header["counts"], layouts, saved["rows"], saved["values"].tobytes())
    return {}


def save_index(folder: Path, index: Index) -> None:
    """A folder that cannot be written to does without."""
    layouts: dict[Layout, int] = {}
    rows, values = [], []
    for entries in index.values():
        for seed, (size, changed, summary) in entries.items():
            rows.append((seed, size, changed, layouts.setdefault(summary.layout, len(layouts))))
            values.append(summary.values)
    counts = {key: len(entries) for key, entries in index.items()}
    header = json.dumps({"version": _VERSION, "counts": counts, "layouts": list(layouts)})
    partial = folder / f"{NAME}.{unique_name()}"
    with contextlib.suppress(OSError, OverflowError):
        try:
            with partial.open("wb") as file:
                np.savez(
                    file,
                    header=np.frombuffer(header.encode(), np.uint8),
                    rows=np.array(rows, np.int64).reshape(-1, 4),
                    values=np.frombuffer(b"".join(values), np.uint8),
                )
            partial.replace(folder / NAME)
        finally:
            partial.unlink(missing_ok=True)


def remove_partial_indexes(folder: Path) -> None:
    """Delete the half-written indexes that kills have left. One being written now is lost too."""
    for partial in folder.glob(f"{NAME}.*"):
        partial.unlink(missing_ok=True)


def _unflattened(
    counts: dict[str, int], layouts: list[Layout], rows: np.ndarray, values: bytes
) -> Index:
    seeds, sizes, times, numbers = rows.T.tolist()
    widths = [8 * len(layout.columns) for layout in layouts]
    edges = itertools.pairwise(itertools.accumulate((widths[n] for n in numbers), initial=0))
    summaries = (Summary(layouts[n], values[a:b]) for n, (a, b) in zip(numbers, edges, strict=True))
    entries = zip(seeds, zip(sizes, times, summaries, strict=True), strict=True)
    return {key: dict(itertools.islice(entries, count)) for key, count in counts.items()}
