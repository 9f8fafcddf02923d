"""Tables that are given as `initial`, or told, are read by their columns."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from paretolab import Choice, InputError, Integer, Optimizer, Problem, Real, minimize

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
VARIABLES = {"t": Real(0, 1), "ribs": Integer(0, 8), "size": Choice([0.5, 1.0])}
POOR = Problem(lambda **_: (1e6, 0), variables=VARIABLES, objectives={"mass": "min", "life": "max"})
HEADER = "t,ribs,size,mass,life"
FRONT = [[0.5, 1, 0.5, 1.5, 2], [0.25, 2, 1.0, 2, 3]]


def front_from(initial):
    return minimize(POOR, "NSGA2", evaluations=1, initial=initial).to_dataframe()


@pytest.mark.parametrize(
    "text",
    [
        "T, Ribs ,SIZE,Mass,Life\n0.5,1,0.5,1.5,2\n0.25,2,1.0,2,3\n",
        "t;ribs;size;mass;life\r\n0,5;1;0,5;1,5;2\r\n0,25;2;1;2;3\r\n",
        "life\tmass\tsize\tribs\tt\n2\t1.5\t0.5\t1\t0.5\n3\t2\t1\t2\t0.25\n",
        "# t ribs size mass life\n0.5 1 0.5 1.5 2\n0.25 2 1 2 3\n",
        f"Bracket, series 2\n\n{HEADER}\n0.5,1,0.5,1.5,2\n,,,,\n# redone\n0.25,2,1,2,3\n\n",
        f"{HEADER},status\n0.5,1,0.5,1.5,2,OK\n0.1,1,0.5,0,999,Failed\n0.25,2,1,2,3,ok\n",
        f'{HEADER},traceback\n0.5,1,0.5,1.5,2,\n0.1,1,1,,,"a\n# b, c\n"\n0.25,2,1,2,3,\n',
        f"job,{HEADER}\n#1,0.5,1,0.5,1.5,2\n#2,0.25,2,1,2,3\n",
    ],
)
def test_a_file_is_read_however_it_was_saved(text, write):
    assert front_from(write("old.csv", text))[HEADER.split(",")].to_numpy().tolist() == FRONT


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Bracket"], HEADER.split(","), *FRONT):
        book.active.append(row)
    book.save(tmp_path / "old.xlsx")
    assert front_from(tmp_path / "old.xlsx").to_numpy().tolist() == FRONT


def test_side_outputs_are_numbers_only_if_that_loses_nothing(write):
    text = f"{HEADER},job,run,cells\n0.5,1,0.5,1,2,007,2024_01,900\n0.25,2,1,2,3,12,7,\n"
    front = front_from(write("old.csv", text))
    assert front[["job", "run"]].to_numpy().tolist() == [["007", "2024_01"], ["12", "7"]]
    np.testing.assert_array_equal(front["cells"], [900, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n0.5,1,0.5,1,234.5,9\n", "line 2: found 6 cells where the header has 5"),
        (f"{HEADER}\n0.5,1,0.5,1,2\n,1,0.5,1,2\n", "line 3, column t: the cell is empty"),
        (f"{HEADER}\n0.5,1,0.5,1 kg,2\n", "line 2, column mass: '1 kg' is not a number"),
        ("t;ribs;size;mass;life\n1;1;1;1.234;2\n", r"1.234 is ambiguous.* or 1234\.$"),
        (f"{HEADER},mass\n0.5,1,0.5,1,2,3\n", "two columns are headed 'mass'"),
        ("0.5,1,0.5,1,2\n", "has no header with t, ribs"),
    ],
)
def test_a_file_that_cannot_be_read_for_sure_is_refused(text, message, write):
    with pytest.raises(InputError, match=message):
        front_from(write("old.csv", text))


def test_columns_that_are_passed_over_are_named(write):
    with pytest.warns(UserWarning, match=r"no column for mass or life.*mass \(kg\)"):
        front_from(write("old.csv", "t,ribs,size,mass (kg)\n0.5,1,0.5,1\n"))
    with pytest.warns(UserWarning, match="the status 'diverged'"):
        front_from(write("old.csv", f"{HEADER},status\n0.5,1,1,1,2,ok\n0.1,1,1,0,9,diverged\n"))


def asked(named=True, **options):
    shape = {"variables": VARIABLES, "objectives": ["mass", "life"]}
    problem = Problem(None, **shape if named else {"lower": [0, 0], "upper": 1, "n_obj": 2})
    optimizer = Optimizer(problem, "NSGA2", evaluations=6, **options)
    sheet = pd.DataFrame(optimizer.ask(6), columns=None if named else ["x1", "x2"])
    first, names = sheet.iloc[:, 0], ["life", "mass"] if named else ["f2", "f1"]
    sheet[names[0]], sheet[names[1]] = 1 - first, first
    return optimizer, sheet.sort_values(sheet.columns[0])


def assert_each_point_has_its_own_values(optimizer, atol=0):
    result = optimizer.result()
    assert len(result.X) == 6
    np.testing.assert_allclose(result.F[:, 0], result.X[:, 0], atol=atol)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("form", ["table", "records", "columns", "file", "rounded", "in two parts"])
def test_told_rows_go_to_the_points_that_they_name(named, form, tmp_path):
    optimizer, sheet = asked(named)
    sheet.to_csv(tmp_path / "done.csv", sep=";", decimal=",", index=False)
    forms = {
        "table": [sheet],
        "records": [sheet.to_dict("records")],
        "columns": [sheet.to_dict("list")],
    }
    forms |= {
        "file": [tmp_path / "done.csv"],
        "rounded": [sheet.round(4)],
        "in two parts": [sheet[4:], sheet[:4]],
    }
    for part in forms[form]:
        optimizer.tell(part)
    assert_each_point_has_its_own_values(optimizer, 1e-4 * (form == "rounded"))


def test_one_variable_is_enough_if_it_tells_the_points_apart():
    optimizer, sheet = asked()
    with pytest.raises(InputError, match=r"Row 0 of F \(size=.*\) fits several points"):
        optimizer.tell(sheet.sort_values("size")[["size", "mass", "life"]])
    optimizer.tell(sheet[["t", "mass", "life"]])
    assert_each_point_has_its_own_values(optimizer)


def test_a_row_of_no_pending_point_is_refused_and_nothing_is_lost():
    optimizer, sheet = asked(asynchronous=True)
    for wrong in (sheet.assign(t=sheet["t"] + 0.001), sheet.iloc[[0, 0]]):
        with pytest.raises(InputError, match="is no point that awaits values"):
            optimizer.tell(wrong)
    optimizer.tell(sheet, X=optimizer.pending)
    assert_each_point_has_its_own_values(optimizer)


def test_a_told_row_may_be_marked_as_failed():
    optimizer, sheet = asked()
    optimizer.tell(sheet.assign(status=["failed", *["ok"] * 5]))
    assert optimizer.result().invalid == 1 and sheet["t"].min() not in optimizer.result().X[:, 0]


def test_the_two_tables_of_a_pair_are_matched_too():
    points = pd.DataFrame(FRONT, columns=HEADER.split(","))
    assert (
        front_from((points[[*VARIABLES]], points[::-1])).sort_values("mass").to_numpy().tolist()
        == FRONT
    )


def test_rounding_is_judged_by_the_digits_that_are_given():
    lab = Problem(None, variables={"r": Real(10, 1e6, log=True)}, objectives=["f", "g"])
    optimizer = Optimizer(lab, evaluations=2, initial=[[104], [12541.8]])
    optimizer.ask(2)
    for other in (220, 1000, 104.3, 12542.5, 10000):
        with pytest.raises(InputError, match="is no point that awaits values"):
            optimizer.tell([{"r": other, "f": 0, "g": 0}])
    optimizer.tell([{"r": 13000, "f": 1, "g": 0}, {"r": 100, "f": 0, "g": 1}])
    assert optimizer.result().evaluated[["r", "f"]].to_numpy().tolist() == [[104, 0], [12541.8, 1]]


def test_a_sheet_is_told_as_it_fills_up_and_after_a_restart(tmp_path):
    optimizer, sheet = asked(out=tmp_path / "out")
    half = sheet.assign(by="Müller")
    half.iloc[3:, 3:5] = np.nan
    half.to_csv(tmp_path / "lab.csv", index=False, encoding="cp1252")
    with pytest.warns(UserWarning) as caught:
        optimizer.tell(tmp_path / "lab.csv")
    assert "not UTF-8" in str(caught[0].message) and "3 rows with no obj" in str(caught[1].message)
    assert len(optimizer.pending) == 3
    problem = Problem(None, variables=VARIABLES, objectives=["mass", "life"])
    optimizer = Optimizer(problem, "NSGA2", evaluations=6, out=tmp_path / "out")
    with pytest.raises(InputError, match="told already, with other values"):
        optimizer.tell(sheet.assign(mass=0.0))
    optimizer.tell(sheet)
    assert_each_point_has_its_own_values(optimizer)


def test_rows_that_are_out_of_order_without_their_variables_are_noticed():
    optimizer, sheet = asked()
    sheet["mass"] += 1
    with pytest.raises(InputError, match=r"'t \[mm\]' of F has the values of the variable 't'"):
        optimizer.tell(
            sheet.rename(columns=lambda c: f"{c} [mm]" if c in VARIABLES else c).reset_index(
                drop=True
            )
        )
    with pytest.warns(UserWarning, match="not in that of their index"):
        optimizer.tell(sheet[["mass", "life"]])


def test_without_names_other_headings_are_taken_in_their_order():
    optimizer = Optimizer(Problem(None, [0, 0], 1, 2), evaluations=3)
    X = optimizer.ask()
    optimizer.tell(pd.DataFrame(X, columns=["f0", "f1"]))
    np.testing.assert_array_equal(optimizer.result().F, optimizer.result().X)
