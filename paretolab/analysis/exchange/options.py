"""The user's instructions for reading files, and what is to be told in return."""

from dataclasses import dataclass, field
from typing import Any

from paretolab._errors import InputError


@dataclass
class Reading:
    """`objectives` lists headings, and `columns` maps roles to such lists, as `--column` does.

    Readers add to `notes`, and to `titles` the captions that may name the problem or indicator.
    """

    encoding: str | None = None
    decimal: str | None = None
    gaps: str | None = None
    header: bool | None = None
    sheet: str | None = None
    indicator: str | None = None
    objectives: Any = ()
    columns: Any = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)

    def for_companion(self) -> "Reading":
        """Return what also holds for a file of variables or a reference front."""
        return Reading(self.encoding, self.decimal, header=self.header)

    def refuse(self, reason: str, *keys: str) -> None:
        """Refuse flags that would have no effect."""
        for key in keys:
            if getattr(self, key) not in (None, (), [], {}):
                flag = "column" if key == "columns" else key.replace("_", "-")
                raise InputError(f"--{flag} {reason}. Leave it out.")
