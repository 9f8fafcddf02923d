"""Mean ranks as the CEC 2007 competition computed them, and Friedman's test."""

from __future__ import annotations

import math
from typing import NamedTuple

import pandas as pd
import scipy  # Its `stats` is slow to import, so it loads only when it is used.

from paretolab._wording import counted
from paretolab.analysis.inputs import ResultsOrDataset, choose
from paretolab.analysis.statistics.matching import Against, Names, SampleTable, collect_samples
from paretolab.analysis.statistics.samples import Cells

FRIEDMAN_ALPHA = 0.05


class FriedmanResult(NamedTuple):
    """Friedman's test over a number of `problems`, and Nemenyi's critical difference."""

    ranks: pd.Series  # mean ranks, best first
    problems: int
    statistic: float
    p: float
    critical_difference: float


def rank(
    results: ResultsOrDataset,
    *,
    against: Against = None,
    algorithms: Names = None,
    indicators: Names = None,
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

    Returns
    -------
    pandas.DataFrame
        The mean ranks, where 1 is best, with a row for each algorithm (best first) and a column for
        each mark. If the problems have different budgets, there is one column, "final".
        `attrs["notes"]` says what was left out. `attrs["friedman"]` holds Friedman's test (Friedman
        1937) and Nemenyi's critical difference (Demšar 2006) for each indicator at the last mark,
        given at least three algorithms and two problems.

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
    """
    samples = collect_samples(results, against, indicators)
    names = algorithms_to_rank(samples, algorithms)
    table = mean_ranks(samples, names)
    final = samples.at()
    tests = {name: friedman(final, names, name) for name in final.indicators}
    table.attrs = {
        "notes": samples.notes + exclusion_notes(samples.cells, names),
        "friedman": {
            name: test._asdict() | {"ranks": test.ranks.to_dict()}
            for name, test in tests.items()
            if test
        },
    }
    return table


def algorithms_to_rank(samples: SampleTable, algorithms: Names = None) -> list[str]:
    """Return the chosen algorithms of the study, followed by the baseline's ranked ones."""
    own = choose("algorithm", algorithms, samples.own)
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


def friedman(samples: SampleTable, names: list[str], indicator: str) -> FriedmanResult | None:
    """Apply Friedman's test to the problems on which every algorithm has a mean.

    `samples` must be at one mark. The result is None if there are fewer than three algorithms or
    fewer than two such problems.
    """
    cells = {key: cell for key, cell in samples.cells.items() if key.indicator == indicator}
    means = ranked_means(cells, names, samples.own).dropna(axis=1, how="all").dropna()
    n, k = means.shape
    if k < 3 or n < 2:
        return None
    ranks = means.rank(axis=1)
    statistic, p = 0.0, 1.0
    if (ranks.nunique(axis=1) > 1).any():
        statistic, p = scipy.stats.friedmanchisquare(*ranks.to_numpy().T)
    q = scipy.stats.studentized_range.ppf(1 - FRIEDMAN_ALPHA, k, math.inf) / math.sqrt(2)
    distance = float(q * math.sqrt(k * (k + 1) / (6 * n)))
    return FriedmanResult(
        ranks.mean().sort_values(kind="stable"), n, float(statistic), float(p), distance
    )


def exclusion_notes(cells: Cells, names: list[str]) -> list[str]:
    """Return notes on the flagged samples, which are left out of tests and ranks."""
    flags = [(name, s) for cell in cells.values() for name, s in cell.items() if s.flag]
    flags = [(name, sample) for name, sample in flags if name in names]
    flagged_rows = sum(sample.flag.startswith("flagged") for _, sample in flags)
    notes = [f"Left out: {counted(flagged_rows, 'flagged published row')}."] if flagged_rows else []
    reasons = {name: s.flag for name, s in flags if s.flag.startswith("other protocol")}
    return notes + [f"Left out: scores of {name} under an{why}." for name, why in reasons.items()]
