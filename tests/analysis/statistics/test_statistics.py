import numpy as np
import pytest
import xarray as xr
from scipy import stats

from paretolab import InputError, compare, rank, summarize
from paretolab.analysis.statistics.tests import holm_adjusted
from paretolab.analysis.summary.terminal import comparison_text

NAN, INF = np.nan, np.inf


@pytest.fixture
def one_test(indicators):
    def run(a, b, name="error", **options):
        return compare(indicators({"A": a, "B": b}, name), "A", **options).iloc[0]

    return run


def samples(seed, n=14):
    rng = np.random.default_rng(seed)
    return rng.normal(0, 1, n), rng.normal(rng.uniform(-2, 2), rng.uniform(0.2, 3), n)


@pytest.mark.parametrize("seed", range(8))
def test_welch_matches_scipy_with_unequal_counts(one_test, seed):
    a, b = samples(seed)
    b[:seed] = NAN
    row, expected = one_test(a, b, alpha=0.05), stats.ttest_ind(a, b[seed:], equal_var=False)
    assert row["p"] == pytest.approx(expected.pvalue, rel=1e-10)
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(tuple(expected.confidence_interval()))
    pooled = np.sqrt((a.var(ddof=1) + b[seed:].var(ddof=1)) / 2)
    assert row["effect"] == pytest.approx((a.mean() - b[seed:].mean()) / pooled)
    assert row["rival_runs"] == 14 - seed
    side = "better" if expected.statistic < 0 else "worse"
    assert row["verdict"] == (side if expected.pvalue < 0.05 else "tie")


@pytest.mark.parametrize("seed", range(8))
def test_rank_tests_match_scipy_and_their_intervals_invert_them(one_test, seed):
    a, b = samples(seed, n=30)
    row, expected = one_test(a, b, test="rank-sum", alpha=0.05), stats.mannwhitneyu(a, b)
    assert row["p"] == pytest.approx(stats.mannwhitneyu(a, b, method="exact").pvalue, rel=1e-12)
    assert row["effect"] == pytest.approx(2 * expected.statistic / 900 - 1)
    for end, outward in ((row["ci_low"], -1e-9), (row["ci_high"], 1e-9)):
        inside, outside = (stats.mannwhitneyu(a - end - e, b).pvalue for e in (-outward, outward))
        assert outside < 0.05 <= inside
    row = one_test(a, b, test="signed-rank", alpha=0.05)
    assert row["p"] == stats.wilcoxon(a, b).pvalue
    assert row["effect"] == pytest.approx(
        2 * stats.wilcoxon(a, b, alternative="greater").statistic / 465 - 1
    )
    normal = {"method": "approx", "correction": True}
    for end, outward in ((row["ci_low"], -1e-9), (row["ci_high"], 1e-9)):
        inside, outside = (stats.wilcoxon(a - end - e, b, **normal)[1] for e in (-outward, outward))
        assert outside < 0.05 <= inside


def test_signed_rank_pairs_by_seed(one_test):
    a, b = samples(1, n=20)
    a[0] = b[5] = NAN
    row, paired = one_test(a, b, test="signed-rank"), ~np.isnan(a + b)
    assert row["p"] == stats.wilcoxon(a[paired], b[paired]).pvalue
    assert row["note"] == "18 pairs"


def test_holm_follows_the_textbook_and_changes_verdicts(indicators):
    adjusted = holm_adjusted(np.array([0.01, 0.04, NAN, 0.03, 0.005]))
    np.testing.assert_allclose(adjusted, [0.03, 0.06, NAN, 0.06, 0.02])
    base = np.tile(np.linspace(0, 1, 10), (6, 1))
    data = indicators({"A": base, "B": base + 0.35})
    assert set(compare(data, alpha=0.05)["verdict"]) == {"better"}
    corrected = compare(data, alpha=0.05, holm=True)
    assert set(corrected["verdict"]) == {"tie"}
    np.testing.assert_allclose(corrected["p_holm"], 6 * corrected["p"])


