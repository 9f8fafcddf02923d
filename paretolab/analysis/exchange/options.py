"""The user's instructions for reading files, and what is to be told in return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from paretolab._errors import InputError


@dataclass
class Reading:
    """`columns` maps roles to headings, as `--column` does.

    Readers add to `notes`, and to `titles` any free text that may name the problem or indicator.
    """

    encoding: str | None = None
    decimal: str | None = None
    gaps: str | None = None
    header: bool | None = None
    sheet: str | None = None
    objectives: Sequence[str] = ()
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)

    def refuse_columns(self, path: Path, what: str) -> None:
        """A format that describes its own columns leaves nothing to choose."""
        if self.objectives or self.columns:
            raise InputError(
                f"{path} is {what}, which says what its columns are. Leave out --objectives and "
                "--column."
            )
