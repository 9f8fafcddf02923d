import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

import paretolab
from paretolab import InputError, plots
from paretolab.analysis.plots._ranks import cliques
from paretolab.analysis.plots._scores import quartiles
from paretolab.analysis.plots.style import legend_entries
from paretolab.analysis.statistics.friedman import FriedmanResult


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_the_front_is_the_median_run_in_the_users_sign(results, ax):
    name, problem = results.algorithms[1], results.problems[0]
    hv = results.indicators["hv"].sel(algorithm=name, problem=problem, evaluations=5_000)
    seed = hv.sortby(hv)["seed"].item(1)
    assert plots.front(results, problem, algorithms=name, ax=ax) is ax
    np.testing.assert_array_equal(
        ax.lines[-1].get_xydata(), results.front(name, problem, seed)["F"]
    )
    assert ax.get_ylabel() == "f2 (maximised)"


def test_the_attainment_line_of_a_maximised_objective_is_attained_by_half_the_runs(results, ax):
    name, problem = results.algorithms[0], results.problems[0]
    plots.attainment(results, problem, algorithms=name, evaluations=500, ax=ax)
    runs = [results.front(name, problem, seed, 500)["F"].values * [1, -1] for seed in (1, 2, 3)]
    for goal in ax.lines[-1].get_xydata() * [1, -1]:
        assert sum((goal >= F).all(axis=1).any() for F in runs) >= 2
        assert sum((goal - 1e-12 >= F).all(axis=1).any() for F in runs) < 2


def test_convergence_draws_medians_and_published_markers(results, ax):
    name = results.algorithms[1]
    plots.convergence(results, "S_ZDT1", "hv_diff", algorithms=name, ax=ax)
    stored = results.indicators["hv_diff"].sel(algorithm=name, problem="S_ZDT1").median("seed")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), stored)
    cell = {"problem": "S_ZDT1", "indicator": "hv_diff", "evaluations": 5_000}
    medians = paretolab.published("cec2007")["median"].sel(cell).values
    assert {y for line in ax.lines[1:] for y in line.get_ydata()} == set(medians)
    assert "GDE3 (published)" in legend_entries(ax)


def test_an_algorithm_keeps_its_colour_whoever_else_is_drawn(results):
    def colours(plot, **options):
        ax = plot(results, "S_ZDT1", ax=Figure().add_subplot(), **options)
        return {name: line.get_color() for name, line in legend_entries(ax).items()}

    everyone, last = colours(plots.diversity), results.algorithms[-1]
    assert len(set(everyone.values())) == 4
    for plot in (plots.front, plots.attainment, plots.convergence, plots.control_parameters):
        assert colours(plot, algorithms=last)[last] == everyone[last]


def test_the_sweep_lays_out_medians_by_setting(results, ax):
    plots.sweep(results, "S_ZDT1", ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0.3", "0.5", "0.9"]
    medians = results.indicators["r2"].sel(problem="S_ZDT1", evaluations=5_000).median("seed")
    written = [float(text.get_text()) for text in ax.texts]
    np.testing.assert_allclose(written, medians[1:], rtol=0.006)


def test_the_verdict_map_has_a_tile_for_each_final_test(ax):
    plots.verdicts(paretolab.compare(paretolab.published("cec2007"), "DEMOwSA"), ax=ax)
    assert [len(tiles.get_paths()) for tiles in ax.collections] == [119, 82, 86, 17]


def test_plots_make_their_own_axes(results):
    assert plots.front(results, "DTLZ2").name == plots.attainment(results, "DTLZ2").name == "3d"
    assert "Friedman p" in plots.critical_difference(paretolab.published("cec2007")).get_xlabel()
    pyplot.close("all")


@pytest.mark.parametrize("plot", [plots.front, plots.attainment])
def test_nothing_feasible_is_said_and_not_drawn(results, ax, plot):
    plot(results, "impossible", ax=ax)
    assert [text.get_text() for text in ax.texts] == ["No feasible point"] and not ax.lines


@pytest.mark.parametrize(
    ("plot", "problem", "options", "message"),
    [
        (plots.front, "S_ZDT", {}, "Did you mean 'S_ZDT1'"),
        (plots.front, "DTLZ2", {}, 'projection="3d"'),
        (plots.front, "S_ZDT1", {"seed": 9}, "seed 9"),
        (plots.front, "Sphere(n_var=4)", {}, "use convergence"),
        (plots.attainment, "DTLZ2(n_obj=4)", {}, "2 or 3 objectives"),
        (plots.boxes, "S_ZDT1", {"evaluations": 7}, "500 or 5000"),
        (plots.boxes, "S_ZDT1", {"indicator": "error"}, "Leave out the indicator"),
        (plots.convergence, "broken", {}, "has been scored"),
        (plots.sweep, "S_ZDT1", {"x": "CR"}, "swept setting"),
    ],
)
def test_bad_requests_name_the_fix(results, ax, plot, problem, options, message):
    with pytest.raises(InputError, match=message):
        plot(results, problem, ax=ax, **options)


@pytest.mark.filterwarnings("error")
def test_quartiles_skip_missing_runs_and_keep_infeasible_ones():
    values = np.array([[1, 2, 3, np.inf, np.nan], [np.nan] * 5])
    np.testing.assert_array_equal(quartiles(values).T, [[1.75, 2.5, np.inf], [np.nan] * 3])


def test_bars_join_only_ranks_within_the_critical_difference():
    values = xr.DataArray([1.0, 1.5, 2.2, 4.0, 4.1]).to_series()
    assert cliques(FriedmanResult(values, [], 0, 0.001, 1.0)) == [(0, 1), (1, 2), (3, 4)]
    assert cliques(FriedmanResult(values, [], 0, 0.2, 1.0)) == [(0, 4)]
