"""Lay plots out as figures, and save each as SVG for the page and as PDF for print."""

from __future__ import annotations

import contextlib
import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from paretolab.analysis.plots._style import GREY, INK
from paretolab.analysis.report.document import FileNames, Picture

WIDTH = 7.0  # inches: the text width of a paper
_DENSE = 700  # elements; the page shows a denser layer as an image, to stay small and quick
_RASTER_DPI = 190
_LEGEND_CHARACTERS = 125  # that fit in a row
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
    "pdf.fonttype": 42,  # publishers refuse type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "paretolab",
}


class Panel(NamedTuple):
    draw: Callable[..., Axes]  # called with ax=
    solid: bool = False
    title: str = ""


class Studio(contextlib.ExitStack):
    """Makes the pictures of one report, in its own style whatever the user's settings."""

    def __enter__(self) -> Studio:
        self._names = FileNames()
        self.enter_context(matplotlib.style.context(["default", _STYLE]))
        self.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the browser has its own fonts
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
        """The panels in rows of this height, over one legend."""
        columns = columns or len(panels)
        rows = math.ceil(len(panels) / columns)
        figure = Figure((width, rows * height), layout="constrained")
        FigureCanvasAgg(figure)
        for index, panel in enumerate(panels, 1):
            ax = figure.add_subplot(rows, columns, index, projection="3d" if panel.solid else None)
            panel.draw(ax=ax)
            if panel.title:
                ax.set_title(panel.title, loc="left")
        _share_legend(figure)
        _freeze_layout(figure)
        inches = (figure.get_figwidth(), figure.get_figheight())
        pdf = _saved(figure, "pdf", CreationDate=None)
        return Picture(self._names.claim(name), caption, _svg(figure), pdf, inches)


def _share_legend(figure: Figure) -> None:
    lines = {}
    for ax in figure.axes:
        if legend := ax.get_legend():
            lines |= {str(ln.get_label()): ln for ln in ax.lines if ln.get_gid() == "legend"}
            legend.remove()
    if not lines:
        return
    room = _LEGEND_CHARACTERS * figure.get_figwidth() / WIDTH
    rows = math.ceil(len(lines) / max(1, room // (max(map(len, lines)) + 7)))
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.15 * rows)
    options = {"frameon": False, "columnspacing": 1.4, "handletextpad": 0.4, "handlelength": 1.5}
    columns = math.ceil(len(lines) / rows)
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=columns, **options)


def _freeze_layout(figure: Figure) -> None:
    """Solve the layout once; saving would otherwise solve it and draw twice for each format."""
    engine: Any = figure.get_layout_engine()
    engine.set(wspace=0.05, hspace=0.05)
    engine.execute(figure)
    figure.set_layout_engine(None)


def _saved(figure: Figure, kind: str, **metadata: None) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=_RASTER_DPI, metadata=metadata)
    return buffer.getvalue()


def _svg(figure: Figure) -> str:
    for ax in figure.axes:
        marks = [line for line in ax.lines if line.get_marker() not in ("None", "")]
        count = sum(np.size(line.get_xdata()) for line in marks)
        count += sum(len(collection.get_paths()) for collection in ax.collections)
        if count > _DENSE:
            for layer in (*marks, *ax.collections):
                layer.set_rasterized(True)
    svg = _saved(figure, "svg", Date=None, Creator=None, Format=None, Type=None).decode()
    return re.sub(r"<[^>]*>\s*", _compact_tag, svg[svg.index("<svg") :])


def _compact_tag(match: re.Match[str]) -> str:
    """A tag with short coordinates and the page's font. Text between tags is the user's."""
    tag = match[0] if match[0].startswith("<text") else " ".join(match[0].split())
    tag = re.sub(r"font-family: [^;\"]*", "font-family: system-ui, sans-serif", tag)
    return tag if tag.startswith("<image") else re.sub(r"(\d\.\d\d)\d+", r"\1", tag)
