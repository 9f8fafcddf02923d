"""The content of a report, independent of HTML and LaTeX. All text is plain, never markup."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib import resources

from paretolab.analysis.text_table import Table

VERDICT_SIGNS = {"better": "+", "tie": "≈", "worse": "−"}
# Windows reserves these file names, with any extension.
_WINDOWS_DEVICES = (
    "con",
    "prn",
    "aux",
    "nul",
    *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)),
)


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: str = ""  # "note" for small print, "verbatim" for aligned text


@dataclass(frozen=True)
class Picture:
    """A rendered figure: SVG for the web page, and PDF for LaTeX. `name` is its file's stem."""

    name: str
    caption: str
    svg: str
    pdf: bytes
    width: float  # in inches
    height: float


Element = Paragraph | Picture | Table


@dataclass(frozen=True)
class Section:
    """A part of the report.

    The web page collapses each child to its `title` and `summary`. If `file` is set, all the
    section's tables go to one LaTeX file of that name, for use in a paper.
    """

    title: str
    blocks: list[Element] = field(default_factory=list)
    children: list[Section] = field(default_factory=list)
    summary: str = ""
    file: str = ""
    printed: bool = True  # whether the LaTeX document includes it

    def pictures(self) -> Iterator[Picture]:
        yield from (block for block in self.blocks if isinstance(block, Picture))
        for child in self.children:
            yield from child.pictures()


@dataclass(frozen=True)
class Document:
    """A whole report. `scope` gives the size of the study, and `answer` its conclusions."""

    title: str
    scope: str
    answer: list[str]
    notes: list[str]
    sections: list[Section]


def name_pictures(sections: list[Section], names: FileNames) -> None:
    """Replace each picture's name by one that is fit for a file."""
    for section in sections:
        for index, block in enumerate(section.blocks):
            if isinstance(block, Picture):
                section.blocks[index] = replace(block, name=names.claim(block.name))
        name_pictures(section.children, names)


class FileNames:
    """A source of file names that are safe in paths and LaTeX, and distinct regardless of case."""

    def __init__(self) -> None:
        self._used = set(_WINDOWS_DEVICES)

    def claim(self, text: str) -> str:
        """Return an unused name that is derived from `text`."""
        stem = name = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:100] or "unnamed"
        count = 1
        while name in self._used:
            count += 1
            name = f"{stem}-{count}"
        self._used.add(name)
        return name


def template(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")
