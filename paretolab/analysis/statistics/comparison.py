"""Significance tests between algorithms, and their better/tie/worse counts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from paretolab._errors import InputError
from paretolab.analysis.inputs import ResultsOrDataset, choose
from paretolab.analysis.published.registry import replication_module
from paretolab.analysis.selection import selected
from paretolab.analysis.statistics.matching import Against, Names, SampleTable, collect_samples
from paretolab.analysis.statistics.samples import Sample
from paretolab.analysis.statistics.tests import (
    TEST_TITLES,
    TESTS,
    TOO_FEW,
    TestResult,
    holm_adjusted,
)

DEFAULT_ALPHA = 0.001
VERDICTS = ("better", "tie", "worse", "untested")
_COLUMNS = (
    *("algorithm", "rival", "problem", "indicator", "evaluations", "verdict", "p"),
    *("mean", "rival_mean", "difference", "ci_low", "ci_high", "effect"),
    *("std", "rival_std", "runs", "rival_runs", "test", "note"),
)


@dataclass(frozen=True)
class Method:
    """The choice of significance test, its level, and whether Holm's correction is applied."""

    test: str = "welch"
    alpha: float = DEFAULT_ALPHA
    holm: bool = False

    def __str__(self) -> str:
        correction = ", with Holm's correction" if self.holm else ""
        return f"{TEST_TITLES[self.test]} at α = {self.alpha:g}{correction}"

    def apply(self, samples: SampleTable, pairs: list[tuple[str, str]]) -> pd.DataFrame:
        """Test each (algorithm, rival) pair in every cell."""
        return run_tests(samples, pairs, test=self.test, alpha=self.alpha, holm=self.holm)


def compare(
    results: ResultsOrDataset,
    algorithm: str | None = None,
    *,
    against: Against = None,
    indicators: Names = None,
    problems: Names = None,
    algorithms: Names = None,
    convention: str | None = None,
    test: str = "welch",
    alpha: float = DEFAULT_ALPHA,
    holm: bool = False,
    flagged: bool = False,
) -> pd.DataFrame:
    """Test an algorithm against its rivals on every problem, indicator and mark.

    A mark is a number of evaluations at which the runs were scored.

    Parameters
    ----------
    results : Results or xarray.Dataset
        The results of a study, their `indicators`, or a published table.
    algorithm : str, optional
        The algorithm to test. By default, every algorithm; each pair within a study is then tested
        once.
    against : str or xarray.Dataset, optional
        The baseline that supplies the rivals: a published study such as "cec2007", the name of an
        imported baseline, or a table shaped like that of `published`. By default, the rivals are
        the study's other algorithms.
    indicators : str or list of str, optional
        The indicators to test. By default, those of the baseline. Without one, the defaults are
        `r2` and `hv_diff` on CEC 2007 problems, `hv` and `igd_plus` on other multi-objective
        problems, and `error` or else `best` with one objective.
    problems, algorithms, convention : optional
        A part of the study, and whose definitions to score it by, as in `Results.select`.
    test : {"welch", "rank-sum", "signed-rank"}, default "welch"
        The two-sided test: Welch's t-test (Welch 1947), or one of Wilcoxon's rank tests (Wilcoxon
        1945). The signed-rank test pairs runs by seed. A baseline allows only Welch's test, or also
        the rank-sum test if it has the score of each run.
    alpha : float, default 0.001
        The significance level. Intervals have confidence `1 - alpha`.
    holm : bool, default False
        Whether to correct for all the tests in the table (Holm 1979). The verdicts then follow the
        added column `p_holm`.
    flagged : bool, default False
        Whether to also test published rows that are flagged as unreliable, runs that did not follow
        the baseline's protocol, and baselines whose convention is unknown.

    Returns
    -------
    pandas.DataFrame
        One row for each test. `verdict` is "better", "tie" or "worse" from the side of `algorithm`,
        or "untested" with the reason in `note`. `difference`, `ci_low`, `ci_high` and `effect` are
        algorithm minus rival; docs/statistics.md defines them for each test. The published studies
        other than "cec2007" give the columns that docs/other-studies.md describes.

    References
    ----------
    - Welch, B. L. (1947). The generalization of "Student's" problem when several different
      population variances are involved. *Biometrika* 34, 28–35.
    - Wilcoxon, F. (1945). Individual comparisons by ranking methods. *Biometrics Bulletin* 1(6),
      80–83.
    - Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian
      Journal of Statistics* 6(2), 65–70.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> tests = paretolab.compare(results, "DEMOwSA", alpha=0.05)
    >>> tests["rival"].unique().tolist(), tests["indicator"].unique().tolist()
    (['DEMO', 'GDE3'], ['hv', 'igd_plus'])

    Published results can be tested in the same way.

    >>> tests = paretolab.compare(paretolab.published("cec2007"), "DEMOwSA")
    >>> final = tests.query("rival == 'DEMO' and indicator == 'r2' and evaluations == 500_000")
    >>> final["verdict"].value_counts().to_dict()
    {'tie': 12, 'better': 4, 'worse': 3}
    """
    check_options(test, alpha)
    results = selected(results, problems=problems, algorithms=algorithms, convention=convention)
    if study := replication_module(against):
        table = study.compare(results, alpha=alpha)
        if algorithm is None or "algorithm" not in table:
            return table
        choose("algorithm", algorithm, table["algorithm"].unique().tolist())
        return table[table["algorithm"] == algorithm].reset_index(drop=True)
    samples = collect_samples(results, against, indicators)
    if not samples.rivals and len(samples.own) < 2:
        raise InputError("One algorithm has no rival. Add another, or name a baseline in against.")
    pairs = algorithm_pairs(samples, algorithm)
    return run_tests(samples, pairs, test=test, alpha=alpha, holm=holm, flagged=flagged)


