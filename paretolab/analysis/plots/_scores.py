"""Convergence plots and box plots of an indicator."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from paretolab._types import Floats
from paretolab.analysis.inputs import ResultsOrDataset
from paretolab.analysis.plot_data.study import MAX_BOXES, StudyData
from paretolab.analysis.plots import style
from paretolab.analysis.statistics.matching import Names
from paretolab.analysis.statistics.samples import CellKey, Cells

_MAX_DOTS = 100


def convergence(
    results: ResultsOrDataset | StudyData,
    problem: str,
    indicator: str | None = None,
    *,
    algorithms: Names = None,
    snapshots: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot an indicator against evaluations.

    The line is the median over the runs, and the band lies between the quartiles. Published results
    that match the study are hollow markers just to the right of their mark. They show the median,
    or the mean if no median was published.

    Parameters
    ----------
    results : Results or xarray.Dataset
        The results of a study, or their `indicators`.
    problem : str
        The label of one of the study's problems.
    indicator : str, optional
        The indicator to draw. By default, the problem's first default indicator (see `compare`).
    algorithms : str or list of str, optional
        The algorithms to draw. By default, the six with the best mean rank.
    snapshots : bool, default False
        Whether to also score the stored snapshots between the marks. This reads every run, so it
        needs the Results and not a Dataset.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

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
    >>> ax = paretolab.plots.convergence(results, "ZDT1", "igd_plus")
    >>> ax.get_ylabel()
    'IGD⁺ (lower is better)'
    """
    data = StudyData.of(results)
    cells = data.series(problem, indicator)
    key, cell = next(iter(cells.items()))
    shown = data.shown(problem, algorithms)
    ax = style.axes(ax)
    drawn: list[float] = []
    for name in shown:
        marks, values = _at_marks(cells, name)
        x = marks
        if snapshots and len(marks):
            x, values = _with_snapshots(data, name, key, marks, values)
        if len(x):
            drawn += _curve(ax, x, values, np.isin(x, marks), style.algorithm_style(data, name))
            style.add_legend_entry(ax, name, **style.algorithm_style(data, name)._asdict())
    drawn += _published_markers(ax, data, cells)
    if not np.isfinite(drawn).any():
        return style.show_message(ax, "No feasible point")
    style.evaluations_axis(ax)
    sign = next(iter(cell.values())).sign
    style.fit_scale(ax, "y", drawn, sign)
    ax.set_ylabel(style.indicator_title(key.indicator, sign))
    return style.legend(ax)


