"""The evaluations of a run in a folder, from which the run can be replayed."""

import contextlib
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from paretolab._errors import InputError
from paretolab.problems.simulator.names import Names
from paretolab.workflow.journal import zarr_table
from paretolab.workflow.journal.evaluations import OK, Evaluations, Record, are_failures, joined
from paretolab.workflow.journal.zarr_table import CHECKSUM, METADATA, UNFINISHED, Table
from paretolab.workflow.store import lock
from paretolab.workflow.store.files import Damaged, Json, names_in, read_json, writing_to
from paretolab.workflow.store.folder import MANIFEST
from paretolab.workflow.store.zarr_io import LABELS_SUFFIX, write_array

FORMAT = 1
_FORMAT_KEY = "paretolab_journal"
_ARRAYS = (*Evaluations._fields, CHECKSUM, "variable", "objective")
_SYNC_SECONDS = 5.0
_CHUNK_BYTES = 4_000_000


class StoredEvaluations(NamedTuple):
    """The first `rows` evaluations in a folder, or all of them."""

    path: Path
    rows: int | None = None

    def blocks(self) -> Iterator[Evaluations]:
        if description_in(self.path) is None:
            raise InputError(f"{self.path} holds no journal of evaluations. Has it been moved?")
        with _reading(self.path):
            for chunk in Table(self.path).chunks(stop=self.rows):
                yield Evaluations(**chunk)


def description_in(path: Path) -> Json | None:
    """Return what the journal in a folder says about its run, or None if there is no journal."""
    if not (path / METADATA).is_file():
        return None
    with _reading(path):
        attributes = read_json(path / METADATA).get("attributes", {})
    if attributes.get(_FORMAT_KEY, FORMAT) != FORMAT:
        raise InputError(
            f"{path} has journal format {attributes[_FORMAT_KEY]}, and this paretolab reads "
            f"format {FORMAT}. Upgrade paretolab."
        )
    return attributes if _FORMAT_KEY in attributes else None


def failures_before_success(path: Path) -> int | None:
    """Return how many evaluations have failed if none has succeeded, and else None."""
    counts = Counter[bool]()
    for block in StoredEvaluations(path).blocks():
        if (block.status == OK).any():
            return None
        counts.update(are_failures(block.status[~block.cached]).tolist())
    return counts[True]


@contextlib.contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Be the only writer of a journal's folder, which is made if need be."""
    with writing_to(path):
        nearest = next(each for each in (path, *path.parents) if each.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file. Give a folder for the journal.")
        present = set(names_in(path))
        clash = sorted(present & {METADATA, MANIFEST, *_ARRAYS})
        if clash and UNFINISHED not in present and description_in(path) is None:
            raise InputError(
                f"{path} is not the journal of one run, yet has {clash[0]!r}, a name that "
                "paretolab uses. Choose another folder."
            )
        path.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        with writing_to(path):
            stack.enter_context(lock.locked(path))
        yield


def start_journal(path: Path, description: Json, names: Names, budget: int) -> None:
    """Make an empty journal in a claimed folder, in place of any that is there."""
    n_var, n_obj = len(names.variables), len(names.objectives)
    dims = {name: ["evaluation"] for name in _ARRAYS}
    dims |= {"X": ["evaluation", "variable"], "F": ["evaluation", "objective"]}
    # A long run gets large chunks, since clusters limit the number of files.
    chunk_rows = min(max(budget // 16, 256), 16_384, max(_CHUNK_BYTES // (8 * n_var), 1))
    labels = {"variable": list(names.variables), "objective": list(names.objectives)}
    attributes = {_FORMAT_KEY: FORMAT} | description | {"names": names.as_json()}
    attributes |= {f"{dim}{LABELS_SUFFIX}": each for dim, each in labels.items()}
    with writing_to(path):
        (path / UNFINISHED).touch()  # It marks what follows as ours, if a kill cuts it short.
        (path / METADATA).unlink(missing_ok=True)
        for name in _ARRAYS:
            shutil.rmtree(path / name, ignore_errors=True)
        fixed = {dim: write_array(path, dim, [dim], each) for dim, each in labels.items()}
        example = joined([], n_var, n_obj)._asdict()
        zarr_table.create(path, example, dims, chunk_rows, attributes, fixed)


class FolderJournal:
    """Adds to the journal in a folder. Use it inside `writing`, while the folder is claimed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.elapsed = 0.0  # This is how long the run had been going at its last evaluation.
        self._rows: int | None = None
        self._replayed: int | None = None  # While earlier rows are unread, this many are read.

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        with writing_to(self.path), _reading(self.path):
            table = self._table = Table(self.path)
            table.open()
        try:
            if self._rows not in (None, table.rows):
                raise InputError(
                    f"Another process has changed {self.path}. Make a new Optimizer with the same "
                    "arguments, which goes on from what the folder holds."
                )
            self._rows, self._synced = table.rows, time.monotonic()
            yield
        finally:
            with contextlib.suppress(OSError):  # If the disk is full, that has been reported.
                table.sync()
            table.close()

    def earlier(self) -> Iterator[Evaluations]:
        """Yield, one at a time, the evaluations that the folder holds already."""
        self._replayed = 0
        for block in StoredEvaluations(self.path, self._rows).blocks():
            for i in range(block.size):
                self._replayed += 1
                self.elapsed = float(block.elapsed[i])
                yield block.rows(slice(i, i + 1))
        self._replayed = None

    def append(self, new: Evaluations) -> None:
        with writing_to(self.path):
            self._table.append(new._asdict())
        self._rows = self._table.rows
        self.sync_if_due()

    def sync_if_due(self) -> None:
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with writing_to(self.path):
            self._table.sync()
        self._synced = time.monotonic()

    def record(self) -> Record:
        return StoredEvaluations(
            self.path, self._rows if self._replayed is None else self._replayed
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_table"}


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (Damaged, KeyError) as error:
        raise Damaged(
            f"The journal is damaged: {error}. Restore {path} from a copy, or move it away to "
            "start again."
        ) from None
