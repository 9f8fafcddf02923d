"""A Zarr group to which `table_writer` adds rows in place: its layout, and how to read it.

Chunks are not compressed, so adding a row is one small write to each array. The row exists once
the group's consolidated metadata counts it, which is one more write. Each array's own metadata
counts only the rows that are known to be on the disk. A power cut may tear later ones, which
their checksums reveal.
"""

import contextlib
import functools
import json
import math
import os
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretolab.workflow.journal.long_texts import LONG, LongText
from paretolab.workflow.store.durability import sync, sync_tree
from paretolab.workflow.store.files import Damaged, Json, blocks, read_json, unique_name
from paretolab.workflow.store.zarr_io import group_metadata, uncompressed_metadata

Columns = Mapping[str, NDArray[Any]]
METADATA, UNFINISHED, CHECKSUM = "zarr.json", "zarr.json.new", "checksum"
LENGTH = struct.Struct("<I")  # It comes before a chunk of text, and before each text in it.
_FIRST_CRC = 1
_DIGITS = 16  # A count of rows is padded with spaces, so that a larger one fits in its place.


def create(
    path: Path,
    example: Columns,
    dims: Mapping[str, list[str]],
    chunk_rows: int,
    attributes: Json,
    fixed: Mapping[str, Json],
) -> None:
    """Make a table with no rows. `fixed` is the metadata of arrays that are written already."""
    arrays = {}
    for name, column in {**example, CHECKSUM: np.empty(0, np.uint32)}.items():
        width = list(column.shape[1:])
        arrays[name] = uncompressed_metadata(
            dims[name], [0, *width], [chunk_rows, *width], column.dtype
        )
        (path / name).mkdir()
        (path / name / METADATA).write_bytes(Counted(arrays[name], [arrays[name]]).text(0))
    group = group_metadata(arrays | dict(fixed), attributes)
    (path / UNFINISHED).write_bytes(Counted(group, list(arrays.values())).text(0))
    for name in (*arrays, *fixed):
        sync_tree(path / name)
    sync(path / UNFINISHED)
    (path / UNFINISHED).replace(path / METADATA)
    sync(path, path.parent)


