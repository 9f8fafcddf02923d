"""The three repeated studies: their presets, their published figures and their comparisons."""

import itertools
import tomllib
from importlib import resources

import numpy as np
import pytest
from scipy import stats

import paretolab
from paretolab.analysis.summary.terminal import comparison_text


def preset(name):
    file = resources.files("paretolab.workflow.study") / "presets" / f"{name}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A small part of each preset, and two settings that follow no published protocol."""
    elite, de, diversity = map(preset, ["elite-nsga3", "de-parameters", "diversity"])
    rastrigin, spheres = de["problems"][4], [diversity["problems"][i] for i in (0, 6)]
    study = paretolab.Study(
        algorithms=[
            {"name": "EliteNSGA3", "problems": "DTLZ2"},
            {"name": "NSGA3", "problems": "DTLZ2", "pop_size": 400},
            de["algorithms"][8] | {"problems": "Rastrigin"},
            de["algorithms"][8] | {"problems": "Rastrigin", "label": "other", "F": 0.6},
            diversity["algorithms"][0] | {"problems": [sphere["label"] for sphere in spheres]},
        ],
        problems=[elite["problems"][4], rastrigin, *spheres],
        seeds=4,
        evaluations=de["evaluations"],
    )
    return paretolab.run(study, tmp_path_factory.mktemp("studies"), workers=1)


def scores(results, indicator, algorithm, problem, evaluations):
    cell = {"algorithm": algorithm, "problem": problem, "evaluations": evaluations}
    return results.indicators[indicator].sel(cell).values


def test_the_presets_cover_the_published_cells():
    table, study = paretolab.published("elite-nsga3"), preset("elite-nsga3")
    assert table["median"].count() == 3 * len(study["problems"]) == 48
    for name, entry in itertools.product(study["algorithms"], study["problems"]):
        problem = paretolab.get_problem(entry["name"], n_obj=entry["n_obj"]).name
        assert table["median"].loc[name, problem, entry["evaluations"], "igd_rays"] > 0
    table, study = paretolab.published("de-parameters"), preset("de-parameters")
    assert table["mean"].count() == len(study["algorithms"]) * len(study["problems"]) == 120
    for setting, entry in itertools.product(study["algorithms"], study["problems"]):
        problem = paretolab.get_problem(entry["name"], n_var=entry["n_var"]).name
        budget = entry.get("evaluations", study["evaluations"])[-1]
        assert table["mean"].loc[setting["label"], problem, budget, "error"] >= 0
    assert len(preset("diversity")["problems"]) == 22


def test_a_printed_deviation_becomes_the_sample_deviation():
    # Turić's 3.948 (21.3) is one run in 30 at 118.4.
    table = paretolab.published("de-parameters")
    deviation = table["std"].loc["NP=50 F=0.9 CR=0.1", "Schwefel", 300_000, "error"]
    assert deviation == pytest.approx(np.std([118.44] + [0] * 29, ddof=1), rel=0.003)


@pytest.mark.slow
def test_elite_runs_get_ratios_and_a_t_test(results):
    table = paretolab.compare(results, against="elite-nsga3").set_index("statistic")
    ours = np.sort(scores(results, "igd_rays", "EliteNSGA3", "DTLZ2(n_obj=5)", 74_412))
    assert set(table["algorithm"]) == {"EliteNSGA3"}
    assert table.loc["median", "ratio"] == pytest.approx(ours[2] / 4.28e-3)
    assert table.loc["median", "verdict"] == "untested"
    deviation = 1.02e-4 * 20 / np.sqrt(19)
    test = stats.ttest_ind_from_stats(
        ours.mean(), ours.std(ddof=1), 4, 4.45e-3, deviation, 20, equal_var=False
    )
    assert table.loc["mean", "p"] == pytest.approx(test.pvalue)


@pytest.mark.slow
def test_de_runs_agree_with_turic(results):
    (row,) = paretolab.compare(results, against="de-parameters").itertuples()
    ours = scores(results, "error", "NP=10d F=0.5 CR=0.9", "Rastrigin", 300_000)
    assert (row.value, row.published) == (pytest.approx(ours.mean()), 194.4)
    assert row.agrees and row.verdict == "tie"


@pytest.mark.slow
def test_sphere_plateaus_are_ruuths(results):
    table = paretolab.compare(results, against="diversity")
    assert table["problem"].tolist() == ["Sphere case 1", "Sphere case 2"]
    assert table["value"].tolist() == pytest.approx([0.8, 0.75], abs=0.05)


@pytest.mark.parametrize("study", ["elite-nsga3", "de-parameters", "diversity"])
@pytest.mark.slow
def test_the_text_opens_with_the_count_of_the_table(results, study):
    table = paretolab.compare(results, against=study)
    if "agrees" in table:
        close = table["agrees"]
    else:
        close = table.query("statistic == 'median'")["ratio"].between(0.85, 1.15)
    first_line = comparison_text(results, against=study).splitlines()[0]
    assert f"), {close.sum()} of {len(close)} " in first_line


@pytest.mark.slow
def test_indicators_alone_are_refused(results):
    with pytest.raises(paretolab.InputError, match="Pass the Results"):
        paretolab.compare(results.indicators, against="diversity")
