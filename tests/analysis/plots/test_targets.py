import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import paretolab
from paretolab import InputError, plots
from paretolab.analysis.plot_data.study import StudyData

NAN = np.nan
DIMS = ("algorithm", "problem", "seed", "evaluations")


def study(values, marks, name="error", **others):
    """Build a Dataset from {algorithm: values over (problem, seed, mark)}."""
    data = np.array(list(values.values()), dtype=float)
    problems, seeds = [f"P{i}" for i in range(data.shape[1])], np.arange(1, data.shape[2] + 1)
    arrays = {name: data} | {key: np.broadcast_to(each, data.shape) for key, each in others.items()}
    coords = dict(zip(DIMS, (list(values), problems, seeds, marks), strict=True))
    return xr.Dataset({key: (DIMS, each) for key, each in arrays.items()}, coords)


def draw(data, *args, **options):
    return plots.targets(data, *args, ax=Figure().add_subplot(), **options)


def lines(data, *args, **options):
    ax = draw(data, *args, **options)
    assert {line.get_drawstyle() for line in ax.lines} == {"steps-post"}
    return {line.get_label(): dict(line.get_xydata().round(12).tolist()) for line in ax.lines}


@pytest.mark.parametrize(("name", "sign"), [("error", 1), ("hv", -1)])
def test_the_lines_match_a_count_of_first_hits(name, sign):
    rng, marks = np.random.default_rng(0), np.array([10, 20, 50, 100, 200])
    values = rng.integers(1, 30, (2, 3, 4, 5)).astype(float)  # They also get worse, and tie.
    values[:, 1, :, 3:] = values[0, 2, 0] = NAN  # a smaller budget, and a missing run
    goals = {"P0": [3, 10, 28], "P1": [15], "P2": [1, 29]}
    found = lines(study({"A": values[0], "B": values[1]}, marks, name), targets=goals)
    for label, problems in zip("AB", values, strict=True):
        for mark in marks:
            shares = [
                np.mean(
                    [
                        any(sign * run[marks <= mark] <= sign * goal)
                        for run in runs[~np.isnan(runs[:, 0])]
                        for goal in targets
                    ]
                )
                for runs, targets in zip(problems, goals.values(), strict=True)
            ]
            assert found[label][mark] == pytest.approx(np.mean(shares))


def test_default_targets_are_quantiles_in_which_each_algorithm_weighs_the_same():
    values = {"A": [[[4, 1]] * 3], "B": [[[3, 2], [NAN, NAN], [NAN, NAN]]]}
    # Of the 50 targets, 13 are at 1, 12 at 2, 13 at 3 and 12 at 4.
    expected = {"A": {10: 0.24, 20: 1}, "B": {10: 0.5, 20: 0.74}}
    data = study(values, [10, 20])
    assert lines(data) == expected
    assert lines(data.isel(algorithm=[1, 0])) == lines(10.0 ** (20 * data - 70)) == expected
    assert lines(data, algorithms="B") == {"B": expected["B"]}


def test_a_run_that_passed_its_mark_counts_from_when_it_did():
    data = study({"A": [[[5, 1]]]}, [100, 200], evaluations_used=[104, 190])
    assert lines(data, targets=[1, 5]) == {"A": {104: 0.5, 200: 1}}


def test_a_run_with_no_count_of_evaluations_is_not_drawn():
    data = study({"A": [[[NAN, 1]]], "B": [[[0, NAN]]]}, [0, 100])
    assert lines(data, targets=1) == {"A": {100: 1}}


def test_an_infeasible_run_counts_and_reaches_nothing():
    data = study({"A": [[[1, 1], [1, 1]]]}, [10, 20], "mine", front_size=[[0, 0], [0, 3]])
    assert lines(data) == {"A": {10: 0, 20: 0.5}}
    for name, worst in (("hv", 0), ("error", np.inf)):
        assert lines(study({"A": [[[worst]]]}, [10], name)) == {"A": {10: 0}}


def test_a_problem_that_one_algorithm_lacks_is_left_out_for_all():
    data = study({"A": [[[9], [9]], [[0], [0]]], "B": [[[1], [NAN]], [[NAN], [NAN]]]}, [10])
    data["status"] = xr.where(data["error"].notnull().any("evaluations"), "done", "failed")
    assert lines(data, targets=5) == {"A": {10: 0}, "B": {10: 1}}
    assert draw(data).get_title("left") == "error on 1 of 2 problems, 1 run missing"
    assert lines(data, targets=5, algorithms="A") == {"A": {10: 0.5}}


def test_a_line_ends_with_its_runs_and_a_cross_marks_the_first_to_end():
    data = study({"A": [[[1, NAN]], [[9, 1]]], "B": [[[9, NAN]], [[1, NAN]]]}, [10, 20])
    assert lines(data, targets=1) == {"A": {10: 0.5, 20: 1}, "B": {10: 0.5}}
    assert [each.get_offsets().tolist() for each in draw(data, targets=1).collections] == [
        [[10, 0.5]]
    ]


def test_snapshots_count_from_their_own_evaluations_and_within_the_budget(results):
    name, problem = results.algorithms[1], "Sphere(n_var=4)"
    data, goals = StudyData(results), [1e3, 10, 1e-3]
    data.dataset = data.dataset.sel(evaluations=[500])
    data.cells = StudyData(data.dataset).cells
    [found] = lines(data, "error", targets=goals, algorithms=name, snapshots=True).values()
    runs = [results.run(name, problem, seed) for seed in (1, 2, 3)]
    assert len(found) > 3 and len(set(found.values())) > 1 and max(found) == 500
    for spent, share in found.items():
        best = [np.nanmin(run["F"].values[run["evaluations"].values <= spent]) for run in runs]
        assert share == pytest.approx(np.mean(np.c_[best] <= goals))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_imported_run_has_only_its_marks(tmp_path, write):
    labels = {"name": "A", "problem": "ZDT1", "evaluations": 100}
    front = write("a.txt", "0.1 0.9\n0.9 0.1\n\n0.9 0.9\n")
    results = paretolab.import_results(tmp_path / "out", front, **labels)
    assert lines(results, "hv", targets=0.2, snapshots=True) == {"A": {100: 0.5}}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indicator": "spread"}, "no indicator 'spread'"),
        ({"indicator": "error", "problems": ["DTLZ2"]}, "no values of error on DTLZ2"),
        ({"problems": "broken"}, "has been scored"),
        ({"targets": []}, "at least one number"),
        ({"targets": [NAN]}, "finite numbers"),
        ({"targets": "high"}, "array of numbers"),
        ({"indicator": "hv", "targets": {"DTLZ2": [1]}}, "no targets for"),
        ({"n_var": 77}, "no n_var 77"),
    ],
)
def test_bad_requests_name_the_fix(results, options, message):
    with pytest.raises(InputError, match=message):
        draw(results, **options)


def test_summaries_and_datasets_lack_what_is_needed(results):
    with pytest.raises(InputError, match="only summaries"):
        draw(paretolab.published("cec2007"))
    with pytest.raises(InputError, match="pass the Results"):
        draw(results.indicators, snapshots=True)
