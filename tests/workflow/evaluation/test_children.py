"""How child processes end, and what they leave behind."""

import atexit
import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil
import pytest
from support.simulators import note, noted, spheres, still_running
from support.stores import wait_for

import paretolab
from paretolab import Problem, Study, minimize
from paretolab.cluster import child, supervisor
from paretolab.cluster.local import local_client
from paretolab.workflow.evaluation import process

slow = pytest.mark.slow
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux adopts orphans")


def untidy(folder, then=spheres):
    """It leaves a log, a folder and a note to be dealt with at its process's exit."""

    def function(x):
        if "paretolab.workflow.execution.serialize" in " ".join(sys.orig_argv):
            return spheres(x)  # This is a study's trial call.
        if not hasattr(function, "log"):
            function.cycle = function
            function.log = (folder / "log").open("a")
            function.work = tempfile.TemporaryDirectory(prefix="work", dir=folder)
            atexit.register(note, folder / "exits", os.getpid())
            note(folder / "starts", os.getpid())
        print(x, file=function.log)
        return then(x)

    return Problem(function, [0], 1, 2, name="untidy")


def assert_tidy(folder, calls):
    assert noted(folder / "log").total() == calls
    assert noted(folder / "exits") == noted(folder / "starts")
    assert not list(folder.glob("work*"))


@pytest.mark.parametrize("where", ["serial", "client"])
def test_a_child_cleans_up_at_the_end(where, request, tmp_path):
    options = {"client": request.getfixturevalue("client")} if where == "client" else {}
    minimize(untidy(tmp_path), evaluations=9, timeout=60, **options)
    assert_tidy(tmp_path, 9)


@slow
@pytest.mark.parametrize("keys", [{}, {"timeout": 60}], ids=["worker", "child"])
def test_a_study_cleans_up_at_the_end(keys, tmp_path):
    study = Study(algorithms="DEMO", problems=untidy(tmp_path), seeds=1, evaluations=9, **keys)
    paretolab.run(study, tmp_path / "out", workers=1)
    assert_tidy(tmp_path, 9)


def test_children_exit_together(tmp_path):
    def meet():
        note(tmp_path / "leaving", os.getpid())
        while len(noted(tmp_path / "leaving")) < 2:
            time.sleep(0.01)
        note(tmp_path / "met", os.getpid())

    def function(x):
        atexit.register(meet)
        return spheres(x)

    minimize(Problem(function, [0], 1, 2), evaluations=2, workers=2, on_error="skip")
    assert len(noted(tmp_path / "met")) == 2


def test_a_child_that_will_not_exit_is_killed(monkeypatch):
    def function(x):
        threading.Thread(target=time.sleep, args=(600,)).start()
        return {"f": x[0], "g": -x[0], "pid": os.getpid()}

    monkeypatch.setattr(process, "EXIT_SECONDS", 0.2)
    result = minimize(Problem(function, [0], 1, objectives=["f", "g"]), evaluations=1, timeout=60)
    assert still_running(result.evaluated["pid"], seconds=0) == []


def test_a_child_that_is_replaced_or_abandoned_cleans_up(tmp_path):
    def then(x):
        if x[0] == 0:
            subprocess.Popen(["sleep", "600"])
            raise RuntimeError
        note(tmp_path / "waiting", "")
        time.sleep(600)

    def interrupt():
        wait_for(lambda: noted(tmp_path / "waiting"))
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        minimize(untidy(tmp_path, then), evaluations=2, initial=[[0], [1]], on_error="skip")
    assert len(noted(tmp_path / "starts")) == 2
    assert_tidy(tmp_path, 2)


@slow
def test_a_local_worker_is_not_cleaned_up_under_a_running_task(tmp_path):
    def task():
        atexit.register(note, tmp_path / "exits", "")
        note(tmp_path / "pids", os.getpid())
        time.sleep(600)

    with local_client(1) as client:
        future = client.submit(task)
        wait_for(lambda: future and noted(tmp_path / "pids"))
    assert still_running(noted(tmp_path / "pids"), seconds=0) == []
    assert not noted(tmp_path / "exits")


def start_solvers(file):
    """One stays a child, and one is an orphan. Neither keeps the session or the environment."""
    options = {"env": {"PATH": os.defpath}, "start_new_session": True}
    own = subprocess.Popen(["sleep", "600"], **options)
    orphan = subprocess.check_output("sleep 600 > /dev/null & echo $!", shell=True, **options)
    note(file, f"{own.pid}\n{int(orphan)}")


@pytest.fixture
def solvers(tmp_path):
    yield tmp_path / "solvers"
    for pid in still_running(noted(tmp_path / "solvers"), seconds=0):
        os.kill(pid, signal.SIGKILL)


