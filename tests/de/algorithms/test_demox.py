"""What DEMOx promises beyond the common contract."""

import moocore
import numba
import numpy as np
import pytest
from scipy import stats
from support.stepping import FOR_EVER, finish, front, new_run

import paretolab
from paretolab import Problem, get_problem
from paretolab.de.algorithms.demox.archive_2d import update_archive_2d
from paretolab.de.algorithms.demox.archive_nd import (
    new_shifted_distances,
    rescale_distances,
    update_archive_nd,
)
from paretolab.de.algorithms.demox.contribution_3d import contribution
from paretolab.de.algorithms.demox.pool import new_pool
from paretolab.de.numerics import cholesky
from paretolab.de.population import new_members


@numba.njit
def offer_all(pool, order, shifted, points, two_objectives):
    rescale_distances(pool, shifted)
    for k in range(len(points.F)):
        if two_objectives:
            update_archive_2d(pool, order, points, k)
        else:
            update_archive_nd(pool, shifted, points, k)


def archive_of(F, capacity, two_objectives, by_volume=False):
    n_obj = F.shape[1]
    pool, points = new_pool(capacity, 1, n_obj), new_members(len(F), 1, n_obj, 1)
    points.F[:], points.X[:, 0] = F, np.arange(len(F))
    order = np.zeros(capacity + 1, np.int64)
    shifted = new_shifted_distances(capacity, n_obj, by_volume)
    offer_all(pool, order, shifted, points, two_objectives)
    return sorted(pool.members.X[: pool.size[0], 0].astype(int))


def plain_archive(F, capacity, worth):
    kept = []
    for k in range(len(F)):
        if not (F[kept] <= F[k]).all(1).any():
            kept = [i for i in kept if not (F[k] <= F[i]).all()] + [k]
        if len(kept) > capacity:
            kept.pop(worth(F[kept]).argmin())
    return kept


def hypervolume_contributions(F):
    worth = moocore.hv_contributions(F, ref=F.max(0) + 1)
    worth[F.argmin(0)] = np.inf
    return worth


def shifted_distances(F):
    leads = (np.maximum(F[None] - F[:, None], 0) ** 2).sum(2)
    return (leads + np.diag(np.full(len(F), np.inf))).min(1)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
@pytest.mark.parametrize("noise", [0, 0.05, 1])
def test_the_archives_keep_what_a_plain_reference_keeps(n_obj, noise):
    rng = np.random.default_rng(n_obj)
    F = rng.random((400, n_obj))
    F *= (1 + noise * rng.random((400, 1))) / np.linalg.norm(F, axis=1, keepdims=True)
    F = F[rng.integers(0, 400, 500)]  # with repeats
    worth = hypervolume_contributions if n_obj == 2 else shifted_distances
    assert archive_of(F, 20, n_obj == 2) == plain_archive(F, 20, worth)


@pytest.mark.parametrize("decimals", [1, 15])
def test_a_contribution_of_three_objectives_is_moocores(decimals):
    F = np.random.default_rng(3).random((80, 3))
    F = moocore.filter_dominated((F / np.linalg.norm(F, axis=1, keepdims=True)).round(decimals))
    columns, rows = np.ascontiguousarray(F.T), np.zeros(len(F), np.int64)
    ours = [contribution(columns, len(F), row, rows) for row in range(len(F))]
    np.testing.assert_allclose(ours, moocore.hv_contributions(F, ref=F.max(0) + 0.1), atol=1e-15)


def test_selection_by_volume_keeps_more_of_a_concave_front():
    F = np.random.default_rng(3).normal(size=(3000, 3)).clip(0) + 1e-9
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    plain, by_volume = (F[archive_of(F, 40, False, flag)] for flag in (False, True))
    assert len(by_volume) == 40
    assert moocore.hypervolume(by_volume, ref=1.1) > moocore.hypervolume(plain, ref=1.1)


def disguised(name, objective_scale=1.0, offset=0.0, box_scale=1.0, box_offset=0.0):
    plain = get_problem(name)

    def function(x):
        original = np.clip((x - box_offset) / box_scale, plain.lower, plain.upper)
        return plain.evaluate_minimised(original[None])[0][0] * objective_scale + offset

    lower, upper = (bound * box_scale + box_offset for bound in (plain.lower, plain.upper))
    return Problem(function, lower, upper, plain.n_obj)


@pytest.mark.parametrize("name", ["ZDT3", "DTLZ7", "Rosenbrock"])
def test_units_that_do_not_round_leave_the_run_unchanged(name):
    plain = get_problem(name)
    factors = 2.0 ** np.array([-20, 30, 7])[: plain.n_obj]
    stretch = 2.0 ** np.random.default_rng(0).integers(-10, 10, plain.n_var)
    expected = front(plain, "DEMOx", 4000)
    np.testing.assert_equal(
        front(disguised(name, factors, 0, stretch), "DEMOx", 4000) / factors, expected
    )


def test_shifts_and_any_units_leave_the_quality_unchanged():
    factors, offset = np.array([1e-3, 7e4, 3.0]), np.array([-50, 1e7, 0.1])
    moved = disguised("DTLZ2", factors, offset, 37.0, -1000.0)
    plain, shifted = (
        [
            paretolab.score(restore(front(p, "DEMOx", 4000, seed)), "DTLZ2")["hv"]
            for seed in (1, 2, 3)
        ]
        for p, restore in [
            (get_problem("DTLZ2"), np.array),
            (moved, lambda F: (F - offset) / factors),
        ]
    )
    assert np.mean(shifted) == pytest.approx(np.mean(plain), rel=0.01)


