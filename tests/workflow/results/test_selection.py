"""A part of a study, scored in any convention or by a user's indicator, from folder to table."""

import pickle
import re
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import moocore
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import paretolab
from paretolab.analysis.indicators.subsets import cut_to_size
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report import comparison_tables, details, latex, paper, rank_tests
from paretolab.analysis.report.document import Document
from paretolab.analysis.statistics.comparison import Method
from paretolab.analysis.summary.conclusions import summarize_study
from paretolab.analysis.summary.terminal import comparison_text
from paretolab.analysis.text_table import Table
from paretolab.cli import main

ALGORITHMS = [{"name": "DEMO", "pop_size": [20, 60]}, {"name": "NSGA2", "pop_size": 20}]
SMALL, LARGE = "DEMO(pop_size=20)", "DEMO(pop_size=60)"
PROBLEMS = ["ZDT3", "UF1", {"name": "DTLZ2", "n_obj": 4, "n_var": 6}, "Sphere"]
DTLZ2 = "DTLZ2(n_obj=4, n_var=6)"


def run(folder, **changes):
    keys = {"algorithms": ALGORITHMS, "problems": PROBLEMS, "seeds": 5, "evaluations": [300, 600]}
    return paretolab.run(paretolab.Study(**keys | changes), folder, workers=1, progress=False)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(tmp_path_factory.mktemp("study"))


@pytest.fixture
def copy(results, tmp_path):
    return paretolab.open_results(shutil.copytree(results.path, tmp_path / "out"))


def extent(F):
    return np.ptp(F, axis=0).sum()


def tables(results, focus, **method):
    data, method = StudyData(results), Method(**method)
    found = comparison_tables.sections(data, summarize_study(results, focus, None, method), method)
    return {
        name: text.decode() for name, text in latex.files(Document("", "", [""], [], found)).items()
    }


def test_names_are_labels_families_suites_or_sweeps(results):
    part = results.select(problems=f"dtlz, zdt3,{DTLZ2}", algorithms="demo")
    assert (part.problems, part.algorithms) == ([DTLZ2, "ZDT3"], [SMALL, LARGE])
    same = results.indicators["hv"].sel(problem=part.problems, algorithm=part.algorithms)
    xr.testing.assert_equal(part.indicators["hv"], same)
    assert "error" not in part.indicators
    assert pickle.loads(pickle.dumps(part)).select(problems="zdt").algorithms == [SMALL, LARGE]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"problems": "wfg"}, "no problem 'wfg'"),
        ({"algorithms": ["NSGA"]}, "no algorithm 'NSGA'"),
        ({"problems": []}, "empty"),
        ({"indicators": "spread"}, "no indicator 'spread'"),
        ({"indicators": "epsilon", "convention": "platemo"}, "no epsilon as they are scored"),
        ({"indicators": "hv", "convention": "unscaled"}, "a reference point"),
        ({"reference_point": 2}, 'for the convention "unscaled"'),
        ({"convention": "unscaled", "reference_point": [2, 2]}, "1 or 4 finite numbers"),
        ({"convention": "matlab"}, "no convention 'matlab'"),
        ({"set_size": 0}, "set_size"),
    ],
)
def test_a_wrong_choice_is_refused(results, choice, message):
    with pytest.raises(paretolab.InputError, match=message):
        results.select(problems=choice.pop("problems", f"ZDT3,{DTLZ2}"), **choice)


@pytest.mark.parametrize("convention", ["platemo", "jmetal"])
def test_a_convention_scores_as_score_does(results, convention):
    part = results.select(problems="ZDT3", convention=convention)
    scores = part.indicators.sel(algorithm="NSGA2", problem="ZDT3", seed=2, evaluations=300)
    F = results.front("NSGA2", "ZDT3", 2, 300)["F"].values
    for name, value in paretolab.score(F, "ZDT3", convention=convention).items():
        assert scores[name] == value
    assert not (results.path / "frames").exists()


