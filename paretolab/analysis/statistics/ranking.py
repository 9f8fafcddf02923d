"""Mean ranks as the CEC 2007 competition computed them, and Friedman's test."""

from __future__ import annotations

from typing import Any

import pandas as pd

from paretolab._wording import counted
from paretolab.analysis.inputs import ResultsOrDataset, choose
from paretolab.analysis.selection import chosen_algorithms
from paretolab.analysis.statistics.friedman import FriedmanResult, friedman_test, holm_test
from paretolab.analysis.statistics.matching import Against, Names, SampleTable, collect_samples
from paretolab.analysis.statistics.samples import CellKey, Cells


def rank(
    results: ResultsOrDataset,
    *,
    against: Against = None,
    algorithms: Names = None,
    indicators: Names = None,
    control: str | None = None,
) -> pd.DataFrame:
    """Rank the algorithms by their mean on each problem and indicator, and average the ranks.

    Equal means share their average rank. Published rows that are flagged as unreliable, and runs
    that did not follow the baseline's protocol, are left out.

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
    control : str, optional
        The algorithm that Holm's test sets against each of the others. By default, the study's
        best in the returned table.

    Returns
    -------
    pandas.DataFrame
        The mean ranks, where 1 is best, with a row for each algorithm (best first) and a column for
        each mark. If the problems have different budgets, there is one column, "final".
        `attrs["notes"]` says what was left out.

    Notes
    -----
    `attrs["friedman"][indicator]` holds the tests of Demšar (2006) at the last mark and α = 0.05,
    given three algorithms and two problems. They use every problem on which every algorithm has a
    mean of the indicator, even where it is not that problem's default. The keys are:

    - `problems` and `problem_labels`: how many problems were used, and which.
    - `ranks`: the mean ranks on them.
    - `statistic`, `p` and `significant`: Friedman's test (Friedman 1937), corrected for ties.
    - `critical_difference`: that of Nemenyi's test.
    - `control` and `holm`: for each other algorithm, `z`, `p`, Holm's adjusted `p_holm`, and the
      control's `verdict`. `z` is negative where the control ranks better. The verdict is
      "untested" unless Friedman's test is significant.

    References
    ----------
    - Friedman, M. (1937). The use of ranks to avoid the assumption of normality implicit in the
      analysis of variance. *Journal of the American Statistical Association* 32(200), 675–701.
    - Demšar, J. (2006). Statistical comparisons of classifiers over multiple data sets. *Journal of
      Machine Learning Research* 7, 1–30.

    Examples
    --------
    >>> import paretolab
    >>> ranks = paretolab.rank(paretolab.published("cec2007"))
    >>> ranks.index[:3].tolist()
    ['GDE3', 'NSGAII_SBX', 'DEMOwSA']
    >>> ranks.loc["DEMOwSA"].round(2).to_dict()
    {5000: 4.61, 50000: 3.61, 500000: 3.95}
    >>> ranks = paretolab.rank(paretolab.published("cec2007"), control="DEMOwSA")
    >>> sorted(ranks.attrs["friedman"]["r2"]["holm"]["MTS"])
    ['p', 'p_holm', 'verdict', 'z']
    """
    samples = collect_samples(results, against, indicators)
    names = algorithms_to_rank(samples, algorithms)
    table = mean_ranks(samples, names)
    if control is None:
        control = next((name for name in table.index if name in samples.own), "")
    else:
        choose("ranked algorithm", [control], names)
    own = None if algorithms is None else [name for name in names if name in samples.own]
    tests = {name: friedman(results, name, against, own) for name in samples.at().indicators}
    table.attrs = {
        "notes": samples.notes + exclusion_notes(samples.cells, names),
        "friedman": {name: _as_dict(test, control) for name, test in tests.items() if test},
    }
    return table


def _as_dict(test: FriedmanResult, control: str) -> dict[str, Any]:
    return test._asdict() | {
        "ranks": test.ranks.to_dict(),
        "problems": len(test.problems),
        "problem_labels": test.problems,
        "significant": test.significant,
        "control": control,
        "holm": holm_test(test, control).to_dict("index"),
    }


def algorithms_to_rank(samples: SampleTable, algorithms: Names = None) -> list[str]:
    """Return the chosen algorithms of the study, followed by the baseline's ranked ones."""
    own = chosen_algorithms(algorithms, samples.own)
    if algorithms is None:
        own = [name for name in own if name not in samples.unranked]
    return own + [name for name in samples.rivals if name not in samples.unranked]


def mean_ranks(samples: SampleTable, names: list[str]) -> pd.DataFrame:
    """Return the mean rank of each algorithm at each mark, sorted by the last mark."""
    columns = {
        mark: ranked_means(cells, names, samples.own).rank(axis=1).mean()
        for mark, cells in samples.by_mark().items()
    }
    table = pd.DataFrame(columns, index=pd.Index(names, name="algorithm"))
    table.columns.name = "evaluations"
    return table.sort_values(list(columns)[-1], kind="stable") if columns else table


def ranked_means(cells: Cells, names: list[str], own: list[str]) -> pd.DataFrame:
    """Return the means to rank, with a row for each cell and lower values better.

    Ranks are lower in a cell with fewer algorithms. Cells that lack one of the study's algorithms
    are therefore used only if no cell is complete. A gap in a published table does not exclude a
    cell, as in the competition.
    """
    rows = {
        key: {name: s.sign * s.mean for name, s in cell.items() if not s.flag}
        for key, cell in cells.items()
    }
    means = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=float)
    run = {name for cell in cells.values() for name, s in cell.items() if s.by_seed is not None}
    ours = means[[name for name in names if name in run and name in own]].dropna(axis=1, how="all")
    if ours.empty:
        return means
    complete = ours.notna().all(axis=1)
    return means[complete if complete.any() else means.count(axis=1) > 1]


def friedman(
    results: ResultsOrDataset,
    indicator: str,
    against: Against = None,
    algorithms: Names = None,
    evaluations: int | None = None,
) -> FriedmanResult | None:
    """Apply Friedman's test to the problems on which every algorithm has a mean of the indicator.

    It collects its own samples, so that the problems do not depend on which other indicators the
    caller uses. An algorithm with no mean at all takes no part.
    """
    samples = collect_samples(results, against, indicator).at(evaluations)
    means = ranked_means(samples.cells, algorithms_to_rank(samples, algorithms), samples.own)
    means.index = [CellKey._make(key).problem for key in means.index]
    return friedman_test(means.dropna(axis=1, how="all").dropna())


def exclusion_notes(cells: Cells, names: list[str]) -> list[str]:
    """Return notes on the flagged samples, which are left out of tests and ranks."""
    flags = [(name, s) for cell in cells.values() for name, s in cell.items() if s.flag]
    flags = [(name, sample) for name, sample in flags if name in names]
    flagged_rows = sum(sample.flag.startswith("flagged") for _, sample in flags)
    notes = [f"Left out: {counted(flagged_rows, 'flagged published row')}."] if flagged_rows else []
    reasons = {name: s.flag for name, s in flags if s.flag.startswith("other protocol")}
    return notes + [f"Left out: scores of {name} under an{why}." for name, why in reasons.items()]
