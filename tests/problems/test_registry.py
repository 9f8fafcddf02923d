import pickle

import pytest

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
        (sum, {}, "Wrap a function"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        get_problem(name, **options)


def test_a_function_of_any_keywords_is_an_objective_function(write):
    source = "import paretolab\ndef f(**point):\n    return point['t'], 1 - point['t']\n"
    source += "def make(**options):\n"
    source += "    return paretolab.Problem(f, **options)"
    file, options = (
        write("p.py", source),
        {"variables": {"t": {"real": [0, 1]}}, "objectives": ["a", "b"]},
    )
    for name in ("f", "make"):
        problem = get_problem(f"{file}:{name}", **options)
        assert problem.evaluate([[0.25]]).tolist() == [[0.25, 0.75]]
