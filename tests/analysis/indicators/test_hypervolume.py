"""Past five objectives the hypervolume is exact, or unbiased and within its stated error."""

import itertools

import moocore
import numpy as np
import pytest

import paretolab
from paretolab.analysis.indicators.box_union import estimated_volume
from paretolab.analysis.indicators.hypervolume import hypervolume

SHAPES = {
    "sphere": lambda w: w / np.linalg.norm(w, axis=1, keepdims=True),
    "linear": lambda w: w,  # It fills nearly all of its box.
    "inverted": lambda w: 1 - w,  # It fills nearly none.
    "scattered": lambda w: (w * 1e6) % 1,
}


def front(shape, count, n_obj, seed=0):
    return SHAPES[shape](np.random.default_rng([n_obj, seed]).dirichlet(np.ones(n_obj), count))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n_obj", "count"), [(6, 150), (8, 40), (10, 22), (12, 15), (15, 12)])
def test_the_estimate_is_within_its_error(shape, n_obj, count):
    F = front(shape, count, n_obj)
    exact = moocore.hypervolume(F, ref=1.1)
    value, error = estimated_volume(1.1 - F)
    assert abs(value - exact) <= error < 0.01 * exact


def product_of_fronts(shape, n_obj):
    """A large set whose exact volume is known: that of a product is the product of volumes."""
    halves = front(shape, 25, n_obj // 2), front(shape, 24, n_obj - n_obj // 2, seed=1)
    exact = np.prod([moocore.hypervolume(half, ref=1.1) for half in halves])
    return np.array([np.r_[a, b] for a, b in itertools.product(*halves)]), exact


@pytest.mark.parametrize(("shape", "n_obj"), [("sphere", 7), ("inverted", 11), ("sphere", 15)])
def test_a_large_set_is_estimated_whatever_its_order(shape, n_obj):
    F, exact = product_of_fronts(shape, n_obj)
    volume = hypervolume(F, 1.1)
    assert 0 < abs(volume.value - exact) <= volume.error
    assert hypervolume(np.r_[F[::-1], F[:3] + 0.01], 1.1) == volume


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_the_estimate_is_unbiased(shape):
    deviations = []
    for n_obj, seed in itertools.product(range(6, 16), range(10)):
        F = front(shape, 12, n_obj, seed)
        value, error = estimated_volume(1.1 - F)
        deviations.append((value - moocore.hypervolume(F, ref=1.1)) / (error / 5))
    assert np.abs(deviations).max() < 5 and abs(np.mean(deviations)) < 4 / np.sqrt(len(deviations))


@pytest.mark.parametrize("n_obj", [6, 15, 31])
def test_few_points_are_exact(n_obj):
    scores = paretolab.score(np.eye(n_obj)[-1], reference_front=np.eye(n_obj))
    assert scores["hv"] == pytest.approx(0.1 * 1.1 ** (n_obj - 1)) and scores["hv_error"] == 0


def test_there_is_an_estimate_past_moocores_limit():
    volume = hypervolume(np.eye(40)[:2] / 2, 1)
    assert abs(volume.value - 0.75) <= volume.error < 1e-3


def test_a_set_that_nearly_fills_the_box_does_not_exceed_it():
    directions = paretolab.get_problem("DTLZ1", n_obj=10).ray_targets()
    scores = paretolab.score(directions, reference_front=np.eye(10) / 2, convention="platemo")
    samples = np.random.default_rng(0).random((200_000, 10))  # This is how PlatEMO estimates it.
    for point in directions / 0.55:
        samples = samples[~(point <= samples).all(axis=1)]
    assert scores["hv"] < 1
    assert scores["hv"] == pytest.approx(1 - len(samples) / 200_000, abs=2e-4)
