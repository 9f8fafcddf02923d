"""Earlier evaluations are judged by today's problem, and handed on whole."""

import os
import shutil
import warnings

import numpy as np
import pytest
from support.simulators import note, noted, spheres

from paretolab import Choice, InputError, Integer, Problem, Real, Study, minimize, run

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SMALL = {"algorithm": "NSGA2", "pop_size": 40}


def plate(a, b):
    return {"cost": a + b, "loss": (1 - a) ** 2 + b, "heat": a - 0.3, "both": [a - 0.3, -1]}


def problem(function=plate, high=1, **more):
    variables = {"a": Real(0, high), "b": Real(0, 1)}
    return Problem(function, variables=variables, objectives=["cost", "loss"], **more)


def in_form(form, result, out):
    if form == "csv":
        result.evaluated.to_csv(out / "table.csv")
    records = result.evaluated.query("status == 'ok'").to_dict("records")
    forms = {"folder": out, "result": result, "table": result.evaluated, "csv": out / "table.csv"}
    return (forms | {"pair": (records, records)})[form]


FORMS = pytest.mark.parametrize("form", ["folder", "result", "table", "csv", "pair"])


@FORMS
@pytest.mark.parametrize(
    "limit",
    [
        {"constraints": [lambda a: a - 0.3]},
        {"constraints": "heat"},
        {"constraints": "both"},
        {"equalities": lambda a: a - 0.15, "tolerance": 0.15},
    ],
)
def test_an_added_limit_holds_and_costs_no_good_point(form, limit, tmp_path):
    first = minimize(problem(), **SMALL, evaluations=120, out=tmp_path)
    again = minimize(
        problem(**limit), **SMALL, evaluations=1, initial=in_form(form, first, tmp_path)
    )
    assert again.feasible and again.X[:, 0].max() <= 0.3
    assert again.F[:, 1].min() <= first.evaluated.query("a <= 0.3")["loss"].min()


@FORMS
def test_a_dropped_limit_no_longer_holds(form, tmp_path):
    first = minimize(problem(constraints="heat"), **SMALL, evaluations=60, out=tmp_path)
    again = minimize(problem(), **SMALL, evaluations=1, initial=in_form(form, first, tmp_path))
    assert again.F[:, 1].min() <= first.evaluated["loss"].min() < first.F[:, 1].min()


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_problem_without_names_is_judged_too(vectorized):
    def below(limit):
        function, constraint = lambda x: (x[..., 0], 1 - x[..., 0]), lambda x: x[..., 0] - limit
        return Problem(function, [0], 1, 2, constraints=constraint, vectorized=vectorized)

    first = minimize(below(0.9), **SMALL, evaluations=60)
    for initial in (first, (first.X, first.F), (first.X, first.F, first.violation)):
        assert minimize(below(0.3), **SMALL, evaluations=1, initial=initial).X.max() <= 0.3


def test_a_limit_that_the_fingerprint_cannot_see_is_noticed(monkeypatch):
    limited = problem(constraints=lambda a: a - float(os.environ["LIMIT"]))
    monkeypatch.setenv("LIMIT", "0.9")
    first = minimize(limited, **SMALL, evaluations=60)
    monkeypatch.setenv("LIMIT", "0.3")
    assert minimize(limited, **SMALL, evaluations=1, initial=first).X[:, 0].max() <= 0.3


def test_points_that_a_new_repair_would_move_are_left_out_until_it_is_dropped(tmp_path):
    first = minimize(problem(), **SMALL, evaluations=60)
    repaired = problem(repair=lambda a: {"a": min(a, 0.3)})
    with pytest.warns(UserWarning, match="that the repair would change"):
        second = minimize(repaired, **SMALL, evaluations=5, initial=first, out=tmp_path)
    assert second.X[:, 0].max() <= 0.3
    with pytest.warns(UserWarning, match="that the repair would change"):
        assert minimize(repaired, **SMALL, evaluations=1, initial=tmp_path).X[:, 0].max() <= 0.3
    assert (
        minimize(problem(), **SMALL, evaluations=1, initial=tmp_path).F[:, 1].min()
        <= first.F[:, 1].min()
    )


def test_what_cannot_be_worked_out_is_said(tmp_path):
    first = minimize(problem(), **SMALL, evaluations=30)
    with pytest.raises(InputError, match=r"cannot be judged .* no 'noise'.*initial=result.X"):
        minimize(problem(constraints="noise"), evaluations=1, initial=first)
    with pytest.raises(InputError, match="lacks the values that the function returns beside"):
        minimize(
            problem(lambda a, b: (plate(a, b), a), constraints=True), evaluations=1, initial=first
        )
    with pytest.warns(UserWarning, match="column 'violation' is taken to cover"):
        minimize(
            problem(lambda a, b: plate(a, b) | {"noise": -1}, constraints="noise"),
            evaluations=1,
            initial=first.evaluated,
        )
    with pytest.warns(UserWarning, match="at which a constraint has no value"):
        gaps = first.evaluated.assign(heat=lambda table: table["heat"].where(table["a"] < 0.5))
        minimize(problem(constraints="heat"), evaluations=1, initial=gaps)
    with pytest.warns(UserWarning, match="cannot judge: a constraint raised ZeroDivisionError"):
        minimize(
            problem(constraints=lambda a: -1 / (a < 0.5)),
            evaluations=1,
            initial=first,
            on_error="skip",
        )


