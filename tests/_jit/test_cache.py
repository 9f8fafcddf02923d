"""The compile cache, as a cluster uses it: many processes at once, and little that is writable."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.stores import COMMAND

import paretolab

pytestmark = pytest.mark.slow

EVALUATE = """
import hashlib, sys, numpy, paretolab.problems.suites.zdt
from numba.core import event
print("ready", flush=True)
sys.stdin.read()
with event.install_recorder("numba:run_pass") as compiling:
    F = paretolab.get_problem("ZDT1").evaluate(numpy.random.default_rng(1).random((9, 30)))
print(hashlib.sha256(F.tobytes()).hexdigest(), bool(compiling.buffer))
"""
# Lustre refuses locks in this way unless it is mounted with them.
WITHOUT_LOCKS = """
import errno, fcntl
def refuse(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = refuse
"""


def evaluate_at_once(count, cache, script=EVALUATE):
    """Return a digest of each process's result, and whether the process had to compile."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PARETOLAB_CACHE": str(cache)}
    processes = [
        subprocess.Popen([sys.executable, "-c", script], env=environment, **options)
        for _ in range(count)
    ]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * count
    for process in processes:
        process.stdin.close()
    answers = [tuple(process.stdout.read().split()) for process in processes]
    assert [process.wait() for process in processes] == [0] * count
    return answers


def test_processes_that_fill_one_cache_at_once_without_locks_leave_it_sound(tmp_path):
    answers = evaluate_at_once(8, tmp_path, WITHOUT_LOCKS + EVALUATE)
    (digest,) = {digest for digest, _ in answers}
    assert sum(compiled == "True" for _, compiled in answers) > 1  # They did race.
    entries = list(tmp_path.iterdir())
    assert {path.suffix for path in entries} == {".bin"}
    for data in map(Path.read_bytes, entries):
        assert hashlib.sha256(data[32:]).digest() == data[:32]
    assert evaluate_at_once(1, tmp_path) == [(digest, "False")]

    for path in entries:  # A node that lost power might leave them cut short.
        path.write_bytes(path.read_bytes()[:-100])
    assert evaluate_at_once(1, tmp_path) == [(digest, "True")]


def test_a_read_only_install_with_an_unwritable_home(tmp_path):
    install, home, work = tmp_path / "install", tmp_path / "home", tmp_path / "work"
    source = Path(paretolab.__file__).parent
    shutil.copytree(source, install / "paretolab", ignore=shutil.ignore_patterns("__pycache__"))
    home.mkdir()
    (work / "tmp").mkdir(parents=True)
    (work / "study.toml").write_text(
        'algorithms = ["DEMO"]\nproblems = ["ZDT1"]\nseeds = 2\nevaluations = 1000'
    )
    environment = {"PATH": os.environ["PATH"], "HOME": home, "TMPDIR": work / "tmp"}
    environment |= {"PYTHONPATH": install, "PARETOLAB_JIT": os.environ.get("PARETOLAB_JIT", "")}
    # Without its capabilities, root obeys permissions like anybody else.
    as_user = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []

    def run(*words):
        return subprocess.run(
            [*as_user, *words], cwd=work, env=environment, capture_output=True, text=True
        )

    subprocess.run(["chmod", "-R", "a-w", install, home], check=True)
    try:
        assert run("touch", home / "probe").returncode
        where = run(sys.executable, "-c", "import paretolab; print(paretolab.__file__)")
        assert where.stdout.startswith(str(install))
        for words in (
            ["run", "study.toml", "--workers", "1"],
            ["status", "out/study"],
            ["report", "out/study"],
            ["submit", "study.toml", "--dry-run"],
        ):
            done = run(*COMMAND, *words)
            assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    finally:
        subprocess.run(["chmod", "-R", "u+w", install, home], check=True)
    assert list(work.glob("tmp/paretolab-cache-*/*.bin"))
