"""Two-sided p-values of Wilcoxon's tests, from the exact distribution of the ranks, ties included.

Tied values share their mean rank, so twice a rank is a whole number, and the distribution of a sum
of ranks can be built up one rank at a time. A p-value is the chance of a sum at least as far from
its expectation as the observed one.
"""

import functools
import math

import numpy as np
import scipy  # Its `stats` is slow to import, so it loads only when it is used.
from scipy import special

from paretolab._types import Floats

# Beyond these sizes the exact distribution would take seconds, and is close to normal.
MAX_RANK_SUM_WORK = 200**4 * 2  # 200 runs on each side, or more on one and fewer on the other
MAX_PAIRS = 1000


def rank_sum_p(x: Floats, y: Floats) -> float:
    """Return the p-value of the rank-sum test.

    Under the null hypothesis, every split of the pooled values into samples of these sizes is
    equally likely.
    """
    x, y = sorted((x, y), key=len)
    n, total = len(x), len(x) + len(y)
    ranks = _doubled_ranks(np.concatenate([x, y]))
    distance = abs(int(ranks[:n].sum()) - n * (total + 1))
    if distance == 0:
        return 1.0
    if n * n * len(y) * total > MAX_RANK_SUM_WORK:
        return _normal_p(distance, n * len(y) / (total - 1) * float(ranks.var()))
    # Ranking from the other end turns the upper tail into a lower one.
    both_ways = (tuple(np.sort(each).tolist()) for each in (ranks, 2 * (total + 1) - ranks))
    limit = n * (total + 1) - distance
    return min(sum(_rank_sum_cdf(each, n, limit) for each in both_ways), 1.0)


def signed_rank_p(differences: Floats) -> float:
    """Return the p-value of the signed-rank test. Differences of zero are dropped.

    Under the null hypothesis, every pattern of signs is equally likely.
    """
    nonzero = differences[differences != 0]
    ranks = _doubled_ranks(np.abs(nonzero))
    smaller = int(min(ranks[nonzero > 0].sum(), ranks[nonzero < 0].sum()))
    if len(nonzero) > MAX_PAIRS:
        return _normal_p(ranks.sum() / 2 - smaller, float(np.square(ranks, dtype=float).sum()) / 4)
    probabilities = np.zeros(smaller + 1)  # of each sum up to the observed one
    probabilities[0] = 1.0
    for rank in ranks.tolist():
        probabilities[rank:] += probabilities[: max(len(probabilities) - rank, 0)]
        probabilities /= 2
    return min(2 * float(probabilities.sum()), 1.0)


def _doubled_ranks(values: Floats) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
    return (2 * scipy.stats.rankdata(values)).astype(np.int64)


@functools.lru_cache(maxsize=1024)
def _rank_sum_cdf(ranks: tuple[int, ...], n: int, limit: int) -> float:
    """Return the probability that a random `n` of the ascending ranks sum to at most `limit`."""
    least = np.cumsum([0, *ranks[:n]]).tolist()  # the smallest sum of k ranks
    slack = limit - least[n]
    if slack < 0:
        return 0.0
    # ways[k, s] counts the sets of k ranks so far whose sum is least[k] + s.
    ways = np.zeros((n + 1, slack + 1))
    ways[0, 0] = 1.0
    for seen, rank in enumerate(ranks):
        still_reaches_n = max(n - (len(ranks) - seen), 0)
        for k in range(min(seen, n - 1), still_reaches_n - 1, -1):
            if (shift := rank - ranks[k]) <= slack:
                ways[k + 1, shift:] += ways[k, : slack + 1 - shift]
    return float(ways[n].sum()) / math.comb(len(ranks), n)


def _normal_p(distance: float, variance: float) -> float:
    """Return the normal approximation, with a continuity correction of 1 in doubled ranks."""
    return float(2 * special.ndtr(-max(distance - 1, 0) / math.sqrt(variance)))