@pytest.mark.parametrize("constraints", [True, "heat"])
def test_a_limit_inside_the_function_is_doubted_only_if_that_has_changed(constraints, tmp_path):
    def with_limit(limit, high=1):
        def function(a, b):
            values = plate(a, b) | {"heat": a - limit}
            return (values, a - limit) if constraints is True else values

        return problem(function, high, constraints=constraints)

    minimize(with_limit(0.6), **SMALL, evaluations=40, out=tmp_path)
    assert (
        minimize(with_limit(0.6, 2), **SMALL, evaluations=1, initial=tmp_path).X[:, 0].max() <= 0.6
    )
    with pytest.warns(UserWarning, match="function may have changed.*a limit inside it"):
        minimize(with_limit(0.3), **SMALL, evaluations=1, initial=tmp_path)


def test_points_that_were_not_called_are_evaluated_once_they_are_allowed():
    def up_to(limit):
        keys = {"variables": {"n": Integer(0, 20)}, "objectives": {"output": "max"}}
        return Problem(lambda n: {"output": n}, **keys, constraints=[lambda n: n - limit])

    first = minimize(up_to(5), **SMALL, evaluations=200)
    assert minimize(up_to(15), **SMALL, evaluations=300, initial=first).F.max() == 15


@pytest.mark.filterwarnings("ignore:.* in a row")
@pytest.mark.parametrize("same_folder", [False, True])
def test_old_failures_are_tried_again_but_once_in_a_call(same_folder, tmp_path):
    def mesh(n):
        note(tmp_path / "calls", n)
        return None if n >= 5 and not (tmp_path / "licence").exists() else abs(n - 7)

    meshed = Problem(mesh, variables={"n": Integer(0, 7)}, objectives=["error"])
    assert minimize(meshed, evaluations=60, out=tmp_path / "1").F.min() == 3
    (tmp_path / "licence").touch()
    how = {"out": tmp_path / "1"} if same_folder else {"initial": tmp_path / "1"}
    assert minimize(meshed, evaluations=300, **how).F.min() == 0
    assert noted(tmp_path / "calls") == {str(n): 1 + (n >= 5) for n in range(8)}


def test_a_folder_hands_on_what_it_was_given_as_a_result_does(tmp_path):
    first = minimize(problem(), **SMALL, evaluations=200, out=tmp_path / "1")
    with pytest.warns(UserWarning, match="outside the bounds"):
        second = minimize(
            problem(high=0.2), **SMALL, evaluations=5, initial=tmp_path / "1", out=tmp_path / "2"
        )
    shutil.rmtree(tmp_path / "1")
    by_folder, by_result = (
        minimize(problem(high=2), **SMALL, evaluations=5, initial=each)
        for each in (tmp_path / "2", second)
    )
    assert by_folder.population.identical(by_result.population)
    assert (by_folder.F.min(axis=0) <= first.F.min(axis=0)).all()
    assert by_folder.to_dataframe()["heat"].tolist() == (by_folder.X[:, 0] - 0.3).tolist()


def test_so_does_a_run_of_a_study(client, tmp_path):
    first = minimize(problem(), **SMALL, evaluations=200, out=tmp_path / "1")
    keys = {"algorithms": "NSGA2", "seeds": 1, "evaluations": 3, "initial": str(tmp_path / "1")}
    study = Study(problems=problem(constraints="heat"), **keys)
    second = run(study, tmp_path / "2", client=client).result("NSGA2", "plate", 1)
    assert second.to_dataframe()["heat"].le(0).all()
    third = minimize(problem(), **SMALL, evaluations=1, initial=second)
    assert (third.F.min(axis=0) <= first.F.min(axis=0)).all()


def test_bayesian_keeps_away_from_the_failures_that_it_is_given():
    half = problem(lambda a, b: None if a > 0.5 else {"cost": -a + (b - 0.5) ** 2, "loss": -a})
    with warnings.catch_warnings(action="ignore"):
        first = minimize(half, "Bayesian", evaluations=30)
    told, untold = (
        minimize(half, "Bayesian", evaluations=12, initial=first, recall_failures=each)
        for each in (True, False)
    )
    assert (
        told.invalid < untold.invalid
        and told.evaluated["a"].max() < 0.6 < untold.evaluated["a"].max()
    )


def test_earlier_successes_keep_a_run_from_being_taken_for_broken():
    first = minimize(problem(), **SMALL, evaluations=20)
    again = minimize(problem(lambda a, b: np.nan), **SMALL, evaluations=10, initial=first)
    assert again.invalid == 10 and again.feasible


class Kernel:
    def __init__(self, width):
        self.width = width


def choosing(options):
    def function(a, m):
        return {"f": a, "g": 1 - a, "shown": repr(m(1) if callable(m) else getattr(m, "width", m))}

    return Problem(
        function, variables={"a": Real(0, 1), "m": Choice(options)}, objectives=["f", "g"]
    )


