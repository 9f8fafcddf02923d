"""Result sets as scatter plots, scatter plot matrices or parallel coordinates."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.indicators.subsets import farthest_point_subset
from paretolab.analysis.inputs import StudyResults, choose
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.plots import style
from paretolab.analysis.plots.style import FAINT, GREY, AlgorithmStyle
from paretolab.analysis.statistics.matching import Names
from paretolab.analysis.text_table import number

_MAX_LINES = 100
_PANEL = 0.9  # the side of a panel in the scatter plot matrix, where panels are 1 apart


class Layer(NamedTuple):
    """A set of points that is drawn in one colour."""

    points: Floats
    look: AlgorithmStyle


Layers = list[Layer]


@runtime_checkable
class OneResult(Protocol):
    """The part of a `Result` that `front` needs."""

    stop_reason: str | None

    def plot(self, *, kind: str | None = None, ax: Axes | None = None) -> Axes: ...


def front(
    results: StudyResults | StudyData | OneResult,
    problem: str | None = None,
    *,
    algorithms: Names = None,
    seed: int | None = None,
    evaluations: int | None = None,
    kind: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the result set of one run of each algorithm.

    The true front, or else the reference front, is drawn behind the sets in grey.

    Parameters
    ----------
    results : Results or Result
        The results of a study, or what `minimize` returned.
    problem : str, optional
        The label of a problem with at least two objectives. It is needed if there are several.
    algorithms : str or list of str, optional
        The algorithms to draw. By default, the six with the best mean rank.
    seed : int, optional
        The run to draw. By default, each algorithm's median run by the problem's first default
        indicator.
    evaluations : int, optional
        The mark, which is a number of evaluations at which the runs were scored. By default, the
        last.
    kind : {"scatter", "pairwise", "parallel"}, optional
        A scatter plot, a scatter plot matrix, or parallel coordinates with up to 100 well-spread
        points of each set. By default, "scatter" for up to three objectives, "pairwise" for up to
        six, and "parallel" for more.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure. A plot in three dimensions needs
        axes made with `projection="3d"`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> ax = paretolab.plots.front(results, "ZDT1")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['DEMOwSA', 'DEMO', 'GDE3', 'true front']
    """
    if isinstance(results, OneResult):
        return results.plot(kind=kind, ax=ax)
    data = StudyData.of(results)
    if problem is None and len(data.problems) > 1:
        raise InputError(f"Say which problem to draw. Choose from: {listed(data.problems, None)}.")
    problem = data.problems[0] if problem is None else problem
    names = style.objective_names(data, problem)
    kind = checked_kind(kind, len(names), problem)
    sets = _chosen_sets(data, problem, algorithms, seed, evaluations)
    ax = style.axes(ax, three_d=kind == "scatter" and len(names) == 3)
    layers = [Layer(F, style.algorithm_style(data, name)) for name, F in sets.items() if len(F)]
    if not layers:
        return style.show_message(ax, "No feasible point")
    for name, F in sets.items():
        label = name if len(F) else f"{name} (nothing feasible)"
        style.add_legend_entry(
            ax, label, linestyle="", **style.algorithm_style(data, name)._asdict()
        )
    if known := data.true_front(problem):
        layers.insert(0, Layer(known.points, AlgorithmStyle(FAINT, "o")))
        style.add_legend_entry(ax, known.label, color=FAINT, linewidth=3)
    DRAW[kind](ax, layers, names)
    return style.legend(ax)


def checked_kind(kind: str | None, n_obj: int, problem: str) -> str:
    default = "scatter" if n_obj <= 3 else "pairwise" if n_obj <= 6 else "parallel"
    [kind] = choose("kind", kind or default, list(DRAW))
    if n_obj == 1 or (kind == "scatter" and n_obj > 3):
        other = "convergence" if n_obj == 1 else 'kind="pairwise"'
        raise InputError(f"{problem} has {n_obj} objective(s) to draw: use {other}.")
    return kind


def format_3d_axes(ax: Any, names: list[str]) -> None:
    """Label 3-D axes, and view them from the corner where all objectives are large."""
    ax.view_init(elev=24, azim=42)
    for axis, name in zip((ax.xaxis, ax.yaxis, ax.zaxis), names, strict=True):
        axis.set_label_text(name)
        axis.labelpad = -5
        axis.set_tick_params(pad=-2)
        axis.set_major_locator(ticker.MaxNLocator(3))
        axis.set_major_formatter(ticker.FuncFormatter(style.format_tick))
        axis.set_pane_color((0.97, 0.975, 0.98))
        axis.line.set_color(GREY)
    ax.set_box_aspect((1, 1, 0.9), zoom=0.86)