def test_the_commands_take_the_same_choices(copy, capsys, monkeypatch):
    flags = ["--indicator", "IGD+", "--convention", "platemo", "--problems", "uf,zdt,Sphere"]
    flags += ["--algorithms", f"{SMALL},NSGA2"]
    for name in ("compare", "export"):
        monkeypatch.setattr("sys.argv", ["paretolab", name, str(copy.path), *flags])
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
        with pytest.raises(SystemExit):
            main()
    assert "Left out, with no IGD⁺: Sphere." in capsys.readouterr().out
    written = pd.read_csv(copy.path / "export/comparisons.csv")
    choices = {"problems": ["UF1", "ZDT3"], "algorithms": [SMALL, "NSGA2"], "convention": "platemo"}
    tests = paretolab.compare(copy, indicators="igd_plus", **choices)
    assert written["problem"].tolist() == ["UF1", "UF1", "ZDT3", "ZDT3"]
    np.testing.assert_allclose(written["p"], tests["p"])
    scores = pd.read_csv(copy.path / "export/indicators.csv")
    assert set(scores["convention"]) == {"platemo"} and "hv" not in scores


def test_sets_of_unlike_size_get_a_note_or_are_cut(results):
    def notes(results):
        tests = paretolab.compare(results, LARGE, problems="dtlz").query("evaluations == 600")
        return set(tests["note"])

    assert notes(results) == {"sets of 60 and 20 points"}
    assert "--set-size" in comparison_text(results)
    cut = results.select(problems="dtlz", set_size=20)
    assert notes(cut) == {""} and cut.indicators["front_size"].max() == 20
    hv, whole = (r.indicators["hv"].sel(problem=DTLZ2, evaluations=600) for r in (cut, results))
    assert (hv.sel(algorithm=LARGE) < whole.sel(algorithm=LARGE)).all()
    xr.testing.assert_equal(hv.sel(algorithm=SMALL), whole.sel(algorithm=SMALL))


def test_a_cut_keeps_the_ends_and_spreads_the_rest_in_any_order():
    line = np.c_[np.arange(9.0), 8 - np.arange(9.0)]
    shuffled = np.random.default_rng(0).permutation(np.r_[line, line])
    assert sorted(shuffled[cut_to_size(shuffled, 5), 0]) == [0, 2, 4, 6, 8]


def test_measure_can_be_selected_by_evaluations(results):
    at_one = results.measure(extent, "ZDT3", evaluations=300)
    expected = extent(results.front("NSGA2", "ZDT3", 3, 300)["F"].values)
    assert (
        at_one.dims == ("algorithm", "seed") and at_one.sel(algorithm="NSGA2", seed=3) == expected
    )
    xr.testing.assert_equal(
        results.measure(extent, "ZDT3", [300, 600]).sel(evaluations=300), at_one
    )
    with pytest.raises(paretolab.InputError, match="Use 300 or 600"):
        results.measure(extent, "ZDT3", 500)


def test_an_own_indicator_is_stored_tested_and_tabulated(copy):
    copy.add_indicator(extent, better="higher", problems="ZDT3")
    copy.add_indicator(extent, better="higher", problems="UF1")
    results = paretolab.open_results(copy.path)
    tests = paretolab.compare(results, LARGE, indicators="extent", alpha=0.9)
    row = tests.query("rival == 'NSGA2' and problem == 'ZDT3' and evaluations == 600").iloc[0]
    first, second = results.measure(extent, "ZDT3", 600).sel(algorithm=[LARGE, "NSGA2"]).values
    assert row["p"] == pytest.approx(stats.ttest_ind(first, second, equal_var=False).pvalue)
    assert row["verdict"] == ("better" if first.mean() > second.mean() else "worse")
    assert set(tests["problem"]) == {"ZDT3", "UF1"}
    assert "higher is better" in tables(results, None)["tables/comparison-extent.tex"]
    assert xr.load_dataset(copy.path / "results.zarr", engine="zarr")["extent"].better == "higher"


def test_an_own_indicator_that_new_runs_lack_gives_no_verdict(copy):
    copy.add_indicator(extent, better="higher", problems="ZDT3")
    results = run(copy.path, problems=["ZDT3"], seeds=6)
    assert set(paretolab.compare(results, indicators="extent")["verdict"]) == {"untested"}
    assert "add_indicator again" in " ".join(comparison_text(results).split())
    results = results.add_indicator(extent, better="higher")
    assert "untested" not in set(paretolab.compare(results, indicators="extent")["verdict"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "../x"}, "cannot be called"),
        ({"name": "hypervolume"}, "uses the name"),
        ({"name": "seed"}, "uses the name"),
        ({"better": "max"}, '"lower" or "higher"'),
        ({"indicator": lambda F: np.nan, "name": "gap"}, "is NaN for"),
        ({"indicator": "extent"}, "must be a function"),
    ],
)
def test_a_bad_indicator_stores_nothing(results, keys, message):
    with pytest.raises(paretolab.InputError, match=message):
        results.add_indicator(**{"indicator": extent, "better": "lower"} | keys)
    assert not (results.path / "own_indicators").exists()


