"""A run's folder and its ZIP file may be two runs, after a copy. Neither is ever lost."""

import shutil
import zipfile

import pytest
from support.stores import command, files_of_runs, read_zarr

import paretolab
from paretolab.workflow.store.folder import Store
from paretolab.workflow.store.packing import set_packing

RUN = "runs/DEMO/ZDT1/1.zarr"
STUDIES = {
    "short": {"evaluations": [30]},
    "long": {"evaluations": [30, 90]},
    "other": {"evaluations": [30, 90, 200], "pop_size": 12},
}


def run_study(folder, evaluations, pop_size=10, pack=None):
    algorithm = {"name": "DEMO", "pop_size": pop_size}
    keys = {"problems": "ZDT1", "seeds": 1, "evaluations": evaluations, "pack": pack}
    paretolab.graph(paretolab.Study(algorithms=algorithm, **keys), folder).compute(scheduler="sync")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    for name, keys in STUDIES.items():
        run_study(folder / name, **keys)
    return folder


@pytest.fixture
def merged(made, tmp_path):
    """One study's folder, whose run is another's as a folder and a third's as a ZIP file."""

    def merge(study, folder, packed):
        out = shutil.copytree(made / study, tmp_path / "out", ignore=lambda *_: ["1.zarr"])
        shutil.copytree(made / folder / RUN, out / RUN)
        with zipfile.ZipFile(out / f"{RUN}.zip", "x") as archive:
            for name, data in files_of_runs(made / packed)[RUN].items():
                archive.writestr(name, data)
        return out

    return merge


def assert_holds(out, made, kept, moved):
    found = files_of_runs(out)
    assert len(list(out.glob("runs/*/*/*"))) == 1
    assert found.pop(RUN) == files_of_runs(made / kept)[RUN]
    assert all(name.startswith("replaced/") for name in found)
    assert list(found.values()) == [files_of_runs(made / name)[RUN] for name in moved]


@pytest.mark.parametrize("packed", [True, False])
@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    ("study", "kept", "moved"),
    [("long", "long", "short"), ("short", "long", "short"), ("long", "short", "other")],
)
def test_the_run_that_suits_the_study_stays(made, merged, study, kept, moved, swapped, packed):
    out = merged(study, *((moved, kept) if swapped else (kept, moved)))
    (set_aside,) = set_packing(Store.at(out), packed).set_aside
    assert_holds(out, made, kept, [moved])
    assert (out / RUN).exists() != packed and set_aside.moved_to.exists()


def test_equal_forms_leave_nothing_in_replaced(made, merged):
    out = merged("long", "long", "long")
    assert set_packing(Store.at(out), True).set_aside == []
    assert_holds(out, made, "long", [])


def test_the_command_names_both_and_scores_the_one_that_stays(merged):
    out = merged("long", "short", "long")
    shutil.rmtree(out / "results.zarr")
    done = command("pack", out)
    (moved,) = out.glob("replaced/*/*/*")
    assert done.returncode == 0 and f"{RUN}.zip stays" in done.stderr and str(moved) in done.stderr
    assert read_zarr(out / "results.zarr").status.item() == "done"


@pytest.mark.parametrize("pack", [True, False])
def test_running_the_study_keeps_both(made, merged, pack):
    out = merged("long", "short", "long")
    with pytest.warns(UserWarning, match="differed for 1 run"):
        run_study(out, **STUDIES["long"], pack=pack)
    assert_holds(out, made, "long", ["short"])


def test_a_damaged_folder_does_not_take_the_packed_run_with_it(made, merged):
    out = merged("long", "long", "long")
    (out / RUN / "F/c.0.0.0").unlink()
    with pytest.warns(UserWarning, match="differed for 1 run"):
        run_study(out, **STUDIES["long"])
    assert files_of_runs(out)[RUN] == files_of_runs(made / "long")[RUN]
    assert len(list(out.glob("replaced/*/*/*.zarr"))) == 1


def test_two_damaged_forms_are_left_and_named(merged):
    out = merged("long", "short", "long")
    (out / RUN / "F/c.0.0.0").unlink()
    (out / f"{RUN}.zip").write_bytes(b"cut")
    assert set_packing(Store.at(out), True) == (0, [out / RUN], [])
    assert (out / f"{RUN}.zip").read_bytes() == b"cut"


def test_an_import_keeps_the_marks_that_only_the_packed_form_has(made, tmp_path, write):
    out, labels = shutil.copytree(made / "long", tmp_path / "out"), {"name": "A", "problem": "ZDT1"}
    paretolab.import_results(out, write("a.txt", "2 2"), evaluations=30, **labels)
    backup = shutil.copytree(out / "imported", tmp_path / "backup")
    paretolab.import_results(out, write("a.txt", "1 1"), evaluations=90, **labels)
    set_packing(Store.at(out), True)
    shutil.copytree(backup, out / "imported", dirs_exist_ok=True)
    with pytest.warns(UserWarning, match="differed for 1 run"):
        results = paretolab.import_results(
            out, write("a.txt", "3 3"), evaluations=30, overwrite=True, **labels
        )
    assert results.run("A", "ZDT1", 1).F.values.ravel().tolist() == [3, 3, 1, 1]