class Table:
    """Reads a table. In the array named `long_texts`, a long text is read only when it is used."""

    def __init__(self, path: Path, long_texts: str) -> None:
        self.path, self.long_texts, self.group = path, long_texts, read_json(path / METADATA)
        arrays = self.group["consolidated_metadata"]["metadata"]
        growing = arrays[CHECKSUM]["dimension_names"]
        self.arrays = {k: v for k, v in arrays.items() if v["dimension_names"][:1] == growing}
        self.text_arrays = {k for k, v in self.arrays.items() if v["data_type"] == "string"}
        self.rows: int = arrays[CHECKSUM]["shape"][0]
        self.chunk_rows: int = arrays[CHECKSUM]["chunk_grid"]["configuration"]["chunk_shape"][0]
        self.synced, self._bad_row = self.rows + 1, self.rows  # Without a count, all were synced.
        with contextlib.suppress(FileNotFoundError, Damaged):
            self.synced = read_json(path / CHECKSUM / METADATA)["shape"][0]

    def chunks(self, stop: int | None = None) -> Iterator[dict[str, NDArray[Any]]]:
        """Yield the rows of each chunk. A row that fails its checksum ends them."""
        stop = self.rows if stop is None else min(stop, self.rows)
        for first in range(0, stop, self.chunk_rows):
            index, n = first // self.chunk_rows, min(self.chunk_rows, stop - first)
            sums, columns = [_FIRST_CRC] * n, {}
            for name in (name for name in self.arrays if name != CHECKSUM):
                read = self._read_texts if name in self.text_arrays else self._read_numbers
                columns[name] = read(name, index, sums)
            bad = np.flatnonzero(self._numbers(CHECKSUM, index, 0, n) != sums)
            yield {name: column[: min(bad, default=n)] for name, column in columns.items()}
            if len(bad):
                self._bad_row = first + int(bad[0])
                return

    def damage(self) -> str | None:
        """Describe the bad row that `chunks` has met, unless a power cut explains it."""
        if self._bad_row >= min(self.synced, self.rows):
            return None
        return f"row {self._bad_row:,} of the {self.rows:,} in {self.path} fails its checksum"

    def checksum_after(self, rows: int) -> int:
        """Return the stored checksum of the last of that many rows, or 0 if there is none."""
        if not 0 < rows <= self.rows:
            return 0
        return int(self._numbers(CHECKSUM, *divmod(rows - 1, self.chunk_rows), 1)[0])

    def chunk_path(self, name: str, index: int) -> Path:
        return self.path / name / (f"c.{index}" + ".0" * (len(self.arrays[name]["shape"]) - 1))

    def row_size(self, name: str) -> int:
        """Return the bytes in a row of an array of numbers."""
        array = self.arrays[name]
        return math.prod(array["shape"][1:]) * np.dtype(array["data_type"]).itemsize

    def end_of_texts(self, name: str, index: int, n: int) -> int:
        """Return the place in a chunk after its first `n` texts."""
        return LENGTH.size * (n + 1) + sum(len(data) for _, data in self._texts(name, index, n))

    def texts_at(self, name: str, index: int, place: int, cells: list[bytes]) -> list[Any]:
        """Return the texts that follow one another from a place in a chunk, as `chunks` would."""
        texts = []
        for data in cells:
            texts.append(self._text(name, index, place + LENGTH.size, data))
            place += LENGTH.size + len(data)
        return texts

    def _read_numbers(self, name: str, index: int, sums: list[int]) -> NDArray[Any]:
        """Read a row for each of the checksums so far, and bring those up to date."""
        column = self._numbers(name, index, 0, len(sums))
        sums[:] = map(zlib.crc32, row_bytes(column), sums)
        return column

    def _read_texts(self, name: str, index: int, sums: list[int]) -> NDArray[Any]:
        column = np.full(len(sums), "", object)
        for i, (start, data) in enumerate(self._texts(name, index, len(sums))):
            if data:
                column[i], sums[i] = self._text(name, index, start, data), zlib.crc32(data, sums[i])
        return column

    def _numbers(self, name: str, index: int, first: int, n: int) -> NDArray[Any]:
        """What is missing reads as zeros, and fails the checksum."""
        array, size = self.arrays[name], self.row_size(name)
        data = _bytes_at(self.chunk_path(name, index), first * size, n * size)
        flat = np.frombuffer(data.ljust(n * size, b"\0"), array["data_type"])
        return flat.reshape(n, *array["shape"][1:])

    def _texts(self, name: str, index: int, n: int) -> Iterator[tuple[int, bytes]]:
        """Yield the start and the bytes of each text, one at a time."""
        with (
            contextlib.suppress(FileNotFoundError),
            self.chunk_path(name, index).open("rb") as file,
        ):
            size, start = os.fstat(file.fileno()).st_size, file.seek(LENGTH.size)
            for _ in range(n):
                length = min(int.from_bytes(file.read(LENGTH.size), "little"), size)
                start += LENGTH.size
                yield start, file.read(length)
                start += length

    def _text(self, name: str, index: int, start: int, data: bytes) -> str | LongText:
        if name != self.long_texts or len(data) < LONG:
            return data.decode(errors="replace")
        place = self.chunk_path(name, index), start, len(data)
        return LongText(functools.partial(_checked_bytes, *place, zlib.crc32(data)))


class Counted:
    """Metadata as text, in which the number of rows of the given arrays can be overwritten."""

    def __init__(self, metadata: Json, arrays: list[Json]) -> None:
        token = unique_name()
        for array in arrays:
            array["shape"][0] = token
        self._parts = (json.dumps(metadata) + "\n").encode().split(f'"{token}"'.encode())

    def text(self, rows: int) -> bytes:
        return f"{rows:<{_DIGITS}}".encode().join(self._parts)

    def patch(self, rows: int) -> tuple[int, bytes]:
        """Return the offset and the bytes of the stretch that holds all the counts."""
        count = f"{rows:<{_DIGITS}}".encode()
        return len(self._parts[0]), count.join([b"", *self._parts[1:-1], b""])


def checksums(columns: Iterable[list[bytes]]) -> NDArray[np.uint32]:
    """Return the checksum of each row, given the bytes of each column's cells."""
    rows = zip(*columns, strict=True)
    return np.array([zlib.crc32(b"".join(row), _FIRST_CRC) for row in rows], np.uint32)


def row_bytes(column: NDArray[Any]) -> list[bytes]:
    data = column.tobytes()
    size = len(data) // len(column)
    return [data[start : start + size] for start in range(0, len(data), size)]


def _bytes_at(path: Path, start: int, size: int) -> bytes:
    with contextlib.suppress(FileNotFoundError):
        return b"".join(blocks(path, size, start))
    return b""


def _checked_bytes(path: Path, start: int, size: int, crc: int) -> bytes:
    if zlib.crc32(data := _bytes_at(path, start, size)) != crc:
        raise Damaged(f"{path} has been removed or changed while it was in use. Put it back.")
    return data