@linux
def test_no_solver_outlives_a_timeout_a_crash_an_error_or_the_run(solvers):
    def function(x):
        left = still_running(noted(solvers), seconds=0)
        start_solvers(solvers)
        assert not left
        if x[0] == 0:
            ctypes.PyDLL(None).sleep(600)
        if x[0] == 0.1:
            os.abort()
        return spheres(x) if x[0] == 1 else 1 / 0

    initial = [[0], [0.1], [0.2], [1]]
    problem = Problem(function, [0], 1, 2)
    table = minimize(problem, evaluations=4, initial=initial, on_error="skip", timeout=1).evaluated
    assert list(table["status"]) == ["timeout", "crashed", "error", "ok"]
    assert still_running(noted(solvers), seconds=0) == []


DRIVER = """
import ctypes, os, signal, sys, time, paretolab
from test_children import note, start_solvers

def function(x):
    if "serialize" not in " ".join(sys.orig_argv):
        note("callers", os.getpid())
        start_solvers("solvers")
        ctypes.PyDLL(None).sleep(600)
    return x[0], -x[0]

def study(**keys):
    study = paretolab.Study(algorithms="DEMO", problems=problem, seeds=1, evaluations=9, **keys)
    paretolab.run(study, workers=1)

signal.signal(signal.SIGINT, signal.default_int_handler)
problem = paretolab.Problem(function, [0], 1, 2)
"""
MINIMIZE = "paretolab.minimize(problem, evaluations=9, timeout=600)"


@contextlib.contextmanager
def driver(folder, script):
    paths = [Path(__file__).parent, Path(__file__).parents[2], Path(paretolab.__file__).parents[1]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    with subprocess.Popen([sys.executable, "-c", script], cwd=folder, env=environment) as started:
        try:
            yield started
        finally:
            started.kill()


@slow
@linux
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("call", [MINIMIZE, "study()", "study(timeout=600)"])
def test_no_solver_outlives_the_driver(call, number, solvers, tmp_path):
    with driver(tmp_path, DRIVER + call) as started:
        wait_for(lambda: noted(solvers))
        started.send_signal(number)
        started.wait(120)
    assert still_running([*noted(solvers), *noted(tmp_path / "callers")]) == []


@slow
@linux
def test_no_solver_outlives_its_worker(solvers, tmp_path):
    with driver(tmp_path, DRIVER + "study()"):
        first = list(wait_for(lambda: noted(solvers)))
        os.kill(int(next(iter(noted(tmp_path / "callers")))), signal.SIGKILL)
        assert still_running(first) == []


@slow
def test_a_fork_of_the_driver_keeps_no_child_alive(solvers, tmp_path):
    script = """
import os, time
from paretolab.cluster.child import Child
Child(["sh", "-c", "echo $$ >> solvers; exec sleep 600"], {}, stdout=2)
if fork := os.fork():
    print(fork, file=open("fork", "w"), flush=True)
time.sleep(600)
"""
    with driver(tmp_path, script):
        (fork,) = wait_for(lambda: noted(solvers) and noted(tmp_path / "fork"))
    try:
        assert still_running(noted(solvers)) == []
    finally:
        os.kill(int(fork), signal.SIGKILL)


@pytest.mark.parametrize("missing", ["adoption", "supervisor", "fork"])
def test_without_adoption_solvers_are_known_by_their_environment(missing, solvers, monkeypatch):
    if missing == "adoption":
        script = solvers.with_name("supervisor.py")
        script.write_text(Path(supervisor.__file__).read_text().replace(").prctl(", ").missing("))
        monkeypatch.setattr(supervisor, "__file__", str(script))
    monkeypatch.setattr(child, "_SUPERVISED", missing != "fork")
    code = (
        "import os, subprocess, time\n"
        f"subprocess.run('sleep 600 & echo $! > {solvers}', shell=True, start_new_session=True)\n"
        "print(os.getpid(), flush=True); time.sleep(600)"
    )
    started = child.Child([sys.executable, "-S", "-c", code], {}, stdout=subprocess.PIPE)
    pid = int(started.stdout.readline())
    if missing == "supervisor":
        psutil.Process(pid).parent().kill()
    started.close()
    assert still_running([pid, *noted(solvers)]) == []


SUSPENDED = """
import os, pathlib, time, paretolab

def function(x):
    pathlib.Path("begun").touch()
    while x[0] == 1 or not os.path.exists("go"):
        time.sleep(0.01)
    return x[0], -x[0]

problem, keywords = paretolab.Problem(function, [0], 1, 2), {"timeout": 2, "on_error": "skip"}
result = paretolab.minimize(problem, evaluations=2, initial=[[0], [1]], **keywords)
assert list(result.evaluated["status"]) == ["ok", "timeout"]
"""


@slow
@pytest.mark.parametrize("with_children", [False, True])
def test_a_suspension_is_no_timeout_and_a_hang_still_is(with_children, tmp_path):
    with driver(tmp_path, SUSPENDED) as started:
        wait_for((tmp_path / "begun").exists)
        parent = psutil.Process(started.pid)
        stopped = [parent, *(parent.children(recursive=True) if with_children else [])]
        for each in stopped:
            each.suspend()
        time.sleep(3)
        for each in stopped:
            each.resume()
        time.sleep(0.2)
        (tmp_path / "go").touch()
        assert started.wait(120) == 0
