"""Packing is what a user does at a quota, so it must work there."""

import ctypes
import errno
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support.stores import command, files_of_runs, leftovers

import paretolab
from paretolab import InputError
from paretolab.workflow.store import packing
from paretolab.workflow.store.folder import Store

STUDY = 'algorithms = ["DEMO"]\nproblems = ["ZDT1"]\nseeds = 12\nevaluations = 100\n'


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    (folder / "study.toml").write_text(STUDY)
    paretolab.graph(folder / "study.toml", folder / "out").compute(scheduler="sync")
    return folder / "out"


@pytest.fixture
def out(made, tmp_path):
    return shutil.copytree(made, tmp_path / "out")


@pytest.fixture
def quota(monkeypatch):
    """A packed run is cut short unless `fits(seed, copies in the scratch folder)`."""

    def impose(fits, write=packing.write_packed):
        def limited(path, files):
            if not fits(int(files["zarr.json"].parent.stem), len(list(path.parent.iterdir()))):
                path.write_bytes(b"PK")
                raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))
            write(path, files)

        monkeypatch.setattr(packing, "write_packed", limited)

    return impose


@pytest.mark.parametrize("room", [1, 5])
def test_room_for_one_packed_run_is_enough(made, out, quota, room):
    quota(lambda seed, copies: copies < room)
    assert packing.set_packing(Store.at(out), True).runs == 12
    assert files_of_runs(out) == files_of_runs(made) and not list(out.glob("runs/*/*/*.zarr"))


def test_a_large_run_waits_for_the_room_that_others_free(out, quota):
    quota(lambda seed, copies: seed != 1 or any(out.glob("runs/*/*/*.zip")))
    assert packing.set_packing(Store.at(out), True).runs == 12


def test_a_roomy_disk_is_synced_twice_a_batch(out, monkeypatch):
    synced = []
    monkeypatch.setattr(packing, "sync_file_system", synced.append)
    packing.set_packing(Store.at(out), True)
    assert len(synced) == 2


def test_a_failed_attempt_changes_nothing(made, out, quota):
    quota(lambda seed, copies: False)
    with pytest.raises(InputError, match="Free some space or files"):
        packing.set_packing(Store.at(out), True)
    assert Store.at(out).manifest() == Store.at(made).manifest() and leftovers(out) == []
    assert files_of_runs(out) == files_of_runs(made)


def test_a_study_goes_on_past_a_run_that_it_cannot_pack(out, quota, write):
    quota(lambda seed, copies: seed != 3)
    study = write("study.toml", STUDY.replace("12", "13") + "pack = true")
    with pytest.warns(UserWarning, match="stay unpacked"):
        scores = paretolab.graph(study, out).compute(scheduler="sync")
    assert (scores.status == "done").sum() == 13
    assert [path.name for path in out.glob("runs/*/*/*.zarr")] == ["3.zarr"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has syncfs")
def test_no_run_is_removed_if_its_copy_fails_to_reach_the_disk(out, monkeypatch):
    def syncfs(descriptor):
        ctypes.set_errno(errno.EDQUOT)
        return -1

    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: SimpleNamespace(syncfs=syncfs))
    with pytest.raises(InputError, match="quota"):
        packing.set_packing(Store.at(out), True)
    assert [path.suffix for path in out.glob("runs/*/*/*")] == [".zarr"] * 12


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="mounting needs root")
@pytest.mark.parametrize("limit", ["size", "nr_inodes"])
def test_on_a_disk_that_is_all_but_full(made, tmp_path, limit):
    def leave(blocks, inodes):
        now = os.statvfs(disk)
        size = (now.f_blocks - now.f_bfree + blocks) * now.f_bsize
        most = {"size": size, "nr_inodes": now.f_files - now.f_ffree + inodes}[limit]
        subprocess.run(["mount", "-o", f"remount,{limit}={most}", disk], check=True)

    (disk := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=50m", "tmpfs", disk], check=True)
    try:
        out = shutil.copytree(made, disk / "out")
        leave(blocks=40, inodes=4)
        assert command("pack", out).stdout == "Packed 12 runs.\n"
        leave(blocks=80, inodes=150)
        assert "Free some space or files" in command("unpack", out).stderr
        assert command("run", made.parent / "study.toml", "--out", out).returncode == 0
        assert files_of_runs(out) == files_of_runs(made)
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
