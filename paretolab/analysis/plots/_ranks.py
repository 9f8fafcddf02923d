"""Plots of mean ranks: at each mark, and as a critical-difference diagram."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.inputs import ResultsOrDataset
from paretolab.analysis.plot_data.study import MAX_RANKED, StudyData
from paretolab.analysis.plots import style
from paretolab.analysis.statistics.friedman import FriedmanResult
from paretolab.analysis.statistics.matching import Against, Names, collect_samples
from paretolab.analysis.statistics.ranking import algorithms_to_rank, friedman, mean_ranks
from paretolab.analysis.summary.tables import mark_title


def ranks(
    results: ResultsOrDataset | StudyData,
    *,
    against: Against = None,
    algorithms: Names = None,
    indicators: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the mean ranks of `rank` at each mark, with the best at the top.

    At most the 14 best algorithms are drawn. Those of a baseline have dashed lines.

    Parameters
    ----------
    results : Results or xarray.Dataset
        The results of a study, their `indicators`, or a published table.
    against : str or xarray.Dataset, optional
        A baseline whose algorithms join the ranking, as in `compare`. "cec2007" adds the eight
        entries of that competition.
    algorithms : str or list of str, optional
        Which of the study's algorithms to rank. By default, all of them.
    indicators : str or list of str, optional
        The indicators to rank by. The default is that of `compare`.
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
    >>> ax = paretolab.plots.ranks(results)
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['500', '1,000']
    """
    data = StudyData.of(results)
    samples = collect_samples(data.results_or_dataset, against, indicators)
    table = mean_ranks(samples, algorithms_to_rank(samples, algorithms))
    table = table[table.iloc[:, -1].notna()].head(MAX_RANKED) if samples.cells else table
    if table.empty:
        raise InputError("No run has been scored yet, so there is nothing to rank.")
    ax = style.axes(ax)
    last, span = table.shape[1] - 1, max(table.max().max() - 1, 1.0)
    heights = _separate_labels(table.iloc[:, -1].to_numpy(), 0.062 * span)
    for (name, row), height in zip(table.iterrows(), heights, strict=True):
        look, ours = style.algorithm_style(data, name), name in data.algorithms
        line = {"lw": 2, "zorder": 3} if ours else {"lw": 0.8, "ls": "--", "mfc": "white"}
        ax.plot(row.to_numpy(), markersize=4.5, **line, **look._asdict())
        title = style.escape_math(f"  {row.iloc[-1]:.2f}  {name}")
        ax.text(last + 0.02, height, title, va="center", color=look.color)
    ax.set_xticks(range(last + 1), [mark_title(mark) for mark in table])
    ax.set(xlabel="evaluations", ylabel="mean rank (1 is best)", xlim=(-0.1, last + 0.04))
    ax.set_ylim(max(1 + span, heights.max()) + 0.05 * span, 1 - 0.05 * span)
    return ax


def critical_difference(
    results: ResultsOrDataset | StudyData,
    indicator: str | None = None,
    *,
    against: Against = None,
    algorithms: Names = None,
    evaluations: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a critical-difference diagram of the mean ranks at one mark.

    A bar joins algorithms that Nemenyi's test cannot tell apart at α = 0.05. If Friedman's test
    finds no difference, one bar joins them all. The tests are those of `rank`: they use every
    problem on which every algorithm has a mean of the indicator, and need at least two such
    problems and three algorithms. At most the 14 best algorithms are drawn.

    Parameters
    ----------
    results : Results or xarray.Dataset
        The results of a study, their `indicators`, or a published table.
    indicator : str, optional
        The indicator to rank by. By default, the first default indicator (see `compare`).
    against : str or xarray.Dataset, optional
        A baseline whose algorithms join the ranking, as in `compare`. "cec2007" adds the eight
        entries of that competition.
    algorithms : str or list of str, optional
        Which of the study's algorithms to rank. By default, all of them.
    evaluations : int, optional
        The mark, which is a number of evaluations at which the runs were scored. By default, the
        last.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    - Demšar, J. (2006). Statistical comparisons of classifiers over multiple data sets. *Journal of
      Machine Learning Research* 7, 1–30.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> ax = paretolab.plots.critical_difference(results, "igd_plus")
    >>> ax.get_xlabel().splitlines()[0]
    'mean rank in IGD⁺ on 2 problems'
    """
    data = StudyData.of(results)
    if not indicator:
        defaults = collect_samples(data.results_or_dataset, against).at(evaluations).indicators
        indicator = next(iter(defaults), "")
    test = None
    if indicator:
        test = friedman(data.results_or_dataset, indicator, against, algorithms, evaluations)
    if test is None:
        raise InputError("Friedman's test needs three algorithms with results on two problems.")
    return draw_critical_difference(data, indicator, test, ax)


def draw_critical_difference(
    data: StudyData, indicator: str, test: FriedmanResult, ax: Axes | None
) -> Axes:
    ax = style.axes(ax)
    shown = test.ranks.head(MAX_RANKED)
    groups = [group for group in cliques(test) if group[0] < len(shown) - 1]
    for row, (label, value) in enumerate(shown.items()):
        look = style.algorithm_style(data, label)
        ax.plot([value, value], [-len(groups) * 0.45 - 1, row], color=style.FAINT, linewidth=0.6)
        fill = look.color if label in data.algorithms else "white"
        ax.plot(value, row, markersize=5, markerfacecolor=fill, **look._asdict())
    for level, (first, last) in enumerate(groups):
        ends = shown.iloc[[first, min(last, len(shown) - 1)]].to_numpy() + np.array([-0.03, 0.03])
        ax.plot(ends, [-0.9 - 0.45 * level] * 2, color=style.INK, linewidth=2.2)
    ax.set_yticks(range(len(shown)), [style.escape_math(label) for label in shown.index])
    ax.set_ylim(len(shown) - 0.4, -len(groups) * 0.45 - 1)
    ax.set_xlim(0.8, min(len(test.ranks), np.ceil(shown.max())) + 0.2)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.tick_params(axis="y", length=0)
    name = style.escape_math(printed_name(indicator))
    ax.set_xlabel(
        f"mean rank in {name} on {len(test.problems)} problems\n"
        f"Friedman p = {test.p:.2g}, CD = {test.critical_difference:.2f}"
    )
    return ax


def cliques(test: FriedmanResult) -> list[tuple[int, int]]:
    """Return the first and last index of each maximal group within the critical difference."""
    values = test.ranks.to_numpy()
    if not test.significant:
        return [(0, len(values) - 1)]
    ends = np.searchsorted(values, values + test.critical_difference) - 1
    return [(i, int(j)) for i, j in enumerate(ends) if j > i and (i == 0 or j > ends[i - 1])]


def _separate_labels(heights: Floats, gap: float) -> Floats:
    """Increase sorted label positions until neighbours are at least `gap` apart."""
    steps = gap * np.arange(len(heights))
    return np.maximum.accumulate(heights - steps) + steps
