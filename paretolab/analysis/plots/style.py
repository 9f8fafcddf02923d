"""Colours, axes and labels that all plots share."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.statistics.matching import PUBLISHED
from paretolab.problems.simulator.names import numbered

# Okabe and Ito's palette, with their yellow, which is faint on white, replaced by Tol's wine.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255", "#222222")
INK, GREY, FAINT = "#222222", "#6b7280", "#c9ced6"
_STEPS = [1, 2, 2.5, 5, 10]
_MARKERS = "os^DvPX<>ph"
_own_legends = ContextVar("own_legends", default=True)


class AlgorithmStyle(NamedTuple):
    color: str
    marker: str


def algorithm_style(data: StudyData, algorithm: str) -> AlgorithmStyle:
    """Return an algorithm's colour and marker, which are the same in every plot of a study.

    If there are more algorithms than colours, the best-ranked ones get distinct colours.
    """
    if algorithm in data.algorithms:
        order = data.algorithms if len(data.algorithms) <= len(PALETTE) else data.by_rank
        index = order.index(algorithm)
        return AlgorithmStyle(PALETTE[index % len(PALETTE)], _MARKERS[index % len(_MARKERS)])
    if (namesake := algorithm.removesuffix(PUBLISHED)) in data.algorithms:
        return algorithm_style(data, namesake)
    return AlgorithmStyle(GREY, "o")


def rival_styles(data: StudyData, rivals: list[str]) -> dict[str, AlgorithmStyle]:
    """Return styles for published algorithms: grey, unless the study ran the same algorithm."""
    markers = _MARKERS[::-1]
    looks = {name: algorithm_style(data, name) for name in rivals}
    return {
        name: AlgorithmStyle(GREY, markers[index % len(markers)]) if look.color == GREY else look
        for index, (name, look) in enumerate(looks.items())
    }


def escape_math(text: object) -> str:
    """Escape dollar signs, so that Matplotlib does not read a label as mathematics."""
    return str(text).replace("$", r"\$")


def axes(ax: Axes | None, *, three_d: bool = False, size: tuple[float, float] | None = None) -> Any:
    """Return `ax`, or new axes if it is None, without the top and right spines."""
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained", figsize=size)
        ax = figure.add_subplot(projection="3d" if three_d else None)
    if three_d != (ax.name == "3d"):
        fix = "with" if three_d else "without"
        raise InputError(f'This plot needs axes made {fix} projection="3d".')
    if not three_d:
        ax.spines[["top", "right"]].set_visible(False)
    return ax


@contextlib.contextmanager
def without_legends() -> Iterator[None]:
    """The caller makes one legend for several axes, from their `legend_entries`."""
    token = _own_legends.set(False)
    try:
        yield
    finally:
        _own_legends.reset(token)


def legend(ax: Axes) -> Axes:
    """Draw the legend. Unlike Matplotlib's default, it keeps labels that start with `_`."""
    if _own_legends.get() and (lines := legend_entries(ax)):
        ax.legend(lines.values(), lines.keys(), frameon=False, fontsize="small")
    return ax


def legend_entries(ax: Axes) -> dict[str, Any]:
    """Return the lines that stand in the legend, such as those of `add_legend_entry`, by label."""
    return {str(line.get_label()): line for line in ax.lines if line.get_gid() == "legend"}


def add_legend_entry(ax: Axes, label: str, **look: Any) -> None:
    """Add an empty line that appears only in the legend."""
    look.setdefault("markersize", 4.5)
    ax.plot(
        *np.empty((3 if ax.name == "3d" else 2, 0)), label=escape_math(label), gid="legend", **look
    )


def show_message(ax: Axes, message: str) -> Axes:
    """Replace an empty plot by a message that says why it is empty."""
    write = getattr(ax, "text2D", ax.text)
    write(0.5, 0.5, escape_math(message), transform=ax.transAxes, ha="center", color=GREY)
    ax.set_axis_off()
    return ax


