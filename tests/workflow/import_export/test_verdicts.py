"""Runs are judged against an imported baseline in its convention, or not at all."""

import warnings

import numpy as np
import pytest

import paretolab
from paretolab.workflow.import_export.store_imports import add_baseline

HEADER = "algorithm,problem,indicator,mean,std,runs\n"
PAPER = HEADER + "Paper,ZDT1,HV,0.719,3e-4,30\n"


def imported(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return paretolab.import_results(*arguments, **options)


@pytest.fixture
def folder(write, tmp_path):
    """Five runs just above the front of ZDT1, which score about 0.86 here and 0.71 in PlatEMO."""
    f1 = np.linspace(0, 1, 100)
    for run in range(5):
        F = np.column_stack([f1, 1.01 + run / 5000 - np.sqrt(f1)])
        write(f"data/Ours/ZDT1/FUN{run}.csv", "\n".join(f"{a},{b}" for a, b in F))
    return imported(tmp_path / "out", tmp_path / "data", evaluations=10_000).path


def verdicts(results, name="paper"):
    return paretolab.compare(results, against=name)["verdict"].tolist()


def test_the_convention_decides_the_verdict(folder, write):
    file = write("paper.csv", PAPER)
    assert verdicts(imported(folder, file, convention="paretolab")) == ["better"]
    results = imported(folder, file, convention="platemo", overwrite=True)
    assert verdicts(results) == ["worse"]
    fronts = [results.front("Ours", "ZDT1", seed)["F"] for seed in results.seeds]
    ours = np.mean([paretolab.score(F, "ZDT1", convention="platemo")["hv"] for F in fronts])
    assert paretolab.compare(results, against="paper")["difference"].item() == pytest.approx(
        ours - 0.719
    )


def test_no_convention_means_no_verdict_and_says_why(folder, write, command):
    assert "No convention is declared" in command("import", folder, write("paper.csv", PAPER)).err
    results = paretolab.open_results(folder)
    assert verdicts(results) == ["untested"]
    for text in (command("compare", folder).out, paretolab.report(results).read_text()):
        assert "declares no convention" in " ".join(text.split()) and "--convention" in text


def test_a_baseline_of_an_older_release_has_no_convention(folder, write):
    table = imported(folder, write("paper.csv", PAPER), convention="paretolab").baselines["paper"]
    add_baseline(folder, "old", table.drop_attrs())
    assert verdicts(paretolab.open_results(folder), "old") == ["untested"]


def test_a_figure_beyond_the_true_front_is_pointed_out(folder, write, command):
    file = write("paper.csv", PAPER.replace("0.719", "0.851"))
    assert (
        "Beyond what the true front" in command("import", folder, file, "--convention=platemo").err
    )
    assert "Beyond what the true front" in " ".join(command("compare", folder).out.split())
    assert (
        "Beyond" not in command("import", folder, file, "--convention=paretolab", "--dry-run").err
    )


def test_an_unscaled_hypervolume_ends_at_the_given_point(folder, write, command):
    file = write("paper.csv", PAPER.replace("0.719", "120.6"))
    command("import", folder, file, "--convention=unscaled", "--reference-point=ZDT1=11,11")
    [difference] = paretolab.compare(paretolab.open_results(folder), against="paper")["difference"]
    assert difference == pytest.approx(11 * 11 - 1 / 3 - 11 * 0.0104 - 0.005 - 120.6, abs=2e-3)


def test_gd_is_compared_as_gd(folder, write):
    results = imported(
        folder, write("paper.csv", HEADER + "Paper,ZDT1,GD,0.5,1e-3,30"), convention="platemo"
    )
    table = paretolab.compare(results, against="paper")
    assert table[["indicator", "verdict"]].values.tolist() == [["gd", "better"]]


def test_jmetals_igd_needs_its_reference_front(folder, write):
    file = write("paper.csv", HEADER + "Paper,ZDT1,IGD,0.5,1e-3,30")
    assert verdicts(imported(folder, file, convention="jmetal")) == ["untested"]
    front = write("ref/ZDT1.csv", "0.0,1\n0.25,0.5\n1,0").parent
    options = {"convention": "jmetal", "reference_fronts": front, "overwrite": True}
    assert verdicts(imported(folder, file, **options)) == ["better"]


@pytest.mark.parametrize("name", ["summary", "indicators"])
def test_our_exports_declare_their_convention(study, name):
    paretolab.export_results(study, format="csv", fronts=False)
    table = paretolab.compare(imported(study, study / f"export/{name}.csv"), "DEMO", against=name)
    own = table[(table["rival"] == "DEMO (published)") & (table["problem"] != "never")]
    assert set(own["problem"]) >= {"ZDT1", "-a/b, ü"} and set(own["verdict"]) == {"tie"}


def test_n_is_not_the_run_count_and_m_is_the_protocol(study, write, command):
    text = "Algorithm,Problem,N,M,D,Metric,Mean,Std\nTheirs,ZDT1,100,{},30,IGD,90,0.004\n"

    def tested(m, *flags):
        file = write("paper.csv", text.format(m))
        command("import", study, file, "--convention=platemo", "--overwrite", *flags)
        [row] = paretolab.compare(
            paretolab.open_results(study), "DEMO", against="paper"
        ).itertuples()
        return row.verdict, row.note

    assert tested(2) == ("untested", "no run count given")
    assert tested(5, "--runs=30") == ("untested", "other protocol: 2 objectives, not 5")
    assert tested(2, "--column=runs=N")[1] == tested(2, "--runs=100")[1] == ""


def test_a_wide_table_finds_each_size_of_a_problem(study, write):
    text = "IGD values\nProblem,M,D,A\nDTLZ2,3,5,0.5 (0.1)\n,5,14,0.7 (0.1)\n"
    table = imported(study, write("paper.csv", text), runs=30).baselines["paper"]
    assert table["mean"].sel(indicator="igd", algorithm="A").max(
        "evaluations"
    ).to_series().to_dict() == {
        "DTLZ2(n_var=5)": 0.5,
        "DTLZ2(n_obj=5)": 0.7,
    }
