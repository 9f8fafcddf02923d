"""Attainment surfaces, which bound the region that a given share of the runs dominate."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Polygon

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.analysis.indicators.attainment import attainment_surface, runs_needed
from paretolab.analysis.indicators.normalisation import signs
from paretolab.analysis.inputs import StudyResults
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.plots import style
from paretolab.analysis.plots._fronts import draw_dots, format_3d_axes
from paretolab.analysis.statistics.matching import Names

_GRID_LINES = 26


def attainment(
    results: StudyResults | StudyData,
    problem: str,
    *,
    algorithms: Names = None,
    evaluations: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the empirical attainment surfaces of each algorithm's runs.

    The k % surface bounds the region that at least k % of the runs dominate. With two objectives,
    the line is the 50 % surface. Its band extends from the 0 % surface, which some run attains, to
    the 100 % surface, which every run attains. With three objectives, the 50 % surface is drawn on
    a grid.

    Parameters
    ----------
    results : Results
        The results of a study.
    problem : str
        The label of a problem with two or three objectives.
    algorithms : str or list of str, optional
        The algorithms to draw. By default, the six with the best mean rank, or only the best with
        three objectives.
    evaluations : int, optional
        The mark, which is a number of evaluations at which the runs were scored. By default, the
        last.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure. A plot in three dimensions needs
        axes made with `projection="3d"`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    - Fonseca, C. M. and Fleming, P. J. (1996). On the performance assessment and comparison of
      stochastic multiobjective optimizers. *Parallel Problem Solving from Nature IV*, 584–593.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> ax = paretolab.plots.attainment(results, "ZDT1", algorithms=["DEMO", "GDE3"])
    >>> ax.figure.savefig("attainment.pdf")
    """
    data = StudyData.of(results)
    names = style.objective_names(data, problem)
    if len(names) not in (2, 3):
        raise InputError(f"Attainment surfaces need 2 or 3 objectives; {problem} has {len(names)}.")
    mark = data.cell(problem, None, evaluations).key.evaluations
    sign = signs(np.broadcast_to(data.info(problem)["maximize"], len(names)))
    shown = data.shown(problem, algorithms, **({"limit": 1} if len(names) == 3 else {}))
    runs = {
        name: [sign * data.front(name, problem, seed, mark) for seed in seeds]
        for name in shown
        if (seeds := data.seeds(name, problem, mark))
    }
    ax = style.axes(ax, three_d=len(names) == 3)
    if not any(len(points) for fronts in runs.values() for points in fronts):
        return style.show_message(ax, "No feasible point")
    pooled = np.vstack([points for fronts in runs.values() for points in fronts])
    known = data.true_front(problem)
    if known and len(names) == 2:
        draw_dots(ax, known.points, style.FAINT)
        style.add_legend_entry(ax, known.label, color=style.FAINT, linewidth=3)
    far = pooled.max(axis=0) + 0.04 * np.ptp(pooled, axis=0)
    for name, fronts in runs.items():
        look = style.algorithm_style(data, name)
        style.add_legend_entry(ax, name, color=look.color)
        if len(names) == 2:
            _band(ax, fronts, far, sign, look.color)
        else:
            _surface(ax, fronts, sign, look.color)
    if len(names) == 2:
        ax.set(xlabel=names[0], ylabel=names[1])
    else:
        format_3d_axes(ax, names)
    return style.legend(ax)


def attained_heights(fronts: list[Floats], x: Floats, y: Floats, percent: float) -> Floats:
    """Return the lowest f3 that `percent` of the fronts attain at each (x, y), or infinity."""
    heights = np.full((len(fronts), len(x) + 1, len(y) + 1), np.inf)
    for height, points in zip(heights, fronts, strict=True):
        cells = np.searchsorted(x, points[:, 0]), np.searchsorted(y, points[:, 1])
        np.minimum.at(height, cells, points[:, 2])
    heights = np.minimum.accumulate(np.minimum.accumulate(heights, axis=1), axis=2)
    return np.sort(heights, axis=0)[runs_needed(len(fronts), percent) - 1, :-1, :-1]


def staircase(corners: Floats, far: Floats) -> Floats:
    """Return the outline of the region that the corners dominate, up to the point `far`."""
    if not len(corners):
        return far[None]
    corners = corners[np.argsort(corners[:, 0])]
    x = np.append(np.repeat(corners[:, 0], 2), far[0])
    y = np.insert(np.repeat(corners[:, 1], 2), 0, far[1])
    return np.column_stack([x, y])


def _band(ax: Axes, fronts: list[Floats], far: Floats, sign: Floats, color: str) -> None:
    """Draw the 50 % surface of two objectives, in a band from the 0 % to the 100 % surface."""
    best, median, worst = (
        sign * staircase(attainment_surface(fronts, percent), far) for percent in (0, 50, 100)
    )
    # The lines below set the limits. `fill` would do that too, one corner at a time.
    ax.add_artist(Polygon(np.vstack([best, worst[::-1]]), color=color, alpha=0.14, linewidth=0))
    for outline, width in ((best, 0.35), (worst, 0.35), (median, 1.2)):
        ax.plot(*outline.T, color=color, linewidth=width)


def _surface(ax: Any, fronts: list[Floats], sign: Floats, color: str) -> None:
    """Draw the 50 % surface of three objectives on a grid."""
    # The grid ends at the median run's extent, so that an outlier cannot squeeze the surface.
    filled = [points for points in fronts if len(points)] or [np.zeros((1, 3))]
    low = np.min([points.min(axis=0) for points in filled], axis=0)
    high = np.median([points.max(axis=0) for points in filled], axis=0)
    high += 0.05 * np.where(high > low, high - low, 1.0)
    x, y = np.linspace(low[:2], high[:2], _GRID_LINES).T
    z = attained_heights(fronts, x, y, 50)
    attained = z <= high[2]
    if not attained.any():
        return
    X, Y = np.meshgrid(x, y, indexing="ij")
    surface = sign[0] * X, sign[1] * Y, sign[2] * np.where(attained, z, np.nan)
    shades = LinearSegmentedColormap.from_list("", ["#f1f3f5", color])
    ax.plot_surface(*surface, cmap=shades, edgecolor=color, linewidth=0.15, rstride=1, cstride=1)
