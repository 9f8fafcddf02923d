"""The fonts of a report's figures."""

from __future__ import annotations

import functools
import io
import string
from pathlib import Path

import matplotlib
from matplotlib.font_manager import findfont, fontManager
from matplotlib.ft2font import FT2Font

from paretolab import _cache

USUAL = "DejaVu Sans"
COMMON = frozenset(string.printable + "−⁺")


@functools.cache
def small_font() -> Path:
    """Return a subset of the usual font with the common characters, or else the whole font.

    Matplotlib subsets the font for every PDF, which takes 0.5 s if it starts from the full font.
    """
    whole = Path(findfont(USUAL))
    identity = whole.stat().st_size, matplotlib.__version__, sorted(COMMON)
    return _cache.plain_file("font.ttf", identity, lambda: _subset(whole)) or whole


def _subset(path: Path) -> bytes:
    from fontTools import subset  # type: ignore[import-untyped]

    options = subset.Options(layout_features=[], hinting=False)
    options.drop_tables += ["FFTM", "GPOS", "GSUB", "GDEF", "MATH"]
    cutter, buffer = subset.Subsetter(options), io.BytesIO()
    cutter.populate(text="".join(COMMON))
    with subset.load_font(str(path), options) as font:
        cutter.subset(font)
        font.save(buffer)
    return buffer.getvalue()


def families_for(text: str) -> tuple[list[str], set[str]]:
    """Return installed font families that cover the text, and the characters that none has."""
    families, lacking = [USUAL], set(text) - COMMON
    lacking -= _characters(str(findfont(USUAL)))
    for font in sorted(fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        regular = font.style == "normal" and font.weight in (400, 500, "normal", "regular")
        # Matplotlib's font of last resort has a box for every character.
        usable = regular and "last resort" not in font.name.lower()
        if lacking and usable and lacking & _characters(font.fname):
            families.append(font.name)
            lacking -= _characters(font.fname)
    return families, lacking


@functools.cache
def _characters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):  # The font was removed after Matplotlib had listed it.
        return frozenset()
