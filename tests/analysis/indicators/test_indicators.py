import json
from pathlib import Path

import numpy as np
import pytest
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus

import paretolab
from paretolab.analysis.indicators.normalisation import MAX_REFERENCE_POINTS, Frame, study_frame
from paretolab.analysis.indicators.score import needs_study_frame, score_in_frame, score_snapshot

CASES = json.loads((Path(__file__).parents[2] / "data" / "cec2007_cases.json").read_text("utf-8"))


def own_problem(**options):
    return paretolab.Problem(lambda x: x, [0, 0], [1, 1], n_obj=2, **options)


@pytest.mark.parametrize("name", CASES)
def test_competition_scores_match_the_competitions_program(name):
    scores = paretolab.score(CASES[name]["front"], name)
    assert scores["r2"] == pytest.approx(CASES[name]["r2"], abs=1e-9)
    assert scores["hv_diff"] == pytest.approx(CASES[name]["hv_diff"], abs=1e-9)


def test_a_set_outside_the_box_scores_the_reference_values():
    problem = paretolab.get_problem("S_ZDT1")
    expected = {
        "r2": problem.frame.reference_utility,
        "hv_diff": problem.frame.reference_hypervolume,
    }
    assert score_snapshot(problem, None, np.array([[2.5, 1.0]])) == expected
    assert score_snapshot(problem, None, np.empty((0, 2))) == expected


def test_covered_sets_need_the_variables():
    X = np.zeros((2, 30))
    X[1, :2] = 10 / np.sqrt(2)
    F = paretolab.get_problem("SYMPART").evaluate(X)
    assert paretolab.score(F, "SYMPART", X=X)["covered_sets"] == 2
    assert "covered_sets" not in paretolab.score(F, "SYMPART")


@pytest.mark.parametrize("name", ["ZDT1", "ZDT3", "DTLZ1", "DTLZ2", "WFG4"])
def test_front_indicators_match_pymoo_and_the_definition(name):
    problem = paretolab.get_problem(name)
    true = problem.true_front()
    F = true[:: len(true) // 30] * 1.05 + 0.01
    low, span = true.min(axis=0), np.ptp(true, axis=0)
    Z, R = (F - low) / span, (true - low) / span
    scores = paretolab.score(F, problem)
    assert scores["hv"] == pytest.approx(HV(ref_point=np.full(problem.n_obj, 1.1))(Z))
    assert scores["igd"] == pytest.approx(IGD(R)(Z))
    assert scores["igd_plus"] == pytest.approx(IGDPlus(R)(Z))
    assert scores["epsilon"] == pytest.approx((Z[:, None] - R).max(axis=2).min(axis=0).max())


def test_igd_rays_is_unscaled():
    problem = paretolab.get_problem("DTLZ1", n_obj=5)
    F = problem.ray_targets() + 0.01
    assert paretolab.score(F, problem)["igd_rays"] == pytest.approx(IGD(problem.ray_targets())(F))


@pytest.mark.parametrize("name", ["DTLZ2", "S_DTLZ2_M3"])
def test_rows_that_are_not_finite_are_ignored_and_the_input_is_unchanged(name):
    clean = np.random.default_rng(1).uniform(0.5, 2, (20, 3))
    dirty = np.vstack([[np.nan] * 3, clean, [-np.inf, 0, 0], [0, np.nan, 0]])
    before = dirty.copy()
    assert paretolab.score(dirty, name) == paretolab.score(clean, name)
    np.testing.assert_array_equal(dirty, before)


def test_an_empty_set_gets_the_worst_scores():
    assert paretolab.score([], "ZDT1") == {
        "hv": 0, "igd": np.inf, "igd_plus": np.inf, "epsilon": np.inf, "gd": np.inf
    }  # fmt: skip
    assert paretolab.score([], "Sphere") == {"best": np.inf, "error": np.inf}


def test_one_objective_is_scored_in_the_users_sign():
    assert paretolab.score([3.0, 2.0], "Sphere") == {"best": 2, "error": 2}
    profit = paretolab.Problem(lambda x: x[0], [0], [1], n_obj=1, maximize=True)
    assert paretolab.score([3.0, 2.0], profit) == {"best": 3}


@pytest.mark.parametrize("F", [[[1, 2, 3]], [["a", "b"]], np.zeros((2, 2, 2)), [[1, 2], [3]]])
def test_a_wrong_shape_is_refused_with_the_expected_one(F):
    with pytest.raises(paretolab.InputError, match=r"\(n, 2\)"):
        paretolab.score(F, "ZDT1")


def test_a_problem_without_a_front_needs_a_frame():
    assert needs_study_frame(own_problem())
    with pytest.raises(paretolab.InputError, match="ideal and nadir"):
        paretolab.score([[0.5, 0.5]], own_problem())
    boxed = own_problem(ideal=[0, 0], nadir=[2, 2])
    assert paretolab.score([[1, 1]], boxed) == {"hv": pytest.approx(0.36)}
    assert not needs_study_frame(own_problem(reference_front=[[0, 1], [1, 0]]))


def test_the_study_frame_ignores_order_sign_and_scale():
    rng = np.random.default_rng(3)
    angles = rng.uniform(0, np.pi / 2, (30, 900))
    fronts = [np.column_stack([np.cos(a), np.sin(a)]) for a in angles]
    frame = study_frame(own_problem(), fronts)
    assert len(frame.reference_front) <= MAX_REFERENCE_POINTS
    assert study_frame(own_problem(), fronts[::-1]).to_json() == frame.to_json()
    scale = np.array([-1024.0, 1.0])
    turned = study_frame(own_problem(maximize=[True, False]), (F * scale for F in fronts))
    stored = Frame.from_json(json.loads(json.dumps(turned.to_json())))
    F = fronts[0][:20]
    assert score_in_frame(F * scale, stored) == pytest.approx(score_in_frame(F, frame))


def test_the_study_frame_survives_nothing_feasible_and_a_single_point():
    nothing = np.empty((0, 2))
    scores = score_in_frame(nothing, study_frame(own_problem(), [nothing]))
    assert scores == {"hv": 0, "igd_plus": np.inf, "epsilon": np.inf}
    good, poor = np.array([[1.0, 1.0]]), np.array([[3.0, 5.0]])
    frame = study_frame(own_problem(), [good, poor])
    assert score_in_frame(good, frame) == pytest.approx({"hv": 1.21, "igd_plus": 0, "epsilon": 0})
    assert score_in_frame(poor, frame)["epsilon"] == 1
