"""Lay plots out as figures, and save each as SVG for the page and as PDF for print."""

from __future__ import annotations

import base64
import contextlib
import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from paretolab.analysis.plots import style
from paretolab.analysis.plots.style import GREY, INK, legend_entries
from paretolab.analysis.report import fonts
from paretolab.analysis.report.document import Picture
from paretolab.analysis.report.figure_cache import Drawn, digest
from paretolab.analysis.report.layout import arrange

WIDTH = 7.0  # inches: the text width of a paper
_DENSE = 2_500  # axes with more elements are rasterised in the SVG, to keep the page small
_RASTER_DPI = 170
_LEGEND_CHARACTERS = 120  # the length of a legend row at full width
_FURTHER_DECIMALS = re.compile(r"(?<=\d\.\d\d)\d+")
_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # placing it automatically would measure every tick again
    "axes.linewidth": 0.6,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "text.color": INK,
    "grid.color": "#e5e7eb",
    "grid.linewidth": 0.5,
    **{f"{axis}tick.color": GREY for axis in "xy"},
    **{f"{axis}tick.labelcolor": "#444444" for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "text.hinting": "no_hinting",  # measure text as the vector formats will draw it
    "pdf.fonttype": 42,  # publishers refuse type 3 fonts
    "pdf.compression": 2,  # the default takes three times as long, and saves a tenth
    "svg.fonttype": "none",
    "svg.hashsalt": "paretolab",
}


class Panel(NamedTuple):
    """One plot within a figure."""

    draw: Callable[..., Axes]  # called with ax=
    three_d: bool = False
    title: str = ""


class FigureRenderer(contextlib.ExitStack):
    """A context in which a report's figures are drawn, ignoring the user's Matplotlib style.

    `basis` is a digest of the data that they show. One that was drawn before from it is reused.
    """

    def __init__(self, basis: str, drawn_before: Mapping[str, Drawn]) -> None:
        super().__init__()
        self._basis, self._drawn_before = basis, drawn_before
        self.figures: dict[str, Drawn] = {}

    def __enter__(self) -> FigureRenderer:
        self.enter_context(matplotlib.style.context(["default", _STYLE]))
        self.enter_context(style.without_legends())
        self.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `unreadable` says so once.
        return self

    def picture(
        self,
        name: str,
        caption: str,
        panels: Sequence[Panel],
        *,
        height: float,
        columns: int | None = None,
        width: float = WIDTH,
    ) -> Picture:
        """Render the panels in a grid with one legend. Each row is `height` inches high."""
        key = digest(self._basis, len(self.figures), name, caption, height, columns, width)
        drawn = self._drawn_before.get(key) or _draw(panels, height, columns or len(panels), width)
        self.figures[key] = drawn
        return Picture(name, caption, drawn.svg, drawn.pdf, drawn.width, drawn.height)


def _draw(panels: Sequence[Panel], height: float, columns: int, width: float) -> Drawn:
    rows = math.ceil(len(panels) / columns)
    figure = Figure((width, rows * height))
    FigureCanvasAgg(figure)
    for index, panel in enumerate(panels, 1):
        ax = figure.add_subplot(rows, columns, index, projection="3d" if panel.three_d else None)
        panel.draw(ax=ax)
        if panel.title:
            ax.set_title(panel.title, loc="left")
    footer = _share_legend(figure)
    texts = figure.findobj(Text)
    unreadable = _choose_fonts(texts)
    arrange(figure, rows, columns, footer)
    for text in texts:
        if fonts.COMMON.issuperset(text.get_text()):
            text.get_fontproperties().set_file(fonts.small_font())
    pdf = _saved(figure, "pdf", CreationDate=None)
    return Drawn(
        _svg(figure), pdf, float(figure.get_figwidth()), float(figure.get_figheight()), unreadable
    )


def _choose_fonts(texts: list[Text]) -> list[str]:
    """Let labels in another script fall back on fonts that have it. Return those that none has."""
    unreadable = []
    for text in texts:
        if not fonts.COMMON.issuperset(text.get_text()):
            families, lacking = fonts.families_for(text.get_text())
            text.set_fontfamily(families)
            unreadable += [text.get_text()] if lacking else []
    return unreadable


def _share_legend(figure: Figure) -> float:
    """Put one legend under all axes, and return its height in inches."""
    lines: dict[str, Any] = {}
    for ax in figure.axes:
        lines |= {k: line for k, line in legend_entries(ax).items() if k not in lines}
    if not lines:
        return 0.0
    room = _LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH
    rows = math.ceil(len(lines) / max(1, room // (max(map(len, lines)) + 7)))
    options: dict[str, Any] = {
        "frameon": False,
        "columnspacing": 1.4,
        "handletextpad": 0.4,
        "handlelength": 1.5,
    }
    columns = math.ceil(len(lines) / rows)
    figure.legend(lines.values(), lines, loc="lower center", ncols=columns, **options)
    return 0.1 + 0.16 * rows


def _saved(figure: Figure, kind: str, **metadata: None) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=_RASTER_DPI, metadata=metadata)
    return buffer.getvalue()


def _svg(figure: Figure) -> str:
    """Save a figure as compact SVG, with dense and 3-D layers as images."""
    for ax in figure.axes:
        marks = [line for line in ax.lines if line.get_gid() == "dots"]
        count = sum(np.size(line.get_xdata()) for line in marks)
        count += sum(len(collection.get_paths()) for collection in ax.collections)
        if count > _DENSE or ax.name == "3d":
            for layer in (*marks, *ax.collections):
                layer.set_rasterized(True)
    svg = _saved(figure, "svg", Date=None, Creator=None, Format=None, Type=None).decode()
    return re.sub(r"<[^>]*>\s*", _compact_tag, svg[svg.index("<svg") :])


def _compact_tag(match: re.Match[str]) -> str:
    """Shorten the coordinates of an SVG tag, and switch it to the page's font.

    Only tags are changed, because the text between them holds the user's labels.
    """
    tag = match[0] if match[0].startswith("<text") else " ".join(match[0].split())
    if "font-family" in tag:
        tag = re.sub(r"font-family: [^;\"]*", "font-family: system-ui, sans-serif", tag)
    if tag.startswith("<image"):
        return re.sub(r'(?<=base64,)[^"]*', _fewer_colours, tag)
    return _FURTHER_DECIMALS.sub("", tag)


def _fewer_colours(match: re.Match[str]) -> str:
    """Reduce a base64 PNG to 256 colours, which makes it about a quarter of the size."""
    buffer = io.BytesIO()
    Image.open(io.BytesIO(base64.b64decode(match[0]))).quantize().save(buffer, "png")
    return base64.b64encode(buffer.getvalue()).decode()
