"""Files as people save them give the clean file's numbers, or a message that names the cause."""

import io

import numpy as np
import pandas as pd
import pytest

from paretolab import InputError
from paretolab.analysis.exchange import names
from paretolab.analysis.exchange.baselines import baseline_dataset
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.reading import read_file

POINTS = [[0.125, 0.9], [0.5, -0.45], [1.0, 1234.5]]
BARE = "0.125,0.9\n0.5,-0.45\n1,1234.5\n"
PISA = "0.125 0.9\n0.5 -0.45\n\n1 1234.5\n"
TABLE = (
    "algorithm,problem,indicator,evaluations,mean,std,runs\n"
    "MOEA/D,ZDT1,hv,5000,0.65,0.012,25\n"
    "SMS EMOA,ZDT1,igd_plus,5000,1234.5,0.5,30\n"
)

FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Excel's Unicode text": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Results of March 2024\n\n" + text,
    "comments": lambda text: "# made by hand, 2, 3\n% Matlab\n" + text + "# the end\n",
    "upper case": str.upper,
    "no last line end": str.rstrip,
    "empty lines at the ends": lambda text: f"\n{text}\n \n",
    "spaces": lambda text: text.replace(",", " , "),
    "empty last column": lambda text: text.replace(",", ";").replace("\n", ";\n") + ";;\n",
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").replace(",", ",\u00a0"),
    "a comment in a code page": lambda text: f"# café\n{text}".encode("cp1252"),
    "minus signs": lambda text: text.replace("-", "−"),
    "exponents": lambda text: text.replace("0.5", "5D-01").replace("5000", "5e3"),
}


def fronts(path, **options):
    return [front.F.tolist() for front in read_file(path, Reading(**options))]


def baseline(path):
    scores = read_file(path, Reading())
    for score in scores:
        score.indicator = names.indicator_named(score.indicator)
    return baseline_dataset(scores)


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_of_fronts(write, form):
    saved = FORMS[form]
    assert fronts(write("FUN0.csv", saved(BARE))) == [POINTS]
    assert fronts(write("a.csv", saved("f1,f2\n" + BARE))) == [POINTS]
    assert fronts(write("a.csv", saved("cost,weight\n" + BARE))) == [POINTS]
    keyed = "f2,seed,f1\n0.9,4,0.125\n1234.5,5,1\n\n-0.45,4,0.5\n"
    assert fronts(write("a.csv", saved(keyed))) == [POINTS[:2], POINTS[2:]]
    if form not in ("sep line", "empty last column"):
        assert fronts(write("a.txt", saved(PISA))) == [POINTS[:2], POINTS[2:]]


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_of_baselines(write, form):
    table = baseline(write("b.csv", FORMS[form](TABLE)))
    rows = table[["mean", "std", "runs"]].to_dataframe().dropna().reset_index()
    assert rows.values.tolist() == [
        ["MOEA/D", "ZDT1", 5000, "hv", 0.65, 0.012, 25],
        ["SMS EMOA", "ZDT1", 5000, "igd_plus", 1234.5, 0.5, 30],
    ]


@pytest.mark.parametrize(
    "text",
    [
        'f1,f2\n"0,125","0,9"\n"0,5","-0,45"\n1,"1.234,5"\n',
        '0.125,0.9\n0.5,-0.45\n1,"1,234.5"\n',
        "0.125\t\t0.9\n0.5\t\t-0.45\n1\t\t1234.5\n",
        "  0.125   0.9 # the best\n0.5 -0.45 \n1 1234.5\n",
        "Exported,today\nRows,3\nf1,f2\n" + BARE,
        "f1,f2\n0.125,0.9\n# a remark\n0.5,-0.45\n1,1234.5\n",
        "Objective 0,Objective 1,Remark\n0.125,0.9,a\n0.5,-0.45,\n1,1234.5,b\n",
        "f1,f2,CV\n0.125,0.9,0\n0.5,-0.45,0\n0,0,0.1\n1,1234.5,0\n",
        pd.DataFrame(POINTS).to_csv(),
        pd.DataFrame(POINTS, columns=["cost", "time"]).to_csv(),
    ],
)
def test_other_layouts(write, text):
    assert fronts(write("front.txt", text)) == [POINTS]


def test_a_header_that_numpy_put_in_a_comment(write):
    text = io.StringIO()
    np.savetxt(text, [[7, 0.25, 0.5]], header="x1 f2 f1")
    [front] = read_file(write("a.txt", text.getvalue()), Reading())
    assert (front.F.tolist(), front.X.tolist()) == ([[0.5, 0.25]], [[7]])


