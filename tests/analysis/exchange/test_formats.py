"""Each tool's format, written by that tool or its library where one can be installed."""

import bz2
import gzip
import io
import lzma
from pathlib import Path

import moocore
import numpy as np
import openpyxl
import optuna
import pytest
from scipy.io import savemat

from paretolab import InputError
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.reading import read_file

F = [[0.125, 0.75], [0.5, 0.25]]
# The library mat-io wrote this, with objects of the class and properties that PlatEMO has.
PLATEMO_RUN = Path(__file__).parents[2] / "fixtures/NSGAII_ZDT1_M2_D30_7.mat"
MOEA_5 = """# Version=5
# Problem=DTLZ2_2
# NumberOfVariables=1
# NumberOfObjectives=2
# NumberOfConstraints=2
# Objective.1.Definition=Minimize
# Objective.2.Definition=Maximize
# Constraint.1.Definition=LessThanOrEqual(4.0,1.0E-10)
# Constraint.2.Definition=GreaterThanOrEqual(0.0,1.0E-10)
"""


def read(path, **options):
    return read_file(path, Reading(**options))


def points(path, **options):
    return [front.F.tolist() for front in read(path, **options)]


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


@pytest.mark.parametrize(("suffix", "library"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_compressed_files(write, suffix, library, monkeypatch):
    packed = library.compress(b"0.125 0.75\n0.5 0.25\n" + b" " * 1000)
    assert points(write(f"a.txt.{suffix}", packed)) == [F]
    assert points(write(f"a.npy.{suffix}", library.compress(saved(np.save, F)))) == [F]
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(write(f"cut.{suffix}", packed[:-12]))
    monkeypatch.setattr("paretolab.analysis.exchange.reading.MAX_IMPORT_FILE_BYTES", 500)
    with pytest.raises(InputError, match="over the limit"):
        read(write(f"large.{suffix}", packed))


@pytest.mark.parametrize("gap", ["#", "# trial 2", "", "\n# a\n# b"])
def test_sets_are_those_that_moocore_reads(write, gap):
    path = write("a.dat", f"# report\n1 4\n2 3\n{gap}\n3 2\n{gap}\n0 9\n9 0\n# end\n")
    data = moocore.read_datasets(path)
    assert points(path) == [data[data[:, 2] == i, :2].tolist() for i in (1, 2, 3)]


def test_moeaframework_sets_with_variables(write):
    text = "# Problem = BNH\n# Variables = 2\n# Objectives = 2\n"
    text += "1 1 8 32\n2 2 32 18\n#\n//\n#\n0 0 0 50\n#\n"
    first, empty, last = read(write("a.set", text))
    assert (first.F.tolist(), first.X.tolist()) == ([[8, 32], [32, 18]], [[1, 1], [2, 2]])
    assert (first.problem, len(empty.F), last.F.tolist()) == ("BNH", 0, [[0, 50]])
    with pytest.raises(InputError, match="have 3 numbers, but the header says 2 variables"):
        read(write("a.set", text.replace("0 0 0 50", "0 0 50")))


@pytest.mark.parametrize(
    "rows",
    ["1 2\n#\n3 4", "1 2\n\n3 4\n\n", "seed,f1,f2\n1,1,2\n2,3,4", "seed f1 f2\n1 1 2\n2 3 4"],
)
def test_a_count_of_objectives_above_other_layouts(write, rows):
    assert points(write("a.txt", f"# Objectives = 2\n{rows}")) == [[[1, 2]], [[3, 4]]]


def test_moeaframework_directions_and_constraints(write):
    [front] = read(write("a.set", MOEA_5 + "0.5 1 2 4 0\n0.6 0 9 4.5 0\n0.7 0 9 1 -1\n#\n"))
    assert (front.problem, front.maximised, front.F.tolist()) == ("DTLZ2", [1], [[1, 2]])


@pytest.mark.parametrize(
    ("counts", "runs"), [([100, 200, 100, 200], 2), ([100, 200, 300], 1), ([1000, 1004, 1008], 3)]
)
def test_moeaframework_snapshots_are_joined_into_runs(write, counts, runs):
    text = "".join(f"//NFE={count}\n//ElapsedTime=0.1\n1 2\n#\n" for count in counts)
    fronts = read(write("a.txt", "# Objectives = 2\n" + text))
    assert [front.evaluations for front in fronts] == counts
    assert len({front.run for front in fronts}) == runs


def test_coco_archives(write):
    part = "% instance = {}, name = a\n% function eval_number | 2 objectives | 2 variables\n"
    part += "1\t0.125\t0.75\t3\t4\t\n7\t0.5\t0.25\n% evaluations = 20\n"
    logs = read(write("bbob-biobj_f03_d02_nondom_all.adat", part.format(1) + part.format(6)))
    assert [log.problem for log in logs] == ["coco:f3(n_var=2)", "coco:f3(n_var=2, instance=6)"]
    assert (logs[1].F.tolist(), logs[1].found_at.tolist(), logs[1].evaluations) == (F, [1, 7], 20)


def test_optunas_trials(write):
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.suggest_categorical("kind", ["a", "b, c"])
        return (x, 1 - x) if trial.number != 2 else (np.nan, 0)

    sampler = optuna.samplers.RandomSampler(seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.optimize(objective, n_trials=5)
    for index in (True, False):
        [log] = read(write("a.csv", study.trials_dataframe().to_csv(index=index)))
        assert log.F.tolist() == [trial.values for trial in study.trials if trial.values]
        assert (log.found_at.tolist(), log.evaluations) == ([1, 2, 4, 5], 5)


def test_optunas_infeasible_trials_are_left_out(write):
    text = "number,values_0,values_1,system_attrs_constraints,state\n"
    text += '0,1,2,"(-1.0, 0.0)",COMPLETE\n1,0,0,"[-1.0, 0.5]",COMPLETE\n2,0,0,,COMPLETE\n'
    assert points(write("a.csv", text)) == [[[1, 2]]]


def test_optunas_objectives_go_by_their_numbers(write):
    text = "number,values_10,values_2,values_0,state\n0,3,2,1,COMPLETE\n"
    assert points(write("a.csv", text)) == [[[1, 2, 3]]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("evaluations raw_y F2\n1 0.125 0.75\n7 0.5 0.25\n", {}),
        ("evaluations raw_y F2\n1 0.125 0.75\n7 0.5 0.25\n", {"objectives": ["raw_y,F2"]}),
        ("%eval_id interface t obj_fn_1 obj_fn_2\n1 NO_ID 9 0.125 0.75\n7 NO_ID 8 0.5 0.25\n", {}),
        ("%eval_id a b\n1 0.125 0.75\n7 0.5 0.25\n", {"objectives": ["a,b"]}),
        ("NFE,gen,f1,f2\n1,0,0.125,0.75\n7,1,0.5,0.25\n", {}),
        ("call,f1,f2\n1,0.125,0.75\n7,0.5,0.25\n", {"columns": {"log": ["call"]}}),
    ],
)
def test_logs_of_evaluations(write, text, options):
    [log] = read(write("a.dat", text), **options)
    assert (log.F.tolist(), log.found_at.tolist(), log.evaluations) == (F, [1, 7], 7)
    if not text.startswith("%"):  # IOHexperimenter repeats the header for each run.
        assert points(write("a.txt", (text * 2).replace(",", " ")), **options) == [F, F]


def test_best_values_at_marks_are_no_log(write):
    notes = []
    fronts = read(write("a.csv", "evaluations,f1\n100,2\n200,1\n"), notes=notes)
    assert [(each.evaluations, each.found_at) for each in fronts] == [(100, None), (200, None)]
    assert "--column log=evaluations" in notes[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.metrics", "#Hypervolume GenerationalDistance Spacing\n0.1 0.2 0.3\n", "of indicators"),
        ("a.txt", "# gen hv\n1 0.2\n2 0.3\n", "values of indicators"),
        ("a.csv", "gen,hv,igd\n1,0.2,0.5\n2,0.3,0.4\n", "several generations"),
        (
            "a.tex",
            "\\begin{tabular}{cc}\nZDT1&0.5\\\\\n\\end{tabular}\n",
            "LaTeX, which is not read",
        ),
        ("best_pop.out", "# of objectives = 2, # of constraints = 0\n1 2 3 0 1 9\n", "Deb's"),
        ("a.dat", "%eval_id interface t cost\n1 NO_ID 2 3\n", "log of Dakota.*--objectives"),
        ("a.dat", "%eval_id obj_fn nln_ineq_con_1\n1 2 3\n", "looks like a constraint"),
        ("a.dat", "%eval_id obj_fn\n1 2\n2 3\n1 4\n", "evaluations repeats"),
        ("a.csv", "Problem,M,A,B\nDTLZ1,3,0.1,0.2\nDTLZ1,5,0.3,0.4\n", "--indicator"),
        ("Setting.mat", saved(savemat, {"Setting": 1, "Environment": 2}), "PlatEMO's settings"),
    ],
)
def test_what_is_no_front_is_called_by_its_name(write, name, content, message):
    with pytest.raises(InputError, match=message):
        read(write(name, content))


def test_means_alone_are_read_once_the_indicator_is_given(write):
    text = "Problem\tN\tM\tA\tB\nDTLZ1\t91\t3\t2.10e-2 +\t0.5\n\t210\t5\t0.25 =\t0.75\n"
    scores = read(write("a.txt", text + "+/-/=\t\t\t1/0/1\t\n"), indicator="igd")
    assert {s.problem for s in scores} == {"DTLZ1"}
    assert [(s.algorithm, s.n_obj, s.figures["mean"]) for s in scores] == [
        ("A", 3, 0.021),
        ("B", 3, 0.5),
        ("A", 5, 0.25),
        ("B", 5, 0.75),
    ]


def test_a_run_of_platemo(write):
    early, late = read(PLATEMO_RUN)
    assert (late.seed, late.run) == (7, early.run)
    assert (early.evaluations, late.evaluations) == (120, 2408)
    assert late.F.tolist() == [[0.25, 0.5], [1, 0]]  # A third point has con = 2.
    assert late.X.tolist() == [[0.25] + [0] * 29, [1] + [0] * 29]
    other = np.array([[1.0, "text"]], dtype=object)
    with pytest.raises(InputError, match=r"result\{end\}.objs"):
        read(write("a.mat", saved(savemat, {"result": other})))


@pytest.mark.parametrize(
    "text",
    [
        "Problem,N,M,D,A,B\nZDT1,100,2,30,1.2300e-2 (4.50e-4) +,2.0000e-2 (1.00e-3)\n"
        "+/-/=,,,,1/0/0,\n",
        "Table 2\n;M;D;A;B\nZDT1;2;30;0,012300 ± 0,00045;0,020000±0,001 ≈\nAverage;;;1 (0);2 (0)\n",
        "Algorithm,M,D,ZDT1\nA,2,30,1.2300e-2(4.5e-4)\nB,2,30,2.0000e-2 (1e-3) =\n",
    ],
)
def test_tables_as_papers_print_them(write, text):
    scores = read(write("a.csv", text))
    assert [(s.algorithm, s.problem, s.n_obj, s.n_var) for s in scores] == [
        ("A", "ZDT1", 2, 30),
        ("B", "ZDT1", 2, 30),
    ]
    assert scores[0].figures == pytest.approx({"mean": 0.0123, "std": 4.5e-4, "resolution": 5e-7})
    assert scores[1].figures["mean"] == 0.02


def test_scores_of_single_runs(write):
    text = "Algorithm,Problem,IndicatorName,ExecutionId,IndicatorValue\n"
    text += "A,ZDT1,IGD+,0,0.5\nA,ZDT1,IGD+,1,0.25\n"
    for path in (
        write("a.csv", text),
        write("IGD+", "0.5\n0.25\n"),
        write("b.csv", "run,IGD+\n1,0.5\n2,0.25\n"),
    ):
        assert [score.figures for score in read(path)] == [{"value": 0.5}, {"value": 0.25}]


def test_arrays(write):
    assert points(write("a.npy", saved(np.save, F))) == [F]
    assert points(write("a.npy", saved(np.save, [F, F]))) == [F, F]
    assert points(write("a.npy", saved(np.save, F)), objectives=["2"]) == [[[0.75], [0.25]]]
    assert points(write("a.mat", saved(savemat, {"anything": F}))) == [F]
    [front] = read(
        write("a.npz", saved(np.savez, F=F, X=[[1], [2]], CV=[0, 3], seed=4, problem="P"))
    )
    assert (front.F.tolist(), front.X.tolist(), front.seed, front.problem) == (F[:1], [[1]], 4, "P")
    several = write("a.npz", saved(np.savez, F, F[:1]))
    assert points(several, objectives=["arr_1,arr_0"]) == [F[:1], F]
    with pytest.raises(InputError, match="has the arrays arr_0 and arr_1"):
        read(several)


@pytest.mark.parametrize("name", ["a.npy", "a.npz"])
def test_pickles_are_never_loaded(write, tmp_path, name):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    with pytest.raises(InputError, match="pickles"):
        read(write(name, saved(np.save if name == "a.npy" else np.savez, np.array([Trap()]))))
    assert not (tmp_path / "ran").exists()


def test_workbooks(write):
    book = openpyxl.Workbook()
    for row in ([], [None, "Results"], [None, "seed", "f1", "f2"], *([None, 3, *f] for f in F)):
        book.active.append(row)
    book.create_sheet("Empty")
    assert points(write("a.xlsx", saved(book.save))) == [F]
    book.create_sheet("Other").append([1.234, 5])
    with pytest.raises(InputError, match="--sheet, from Sheet and Other"):
        read(write("a.xlsx", saved(book.save)))
    assert points(write("a.xlsx", saved(book.save)), sheet="other") == [[[1.234, 5]]]
