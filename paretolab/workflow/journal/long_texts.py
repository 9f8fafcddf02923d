"""Large side outputs stay on disk until they are read, so that they cannot fill the memory."""

import functools
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

LONG = 1000  # bytes
_SPOOLED_IN_MEMORY = 30_000_000  # bytes


class LongText:
    """It stands for a text in a file. `str` reads that, and so does pickling."""

    __slots__ = ("_read",)

    def __init__(self, read: Callable[[], bytes]) -> None:
        self._read = read

    def __str__(self) -> str:
        return self._read().decode()

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


class Spool:
    """Holds long texts that have no journal: the first in memory, and then in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY)  # noqa: SIM115
        self._size, self._lock = 0, threading.Lock()
        weakref.finalize(self, self._file.close)

    def hold(self, text: str | LongText) -> str | LongText:
        if isinstance(text, str) and len(text) < LONG:
            return text
        data = str(text).encode()
        with self._lock:
            start = self._file.seek(self._size)
            self._size += self._file.write(data)
        return LongText(functools.partial(self._read, start, len(data)))

    def hold_all(self, texts: Iterable[str | LongText], count: int) -> NDArray[np.object_]:
        return np.fromiter(map(self.hold, texts), object, count)

    def _read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, ()  # Its texts travel by themselves.