def objective_names(data: StudyData, problem: str) -> list[str]:
    info = data.info(problem)
    names = info["names"]["objectives"] if "names" in info else numbered("f", info["n_obj"])
    return axis_titles(names, np.broadcast_to(info["maximize"], info["n_obj"]).tolist())


def axis_titles(objectives: Sequence[str], maximize: Sequence[bool]) -> list[str]:
    pairs = zip(objectives, maximize, strict=True)
    return [escape_math(name) + " (maximised)" * up for name, up in pairs]


def indicator_title(indicator: str, sign: float) -> str:
    return escape_math(f"{printed_name(indicator)} ({'lower' if sign > 0 else 'higher'} is better)")


def format_tick(value: float, _position: object = None) -> str:
    """Format a tick label compactly, as in 0.5, 20 or 1e−6."""
    mantissa, _, exponent = f"{value + 0:.4g}".partition("e")
    if not exponent and 0 < abs(value) < 0.01:
        mantissa, _, exponent = f"{value:.3e}".partition("e")
        mantissa = mantissa.rstrip("0").rstrip(".")
    return (mantissa + (f"e{int(exponent)}" if exponent else "")).replace("-", "−")


def evaluations_axis(ax: Axes, *, log: bool = True) -> None:
    """Label and scale the x axis as a number of evaluations."""
    ax.set_xlabel("evaluations")
    low, high = ax.dataLim.intervalx
    if log and high > 0:
        ax.set_xscale("log")
        subs = (1.0,) if high > 40 * low else (1.0, 2.0, 5.0) if high > 5 * low else (1, 2, 3, 4, 6)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=subs))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(3, steps=_STEPS))
    ax.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))


def fit_scale(
    ax: Axes, which: Literal["x", "y"], values: Sequence[float] | Floats, sign: float = 1.0
) -> None:
    """Choose the scale and ticks of an axis that shows `values`.

    The scale is logarithmic if lower is better and the values span two decades. It is symmetric
    logarithmic if they also include zero or negative values.
    """
    axis: Axis = getattr(ax, f"{which}axis")
    set_scale = getattr(ax, f"set_{which}scale")
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    sizes = np.abs(values[values != 0])
    if len(sizes) and values.min() < 0:  # do not resolve magnitudes below the most negative value
        sizes = np.maximum(sizes, -values.min())
    if sign < 0 or not len(sizes) or sizes.max() / 100 < sizes.min():
        axis.set_major_locator(ticker.MaxNLocator(4, steps=_STEPS))
        axis.set_major_formatter(_LinearTicks())
        return
    if values.min() > 0:
        set_scale("log")
        axis.set_major_locator(ticker.LogLocator(numticks=4 if which == "x" else 6))
    else:
        _symmetric_log(axis, set_scale, sizes, across=which == "x")
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(ticker.FuncFormatter(format_tick))
    ax.autoscale(axis=which)


def _symmetric_log(axis: Axis, set_scale: Any, sizes: Floats, across: bool) -> None:
    """Set a symmetric logarithmic scale for these magnitudes. `across` means the x axis."""
    top = math.floor(math.log10(sizes.max()))
    # Matplotlib's transform overflows on a wider span, which an error falling to 0 can have.
    bottom = max(math.floor(math.log10(sizes.min())), top - 100, -250)
    step = max(1, math.ceil((top - bottom + 1) / (3 if across else 5)))
    powers = 10.0 ** np.arange(top, bottom - 1, -step)
    set_scale("symlog", linthresh=powers[-1], linscale=0.9 * step)
    axis.set_major_locator(ticker.FixedLocator([*-powers, 0.0, *powers[::-1]]))


class _LinearTicks(ticker.Formatter):
    """Tick labels that show the full value, because Matplotlib's offset is easy to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return format_tick(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        step = abs(values[1] - values[0]) if len(values) > 1 else 0.0
        largest = max(map(abs, values), default=0.0)
        if step and step < largest / 200:
            digits = math.ceil(math.log10(largest / step)) + 2
            return [f"{value:.{digits}g}".replace("-", "−") for value in values]
        return [format_tick(0.0 if abs(value) < step / 1e6 else value) for value in values]
