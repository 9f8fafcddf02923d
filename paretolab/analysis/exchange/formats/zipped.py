"""The size limit for formats that are ZIP archives."""

import contextlib
import io
import zipfile
from pathlib import Path

from paretolab._errors import InputError
from paretolab._limits import MAX_IMPORT_FILE_BYTES


def check_unpacked_size(path: Path, data: bytes) -> None:
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_IMPORT_FILE_BYTES:
            raise InputError(
                f"{path} unpacks to over the limit of {MAX_IMPORT_FILE_BYTES:,} bytes. Split it."
            )