@pytest.mark.parametrize("optimum", [0.03, 0.5, 0.81])
def test_an_optimum_anywhere_inside_the_box_is_found(optimum):
    def function(x):
        g = 1 + 9 * np.abs(x[1:] - optimum).mean()
        return x[0], g - np.sqrt(x[0] * g)

    F = front(Problem(function, np.zeros(10), 1, 2), "DEMOx", 5000)
    assert paretolab.score(F, "ZDT1")["igd_plus"] < 0.005


@pytest.mark.parametrize("name", ["S_ZDT2", "S_DTLZ3_M3", "WFG1_M3"])
def test_it_beats_every_published_entry_within_the_set_size(name):
    problem, scores = get_problem(name), []
    for seed in (1, 2, 3):
        run = new_run(problem, "DEMOx", 50_000, seed)
        for mark in (5_000, 50_000):
            run.advance(mark=mark, seconds=FOR_EVER)
            snapshot = run.snapshot()
            assert len(snapshot.F) <= problem.set_size
            scores.append(paretolab.score(snapshot.F[snapshot.front], problem)["hv_diff"])
    table = paretolab.published("cec2007").sel(problem=name, indicator="hv_diff")
    best = table["mean"].where(table["flag"] == "").min("algorithm").values[:2]
    assert (np.reshape(scores, (3, 2)).mean(0) < best).all()


def test_it_is_the_default():
    result = paretolab.minimize("ZDT1", evaluations=1000)
    snapshot = finish(new_run(get_problem("ZDT1"), "DEMOx", 1000))
    assert sorted(result.F[:, 0]) == sorted(snapshot.F[snapshot.front, 0])


def test_the_model_speeds_up_the_start_on_an_ill_conditioned_quadratic():
    scales, optimum = np.logspace(0, 4, 8), np.linspace(-3, 4, 8)
    problem = Problem(lambda x: scales @ (x - optimum) ** 2, [-5] * 8, 5)
    first, second = (
        np.median([front(problem, "DEMOx", 300, seed, version=v)[0, 0] for seed in range(101)])
        for v in (1, 2)
    )
    assert second < first / 10


def test_the_strategy_solves_a_rotated_ellipsoid():
    rotation = stats.ortho_group.rvs(8, random_state=0) * np.logspace(0, 3, 8)[:, None]
    problem = Problem(lambda x: np.sum((rotation @ (x - 1.3)) ** 2), [-5] * 8, 5)
    assert front(problem, "DEMOx", 40_000)[0, 0] < 1e-8


def test_cholesky_solves_as_numpy_does():
    rng = np.random.default_rng(0)
    root, b = rng.normal(size=(9, 9)), rng.normal(size=9)
    A, x = root @ root.T, b.copy()
    assert cholesky.solve(np.triu(A), x, 7)
    np.testing.assert_allclose(x[:7], np.linalg.solve(A[:7, :7], b[:7]))
    assert not cholesky.solve(-A, x, 7)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_knapsack_is_nearly_solved_with_few_repeats(seed):
    rng, seen = np.random.default_rng(seed), set()
    weights, values = rng.integers(1, 30, 50), rng.integers(1, 30, (2, 50))
    capacity, exact = weights.sum() / 2, {0: np.zeros((1, 2))}
    for weight, value in zip(weights, values.T, strict=True):
        for load, F in list(exact.items()):
            if load + weight <= capacity:
                both = np.vstack([exact.get(load + weight, F[:0]), F - value])
                exact[load + weight] = moocore.filter_dominated(both)
    options = {"integer": True, "maximize": True, "constraints": lambda x: weights @ x - capacity}
    problem = Problem(lambda x: seen.add(x.tobytes()) or values @ x, [0] * 50, 1, 2, **options)
    found = moocore.hypervolume(-front(problem, "DEMOx", 10_000, seed), ref=0)
    assert found > 0.97 * moocore.hypervolume(np.vstack([*exact.values()]), ref=0)
    assert len(seen) > 9_500


def test_a_sum_is_followed_within_its_tolerance():
    gains = np.linspace(0, 1, 8)
    options = {"constraints": lambda w: abs(w.sum() - 1) - 1e-4}
    F = front(Problem(lambda w: (w @ w, -gains @ w), [0] * 8, 1, 2, **options), "DEMOx", 20_000)
    assert F[:, 0].min() < 1.02 / 8 and F[:, 1].min() < -0.99


@pytest.mark.parametrize(("name", "limit"), [("UF3", 0.015), ("UF9", 0.06), ("CF6", 0.014)])
@pytest.mark.slow
def test_curved_optimal_sets_are_covered(name, limit):
    scores = [
        paretolab.score(front(get_problem(name), "DEMOx", 300_000, s), name) for s in (1, 2, 3)
    ]
    assert np.mean([each["igd_cec2009"] for each in scores]) < limit


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_local_fronts_are_left_when_the_optimum_is_off_centre(updating):
    plain = get_problem("DTLZ3")
    cut = np.r_[0, 0, np.random.default_rng(5).uniform(-0.4, 0.4, plain.n_var - 2)]
    moved = Problem(plain.evaluate, cut.clip(min=0), 1 + cut.clip(max=0), 3, vectorized=True)
    fronts = [front(moved, "DEMOx", 25_000, seed, updating=updating) for seed in (1, 2, 3)]
    # The true front has radius 1, and the nearest local one has radius 2.
    assert max(np.median(np.linalg.norm(F, axis=1)) for F in fronts) < 1.05


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_barrier_of_violations_is_crossed(seed):
    assert paretolab.minimize("CF10", evaluations=100_000, seed=seed).violation.max() == 0
