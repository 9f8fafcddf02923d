"""The few numbers of a stored run that a study's tables need, held compactly."""

import functools
import json
from array import array
from typing import NamedTuple

from paretolab.workflow.store.environment import environments_of
from paretolab.workflow.store.files import Json

TOTALS = ("seconds", "invalid")  # The values of a whole run.
COUNTS = ("evaluations_used", "front_size")  # The values at each mark.
_OF_THE_RUN = (*TOTALS, "evaluations_used", "bytes_of_F", "checksum_of_F")


class Layout(NamedTuple):
    """The meaning of a summary's numbers. Most runs of a study share a few layouts."""

    scoring: str
    columns: tuple[tuple[int | None, str], ...]  # Each is a mark, or None for the run, and a name.
    environments: str = "[]"  # These are in JSON.

    @property
    def marks(self) -> set[int]:
        return {mark for mark, _ in self.columns if mark is not None}


class Summary(NamedTuple):
    layout: Layout
    values: bytes  # A double for each column.

    @classmethod
    def of(cls, record: Json) -> "Summary":
        totals = [*(record[name] for name in _OF_THE_RUN[:3]), *record["files"]["F/c.0.0.0"]]
        numbers: dict[tuple[int | None, str], float]
        numbers = {(None, name): value for name, value in zip(_OF_THE_RUN, totals, strict=True)}
        for mark, scored in record["scored"].items():
            found = {name: scored[name] for name in COUNTS} | scored["scores"]
            numbers |= {(int(mark), name): value for name, value in found.items()}
        values = array("d", map(float, numbers.values()))
        made_with = json.dumps(environments_of(record))
        return cls(_shared_layout(record["scoring"], tuple(numbers), made_with), values.tobytes())

    @property
    def evaluations_used(self) -> int:
        return self._total("evaluations_used")

    @property
    def content(self) -> str:
        """Text that changes when the run's fronts do."""
        return str([self._total("bytes_of_F"), self._total("checksum_of_F")])

    def _total(self, name: str) -> int:
        return int(memoryview(self.values).cast("d")[_OF_THE_RUN.index(name)])


_shared_layout = functools.lru_cache(maxsize=4096)(Layout)
