"""Tabulating a result, plotting it, and picking from it."""

import pickle
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure

from paretolab import Choice, InputError, Integer, Problem, Real, minimize, plots


def grid(life, **options):
    """The whole front of eleven points, with a mass from 0 to 10."""

    def simulate(n, alloy):
        return {"mass": n, "$life$": life(n / 10), "cells": 100 - n}

    variables = {"n": Integer(0, 10), "alloy": Choice(["steel and iron"])}
    goals = {"mass": "min", "$life$": "max"}
    return minimize(
        Problem(simulate, variables=variables, objectives=goals), evaluations=200, **options
    )


def test_the_knee_is_the_bulge_or_else_the_middle():
    assert grid(lambda t: min(4 * t, 0.8 + (t - 0.2) / 4)).pick()["mass"] == 2
    assert grid(lambda t: t).pick()["mass"] == 5
    assert grid(lambda t: t**2).pick()["mass"] == 6


def test_weights_and_limits_choose():
    result = grid(lambda t: t)
    for arguments, mass in [
        ({"weights": [1, 0]}, 0),
        ({"weights": {"$life$": 1}}, 10),
        ({"weights": [4, 1]}, 2),
        ({"limits": "mass <= 7", "weights": [0, 1]}, 7),
        ({"limits": "mass > 1 and cells > 95"}, 3),
        ({"limits": ["$life$ >= 1", "alloy == 'steel and iron'"]}, 10),
        ({"limits": {"mass": 4, "$life$": 0.4}}, 4),
        ({"limits": {"n": (8, None)}}, 9),
    ]:
        chosen = result.pick(**arguments)
        assert chosen["mass"] == result.F[chosen.name, 0] == mass and type(chosen["n"]) is int


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"limits": "mass < 0"}, "No point has mass < 0. They have 0 to 10"),
        ({"limits": "mas <= 2"}, "Did you mean 'mass'"),
        ({"limits": [1, 2]}, "or give weights="),
        ({"limits": "alloy < 2"}, "does not compare two numbers"),
        ({"weights": [1]}, "one for each objective"),
        ({"weights": [1, -1]}, "None may be negative"),
        ({"weights": {"cost": 1}}, "no objective 'cost'"),
    ],
)
def test_a_choice_that_cannot_be_made_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        grid(lambda t: t).pick(**arguments)


def test_the_front_keeps_its_outputs_in_a_pickle_and_without_its_folder(tmp_path):
    result = grid(lambda t: t, out=tmp_path / "out")
    shutil.rmtree(tmp_path / "out")
    table = pickle.loads(pickle.dumps(result)).to_dataframe()
    assert list(table) == ["n", "alloy", "mass", "$life$", "cells"]
    assert list(table["cells"]) == list(100 - table["n"]) and "$life$  0 to 1, maximised" in repr(
        result
    )


def test_the_users_names_win_over_ours():
    def simulate(status):
        return {"error": status, "status": -status, "seconds": "late"}

    problem = Problem(simulate, variables={"status": Real(0, 1)}, objectives=["error", "status"])
    row = minimize(problem, evaluations=1, initial=[[0.25]]).evaluated.loc[0]
    assert (row["status"], row["error"], row["seconds"]) == (0.25, 0.25, "late")
    assert (row["status_objective"], row["status_of_evaluation"]) == (-0.25, "ok")


def test_a_result_is_drawn_with_its_names():
    result, figure = grid(lambda t: t), Figure()
    for ax in (
        result.plot(ax=figure.add_subplot(121)),
        plots.front(result, ax=figure.add_subplot(122)),
    ):
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass", r"\$life\$ (maximised)")
        np.testing.assert_array_equal(ax.lines[0].get_xydata(), result.F)
    single = minimize("Rastrigin", evaluations=500)
    assert single.plot(ax=Figure().add_subplot()).lines[0].get_ydata()[-1] == single.F[0, 0]
    many = minimize("DTLZ2(n_obj=8)", evaluations=300).plot(ax=Figure().add_subplot())
    assert [text.get_text() for text in many.get_xticklabels()] == [f"f{m}" for m in range(1, 9)]


def test_a_choice_has_no_order_in_pick():
    def fan(a, on, blades, size):
        return {
            "cost": a + on + blades + size,
            "heat": 9 - a - on - blades - size,
            "loud": bool(on),
        }

    choices = {"on": [False, True], "blades": [1, 2, 4], "size": [0.5, 1.0, None]}
    variables = {"a": Real(0, 1)} | {name: Choice(options) for name, options in choices.items()}
    problem = Problem(
        lambda size, **rest: fan(size=size or 0, **rest),
        variables=variables,
        objectives=["cost", "heat"],
    )
    result, cheap = minimize(problem, "NSGA2", evaluations=300, pop_size=300), {"cost": 1}
    for name, value in [(key, option) for key in choices for option in choices[key]]:
        for limits in ({name: value}, f"{name} == {value}"):
            assert result.pick(limits, weights=cheap)[name] == value
    assert (
        result.pick("size == 1")["size"] == 1 and result.pick({"loud": True}, weights=cheap)["on"]
    )
    assert result.pick({"blades": [1, 4], "cost": (3, 4)})["blades"] == 1
    assert result.pick(["blades != 1", "blades != 3"], weights=cheap)["blades"] == 2
    assert result.pick("blades >= 2", weights=cheap)["blades"] == 2
    with pytest.raises(InputError, match="blades has no option 3"):
        result.pick({"blades": 3})
