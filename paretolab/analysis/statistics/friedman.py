"""Friedman's test of mean ranks, and the tests of Nemenyi and Holm that follow it.

The formulas are those of Demšar (2006), section 3.2.2.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import pandas as pd
import scipy  # Its `stats` is slow to import, so it loads only when it is used.
from scipy import special

from paretolab.analysis.statistics.tests import holm_adjusted

FRIEDMAN_ALPHA = 0.05


class FriedmanResult(NamedTuple):
    """Friedman's test over the `problems`, and Nemenyi's critical difference."""

    ranks: pd.Series  # mean ranks, best first
    problems: list[str]
    statistic: float
    p: float
    critical_difference: float

    @property
    def significant(self) -> bool:
        return self.p < FRIEDMAN_ALPHA


def friedman_test(means: pd.DataFrame) -> FriedmanResult | None:
    """Test a full table with a row for each problem and a column for each algorithm.

    Lower means are better. The result is None without three algorithms and two problems.
    """
    n, k = means.shape
    if k < 3 or n < 2:
        return None
    ranks = means.rank(axis=1)
    statistic, p = 0.0, 1.0
    if (ranks.nunique(axis=1) > 1).any():
        statistic, p = scipy.stats.friedmanchisquare(*ranks.to_numpy().T)
    q = scipy.stats.studentized_range.ppf(1 - FRIEDMAN_ALPHA, k, math.inf) / math.sqrt(2)
    return FriedmanResult(
        ranks.mean().sort_values(kind="stable"),
        list(means.index),
        float(statistic),
        float(p),
        float(q * _standard_error(k, n)),  # CD = q_α SE
    )


def holm_test(test: FriedmanResult, control: str) -> pd.DataFrame:
    """Test the control against each other algorithm, which gets a row, best first.

    The columns are `z`, `p`, `p_holm` and the control's `verdict`. There are no rows if the control
    took no part in Friedman's test, and no verdicts unless that test is significant.
    """
    if control not in test.ranks:
        return pd.DataFrame(columns=["z", "p", "p_holm", "verdict"])
    error = _standard_error(len(test.ranks), len(test.problems))
    z = (test.ranks[control] - test.ranks.drop(control)) / error  # z = (R_0 − R_i) / SE
    p = 2 * special.ndtr(-z.abs().to_numpy())
    adjusted = holm_adjusted(p)
    verdicts = [
        "tie" if each >= FRIEDMAN_ALPHA else "better" if side < 0 else "worse"
        for side, each in zip(z, adjusted, strict=True)
    ]
    verdict = verdicts if test.significant else "untested"
    return pd.DataFrame({"z": z, "p": p, "p_holm": adjusted, "verdict": verdict})


def _standard_error(k: int, n: int) -> float:
    """Return SE, that of the difference of two mean ranks among k algorithms on n problems."""
    return math.sqrt(k * (k + 1) / (6 * n))
