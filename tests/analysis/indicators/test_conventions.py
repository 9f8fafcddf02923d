"""Each convention against values that are worked out by hand, or that another library gives."""

import math

import numpy as np
import pytest
from pymoo.indicators.gd import GD
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD

import paretolab
from paretolab import InputError, score

FRONT = [[1.0, 20.0], [2.0, 14.0], [3.0, 10.0]]


def test_platemos_published_ceiling_for_zdt1():
    """The front dominates 2/3 of the unit square, and PlatEMO's box has sides of 1.1."""
    front = paretolab.get_problem("ZDT1").true_front(20_000)
    hv = score(front, "ZDT1", convention="platemo")["hv"]
    assert hv == pytest.approx((2 / 3 + 0.21) / 1.21, abs=1e-4)


def test_platemo_scales_from_zero_or_below_and_leaves_distances_unscaled():
    scores = score([[2, 11], [3, 12]], convention="PlatEMO", reference_front=FRONT)
    assert scores["hv"] == pytest.approx((1 - 2 / 3.3) * (1 - 11 / 22))
    assert scores["igd"] == pytest.approx((math.hypot(1, 9) + 3 + math.hypot(1, 1)) / 3)
    assert scores["gd"] == pytest.approx(math.sqrt(2))  # The dominated point is left out.
    negative = score([[-1, 11]], convention="platemo", reference_front=FRONT)
    assert negative["hv"] == pytest.approx(1 * (1 - 11 / 22))


def test_jmetal_scales_to_the_front_and_takes_roots_of_sums():
    scores = score([[2, 15]], convention="jmetal", reference_front=FRONT)  # This is (0.5, 0.5).
    assert scores == pytest.approx(
        {
            "hv": 0.25,
            "igd": math.sqrt(0.5 + 0.01 + 0.5) / 3,
            "igd_plus": 1.1 / 3,
            "epsilon": 0.5,
            "gd": 0.1,
        }
    )


def test_unscaled_scores_are_pymoos():
    F = np.random.default_rng(1).uniform([1, 10], [4, 25], (30, 2))
    scores = score(F, convention="unscaled", reference_front=FRONT, reference_point=[5, 22])
    assert scores["hv"] == pytest.approx(HV(np.array([5, 22]))(F))
    assert scores["igd"] == pytest.approx(IGD(np.array(FRONT))(F))
    assert scores["gd"] == pytest.approx(GD(np.array(FRONT))(F))
    assert score(F, convention="unscaled", reference_point=30) == {
        "hv": pytest.approx(HV(np.array([30, 30]))(F))
    }


def test_our_gd_is_pymoos_where_the_front_spans_the_unit_box():
    F, front = np.random.default_rng(1).random((9, 2)), paretolab.get_problem("ZDT1").true_front()
    assert score(F, "ZDT1")["gd"] == pytest.approx(GD(front)(F))


@pytest.mark.parametrize("convention", ["paretolab", "platemo", "jmetal"])
def test_a_maximised_objective_is_scored_as_its_negative(convention):
    F, flip = np.array([[2.0, 15.0], [1.5, 19.0]]), [1, -1]
    problem = paretolab.Problem(
        None, [0], [1], 2, maximize=[1], reference_front=np.multiply(FRONT, flip)
    )
    expected = score(F, convention=convention, reference_front=FRONT)
    assert score(F * flip, problem, convention=convention) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": "ZDT1", "convention": "pymoo"}, "no convention 'pymoo'"),
        ({"problem": "ZDT1", "reference_point": 2}, 'is for convention="unscaled"'),
        ({"convention": "unscaled", "reference_point": [1, 2, 3]}, "1 or 2 finite numbers"),
        ({"convention": "jmetal"}, "no front to score against"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        score([[1, 2]], **options)