def test_one_table_holds_problems_of_different_sizes(write):
    text = "problem,f1,f2,f3\nA,1,2,\nB,3,4,5\na,6,7,\n"
    assert fronts(write("a.csv", text)) == [[[1, 2], [6, 7]], [[3, 4, 5]]]


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_any_float_is_read_to_the_bit(write, separator):
    F = np.random.default_rng(1).integers(0, 2**64, (300, 3), dtype=np.uint64).view(float)
    F = F[np.isfinite(F).all(axis=1)]
    text = "\n".join(separator.join(map(repr, row)) for row in F.tolist())
    text = text.replace(".", ",") if separator == ";" else text
    assert fronts(write("a.txt", text)) == [F.tolist()]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "1,234;2,500\n3,125;1,000\n", r"line 1, column 1: 1,234 is ambiguous"),
        ("a.csv", "1.234;2\n3;4\n", r"1\.234 is ambiguous"),
        ("a.csv", "0,5;0,25\n0.7;0,1\n", "line 2, column 1: 0.7 has another decimal mark"),
        ("a.csv", "f1,f2\n0,5,0,25\n", "line 2: found 4 cells where the header has 2"),
        ("a.csv", pd.DataFrame(POINTS).to_csv(index=False), "column numbers that pandas"),
        ("a.csv", "#DIV/0!,0.5\n" + BARE, "line 1, column 1: '#DIV/0!' is not a number"),
        ("a.csv", "n/a,0.5\n" + BARE, "line 1, column 1: 'n/a'"),
        ("a.csv", BARE + ",0.5\n", "line 4, column 1: the cell is empty"),
        ("a.csv", BARE + "1_0,2\n", "'1_0' is not a number"),
        ("a.csv", BARE + "\n" + BARE, "line 4: this gap"),
        ("a.csv", ("f1,f2\n" + BARE) * 2, "line 5: this gap"),
        ("FUN.txt", PISA, "line 3: this gap"),
        ("a.txt", "about 0.5 0.5\n" + PISA, "line 1: found 3 cells"),
        ("a.txt", PISA + "0.5", "line 5: found 1 cell"),
        ("a.txt", "1 2\r\r\n3 4\r\r\n5 6\r\r\n", "an empty line follows every point"),
        ("a.csv", "f1,f3\n1,2\n", "no column f2"),
        ("a.csv", "seed,run,f1\n1,2,3\n", "both 'seed' and 'run'"),
        ("a.csv", "seed,f1\n1.5,2\n", "1.5 is not allowed"),
        ("a.csv", "seed,f1\n1.000,2\n", "ambiguous"),
        ("a.csv", "Problem,A,B\nZDT1,0.5,0.1\nZDT2,0.4,0.2\n", "A baseline needs"),
        ("a.csv", "fold,f1,f2\n1,1,2\n1,2,1\n2,1,3\n2,3,1\n", "--column seed=fold"),
        ("a.csv", "gen,f1,f2\n1,1,2\n2,2,1\n", "several generations"),
        ("a.csv", "f1,f2,c1\n1,2,-1\n", "tools differ on its sign"),
        ("a.csv", "algorithm,f1\nA,1\n#1 of all,2\n", "line 3: this may be a comment or a name"),
        ("a.csv", 'algorithm,f1\n"A,1\n', "line 2: a quoted cell"),
        ("a.csv", "algorithm,f1\nZoë,2\n".encode("cp1252"), "line 2.*--encoding cp1252"),
        ("a.csv", "f1,f2\n", "holds no numbers"),
        ("a.csv", "", "holds no numbers"),
        ("a.xlsx", "PK", "is not a workbook"),
        ("a.zip", b"PK\3\4\0\0", "Unpack an archive"),
    ],
)
def test_doubtful_fronts_are_refused_by_name(write, name, content, message):
    with pytest.raises(InputError, match=message):
        fronts(write(name, content))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",std", ",remark", "no column 'std'"),
        ("0.65", "0.65 ± 0.01", "line 2, column mean"),
        ("0.65", "NaN", "there is no mean"),
        ("0.012", "-0.012", "not negative"),
        (",25", ",0", "at least one run"),
        ("SMS EMOA,ZDT1,igd_plus", "moea/d,zdt1,HV", r"line 3: .* given before \(.*line 2\)"),
        ("30\n", "30\nTotal,,,,1235.15,,55\n", "line 4, column problem: the cell is empty"),
    ],
)
def test_doubtful_baselines_are_refused_by_name(write, old, new, message):
    with pytest.raises(InputError, match=message):
        baseline(write("b.csv", TABLE.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1,234;2,500\n", {"decimal": ","}, [[[1.234, 2.5]]]),
        ("1,234;2,500\n", {"decimal": "."}, [[[1234, 2500]]]),
        ("1,2\n\n3,4\n", {"gaps": "new-run"}, [[[1, 2]], [[3, 4]]]),
        ("1,2\n\n3,4\n", {"gaps": "ignore"}, [[[1, 2], [3, 4]]]),
        ("0,1\n3,4\n", {"header": True}, [[[3, 4]]]),
        ("0,1\n3,4\n", {"header": False}, [[[0, 1], [3, 4]]]),
        ("7,8,9\n", {"objectives": ["3,1"]}, [[[9, 7]]]),
        ("f1,cost,f2\n7,8,9\n", {"objectives": ["Cost", "f1"]}, [[[8, 7]]]),
        (
            "fold,f1,f2\na,1,2\na,2,1\nb,0,3\nb,3,0\n",
            {"columns": {"ignore": ["fold"]}},
            [[[1, 2], [2, 1], [0, 3], [3, 0]]],
        ),
        ("trial,f1,f2\n0,1,2\n1,2,1\n", {"columns": {"seed": ["trial"]}}, [[[1, 2]], [[2, 1]]]),
        ("f1,f2,c1\n1,2,-1\n0,0,1\n", {"columns": {"g": ["c1"]}}, [[[1, 2]]]),
        ("f1,f2,g1\n1,2,-1\n0,0,1\n", {"columns": {"slack": ["g1"]}}, [[[0, 0]]]),
        ("algorithm,f1\nZoë,2\n".encode("cp1252"), {"encoding": "cp1252"}, [[[2]]]),
    ],
)
def test_a_flag_settles_each_ambiguity(write, text, options, expected):
    assert fronts(write("a.csv", text), **options) == expected


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("trial,f1,f2\n0,1,4\n1,2,3\n2,3,2\n", [[[1, 4], [2, 3], [3, 2]]], "--column seed=trial"),
        ("rep,f1,f2\n1,1,4\n1,2,3\n2,3,2\n", [[[1, 4], [2, 3]], [[3, 2]]], "--column index=rep"),
        (
            "Run No.,a,b\n1,1,4\n2,3,2\n1,2,3\n",
            [[[1, 4], [2, 3]], [[3, 2]]],
            "--column seed=Run No.",
        ),
        ("f1,f2,g1,g2\n1,4,-1,0\n0,0,-1,0.5\n", [[[1, 4]]], "constraints g ≤ 0"),
        ("# first\n1 4\n2 3\n# second\n3 2\n", [[[1, 4], [2, 3]], [[3, 2]]], "as in moocore"),
        ("# seed = random\n1 4\n", [[[1, 4]]], "no number: '# seed = random'"),
        ("error,latency\n0.1,4\n", [[[0.1, 4]]], "Read as the objectives"),
    ],
)
def test_a_likely_reading_is_announced(write, text, expected, note):
    notes = []
    assert fronts(write("a.txt", text), notes=notes) == expected
    assert note in " ".join(notes)