def _chosen_sets(
    data: StudyData, problem: str, algorithms: Names, seed: int | None, evaluations: int | None
) -> dict[str, Floats]:
    """Return each algorithm's result set from the run with `seed`, or from its median run."""
    mark = data.cell(problem, None, evaluations).key.evaluations
    sets = {}
    for name in data.shown(problem, algorithms):
        seeds = data.seeds(name, problem, mark)
        if seeds and seed in (None, *seeds):
            chosen = seeds[(len(seeds) - 1) // 2] if seed is None else seed
            sets[name] = data.front(name, problem, chosen, mark)
    if not sets:
        which = "" if seed is None else f" with seed {seed}"
        raise InputError(f"No run{which} on {problem} was scored at {mark:,} evaluations.")
    return sets


def draw_dots(ax: Axes, points: Floats, color: str, size: float = 1.5) -> None:
    """Draw many dots as one line of short, round strokes, which saves far faster than markers."""
    strokes = points[:, None] + np.outer([0, 1e-4, np.nan], np.ptp(points, axis=0))
    round_caps: dict[str, Any] = {"solid_capstyle": "round", "snap": False, "gid": "dots"}
    ax.plot(*strokes.reshape(-1, points.shape[1]).T, color=color, linewidth=size, **round_caps)


def _scatter(ax: Axes, layers: Layers, names: list[str]) -> None:
    for points, look in layers:
        if look.color == FAINT and len(points) > 1:
            draw_dots(ax, points, FAINT)
        else:
            size = 3.2 if len(names) == 2 else 2.6
            ax.plot(*points.T, ls="", ms=size, mew=0, alpha=0.8, gid="dots", **look._asdict())
    if len(names) == 3:
        format_3d_axes(ax, names)
    else:
        ax.set(xlabel=names[0], ylabel=names[1])


def _unit_layers(layers: Layers) -> tuple[Layers, Floats, Floats]:
    """Scale all layers together to the unit cube, and also return their original bounds."""
    pooled = np.vstack([points for points, _ in layers])
    low, high = pooled.min(axis=0), pooled.max(axis=0)
    span = np.where(high > low, high - low, 1.0)
    return [Layer((points - low) / span, look) for points, look in layers], low, high


def _pairwise(ax: Axes, layers: Layers, names: list[str]) -> None:
    """Draw the lower triangle of a scatter plot matrix within a single Axes."""
    layers, low, high = _unit_layers(layers)
    n = len(names)
    corners = {(i, j): np.array([i, n - 1 - j]) for i, j in itertools.combinations(range(n), 2)}
    for points, look in layers:
        panels = [corner + _PANEL * points[:, pair] for pair, corner in corners.items()]
        draw_dots(ax, np.vstack(panels), look.color)
    edge = np.array([[0, _PANEL], [0, 0], [_PANEL, 0]]) - 0.02
    edges = [corner + edge for corner in corners.values()]
    ax.add_collection(LineCollection(edges, colors=GREY, linewidths=0.6))
    ranges = zip(names, low, high, strict=True)
    titles = [f"{name}\n{number(a, 3)} to {number(b, 3)}" for name, a, b in ranges]
    middles = np.arange(n - 1) + _PANEL / 2
    ax.set_xticks(middles, titles[:-1])
    ax.set_yticks(middles, titles[:0:-1], rotation=90, va="center", multialignment="center")
    ax.set(xlim=(-0.04, n - 1), ylim=(-0.04, n - 1))
    _hide_spines(ax)


def _parallel(ax: Axes, layers: Layers, names: list[str]) -> None:
    layers, low, high = _unit_layers(layers)
    places = np.arange(len(names))
    for points, look in layers:
        points = farthest_point_subset(points, _MAX_LINES)
        lines = np.stack([np.broadcast_to(places, points.shape), points], axis=-1)
        ax.add_collection(LineCollection(list(lines), colors=look.color, linewidths=0.5, alpha=0.4))
    ax.vlines(places, 0, 1, color=GREY, linewidth=0.7)
    for place in range(len(names)):
        ax.text(place, 1.02, number(high[place], 3), ha="center", va="bottom", fontsize="small")
        ax.text(place, -0.02, number(low[place], 3), ha="center", va="top", fontsize="small")
    ax.set_xticks(places, [name.replace(" ", "\n") for name in names])
    ax.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.07, 1.07), yticks=[])
    _hide_spines(ax)


def _hide_spines(ax: Axes) -> None:
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)


DRAW = {"scatter": _scatter, "pairwise": _pairwise, "parallel": _parallel}