def boxes(
    results: ResultsOrDataset | StudyData,
    problem: str,
    indicator: str | None = None,
    *,
    algorithms: Names = None,
    evaluations: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw box plots of an indicator at one mark.

    A box spans the quartiles, its bar is the median, and its whiskers reach the extremes. With up
    to 100 runs, each run is also a dot.

    Parameters
    ----------
    results : Results or xarray.Dataset
        The results of a study, or their `indicators`.
    problem : str
        The label of one of the study's problems.
    indicator : str, optional
        The indicator to draw. By default, the problem's first default indicator (see `compare`).
    algorithms : str or list of str, optional
        The algorithms to draw. By default, the twelve with the best mean rank.
    evaluations : int, optional
        The mark, which is a number of evaluations at which the runs were scored. By default, the
        last.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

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
    >>> ax = paretolab.plots.boxes(results, "ZDT1", "igd_plus")
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['DEMOwSA', 'DEMO', 'GDE3']
    """
    data = StudyData.of(results)
    key, cell = data.cell(problem, indicator, evaluations)
    names = [name for name in data.shown(problem, algorithms, MAX_BOXES) if name in cell]
    ax = style.axes(ax)
    titles, drawn = [], []
    for row, name in enumerate(names):
        values = cell[name].values
        finite = values[np.isfinite(values)]
        infeasible = f"\n({len(values) - len(finite)} not feasible)" * (len(finite) < len(values))
        titles.append(style.escape_math(name + infeasible))
        drawn += finite.tolist()
        if len(finite):
            _box(ax, row, finite, style.algorithm_style(data, name))
    sign = next(iter(cell.values())).sign
    style.fit_scale(ax, "x", drawn, sign)
    ax.set_yticks(range(len(names)), titles)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.set_xlabel(style.indicator_title(key.indicator, sign))
    return ax if drawn else style.show_message(ax, "No feasible point")


def quartiles(values: Floats) -> Floats:
    """Return the quartiles of each row, ignoring NaN.

    NumPy gives NaN when it interpolates with infinity, so infinite values are replaced by huge
    ones, and a quartile that depends on one is made infinite afterwards.
    """
    huge = np.finfo(float).max / 4
    result = np.full((3, len(values)), np.nan)
    gaps = np.isnan(values)
    whole, partial = ~gaps.any(axis=1), gaps.any(axis=1) & ~gaps.all(axis=1)
    for rows, quantile in ((whole, np.quantile), (partial, np.nanquantile)):  # The second is slow.
        if rows.any():
            result[:, rows] = quantile(values[rows].clip(-huge, huge), [0.25, 0.5, 0.75], axis=1)
    return np.where(np.abs(result) > huge / 8, np.copysign(np.inf, result), result)


def _at_marks(cells: Cells, name: str) -> tuple[Floats, Floats]:
    """Return an algorithm's marks, and its values over (mark, seed)."""
    found = {key.evaluations: cell[name].by_seed for key, cell in cells.items() if name in cell}
    return np.array(list(found), dtype=float), np.array(list(found.values()), dtype=float)


def _with_snapshots(
    data: StudyData, name: str, key: CellKey, marks: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Add points between the marks, at which each run has the value of its latest snapshot."""
    seeds = data.recorded_seeds(name, key.problem)
    runs = [data.snapshot_scores(name, key.problem, seed) for seed in seeds]
    if not runs or key.indicator not in runs[0]:
        return marks, values
    x = max((run["evaluations"] for run in runs), key=np.max)
    x = x[(np.abs(x[:, None] / marks - 1) > 0.12).all(axis=1) & (x < marks[-1])]
    between = np.full((len(x), values.shape[1]), np.nan)
    for column, run in enumerate(runs):
        latest = np.searchsorted(run["evaluations"], x, side="right") - 1
        between[:, column] = np.where(latest < 0, np.nan, run[key.indicator][latest])
    order = np.argsort(np.append(x, marks))
    return np.append(x, marks)[order], np.vstack([between, values])[order]


def _curve(
    ax: Axes, x: Floats, values: Floats, marked: np.ndarray, look: style.AlgorithmStyle
) -> list[float]:
    """Draw the median and quartiles, and return the values that the axis must cover."""
    low, median, high = quartiles(values)
    ax.plot(x, median, linewidth=1.3, markersize=4, markevery=marked.tolist(), **look._asdict())
    if len(x) > 1:
        ax.fill_between(x, low, high, color=look.color, alpha=0.16, linewidth=0)
    else:
        ax.plot([x[0], x[0]], [low[0], high[0]], color=look.color, linewidth=1)
    return [*low, *median, *high]


def _published_markers(ax: Axes, data: StudyData, cells: Cells) -> list[float]:
    """Draw the baselines as hollow markers, and return the values that the axis must cover."""
    drawn: list[float] = []
    hollow: dict[str, Any] = {"linestyle": "", "fillstyle": "none", "markeredgewidth": 0.7}
    for samples in data.baselines:
        looks = style.rival_styles(data, samples.rivals)
        for index, (name, look) in enumerate(looks.items()):
            by_mark = {
                c.evaluations: samples.cells.get(c, {}).get(name)
                for c in cells
                if c not in samples.apart
            }
            points = {
                mark * 1.08 * 1.028**index: s.mean if np.isnan(s.median) else s.median
                for mark, s in by_mark.items()
                if s and not s.flag
            }
            if points:
                ax.plot(*zip(*points.items(), strict=True), ms=4, **hollow, **look._asdict())
                style.add_legend_entry(ax, name, **hollow, **look._asdict())
                drawn += points.values()
    return drawn


def _box(ax: Axes, row: int, values: Floats, look: style.AlgorithmStyle) -> None:
    least, low, median, high, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    top, bottom = row - 0.28, row + 0.28
    outline = [(low, top), (high, top), (high, bottom), (low, bottom)]
    ax.add_collection(PolyCollection([outline], color=look.color, alpha=0.2, linewidths=0))
    lines: list[Any] = [
        [(least, row), (low, row)],
        [(high, row), (most, row)],
        [(median, top), (median, bottom)],
    ]
    ax.add_collection(LineCollection(lines, colors=look.color, linewidths=[0.7, 0.7, 1.6]))
    dots = values if len(values) <= _MAX_DOTS else np.array([least, most])
    jitter = 0.36 * ((np.arange(len(dots)) * 0.618 + 0.5) % 1 - 0.5)
    ax.plot(dots, row + jitter, linestyle="", ms=2.8, mew=0, alpha=0.8, **look._asdict())
