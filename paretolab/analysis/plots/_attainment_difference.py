"""Where one algorithm's runs attain points more often than another's."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba

from paretolab._errors import InputError
from paretolab._types import Floats
from paretolab._wording import at_mark, counted
from paretolab.analysis.indicators.attainment import attained_share, attainment_surface
from paretolab.analysis.indicators.normalisation import signs
from paretolab.analysis.inputs import StudyResults, choose
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.plots import style
from paretolab.analysis.plots._attainment import staircase

_CELLS = 600  # along each axis
# Two colours of the algorithms' palette can be shades of one hue, so these are not from it.
_FIRST, _SECOND = "#542788", "#a6610a"


def attainment_difference(
    results: StudyResults | StudyData,
    problem: str,
    first: str,
    second: str,
    *,
    evaluations: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the difference of two algorithms' empirical attainment functions, for two objectives.

    A run attains a point if its front weakly dominates it. The shade at each point is the share of
    the runs of `first` that attain it, minus that of `second`: purple where `first` attains it
    more often, and brown where `second` does. The numbers of runs may differ, and a run with no
    feasible point attains nothing. Grey lines bound what some run attains, and what all do.

    Parameters
    ----------
    results : Results
        The results of a study.
    problem : str
        The label of a problem with two objectives.
    first, second : str
        The two algorithms.
    evaluations : int, optional
        The mark, which is a number of evaluations at which the runs were scored. By default, the
        last.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. `ax.images[0]` holds the differences, from -1 to 1, at the
        centres of 600 by 600 cells. They are counted again when the limits of the axes change.

    References
    ----------
    - López-Ibáñez, M., Paquete, L. and Stützle, T. (2010). Exploratory analysis of stochastic local
      search algorithms in biobjective optimization. *Experimental Methods for the Analysis of
      Optimization Algorithms*, 209–222.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> ax = paretolab.plots.attainment_difference(results, "ZDT1", "DEMO", "GDE3")
    >>> ax.images[0].get_array().shape
    (600, 600)
    """
    data = StudyData.of(results)
    names = style.objective_names(data, problem)
    if len(names) != 2:
        raise InputError(
            f"An attainment difference needs 2 objectives; {problem} has {len(names)}."
        )
    if first == second:
        raise InputError(f"Name two different algorithms, not {first!r} twice.")
    mark = data.cell(problem, None, evaluations).key.evaluations
    sign = signs(np.broadcast_to(data.info(problem)["maximize"], 2))
    ours, theirs = (_fronts(data, name, problem, mark, sign) for name in (first, second))
    ax = style.axes(ax)
    pooled = np.vstack(ours + theirs)
    if not len(pooled):
        return style.show_message(ax, "No feasible point")
    low, high = pooled.min(axis=0), pooled.max(axis=0)
    margin = 0.04 * np.where(high > low, high - low, np.maximum(np.abs(high), 1.0))
    for percent in (0, 100):
        outline = staircase(attainment_surface(ours + theirs, percent), high + margin)
        ax.plot(*(sign * outline).T, color=style.FAINT, linewidth=0.5, zorder=-1)
    limits = np.sort(sign * np.array([low - margin, high + margin]), axis=0)
    ax.set(xlim=limits[:, 0], ylim=limits[:, 1], xlabel=names[0], ylabel=names[1])
    _shade(ax, ours, theirs, sign)
    for name, color in ((first, _FIRST), (second, _SECOND)):
        for share in (1.0, 0.5):
            label = f"{name} ahead by {100 * share:.0f} % of runs"
            style.add_legend_entry(ax, label, color=color, alpha=share, lw=6, solid_capstyle="butt")
    title = f"{problem}: {counted(len(ours), 'run')} of {first}, {len(theirs)} of {second}"
    ax.set_title(style.escape_math(title), loc="left", fontsize="medium")
    if key := style.legend(ax).get_legend():  # The corner that all runs dominate is blank.
        corner: Any = f"{'upper' if sign[1] > 0 else 'lower'} {'right' if sign[0] > 0 else 'left'}"
        key.set_loc(corner)
    return ax


def _fronts(data: StudyData, name: str, problem: str, mark: int, sign: Floats) -> list[Floats]:
    """Return the minimised front of each of the algorithm's runs."""
    choose("algorithm", [name], data.algorithms)
    if not (seeds := data.seeds(name, problem, mark)):
        raise InputError(f"{name} has no run on {problem} that was scored {at_mark(mark)}.")
    return [sign * data.front(name, problem, seed, mark) for seed in seeds]


def _shade(ax: Axes, ours: list[Floats], theirs: list[Floats], sign: Floats) -> None:
    """Draw the difference as an image, since its exact regions number points times runs."""
    stops: Any = [(0, _SECOND), (0.5, to_rgba(_SECOND, 0)), (0.5, to_rgba(_FIRST, 0)), (1, _FIRST)]
    shades = LinearSegmentedColormap.from_list("", stops, N=255)  # An odd N leaves 0 clear.
    image = ax.imshow(
        [[0.0]], shades, vmin=-1, vmax=1, aspect="auto", origin="lower", interpolation="none"
    )

    def count(_: Axes) -> None:
        # The image runs from the best end of each objective to the worst.
        ends = np.sort(sign[:, None] * np.array([ax.get_xlim(), ax.get_ylim()]))
        x, y = (low + (high - low) * (np.arange(_CELLS) + 0.5) / _CELLS for low, high in ends)
        image.set_data((attained_share(ours, x, y) - attained_share(theirs, x, y)).T)
        image.set_extent(tuple((sign[:, None] * ends).ravel()))

    count(ax)
    ax.callbacks.connect("xlim_changed", count)
    ax.callbacks.connect("ylim_changed", count)
