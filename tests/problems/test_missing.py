"""Every way of saying that a point has failed, in every form of function."""

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pymoo.core.problem import ElementwiseProblem

import paretolab
from paretolab import InputError, Optimizer, Problem

MASKED = np.ma.array([0.0, 0.0], mask=[True, False])
FAILURES = {
    "None": None,
    "one NaN": np.nan,
    "one infinity": -np.inf,
    "an array of one NaN": np.array([np.nan]),
    "Nones": (None, None),
    "one None among numbers": [None, 0.0],
    "a masked array": MASKED,
    "the masked constant": np.ma.masked,
    "a masked element": (np.ma.masked, 0.0),
    "a masked scalar": (np.ma.array(0.0, mask=True), 0.0),
    "masked integers": np.ma.array([0, 0], mask=[True, False]),
    "pandas' NA": pd.NA,
    "a nullable Series": pd.Series([pd.NA, 0], dtype="Int64"),
    "objects": np.array([None, 0.0]),
    "a DataArray": xr.DataArray(MASKED),
}
each_failure = pytest.mark.parametrize("failure", FAILURES.values(), ids=FAILURES)
X = np.array([[0.5, 1], [-1, 0], [1, 0.5]])
pytestmark = pytest.mark.filterwarnings("error")


def only_the_second_failed(problem):
    F, violation = problem.evaluate_minimised(X)
    valid = np.isfinite(F).all(axis=1) & np.isfinite(violation)
    return valid.tolist() == [True, False, True] and np.array_equal(F[valid], X[valid])


@each_failure
def test_a_function_of_one_point(failure):
    def plain(x):
        return failure if x[0] < 0 else x

    def paired(x):
        return (failure, [0]) if x[0] < 0 else (x, [-1])

    assert only_the_second_failed(Problem(plain, [-1, 0], 1, 2))
    assert only_the_second_failed(Problem(paired, [-1, 0], 1, 2, constraints=True))


@pytest.mark.parametrize("failure", [None, np.nan, (np.nan, np.nan), (None, None), np.ma.masked])
def test_a_failure_in_place_of_the_pair_or_of_the_constraints(failure):
    whole = Problem(lambda x: failure if x[0] < 0 else (x, -1), [-1, 0], 1, 2, constraints=True)
    limits = Problem(lambda x: x, [-1, 0], 1, 2, constraints=lambda x: failure if x[0] < 0 else -1)
    assert only_the_second_failed(whole) and only_the_second_failed(limits)


@pytest.mark.parametrize(
    "function",
    [
        lambda X: np.ma.masked_less(X, 0),
        lambda X: tuple(np.ma.masked_less(X, 0).T),
        lambda X: list(np.ma.masked_less(X, 0)),
        lambda X: [None if x[0] < 0 else x for x in X],
        lambda X: pd.DataFrame(X, dtype="Float64").mask(X < 0),
    ],
)
def test_a_vectorized_function(function):
    assert only_the_second_failed(Problem(function, [-1, 0], 1, 2, vectorized=True))


@each_failure
def test_a_pymoo_problem(failure):
    class Flaky(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = failure if x[0] < 0 else list(x)
            if x[0] >= 0:
                out["G"] = [-1, -2]

    # pandas fills a cache in a Series at its first use, and a fingerprint would count that.
    only_the_second_failed(Problem(lambda x: failure if x[0] < 0 else x, [-1, 0], 1, 2))
    problem = paretolab.get_problem(Flaky(n_var=2, n_obj=2, n_ieq_constr=2, xl=-1, xu=1))
    before = problem.fingerprint()
    assert only_the_second_failed(problem) and problem.fingerprint() == before


@pytest.mark.parametrize("failure", [None, np.nan, pd.NA, MASKED, (None, None)], ids=repr)
def test_tell(failure):
    optimizer = Optimizer(Problem(None, [0], 1, 2, constraints=True), "DEMO", evaluations=100)
    optimizer.ask(2)
    optimizer.tell([(1, 2), failure], [[0, -1], None])
    optimizer.ask(2)
    optimizer.tell([failure, failure], [None, None])
    assert optimizer.result().invalid == 3 and optimizer.result().F.tolist() == [[1, 2]]


def test_a_masked_point_does_not_win():
    def errors(X):
        series = np.where(X < 0.1, np.nan, 1 + (X - 0.5) ** 2) * np.ones(5)
        return np.ma.masked_invalid(series).mean(axis=1)

    result = paretolab.minimize(Problem(errors, [0], 1, 1, vectorized=True), evaluations=500)
    assert result.F.item() == pytest.approx(1, abs=1e-3) and result.invalid > 0


@pytest.mark.filterwarnings("default")
def test_a_compiled_function_with_one_nan():
    function = numba.njit(lambda x: np.full(1, np.nan) if x[0] < 0 else x.copy())
    result = paretolab.minimize(Problem(function, [-1, 0], 1, 2), "DEMO", evaluations=300)
    assert result.invalid > 0 and (result.F >= 0).all()


def test_masks_count_in_scores_and_arguments_too():
    F = np.ma.array([[0.0, 0.0], [0.25, 0.5]], mask=[[True, True], [False, False]])
    assert paretolab.score(F, "ZDT1") == paretolab.score([[0.25, 0.5]], "ZDT1")
    with pytest.raises(InputError, match="lower must hold finite numbers"):
        Problem(sum, MASKED, 1, 1)


def test_a_forgotten_return_is_not_taken_for_a_failure():
    def forgetful(x):
        if x[0] > 0:
            print(x)

    with pytest.raises(InputError, match="Add a return statement"):
        Problem(forgetful, [-1, 0], 1, 2).check()
    with pytest.raises(InputError, match="Give n_obj"):
        Problem(lambda x: x if x[0] else None, [-1, 0], 1)


def test_numbers_and_arrays_may_stand_side_by_side():
    problem = Problem(
        lambda x: (np.array([x @ x]), x[0]),
        [0] * 3,
        1,
        constraints=lambda x: [x.sum() - 1, x - 0.5],
    )
    F, violation = problem.evaluate_minimised([[1, 0.75, 0]])
    assert (F.tolist(), violation.tolist()) == ([[1.5625, 1]], [1.5])
    with pytest.raises(InputError, match="name its keys in the Problem, as objectives="):
        Problem(lambda x: {"cost": 1, "mass": 2}, [0], 1, 2).check()
