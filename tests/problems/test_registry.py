import pickle

import numpy as np
import pymoo.problems
import pytest
from pymoo.core.problem import ElementwiseProblem

from paretolab import InputError, get_problem


def test_a_name_shows_only_what_is_not_default_and_can_be_read_back():
    assert get_problem("DTLZ2", n_obj=3, n_var=12).name == "DTLZ2"
    problem = get_problem("DTLZ2", n_var=14, n_obj=5.0)
    assert (problem.name, problem.family) == ("DTLZ2(n_obj=5)", "DTLZ2")
    sphere = get_problem("Sphere", n_var=3, lower=-5.12)
    assert get_problem(sphere.name).fingerprint() == sphere.fingerprint()
    assert sphere.fingerprint() != get_problem("Sphere", n_var=3).fingerprint()


def test_a_given_frame_survives_pickling_and_leaves_the_original_alone():
    plain = get_problem("ZDT1")
    framed = pickle.loads(pickle.dumps(get_problem(plain, ideal=[0, 0], nadir=[2, 3])))
    assert (plain.nadir.tolist(), framed.nadir.tolist()) == ([1, 1], [2, 3])
    assert framed.fingerprint() == plain.fingerprint()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("zdt1", {}, "Did you mean 'ZDT1'"),
        ("cec2007", {}, "is a suite"),
        ("DTLZ2", {"nobj": 3}, "Did you mean 'n_obj'"),
        ("S_ZDT1", {"n_var": 10}, "size is fixed"),
        ("DTLZ2", {"n_obj": 5, "n_var": 4}, "n_var must be a whole number from 5"),
        ("ZDT1", {"n_var": 10**12}, "to 100,000"),
        ("ZDT1", {"n_var": "30"}, "whole number"),
        ("WFG4", {"k": 3}, "multiple of"),
        ("WFG2", {"n_var": 25}, "n_var=26"),
        ("Ellipsoid1", {"n_var": 3}, "must be 2"),
        ("Sphere", {"lower": [0, 1]}, "one finite number"),
        ("pymoo:nothing", {}, "pymoo cannot make"),
        ("pymoo:g3", {}, "equality constraints"),
        (sum, {}, "Wrap a function"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        get_problem(name, **options)


def test_pymoo_problem_by_name():
    theirs, ours = pymoo.problems.get_problem("mw1", n_var=5), get_problem("pymoo:mw1", n_var=5)
    X = np.random.default_rng(1).random((9, 5))
    F, G = theirs.evaluate(X)
    found = pickle.loads(pickle.dumps(ours)).evaluate_minimised(X)
    np.testing.assert_equal(found, (F, np.maximum(G, 0).sum(axis=1)))
    assert (ours.name, ours.prefers_batches) == ("pymoo:mw1(n_var=5)", True)


def test_pymoo_problem_object_with_integers():
    class Lookup(ElementwiseProblem):
        def __init__(self, prices):
            super().__init__(n_var=1, n_obj=1, xl=0, xu=2, vtype=int)
            self.prices = prices

        def _evaluate(self, x, out):
            out["F"] = self.prices[x[0]]

    problem = get_problem(Lookup([5, 7, 9]))
    assert problem.integer.all()
    assert problem.evaluate([[2.0], [0.0]]).tolist() == [[9], [5]]
    assert problem.fingerprint() == get_problem(Lookup([5, 7, 9])).fingerprint()
    assert problem.fingerprint() != get_problem(Lookup([5, 7, 8])).fingerprint()


def test_using_a_pymoo_problem_keeps_its_fingerprint():
    source = pymoo.problems.get_problem("zdt1")
    before = get_problem(source).fingerprint()
    source.pareto_front()
    source.evaluate(source.xl)
    assert get_problem(source).fingerprint() == before