@pytest.mark.parametrize(
    ("a", "b", "options", "verdict", "note"),
    [
        ([0.1] * 3, [0.1] * 3, {}, "tie", "no variance"),
        ([0.1] * 3, [0.1, 0.1, NAN], {}, "tie", "no variance"),
        ([1] * 3, [2] * 3, {}, "better", "no variance"),
        ([1], [2], {}, "untested", "too few runs"),
        ([1, 2], [NAN, NAN], {}, "untested", "no runs"),
        ([1, 2, 3], [7, 8, 9], {"test": "rank-sum", "alpha": 0.05}, "untested", "too few runs"),
        ([1, 2, 3], [7, 9, 11], {"test": "signed-rank"}, "untested", "too few runs"),
        ([1, NAN], [NAN, 2], {"test": "signed-rank"}, "untested", "no seed in common"),
        ([1] * 20, [1] * 20, {"test": "signed-rank"}, "tie", ""),
        ([1] * 20, [1] * 20, {"test": "rank-sum"}, "tie", ""),
        (range(20), [INF] * 20, {}, "better", "by ranks: a run found nothing feasible"),
        ([INF] * 20, [INF] * 20, {}, "tie", "neither found a feasible point"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_awkward_samples_get_honest_answers(one_test, a, b, options, verdict, note):
    row = one_test(list(a), list(b), **options)
    assert (row["verdict"], row["note"]) == (verdict, note)


def test_tiny_errors_are_tested_like_large_ones(one_test):
    a, b = samples(2)
    assert one_test(a * 1e-250, b * 1e-250)["p"] == pytest.approx(one_test(a, b)["p"])


def test_each_indicator_has_its_direction(one_test, indicators):
    low, high = [1, 1.1, 1.2, 1.1], [5, 5.1, 5.2, 5.1]
    assert one_test(low, high, "igd")["verdict"] == "better"
    assert one_test(low, high, "hv")["verdict"] == "worse"
    data = indicators({"A": low, "B": high}, "spread")
    data["spread"].attrs["better"] = "higher"
    assert rank(data).index[0] == "B"


def test_friedman_matches_scipy_and_demsars_critical_difference(indicators):
    means = np.random.default_rng(4).normal(np.arange(4)[:, None] / 2, 1, (4, 14))
    ranks = rank(indicators({name: row[:, None] for name, row in zip("ABCD", means, strict=True)}))
    found, expected = ranks.attrs["friedman"]["error"], stats.friedmanchisquare(*means)
    assert (found["statistic"], found["p"]) == pytest.approx(tuple(expected))
    # Demšar (2006), section 3.2.2: four classifiers on 14 data sets.
    assert found["critical_difference"] == pytest.approx(1.25, abs=0.005)
    np.testing.assert_allclose(ranks[1_000].sort_index(), stats.rankdata(means, axis=0).mean(1))


def test_a_missing_run_does_not_flatter_the_others(indicators):
    data = indicators({"A": [[1], [NAN]], "B": [[2], [2]], "C": [[3], [3]]})
    assert rank(data)[1_000].to_dict() == {"A": 1, "B": 2, "C": 3}
    assert "on P0" in comparison_text(data)


def test_problems_with_their_own_budgets_are_ranked_at_their_last(indicators):
    parts = [
        indicators({"A": [1], "B": [2]}, problems=[p], mark=m) for p, m in (("X", 5), ("Y", 9))
    ]
    data = xr.merge(parts, join="outer", compat="no_conflicts")
    assert rank(data).to_dict() == {"final": {"A": 1, "B": 2}}


def test_every_pair_meets_once_and_the_summary_counts_them(indicators):
    rows = np.tile([0, 0.01, 0.02], (2, 1))
    summary = summarize(compare(indicators({"A": rows, "B": rows + 5, "C": rows})))
    assert summary.droplevel([2, 3]).T.to_dict("list") == {
        ("A", "B"): [2, 0, 0, 0], ("A", "C"): [0, 2, 0, 0], ("B", "C"): [0, 0, 2, 0]
    }  # fmt: skip


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "alpha"}, "Did you mean 'Alpha'"),
        ({"test": "ranksum"}, "Did you mean 'rank-sum'"),
        ({"indicators": "eror"}, "no indicator 'eror' here. Use error"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"alpha": "0.05"}, "between 0 and 1"),
        ({"against": 3}, "not a int"),
    ],
)
def test_bad_options_name_the_fix(indicators, options, message):
    with pytest.raises(InputError, match=message):
        compare(indicators({"Alpha": [1, 2], "Beta": [3, 4]}), **options)
