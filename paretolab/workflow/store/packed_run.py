"""A run as one ZIP file. It holds the files of the run's folder, unchanged and uncompressed."""

import os
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path

from paretolab.workflow.store.files import Extent

SUFFIX = ".zip"
# Damage to a ZIP file's own tables can show as any of these.
ZIP_ERRORS = (
    zipfile.BadZipFile,
    EOFError,
    KeyError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    struct.error,
)
_LOCAL_HEADER = struct.Struct("<26xHH")  # It ends with the lengths of the name and the extra field.


def files_in(folder: Path) -> dict[str, Path]:
    """The files of a run's folder, by the names that they have when it is packed."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in paths}


def write_packed(path: Path, files: Mapping[str, bytes | Path]) -> None:
    """``files`` has each file's content, or the path of it."""
    with zipfile.ZipFile(path, "x", strict_timestamps=False) as archive:
        for name, content in files.items():
            if isinstance(content, Path):
                archive.write(content, name)
            else:
                archive.writestr(name, content)


class PackedRun:
    """The table of contents of a packed run, and its group's metadata."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb") as file, zipfile.ZipFile(file) as archive:  # noqa: PTH123
            self._total = os.fstat(file.fileno()).st_size
            self._members = {member.filename: member for member in archive.infolist()}
            try:
                self.metadata = archive.read("zarr.json")
            except OSError as error:  # A damaged offset makes the seek fail.
                raise zipfile.BadZipFile(error) from None

    def extent(self, name: str, size: int) -> Extent:
        offset = self._members[name].header_offset
        with open(self._path, "rb") as file:  # noqa: PTH123
            file.seek(offset)
            lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        return Extent(self._path, offset + _LOCAL_HEADER.size + sum(lengths), size, self._total)

    def damage(self, expected: Mapping[str, list[int]], verify: bool) -> str | None:
        """Compare the table with each file's ``expected`` length and checksum."""
        for name, (size, crc) in expected.items():
            if name not in self._members:
                return f"{name} is missing"
            if (self._members[name].compress_size, self._members[name].CRC) != (size, crc):
                return f"{name} has been altered"
        if not verify:
            return None
        try:
            with zipfile.ZipFile(self._path) as archive:
                failing = archive.testzip()
        except ZIP_ERRORS as error:
            return f"the packed file is altered ({error})"
        return failing and f"{failing} fails its checksum"