def test_the_papers_table_is_laid_out_as_platemos(results):
    text = tables(results, "NSGA2", alpha=0.3)["tables/comparison-hv.tex"]
    assert r"\label{tab:comparison-hv}" in text and "of HV over 5 runs of 600 evaluations" in text
    header, *rows, footer = (
        line.replace("\\_", "_").split(" & ") for line in text.splitlines() if " & " in line
    )
    assert header[:3] == ["Problem", "M", "D"] and header[-1] == r"NSGA2 \\"
    assert [row[:3] for row in rows] == [
        ["ZDT3", "2", "30"],
        ["UF1", "2", "30"],
        ["DTLZ2", "4", "6"],
    ]
    hv, signs = results.indicators["hv"].sel(evaluations=600), {SMALL: [], LARGE: []}
    for row, problem in zip(rows, ["ZDT3", "UF1", DTLZ2], strict=True):
        values = hv.sel(problem=problem)
        for name, cell in zip([*header[3:5], "NSGA2"], row[3:], strict=True):
            own, focus = values.sel(algorithm=name).values, values.sel(algorithm="NSGA2").values
            mean, deviation = map(float, re.findall(r"\d\.\d+e[+-]\d+", cell))
            assert mean == pytest.approx(own.mean(), rel=1e-4)
            assert deviation == pytest.approx(own.std(ddof=1), rel=1e-2)
            assert ("textbf" in cell) == np.isclose(own.mean(), values.mean("seed").max())
            if name != "NSGA2":
                differs = stats.ttest_ind(own, focus, equal_var=False).pvalue < 0.3
                signs[name].append(
                    ("+" if mean > focus.mean() else "$-$") if differs else r"$\approx$"
                )
                assert cell.endswith(f"[r]{{{signs[name][-1]}}}")
    assert {"+", "$-$"} & {*signs[SMALL], *signs[LARGE]}
    for name, cell in zip(header[3:5], footer[3:5], strict=True):
        assert cell.startswith(
            "/".join(str(signs[name].count(s)) for s in ("+", "$-$", r"$\approx$"))
        )


def test_a_difference_within_the_error_of_an_estimate_is_a_tie(results):
    scores = results.indicators[["hv"]].sel(problem=["ZDT3"], evaluations=[600]) * 0 + 0.5
    scores["hv"][0] += 1e-4

    def verdict(error):
        table = paretolab.compare(scores.assign(hv_error=scores["hv"] * 0 + error), SMALL)
        return table["verdict"][0]

    assert (verdict(1e-4), verdict(1e-5)) == ("tie", "better")


@pytest.mark.parametrize("next_step", ["run", "report"])
def test_an_older_releases_estimates_are_corrected(tmp_path, monkeypatch, next_step):
    shutil.unpack_archive(
        Path(__file__).parents[2] / "fixtures/format-1-many-objectives.zip", tmp_path
    )
    problems = [{"name": "DTLZ2", "n_obj": 8, "n_var": 8}]
    keys = {"algorithms": ALGORITHMS[1:], "problems": problems, "seeds": 1, "evaluations": 200}
    biased = xr.load_dataset(tmp_path / "results.zarr", engine="zarr")["hv"].item()
    [record] = tmp_path.glob("runs/*/*/*/zarr.json")
    before = record.read_bytes()
    if next_step == "run":
        run(tmp_path, **keys)
    else:
        monkeypatch.setattr("paretolab.analysis.report.details.sections", lambda *_, **__: [])
        paretolab.report(paretolab.open_results(tmp_path), workers=1)
    results = paretolab.open_results(tmp_path)
    exact = moocore.hypervolume(results.front("NSGA2", results.problems[0], 1)["F"], ref=1.1)
    stored = xr.load_dataset(tmp_path / "results.zarr", engine="zarr")["hv"].item()
    assert stored == pytest.approx(exact) != biased and record.read_bytes() == before


