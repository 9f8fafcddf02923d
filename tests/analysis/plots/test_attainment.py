import itertools

import moocore
import numpy as np
import pytest
from matplotlib.figure import Figure

from paretolab import InputError, plots
from paretolab.analysis.indicators.attainment import attained_share, attainment_surface
from paretolab.analysis.indicators.moocore_calls import nondominated
from paretolab.analysis.plots._attainment import attained_heights

LEVELS = np.arange(-1.0, 8.0)


def random_runs(seed, n_obj):
    """Runs on a small lattice, so that they tie and repeat; some are empty."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(0, 7, rng.integers(1, 9))
    return [rng.integers(0, 7, (size, n_obj)).astype(float) for size in sizes]


def attains(points, goal):
    return bool((points <= goal).all(axis=1).any())


def brute_force(runs, goal, percent):
    count = sum(attains(points, goal) for points in runs)
    return count > 0 and 100 * count >= percent * len(runs)


@pytest.mark.parametrize("percent", [0, 50, 100])
@pytest.mark.parametrize("seed", range(12))
def test_two_objectives_match_a_count_of_the_runs(seed, percent):
    runs = random_runs(seed, 2)
    padded = [np.vstack([points, [np.nan, np.nan]]) for points in runs]
    surface = attainment_surface(padded, percent)
    for goal in itertools.product(LEVELS, repeat=2):
        assert attains(surface, goal) == brute_force(runs, goal, percent)


@pytest.mark.parametrize("seed", range(8))
def test_three_objectives_match_a_count_of_the_runs(seed):
    runs = random_runs(seed, 3)
    heights = attained_heights(runs, LEVELS, LEVELS, 50)
    for i, j, k in np.ndindex(3 * LEVELS.shape):
        assert (heights[i, j] <= LEVELS[k]) == brute_force(runs, LEVELS[[i, j, k]], 50)


@pytest.mark.parametrize("seed", range(12))
def test_the_attained_share_matches_a_count_of_the_runs(seed):
    runs = random_runs(seed, 2)
    x, y = LEVELS[2:-3], LEVELS[:-2] / 2  # Some points lie beyond the grid, and some on it.
    counts = [[sum(attains(points, (a, b)) for points in runs) for b in y] for a in x]
    np.testing.assert_array_equal(attained_share(runs, x, y), np.divide(counts, len(runs)))


def test_the_difference_is_moocores_for_equal_numbers_of_runs():
    sides = np.random.default_rng(0).random((2, 4, 6, 2))
    sides = [[nondominated(points) for points in runs] for runs in sides]
    tagged = [np.vstack([np.c_[F, [i] * len(F)] for i, F in enumerate(runs)]) for runs in sides]
    corners = moocore.eafdiff(*tagged)
    assert len(set(corners[:, 2])) > 2
    for x, y, runs in corners:
        first, second = (attained_share(side, np.array([x]), np.array([y])) for side in sides)
        assert 4 * (first - second) == runs


class Thinned:
    """Of the first algorithm's runs, seed 1 is missing and seed 2 found nothing feasible."""

    def __init__(self, results):
        data = results.indicators[["hv"]].copy(deep=True)
        data["hv"].loc[{"algorithm": results.algorithms[0], "seed": 1}] = np.nan
        self.indicators, self._results = data, results

    def __getattr__(self, name):
        return getattr(self._results, name)

    def front(self, algorithm, problem, seed, mark):
        front = self._results.front(algorithm, problem, seed, mark)
        return front.assign_attrs(feasible=(algorithm, seed) != (self.algorithms[0], 2))


@pytest.mark.parametrize("zoomed", [False, True])
def test_the_drawn_difference_counts_unequal_runs_of_a_maximised_objective(results, zoomed):
    (first, second, *_), problem = results.algorithms, results.problems[0]
    ax = Figure().add_subplot()
    plots.attainment_difference(Thinned(results), problem, first, second, evaluations=500, ax=ax)
    if zoomed:
        ax.set(xlim=(0.1, 0.3), ylim=(0.2, 0.6))
    [image] = ax.images
    left, right, bottom, top = image.get_extent()
    assert (left, right, top, bottom) == (*ax.get_xlim(), *ax.get_ylim())
    centres = (np.arange(600) + 0.5) / 600
    x, y = np.meshgrid(left + (right - left) * centres, bottom + (top - bottom) * centres)

    def attained(name, seed):
        F = results.front(name, problem, seed, 500)["F"].values
        return np.any([(f1 <= x) & (f2 >= y) for f1, f2 in F], axis=0)

    expected = attained(first, 3) / 2 - sum(attained(second, seed) for seed in (1, 2, 3)) / 3
    assert expected.min() < 0 < expected.max()
    np.testing.assert_allclose(image.get_array(), expected, atol=1e-15)


def test_a_difference_with_nothing_feasible_is_said(results):
    ax = Figure().add_subplot()
    plots.attainment_difference(results, "impossible", *results.algorithms[:2], ax=ax)
    assert [text.get_text() for text in ax.texts] == ["No feasible point"] and not ax.images


@pytest.mark.parametrize(
    ("problem", "second", "message"),
    [("DTLZ2", 1, "needs 2 objectives"), ("S_ZDT1", 0, "twice"), ("S_ZDT1", 4, "no algorithm")],
)
def test_a_bad_difference_names_the_fix(results, problem, second, message):
    names = [*results.algorithms, "NSGA2"]
    with pytest.raises(InputError, match=message):
        plots.attainment_difference(results, problem, names[0], names[second])