@pytest.mark.parametrize(
    ("options", "forms"),
    [
        (lambda: [None, 3, "", True], ["folder", "result", "table"]),
        (lambda: [None, 3, 0.5, "007", False], ["csv"]),
        (lambda: [Kernel(1), Kernel(2)], ["folder", "result"]),
        (lambda: [lambda x: x, lambda x: -x], ["folder", "result"]),
    ],
)
def test_any_option_is_found_again_in_any_order(options, forms, tmp_path):
    first = minimize(choosing(options()), **SMALL, evaluations=30, out=tmp_path)
    for form in forms:
        reordered = choosing(options()[::-1])
        again = minimize(reordered, **SMALL, evaluations=1, initial=in_form(form, first, tmp_path))
        places = dict(again.X.tolist())
        assert [places[a] for a in first.X[:, 0]] == (len(options()) - 1 - first.X[:, 1]).tolist()


@FORMS
def test_the_points_of_a_dropped_option_are_left_out_but_handed_on(form, tmp_path):
    first = minimize(choosing([*"abc"]), **SMALL, evaluations=30, out=tmp_path / "1")
    with pytest.warns(UserWarning, match="m = 'c'"):
        initial = in_form(form, first, tmp_path / "1")
        second = minimize(
            choosing([*"ab"]), **SMALL, evaluations=1, initial=initial, out=tmp_path / "2"
        )
    assert set(first.X[first.X[:, 1] < 2, 0]) <= set(second.X[:, 0])
    third = minimize(
        choosing([*"cba"]), **SMALL, evaluations=1, initial=tmp_path / "2"
    ).to_dataframe()
    assert set(first.X[:, 0]) <= set(third["a"]) and third["shown"].tolist() == [
        *map(repr, third["m"])
    ]


@pytest.mark.parametrize("stepped", [False, True])
def test_a_repair_that_bounds_or_steps_undo_is_reported(stepped):
    def blend(**variables):
        def repair(w):
            return {name: (share + 1e-12) / (sum(w.values()) + 3e-12) for name, share in w.items()}

        variables = {name: Real(**variables) for name in "abc"}
        return Problem(lambda a, b, c: (a, b + 2 * c), variables=variables, n_obj=2, repair=repair)

    with pytest.warns(UserWarning, match="undo the repair") as caught:
        variable = {"low": 0, "high": 1, "step": 0.1} if stepped else {"low": 0.05, "high": 0.5}
        minimize(blend(**variable), evaluations=300)
    assert len(caught) == 1
    np.testing.assert_allclose(minimize(blend(low=0, high=1), evaluations=300).X.sum(axis=1), 1)


def test_a_result_whose_journal_is_gone_hands_on_its_population_and_says_so(tmp_path):
    first = minimize(
        Problem(spheres, [-2] * 3, 2, 2), **SMALL, evaluations=80, out=tmp_path / "out"
    )
    shutil.rmtree(tmp_path / "out")
    minimize(
        Problem(lambda x: (0, 0), [-2] * 3, 2, 2), **SMALL, evaluations=80, out=tmp_path / "out"
    )
    with pytest.warns(UserWarning, match="only its population"):
        again = minimize(Problem(spheres, [-2] * 3, 2, 2), **SMALL, evaluations=1, initial=first)
    np.testing.assert_array_equal(again.F, [*map(spheres, again.X)])
    assert (again.F.min(axis=0) <= first.F.min(axis=0)).all()


@pytest.mark.parametrize("between", [None, "heat"])
def test_the_doubt_about_a_changed_function_is_handed_on(between, tmp_path):
    def with_limit(limit, constraints):
        return problem(lambda a, b: plate(a, b) | {"heat": a - limit}, constraints=constraints)

    first = minimize(with_limit(0.9, "heat"), **SMALL, evaluations=20)
    with warnings.catch_warnings(action="ignore"):
        second = minimize(
            with_limit(0.3, between), **SMALL, evaluations=5, initial=first, out=tmp_path
        )
    for initial in (second, tmp_path):
        with pytest.warns(UserWarning, match="function may have changed"):
            minimize(with_limit(0.3, "heat"), **SMALL, evaluations=1, initial=initial)


def test_a_side_output_may_become_an_objective_and_an_objective_a_limit(tmp_path):
    first = minimize(problem(), **SMALL, evaluations=80, out=tmp_path)
    keys = {"variables": {"a": Real(0, 1), "b": Real(0, 1)}, "equalities": "cost", "tolerance": 0.5}
    again = minimize(
        Problem(plate, **keys, objectives={"heat": "max"}), evaluations=1, initial=tmp_path
    )
    best = again.pick()
    assert best["heat"] >= first.evaluated.query("cost <= 0.5")["heat"].max()
    assert best["cost"] == best["a"] + best["b"] <= 0.5
    with pytest.raises(InputError, match=r"has noise\. Give a table"):
        minimize(Problem(plate, **keys, objectives=["noise"]), evaluations=1, initial=first)