def import_quietly(results, path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = paretolab.import_results(results.path, path, name="self", **options)
    return results, " ".join(str(each.message) for each in caught)


def against_itself(results):
    tests = paretolab.compare(results, LARGE, against="self", alpha=0.5)
    return tests[tests["rival"] == f"{LARGE} (published)"]


@pytest.mark.parametrize(
    ("file", "convention", "exported", "chosen"),
    [
        ("summary.csv", None, 5, None),
        ("indicators.csv", "platemo", 5, 3),
        ("text/indicators", None, 5, None),
        ("summary.csv", None, None, 3),
        ("summary.csv", "platemo", None, 3),
    ],
)
def test_runs_tie_with_their_export_however_either_is_cut(
    copy, tmp_path, file, convention, exported, chosen
):
    part = copy.select(convention=convention, set_size=exported)
    paretolab.export_results(part, tmp_path / "export", fronts=False)
    results, _ = import_quietly(copy, tmp_path / "export" / file)
    tests = against_itself(results.select(set_size=chosen))
    assert set(tests["verdict"]) == {"tie"} and tests["problem"].nunique() == len(PROBLEMS)
    assert ("igd_cec2009" in set(tests["indicator"])) == (convention is None)
    np.testing.assert_allclose(tests["mean"], tests["rival_mean"], rtol=1e-12)


def test_another_tools_sets_cannot_be_cut(copy, write):
    rows = "algorithm,problem,indicator,mean,std,runs\nP,ZDT3,igd,0.5,0.1,30"
    results, _ = import_quietly(copy, write("paper.csv", rows), convention="platemo")
    notes = paretolab.rank(results.select(set_size=5), against="self").attrs["notes"]
    assert any("fair only if they had about 5 points" in note for note in notes)


@pytest.mark.parametrize("file", ["summary.csv", "indicators.csv", "text/indicators"])
def test_an_own_indicator_comes_back_from_an_export(results, copy, tmp_path, file):
    paretolab.export_results(copy.add_indicator(extent, better="higher"), tmp_path, fronts=False)
    same, _ = import_quietly(copy, tmp_path / file)
    ranks = paretolab.rank(same, against="self", indicators="extent").iloc[:, -1]
    assert ranks.nunique() > 1
    assert all(ranks[name] == ranks[f"{name} (published)"] for name in same.algorithms)
    without = paretolab.open_results(shutil.copytree(results.path, tmp_path / "without"))
    without, notes = import_quietly(without, tmp_path / file)
    assert "no such indicator: extent" in notes and "hv" in set(against_itself(without).indicator)


def test_a_maximised_objective_ranks_level_with_its_export(tmp_path):
    problem = paretolab.Problem(lambda x: x.sum(), [0] * 9, 1, 1, maximize=True, name="sum")
    results = run(tmp_path / "out", problems=[problem], seeds=2, evaluations=120)
    paretolab.export_results(results, tmp_path, fronts=False)
    results, _ = import_quietly(results, tmp_path / "indicators.csv")
    ranks = paretolab.rank(results, against="self").iloc[:, -1]
    assert all(ranks[name] == ranks[f"{name} (published)"] for name in results.algorithms)


def test_an_own_indicator_of_cut_sets_is_refused_by_its_cause(copy):
    with pytest.raises(paretolab.InputError, match=r"extent are those of whole sets.*--set-size"):
        copy.add_indicator(extent, better="higher").select(indicators="hv,extent", set_size=5)


def test_functions_take_lists_with_commas(results):
    assert set(paretolab.compare(results, indicators="hv,igd")["indicator"]) == {"hv", "igd"}
    ranks = paretolab.rank(results, algorithms=f"NSGA2,{SMALL}", indicators="hv,igd")
    assert set(ranks.index) == {"NSGA2", SMALL}


def test_every_table_of_scores_says_how_they_were_made(results):
    part = results.select(indicators="igd", convention="jmetal", set_size=5)
    data, method = StudyData(part), Method()
    summary = summarize_study(part, LARGE, None, method)
    renderer = SimpleNamespace(picture=lambda *_, **__: None)
    sections = [
        *paper.section(data, summary, method).children,
        *details.sections("ZDT3", method, data, renderer),
    ]
    blocks = [block for section in sections for block in section.blocks]
    blocks += rank_tests.blocks(data, summary.rankings[0], "", renderer)
    captions = [block.caption for block in blocks if isinstance(block, Table)]
    assert len(captions) > 10 and any(each.startswith("Holm") for each in captions)
    for words in ("jMetal's convention", "not that tool's own", "cut to 5 points"):
        assert all(words in caption for caption in captions)
    assert "cut to 5 points" in comparison_text(part)
