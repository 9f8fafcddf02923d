import csv
import shutil
import subprocess

import moocore
import numpy as np
import pandas as pd
import pytest

import paretolab
from paretolab.analysis.statistics.comparison import Method
from paretolab.workflow.import_export.export import export_study
from paretolab.workflow.store.files import folder_name

# Before pandas 3.1, only this option reads a float to the bit.
pytestmark = pytest.mark.filterwarnings("ignore:The 'float_precision' argument")

SCORES = ["hv", "igd_plus", "epsilon", "r2", "hv_diff", "covered_sets", "error", "front_size"]


@pytest.fixture(scope="module")
def exported(stored, tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    export_study(stored, out, method=Method())
    return out


def read_csv(path):
    return pd.read_csv(path, float_precision="round_trip")


def assert_same_scores(results, algorithm, original, label):
    theirs = results.indicators[SCORES].sel(algorithm=algorithm)
    ours = original.indicators[SCORES].sel(algorithm=label)
    for name in SCORES:
        np.testing.assert_array_equal(theirs[name], ours[name], err_msg=name)


@pytest.mark.parametrize("fronts", ["fronts", "text/fronts"])
def test_export_then_import_gives_the_same_scores(stored, exported, study, command, fronts):
    done = command("import", study, exported / fronts / folder_name("=1+1"), "--name", "copy")
    assert done.status == 0, done.err
    assert "The files say =1+1;" in done.err
    results = paretolab.open_results(study)
    assert_same_scores(results, "copy", stored, "=1+1")
    assert_same_scores(results, "DEMO", stored, "DEMO")
    assert results.front("copy", "-a/b, ü", 7, 120).equals(stored.front("=1+1", "-a/b, ü", 7, 120))
    assert results.indicators["front_size"].sel(problem="never").max() == 0

    # Imported runs, the empty ones too, make the same trip.
    assert command("export", study).status == 0
    assert command("import", study, study / "export" / fronts / "copy", "--name=third").status == 0
    assert_same_scores(paretolab.open_results(study), "third", stored, "=1+1")


def test_labels_survive_in_another_study(stored, exported, command, tmp_path):
    other = paretolab.Study(
        algorithms=["GDE3"], problems=["ZDT1"], seeds=1, evaluations=[120, 2400]
    )
    folder = paretolab.run(other, tmp_path / "other", workers=1, progress=False).path
    assert command("import", folder, *exported.glob("fronts/*/ZDT1.csv")).status == 0
    scores = paretolab.open_results(folder).indicators["igd"].sel(problem="ZDT1", seed=[2, 7])
    for label in ("=1+1", "DEMO"):
        expected = stored.indicators["igd"].sel(algorithm=label, problem="ZDT1")
        np.testing.assert_array_equal(scores.sel(algorithm=label), expected.dropna("evaluations"))

    # With one problem there is no need to name it, but a path that names another is believed.
    (tmp_path / "ZDT2.txt").write_text("0.5 0.5\n")
    assert "no problem 'ZDT2'" in command("import", folder, tmp_path / "ZDT2.txt", "--name=a").err
    front = (tmp_path / "ZDT2.txt").rename(tmp_path / "front.txt")
    assert "a on ZDT1: 1 run" in command("import", folder, front, "--name=a").out


def test_the_summary_serves_as_a_baseline(stored, exported, study, command):
    assert command("import", study, exported / "summary.csv", "--name", "before").status == 0
    results = paretolab.open_results(study)
    tests = paretolab.compare(results, "DEMO", against="before").query("problem != 'never'")
    tests = tests[tests["rival"] == "=1+1 (published)"]
    direct = paretolab.compare(stored, "DEMO").merge(
        tests, on=["problem", "indicator", "evaluations"]
    )
    assert set(direct["problem"]) == set(stored.problems) - {"never"}
    np.testing.assert_array_equal(direct["p_x"], direct["p_y"])


def test_tables_hold_the_stored_values(stored, exported):
    table = read_csv(exported / "indicators.csv")
    assert len(table) == 2 * 2 * (2 * 5 + 1)
    for row in table.query("algorithm == 'DEMO' and problem == 'ZDT1'").itertuples():
        where = {"seed": row.seed, "evaluations": row.evaluations}
        assert row.igd == stored.indicators["igd"].sel(algorithm="DEMO", problem="ZDT1", **where)
    tests = read_csv(exported / "comparisons.csv")
    np.testing.assert_array_equal(tests["p"], paretolab.compare(stored)["p"])
    front = read_csv(exported / "fronts/DEMO/ZDT1.csv").query("seed == 7 and evaluations == 120")
    assert (front.filter(regex=r"^x\d").values == stored.front("DEMO", "ZDT1", 7, 120).X).all()


def test_moocore_reads_every_text_file(stored, exported):
    sets = {path: moocore.read_datasets(path) for path in exported.glob("text/**/*.txt")}
    for file, name in (("FUN", "F"), ("VAR", "X")):
        rows = sets[exported / f"text/fronts/DEMO/ZDT1/{file}.2400.txt"]
        for number, seed in enumerate(stored.seeds, 1):
            expected = stored.front("DEMO", "ZDT1", seed)[name]
            np.testing.assert_array_equal(rows[rows[:, -1] == number, :-1], expected)
    scores = stored.indicators["igd"].sel(problem="ZDT1", evaluations=120).values
    expected = np.column_stack([scores.ravel(), [1, 1, 2, 2]])
    np.testing.assert_array_equal(sets[exported / "text/indicators/ZDT1/igd.120.txt"], expected)


def test_a_run_with_nothing_feasible_is_a_set_that_attains_nothing(exported):
    rows = moocore.read_datasets(exported / "text/fronts/DEMO/never/FUN.120.txt")
    assert rows[:, -1].tolist() == [1, 2]
    assert moocore.hypervolume(rows[:1, :-1], ref=[9, -9], maximise=[False, True]) == 0


def test_no_cell_starts_a_formula(exported):
    labels = set()
    for path in exported.rglob("*.csv"):
        _, *lines = path.read_text(encoding="utf-8-sig").splitlines()
        rows = csv.reader(lines, quoting=csv.QUOTE_NONNUMERIC)
        labels |= {cell for row in rows for cell in row if isinstance(cell, str)}
    assert {"'=1+1", "'-a/b, ü"} <= labels
    assert not [label for label in labels if label.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.skipif(not shutil.which("ssconvert"), reason="needs Gnumeric")
def test_a_real_spreadsheet_keeps_the_label_as_text(exported, tmp_path):
    def resaved(path):
        subprocess.run(["ssconvert", "--recalc", path, tmp_path / "saved.csv"], check=True)
        return read_csv(tmp_path / "saved.csv")["algorithm"][0]

    (tmp_path / "unguarded.csv").write_text('algorithm,seed\n"=1+1",1\n')
    assert resaved(tmp_path / "unguarded.csv") == 2
    assert resaved(exported / "indicators.csv") == "=1+1"


def test_nothing_is_overwritten_unasked(stored, command, write, tmp_path):
    mine = write("out/summary.csv", "mine")
    arguments = ("export", stored.path, "--out", mine.parent, "--no-fronts", "--format", "csv")
    refused = command(*arguments)
    assert refused.status == 2 and "--overwrite" in refused.err
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"
    assert command(*arguments, "--overwrite", "--holm").status == 0
    names = sorted(path.name for path in mine.parent.iterdir())
    assert names == ["comparisons.csv", "indicators.csv", "summary.csv"]
    assert "p_holm" in read_csv(tmp_path / "out/comparisons.csv")
    assert "is a file" in command("export", stored.path, "--out", mine / "below").err


def test_missing_runs_are_left_out_and_said_to_be(study, command):
    shutil.rmtree(study / "runs/DEMO/ZDT1/2.zarr")
    done = command("export", study)
    assert "failed or pending: 1." in done.err
    assert set(read_csv(study / "export/fronts/DEMO/ZDT1.csv")["seed"]) == {7}
    shutil.rmtree(study / "runs")
    assert "No run in" in command("export", study, "--overwrite").err