@pytest.mark.parametrize(
    "above", ["# Problem = UF1, seed = 3", "% problem: UF1\n% seed: 3", "Problem,UF1\nSeed,3"]
)
def test_what_a_file_says_of_itself_is_used(write, above):
    [front] = read_file(write("a.csv", f"{above}\nf1,profit (max),f2 (max)\n1,2,3\n"), Reading())
    assert (front.problem, front.seed, front.maximised) == ("UF1", 3, [1])


def test_names_match_across_spellings_but_not_across_meanings():
    assert names.match("zdt-1", ["S_ZDT1", "ZDT1"]) == "ZDT1"
    assert names.match("dtlz2 (n_obj = 5)", ["DTLZ2(n_obj=5)"]) == "DTLZ2(n_obj=5)"
    for word, label in [("-DTLZ2", "DTLZ2"), ("GA*", "GA"), ("a=-1", "a=1"), ("F=1.0", "F=10")]:
        assert names.match(word, [label]) is None


@pytest.mark.parametrize(
    "label", ["=1+1", "+a", "-a", "@a", " =a", "'=a", "'a", "007", "1/2", "#1"]
)
def test_escaping_is_undone_exactly(label):
    assert names.escape(label) == f"'{label}"
    assert names.unescape(names.escape(label)) == label
