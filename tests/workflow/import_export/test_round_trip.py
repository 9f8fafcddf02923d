"""Every file that export writes is read back or called by its name, whatever text it holds."""

import numpy as np
import pytest

import paretolab

LABELS = ['=A_1, "b"', "#2; seed: 3, problem=UF1"]
PROBLEM = "@a/b, evaluations: 5 ü"
TEXTS = [
    'line 1\n\n# seed: 9\r\n"2", 3\n',
    "\n//NFE=3\n# Objectives = 2\n\\begin{tabular}",
    "0.5 (0.1)",
    "=1+1;2;3;4;5;6;7;8;9;10;11;12;13;14;15;16",
    "a long log " * 15_000,
]
SCORES = ["hv", "igd_plus", "front_size"]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    texts = TEXTS

    def simulate(seed, kind):
        notes = {f'note, "{i}"\n': text for i, text in enumerate(texts[:-1])}
        return {"mean": seed, "f1": 1 + seed, "hv": 1, "log": texts[-1] * (seed > 0.7)} | notes

    problem = paretolab.Problem(
        simulate,
        variables={"seed": paretolab.Real(0, 1), "kind": paretolab.Choice(["a, seed: 1", "b\nc"])},
        objectives=["mean", "f1"],
        maximize=[1],
        name=PROBLEM,
    )
    algorithms = [{"name": "NSGA2", "pop_size": 4, "label": label} for label in LABELS]
    study = paretolab.Study(algorithms=algorithms, problems=[problem], seeds=2, evaluations=[4, 8])
    results = paretolab.run(study, tmp_path_factory.mktemp("awkward"), workers=1, progress=False)
    paretolab.export_results(results)
    paretolab.export_results(results, results.path / "csv", format="csv")
    return results


@pytest.mark.parametrize("part", ["export", "export/fronts", "csv"])
def test_fronts(exported, command, tmp_path, part):
    done = command("import", tmp_path / "new", exported.path / part)
    assert done.status == 0, done.err
    copy = paretolab.open_results(tmp_path / "new")
    assert (sorted(copy.algorithms), copy.problems) == (sorted(LABELS), [PROBLEM])
    for name in SCORES:
        theirs = copy.indicators[name].sel(algorithm=LABELS)
        np.testing.assert_array_equal(theirs, exported.indicators[name])


@pytest.mark.parametrize("part", ["indicators.csv", "summary.csv", "text/indicators"])
def test_scores(exported, command, tmp_path, part):
    done = command("import", tmp_path / "new", exported.path / "export" / part, "--name=before")
    assert done.status == 0, done.err
    means = paretolab.open_results(tmp_path / "new").baselines["before"]["mean"]
    where = {"algorithm": LABELS, "problem": PROBLEM, "evaluations": 8}
    expected = exported.indicators["hv"].sel(where).mean("seed")
    np.testing.assert_allclose(means.sel(indicator="hv", **where), expected, rtol=1e-15)


@pytest.mark.parametrize("part", ["comparisons.csv", "text/comparisons.txt"])
def test_comparisons_are_called_by_their_name(exported, command, tmp_path, part):
    done = command("import", tmp_path / "new", exported.path / "export" / part)
    assert "holds the comparisons" in done.err
