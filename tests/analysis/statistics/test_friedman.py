import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

from paretolab import InputError, plots, rank
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report import rank_tests
from paretolab.analysis.report.figures import FigureRenderer
from paretolab.analysis.statistics.comparison import Method
from paretolab.analysis.summary.conclusions import summarize_study

# The ranks of Demšar (2006), table 6.
DEMSAR = {
    "C4.5": [4, 1, 4, 4, 4, 1, 3, 2.5, 4, 2.5, 4, 3, 4, 3],
    "+m": [3, 2, 1, 1, 2, 2.5, 2, 2.5, 3, 2.5, 2.5, 2, 1, 1],
    "+cf": [2, 3, 2, 3, 3, 4, 4, 4, 2, 2.5, 1, 4, 2, 4],
    "+m+cf": [1, 4, 3, 2, 1, 2.5, 1, 1, 1, 2.5, 2.5, 1, 3, 2],
}


@pytest.fixture
def of_means(indicators):
    return lambda means, *a: indicators({k: np.c_[row] for k, row in means.items()}, *a)


@pytest.fixture
def mixed(of_means):
    """Like UF1, P2 is judged by igd_cec2009 and has a hypervolume as well."""
    hv = of_means({"A": [3, 3, 1], "B": [2, 2, 2], "C": [1, 1, 3]}, "hv")
    own = of_means({"A": [3], "B": [2], "C": [1]}, "igd_cec2009", ["P2"])
    return xr.merge([hv, own], join="outer", compat="no_conflicts")


def in_report(data, algorithm=None, against=None):
    [ranking] = summarize_study(data, algorithm, against, Method("welch", 0.001, False)).rankings
    with FigureRenderer("", {}) as renderer:
        return rank_tests.blocks(StudyData(data), ranking, "", renderer)


def test_holm_gives_demsars_worked_example(of_means):
    test = rank(of_means(DEMSAR), control="C4.5").attrs["friedman"]["error"]
    assert list(test["holm"]) == ["+m+cf", "+m", "+cf"] and test["significant"]
    z, p, _, verdicts = zip(*(row.values() for row in test["holm"].values()), strict=True)
    assert z == pytest.approx((2.416, 2.342, 0.512), abs=0.001)
    # The paper prints 0.607 for the last, though its z of 0.512 gives 0.609.
    assert p == pytest.approx((0.016, 0.019, 0.608), abs=0.0005)
    assert verdicts == ("worse", "worse", "tie")


def test_holm_gives_the_figures_of_scikit_posthocs_and_statsmodels(of_means):
    """From `posthoc_siegel_friedman` of version 0.19.0, and `multipletests` of 0.15.0."""
    test = rank(of_means(DEMSAR)).attrs["friedman"]["error"]
    assert test["control"] == "+m+cf" and list(test["holm"]) == ["+m", "+cf", "C4.5"]
    _, p, adjusted, verdicts = zip(*(row.values() for row in test["holm"].values()), strict=True)
    assert p == pytest.approx([0.94165293016, 0.057039874249, 0.01571998021], rel=1e-9)
    assert adjusted == pytest.approx([0.94165293016, 0.1140797485, 0.04715994063], rel=1e-9)
    assert verdicts == ("tie", "tie", "better")


def test_no_verdict_follows_a_friedman_test_that_finds_nothing(of_means):
    """A is always first and H always last, which Holm's test alone would find significant."""
    middle = {name: np.roll([2, 4, 6, 7, 5, 3], -i)[::2] for i, name in enumerate("BCDEFG")}
    data = of_means({"A": [1, 1, 1], **middle, "H": [8, 8, 8]})
    test = rank(data).attrs["friedman"]["error"]
    assert test["p"] > 0.05 > min(row["p_holm"] for row in test["holm"].values())
    assert {row["verdict"] for row in test["holm"].values()} == {"untested"}
    _, table = in_report(data)
    assert "Friedman's test is not significant for error" in table.caption
    assert {row[-1].text for row in table.rows[1:]} == {"no verdict"}


@pytest.mark.parametrize("beside", [False, True], ids=["alone", "beside other runs"])
def test_rank_the_plot_and_the_report_give_one_test(mixed, beside):
    against = mixed.sel(algorithm=["B"]) + 0.5 if beside else None
    hv = [*mixed["hv"].squeeze().values, *([[2.5] * 3] if beside else [])]
    expected = stats.friedmanchisquare(*hv).pvalue
    for indicators in (None, "hv"):
        test = rank(mixed, against=against, indicators=indicators).attrs["friedman"]["hv"]
        assert (test["problems"], test["problem_labels"]) == (3, ["P0", "P1", "P2"])
        assert test["p"] == pytest.approx(expected)
    for indicator in (None, "hv"):
        ax = plots.critical_difference(mixed, indicator, against=against, ax=Figure().add_subplot())
        assert f"on 3 problems\nFriedman p = {expected:.2g}," in ax.get_xlabel()
    picture, table = in_report(mixed, against=against)
    assert "HV on P0, P1 and P2" in picture.caption and f"p = {expected:.2g}," in picture.svg
    assert {row[1].text: row[2].text for row in table.rows} == {
        name: f"{value:.2f}" for name, value in test["ranks"].items()
    }


def test_the_reports_table_is_against_its_focus(of_means):
    _, table = in_report(of_means(DEMSAR), "C4.5")
    assert [[cell.text for cell in row] for row in table.rows] == [
        ["error", "C4.5", "3.14", "", "", "", ""],
        ["", "+m+cf", "1.96", "2.42", "0.016", "0.047", "worse"],
        ["", "+m", "2.00", "2.34", "0.019", "0.047", "worse"],
        ["", "+cf", "2.89", "0.51", "0.61", "0.61", "not told apart"],
    ]


def test_the_plot_of_ranks_takes_the_indicators_of_rank(mixed):
    ax = plots.ranks(mixed, indicators="hv", ax=Figure().add_subplot())
    assert [line.get_ydata()[0] for line in ax.lines] == pytest.approx([5 / 3, 2, 7 / 3])


def test_the_control_is_one_of_the_ranked_and_by_default_the_studys_own(of_means):
    data = of_means(DEMSAR | {"none": [np.nan] * 14})
    with pytest.raises(InputError, match="no ranked algorithm 'C4"):
        rank(data, algorithms=["+m", "+cf", "+m+cf"], control="C4.5")
    assert rank(data, control="none").attrs["friedman"]["error"]["holm"] == {}
    ranks = rank(data.sel(algorithm=["C4.5"]), against=data.sel(algorithm=["+m", "+cf"]))
    assert ranks.attrs["friedman"]["error"]["control"] == "C4.5" != ranks.index[0]
