"""Heat maps of test verdicts and of parameter sweeps."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from paretolab._errors import InputError
from paretolab.analysis.inputs import StudyResults, choose
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.plot_data.sweeps import sweep_grid
from paretolab.analysis.plots import style
from paretolab.analysis.statistics.matching import PUBLISHED
from paretolab.analysis.statistics.ranking import mean_ranks
from paretolab.analysis.text_table import number

# Each verdict has a fill and a symbol. The symbol is enough in grey print or with colour blindness.
_VERDICTS = {
    "better": ("#2f6f8f", "+"),
    "tie": ("#dfe3e8", ""),
    "worse": ("#e0a030", "_"),
    "untested": ("#ffffff", "."),
}
_MAX_WRITTEN_CELLS = 200


def verdicts(
    tests: pd.DataFrame, *, evaluations: int | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the verdicts of `compare` as a win/tie/loss map.

    The map has a row for each rival and a column for each problem. Each cell has one part for each
    indicator, in the order of the table.

    Parameters
    ----------
    tests : pandas.DataFrame
        The table that `compare` returns.
    evaluations : int, optional
        The mark to show. By default, the last of each problem.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import paretolab
    >>> tests = paretolab.compare(paretolab.published("cec2007"), "DEMOwSA")
    >>> ax = paretolab.plots.verdicts(tests, evaluations=500_000)
    >>> len(ax.get_yticks()), len(ax.get_xticks())
    (8, 19)
    """
    if not isinstance(tests, pd.DataFrame) or not {"rival", "verdict"} <= set(tests) or tests.empty:
        raise InputError("verdicts needs the tests of compare(results, algorithm).")
    marks = tests["evaluations"]
    if evaluations is None:
        tests = tests[marks == marks.groupby(tests["problem"]).transform("max")]
    else:
        tests = tests[marks == choose("mark", evaluations, marks.unique().tolist())[0]]
    several = tests["algorithm"].nunique() > 1
    row, rivals = pd.factorize(
        tests["algorithm"] + " vs " + tests["rival"] if several else tests["rival"]
    )
    column, problems = pd.factorize(tests["problem"])
    indicators = tests.groupby("problem")["indicator"]
    part = indicators.transform(lambda names: pd.factorize(names)[0]).to_numpy(dtype=float)
    width = 0.86 / indicators.transform("nunique").to_numpy(dtype=float)
    subject = "the first" if several else tests["algorithm"].iloc[0]
    ax = style.axes(ax, size=(8, 1.6 + 0.3 * len(rivals)))
    _tiles(ax, tests["verdict"].to_numpy(), column - 0.43 + part * width, width, row, subject)
    turned: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    long_names = len(problems) * max(map(len, problems)) > 80
    ax.set_xticks(
        range(len(problems)), map(style.escape_math, problems), **(turned if long_names else {})
    )
    _grid(ax, list(rivals), len(problems))
    style.legend(ax)
    if key := ax.get_legend():
        key.set_loc("upper left")
        key.set_bbox_to_anchor((1, 1))
    return ax


def sweep(
    results: StudyResults | StudyData,
    problem: str | None = None,
    indicator: str | None = None,
    *,
    x: str | None = None,
    evaluations: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a parameter sweep as a heat map, in which darker is better.

    One setting varies across the columns, and all the others down the rows. The shades follow the
    ranks of the values, because the values may span many orders of magnitude.

    Parameters
    ----------
    results : Results
        The results of a study in which some setting has a list of values.
    problem : str, optional
        The problem on which to show the median of `indicator`. By default, the map shows the mean
        ranks over all problems.
    indicator : str, optional
        The indicator to show if `problem` is given. By default, its first default indicator.
    x : str, optional
        The setting of the columns. By default, the one with the most values.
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
    >>> grid = {"name": "DEMO", "F": [0.3, 0.5, 0.9], "CR": [0.1, 0.9]}
    >>> study = paretolab.Study(algorithms=[grid], problems=["ZDT1"], seeds=2, evaluations=[1_000])
    >>> results = paretolab.run(study, "out/sweep-plot", progress=False)
    >>> ax = paretolab.plots.sweep(results, "ZDT1", "igd_plus")
    >>> ax.get_xlabel(), [label.get_text() for label in ax.get_yticklabels()]
    ('F', ['CR = 0.1', 'CR = 0.9'])
    """
    data = StudyData.of(results)
    if problem is None:
        table = mean_ranks(data.samples.at(evaluations), data.algorithms)
        values = table.iloc[:, -1].dropna().to_dict() if not table.empty else {}
        title, sign = "mean rank (1 is best)", 1.0
    else:
        key, cell = data.cell(problem, indicator, evaluations)
        values = {name: sample.median for name, sample in cell.items()}
        sign = next(iter(cell.values())).sign
        title = "median " + style.indicator_title(key.indicator, sign)
    x, grid = sweep_grid(data, values, x)
    ax = style.axes(ax)
    order = (sign * grid).stack().rank(pct=True).unstack().reindex_like(grid).to_numpy()
    edges = (np.arange(count + 1) - 0.5 for count in grid.shape[::-1])
    shades = {"cmap": colormaps["Blues_r"], "vmin": -0.1, "vmax": 1.08}
    ax.pcolormesh(*edges, np.ma.masked_invalid(order), edgecolors="white", linewidth=1, **shades)
    for i, j in np.argwhere(~np.isnan(order)) if order.size <= _MAX_WRITTEN_CELLS else []:
        color = "white" if order[i, j] < 0.42 else style.INK
        ax.text(
            j, i, number(grid.iloc[i, j], 3), ha="center", va="center", color=color, size="small"
        )
    ax.set_xticks(range(grid.shape[1]), map(style.escape_math, grid.columns))
    _grid(ax, list(grid.index), grid.shape[1])
    ax.set_xlabel(style.escape_math(x))
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _tiles(
    ax: Axes,
    verdict: np.ndarray,
    left: np.ndarray,
    width: np.ndarray,
    row: np.ndarray,
    subject: str,
) -> None:
    """Draw a coloured tile and a symbol for each verdict, which is from the side of `subject`."""
    across, down = np.array([0.03, 0.97, 0.97, 0.03]), np.array([-0.4, -0.4, 0.4, 0.4])
    corners = np.stack([left[:, None] + width[:, None] * across, row[:, None] + down], axis=-1)
    for name, (fill, symbol) in _VERDICTS.items():
        chosen = verdict == name
        if not chosen.any():
            continue
        ax.add_collection(PolyCollection(list(corners[chosen]), facecolors=fill, linewidths=0))
        ink = {"better": "white", "worse": style.INK}.get(name, style.GREY)
        middles = (left + width / 2)[chosen], row[chosen]
        ax.plot(*middles, linestyle="", marker=symbol, color=ink, markersize=4, mew=0.9)
        key = (
            {"marker": ".", "color": ink} if name == "untested" else {"marker": "s", "color": fill}
        )
        label = f"{subject} is {name}" if name in ("better", "worse") else name
        style.add_legend_entry(
            ax, label, linestyle="", markersize=4 if name == "untested" else 8, **key
        )


def _grid(ax: Axes, rows: list[str], columns: int) -> None:
    """Label the rows of a heat map from the top, with published algorithms in grey."""
    ax.set_yticks(range(len(rows)), map(style.escape_math, rows))
    for label in ax.get_yticklabels():
        if label.get_text().endswith(PUBLISHED):
            label.set_color(style.GREY)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