def summarize(tests: pd.DataFrame) -> pd.DataFrame:
    """Count the verdicts of `compare` over the problems.

    Parameters
    ----------
    tests : pandas.DataFrame
        The table that `compare` returns, or some of its rows.

    Returns
    -------
    pandas.DataFrame
        The columns `better`, `tie`, `worse` and `untested`, indexed by algorithm, rival, indicator
        and evaluations.

    Examples
    --------
    >>> import paretolab
    >>> tests = paretolab.compare(paretolab.published("cec2007"), "DEMOwSA")
    >>> paretolab.summarize(tests).loc[("DEMOwSA", "DEMO", "r2", 500_000)].to_dict()
    {'better': 4, 'tie': 12, 'worse': 3, 'untested': 0}
    """
    keys = ["algorithm", "rival", "indicator", "evaluations"]
    if not isinstance(tests, pd.DataFrame) or not {*keys, "verdict"} <= set(tests):
        raise InputError(f"summarize needs a table from compare, with {', '.join(keys)}, verdict.")
    counts = tests[keys].assign(**{name: tests["verdict"] == name for name in VERDICTS})
    return counts.groupby(keys).sum()


def check_options(test: str, alpha: float) -> None:
    """Raise InputError for an unknown test, or a level that is not between 0 and 1."""
    choose("test", test, list(TESTS))
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, as 0.05 does, but is {alpha!r}.")


def algorithm_pairs(samples: SampleTable, algorithm: str | None) -> list[tuple[str, str]]:
    """Return the (algorithm, rival) pairs to test.

    The rivals are the baseline's algorithms if there is a baseline, and else the study's others.
    """
    if algorithm is None and not samples.rivals:
        return list(itertools.combinations(samples.own, 2))
    chosen = choose("algorithm", algorithm, samples.own)
    return [(a, b) for a in chosen for b in samples.rivals or samples.own if a != b]


def run_tests(
    samples: SampleTable,
    pairs: Iterable[tuple[str, str]],
    *,
    test: str = "welch",
    alpha: float = DEFAULT_ALPHA,
    holm: bool = False,
    flagged: bool = False,
) -> pd.DataFrame:
    """Test each (algorithm, rival) pair in every cell, and return the table of `compare`."""
    if test == "signed-rank" and samples.rivals:
        raise InputError("A baseline's runs do not pair with the study's. Use the welch test.")
    rows = [
        {"algorithm": name, "rival": rival, **key._asdict()}
        | _test(cell.get(name), cell.get(rival), test, alpha, flagged)
        for name, rival in pairs
        for key, cell in samples.cells.items()
        if name in cell or (rival in cell and not samples.rivals)
    ]
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    p = table["p"].to_numpy(dtype=float, copy=True)
    p[table["verdict"] == "untested"] = np.nan
    if holm:
        p = holm_adjusted(p)
        table.insert(_COLUMNS.index("p") + 1, "p_holm", p)
    table.loc[p >= alpha, "verdict"] = "tie"
    return table


def _test(
    first: Sample | None, second: Sample | None, test: str, alpha: float, flagged: bool
) -> dict[str, Any]:
    """Return the row of one test, with the verdict that applies if it is significant.

    The caller decides on significance, because Holm's correction needs all the p-values.
    """
    row = _summary_columns(first, "") | _summary_columns(second, "rival_")
    if first is None or second is None:
        return row | {"verdict": "untested", "test": test, "note": "no runs"}
    if test != "welch" and (first.by_seed is None or second.by_seed is None):
        raise InputError(
            f"The {test} test needs single runs, but a baseline gives only their mean and "
            "deviation. Use the welch test."
        )
    notes = [first.flag, second.flag, first.note]
    if (first.flag or second.flag) and not flagged:
        result = TestResult(test, math.nan)
    else:
        result = TESTS[test](first, second, alpha)
    if math.isnan(result.p) or result.note == TOO_FEW:
        verdict = "untested"
    elif blur := _blur(first, second, abs(result.difference)):
        verdict = "tie"
        notes.append(f"within the {blur}")
    else:
        verdict = "better" if first.sign * result.effect < 0 else "worse"
    if first.unlike_in_size(second):
        notes.append(f"sets of {first.set_size:.0f} and {second.set_size:.0f} points")
    note = "; ".join(dict.fromkeys(filter(None, [result.note, *notes])))
    return row | result._asdict() | {"verdict": verdict, "note": note}


def _blur(first: Sample, second: Sample, difference: float) -> str:
    """Name the inaccuracy of the scores that could explain a difference, if there is one."""
    rounding, error = first.resolution + second.resolution, math.hypot(first.error, second.error)
    if rounding and difference <= rounding:
        return "published rounding"
    return "error of the scores" if error and difference <= rounding + error else ""


def _summary_columns(sample: Sample | None, prefix: str) -> dict[str, Any]:
    values = (sample.mean, sample.std, sample.runs) if sample else (math.nan, math.nan, 0)
    return {prefix + name: v for name, v in zip(("mean", "std", "runs"), values, strict=True)}
