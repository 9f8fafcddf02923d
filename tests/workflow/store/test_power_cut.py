"""A copy of a mounted image holds what the disk would after a power cut: no page cache."""

import contextlib
import os
import shutil
import signal
import subprocess
import time

import pytest
from support.stores import assert_same_store, command, files_of_runs, start, wait_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.geteuid() != 0, reason="mounting an image needs root"),
]
INTERVAL, PAUSE = 1.0, 0.002
PROBLEM = f"""
import os, time, paretolab

def logged(x):
    if log := os.environ.get("CALLS"):
        with open(log, "a") as file:
            print(time.time(), file=file)
    time.sleep({PAUSE} * ("SLOW" in os.environ))
    return x[0], 1 - x[0] + x[1]

problem = paretolab.Problem(logged, [0, 0], [1, 1], n_obj=2)
"""
STUDY = """
algorithms = {{ name = "DEMOwSA", pop_size = 10 }}
problems = "own.py:problem"
seeds = {seeds}
evaluations = {marks}
pack = {pack}
"""
RUN = ("run", "study.toml", "--workers", 1, "--out")


@contextlib.contextmanager
def mounted(image):
    folder = image.with_suffix("")
    folder.mkdir()
    # Frequent commits put renames and removals on the disk well before the files' contents.
    subprocess.run(["mount", "-o", "loop,commit=1", image, folder], check=True)
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def calls(log):
    return [float(line) for line in log.read_text().split()] if log.exists() else []


@pytest.mark.parametrize(
    ("seeds", "earlier", "marks", "cut_after"),
    [(1, None, [9000], 3000), (60, None, [150], 3000), (1, [3000], [3000, 3010], 11)],
    ids=["a long run", "short runs", "a finished run that is extended"],
)
@pytest.mark.parametrize("pack", ["false", "true"])
def test_at_most_one_checkpoint_interval_is_lost(tmp_path, seeds, earlier, marks, cut_after, pack):
    (tmp_path / "own.py").write_text(PROBLEM)
    image, before, after = tmp_path / "disk.img", tmp_path / "before", tmp_path / "after"
    subprocess.run(["mkfs.ext4", "-q", "-b4096", "-N8000", image, "96M"], check=True)
    settings = {"CALLS": str(before), "SLOW": "1", "PARETOLAB_CHECKPOINT_SECONDS": str(INTERVAL)}
    with mounted(image) as disk:
        if earlier:
            (tmp_path / "study.toml").write_text(
                STUDY.format(seeds=seeds, marks=earlier, pack=pack)
            )
            assert command(*RUN, disk / "out", cwd=tmp_path).returncode == 0
            os.sync()
        (tmp_path / "study.toml").write_text(STUDY.format(seeds=seeds, marks=marks, pack=pack))
        with start(*RUN, disk / "out", cwd=tmp_path, env=os.environ | settings) as driver:
            wait_for(lambda: len(calls(before)) >= cut_after)
            if earlier:
                wait_for(lambda: not list(disk.glob("out/.paretolab-work/*/*.running")))
            driver.send_signal(signal.SIGKILL)
        time.sleep(1.5)
        shutil.copyfile(image, tmp_path / "cut.img")
    with mounted(tmp_path / "cut.img") as disk:
        resumed = command(*RUN, disk / "out", cwd=tmp_path, env=os.environ | {"CALLS": str(after)})
        assert resumed.returncode == 0 and "Warning" not in resumed.stderr, resumed.stderr
        assert command(*RUN, "calm", cwd=tmp_path).returncode == 0
        assert_same_store(tmp_path / "calm", disk / "out")
    # Each command that has work to do also makes one trial call.
    made = calls(before)[1:]
    lost = len(made) + len(calls(after)[1:]) - seeds * (marks[-1] - (earlier or [0])[-1])
    assert lost <= len(made)
    # A run looks at the clock every quarter of a second, and writing takes a moment too.
    assert lost <= sum(moment > made[-1] - INTERVAL - 0.5 for moment in made)


@pytest.mark.parametrize("verb", ["pack", "unpack"])
def test_a_cut_while_packing_loses_no_run(tmp_path, verb):
    text = STUDY.format(seeds=450, marks=[30], pack=str(verb == "unpack").lower())
    (tmp_path / "study.toml").write_text(text.replace("own.py:problem", "ZDT1"))
    assert command(*RUN, "calm", cwd=tmp_path).returncode == 0
    image, old = tmp_path / "disk.img", "*.zarr" if verb == "pack" else "*.zip"
    subprocess.run(["mkfs.ext4", "-q", "-b4096", "-N24000", image, "160M"], check=True)
    with mounted(image) as disk:
        runs = shutil.copytree(tmp_path / "calm", disk / "out") / "runs/DEMOwSA/ZDT1"
        os.sync()
        with start(verb, disk / "out") as packer:
            wait_for(lambda: len(list(runs.glob(old))) < 450)
            packer.kill()
        time.sleep(1.5)
        shutil.copyfile(image, tmp_path / "cut.img")
    with mounted(tmp_path / "cut.img") as disk:
        assert list((disk / "out/runs/DEMOwSA/ZDT1").glob(old)), "the cut came too late"
        assert command(verb, disk / "out").returncode == 0
        assert files_of_runs(disk / "out") == files_of_runs(tmp_path / "calm")
