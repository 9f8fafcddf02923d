"""The values of the points that a run has paid for, so that it need not pay again."""

import hashlib
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from paretolab._types import Floats
from paretolab.workflow.journal.evaluations import Evaluations, from_values

SIZE = 50_000  # It forgets the points that were used longest ago, so that memory stays flat.
_LONGEST_KEY = 256  # bytes

# A point's objectives, violation, status, error and side outputs. Long outputs stay on disk.
Entry = tuple[Sequence[float], float, str, str, Any]


class _Entry(NamedTuple):
    """An `Entry` in an older pickle."""

    F: bytes
    violation: float
    status: str
    error: str
    outputs: str


class Cache:
    def __init__(self) -> None:
        self._entries: OrderedDict[bytes, Entry] = OrderedDict()
        self._longest_key = _LONGEST_KEY

    def key(self, x: Floats) -> bytes:
        key = (x + 0.0).tobytes()  # -0.0 becomes 0.0.
        return key if len(key) <= self._longest_key else _hashed(key)

    def keys(self, X: Floats) -> list[bytes]:
        """`key` for each row."""
        size = X.shape[1] * X.itemsize
        keys = np.ascontiguousarray(X + 0.0).view(f"V{size}").ravel().tolist()
        return keys if size <= self._longest_key else [*map(_hashed, keys)]

    def get(self, key: bytes) -> Entry | None:
        if (entry := self._entries.get(key)) is not None:
            self._entries.move_to_end(key)
        return entry

    def put(self, key: bytes, entry: Entry) -> None:
        self._entries[key] = entry
        if len(self._entries) > SIZE:
            self._entries.popitem(last=False)

    def known(self, keys: list[bytes]) -> dict[bytes, Entry]:
        """`get` for many points, of which most are new."""
        found = {key: self._entries[key] for key in keys if key in self._entries}
        for key in found:
            self._entries.move_to_end(key)
        return found

    def put_all(self, entries: dict[bytes, Entry]) -> None:
        self._entries.update(entries)
        for _ in range(len(self._entries) - SIZE):
            self._entries.popitem(last=False)

    def add(self, new: Evaluations) -> None:
        columns = new.F.tolist(), new.violation.tolist(), new.status, new.error, new.outputs
        self.put_all(dict(zip(self.keys(new.X), zip(*columns, strict=True), strict=True)))

    def find(self, number: int, x: Floats, key: bytes) -> Evaluations | None:
        """Return the evaluation with this number, if its point is known."""
        if (entry := self.get(key)) is None:
            return None
        F, violation = np.array([entry[0]], np.float64), np.array([entry[1]])
        status, error, outputs = (np.array([text], object) for text in entry[2:])
        found = from_values(np.array([number]), x[None], F, violation, 0.0)
        return repeated(found._replace(status=status, error=error, outputs=outputs), number)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_longest_key" not in state:  # An older release hashed every point.
            self._longest_key = 0
            for key, (F, *rest) in state["_entries"].items():
                state["_entries"][key] = (np.frombuffer(F).tolist(), *rest)


def _hashed(key: bytes) -> bytes:
    return hashlib.blake2b(key, digest_size=16).digest()


def repeated(earlier: Evaluations, number: int) -> Evaluations:
    """Return one evaluation as another, at the same point, that cost nothing."""
    return earlier._replace(
        number=np.array([number]),
        traceback=np.array([""], object),
        seconds=np.zeros(1),
        cached=np.ones(1, np.bool_),
    )
