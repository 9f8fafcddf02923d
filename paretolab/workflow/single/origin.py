"""What a result knows beyond its population: the names, and the evaluations behind it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.problems.simulator.names import Names
from paretolab.workflow.journal.evaluations import Evaluations, Record, joined
from paretolab.workflow.journal.in_memory import Missing
from paretolab.workflow.store.files import Json


class Origin(NamedTuple):
    names: Names
    record: Record
    handed: int  # A journal may hold later evaluations, from a run with a larger budget.
    known: Record | None = None  # what the run was given as `initial`
    has_outputs: bool = False
    known_names: Names | None = None  # `names`, with the options that only `known` has
    about: Json | None = None  # the problem's `provenance` and `fingerprint`, where they are kept

    def evaluations(self, count: int) -> Evaluations:
        """Return the run's first `count` evaluations. Raises InputError if some are missing."""
        found = self.readable(count)
        if found.size < count:
            raise InputError(
                f"The run's journal holds only {found.size:,} of its {count:,} evaluations: it has "
                "been deleted once, shortened or damaged. Restore it from a copy. The front does "
                "not depend on it, and xarray.open_zarr reads what is left."
            )
        return found

    def readable(self, count: int) -> Evaluations:
        """Return those of the run's first `count` evaluations that its record still has."""
        blocks = [block.rows(block.number < self.handed) for block in self.record.blocks()]
        found = joined(blocks, len(self.names.variables), len(self.names.objectives))
        return found.rows(slice(count))

    def outputs_at(self, X: Floats, F: Floats) -> list[str]:
        """Return the side outputs of these points, reading one block of evaluations at a time."""
        # A stochastic function may have given one point several values.
        keys = [_key(x, f) for x, f in zip(X, F, strict=True)]
        found = dict.fromkeys(keys, "")
        for blocks in (self.known.blocks() if self.known else (), self._blocks_with_outputs()):
            for block in blocks:
                block = block.rows(np.isin(block.X[:, 0], X[:, 0]) & block.outputs.astype(bool))
                for x, f, outputs in zip(block.X, block.F, block.outputs, strict=True):
                    if found.get(key := _key(x, f)) == "":
                        found[key] = str(outputs)
        return [found[key] for key in keys]

    def _blocks_with_outputs(self) -> Iterator[Evaluations]:
        if self.has_outputs and not isinstance(self.record, Missing):
            yield from self.record.blocks()


def _key(x: Floats, f: Floats) -> bytes:
    return (x + 0.0).tobytes() + (f + 0.0).tobytes()  # -0.0 becomes 0.0.
