"""Functions that travel by value, and map their own helpers over processes."""

import os
import signal
import subprocess
import sys

import pytest

import paretolab

SIBLING = """
class Diverged(Exception):
    pass

def cube(v):
    if v < 0:
        raise Diverged
    return v**3
"""
MODEL = """
import dataclasses, multiprocessing, time
from concurrent.futures import ProcessPoolExecutor
import paretolab, sibling
from sibling import Diverged

scale = executor = queue = None

@dataclasses.dataclass
class Load:
    size: float

    def doubled(self):
        return Load(2 * self.size)

def prepare(given):
    global scale
    scale = given

def scaled(load):
    return Load(scale * load.size)

class Model:
    def half(self, v):
        return v / 2

    def __call__(self, x):
        global executor, queue
        for method in METHODS:
            context = multiprocessing.get_context(method)
            queue = context.Queue()
            with context.Pool(1, prepare, [3]) as pool:
                assert pool.map(scaled, [Load(1), Load(2)]) == [Load(3), Load(6)]
                assert pool.apply(Load(1).doubled) == Load(2)
                pool.apply_async(time.sleep, [600])
            with ProcessPoolExecutor(1, context) as executor:
                assert list(executor.map(sibling.cube, [2])) == [8]
                assert executor.submit(self.half, 4).result() == 2
                assert isinstance(executor.submit(sibling.cube, -1).exception(), Diverged)
        return x[0], -x[0]

problem = paretolab.Problem(Model(), [0], 1, 2)
"""


def model(*methods):
    return f"METHODS = {methods}\n{MODEL}"


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_helpers_of_a_file_and_its_sibling_in_a_child(method, write, tmp_path):
    write("sibling.py", SIBLING)
    write("model.py", model(method))
    problem = paretolab.get_problem("model.py:problem", base=tmp_path)
    (tmp_path / "sibling.py").unlink()  # A worker need not see the files.
    assert paretolab.minimize(problem, evaluations=1, timeout=120).invalid == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        "assert paretolab.minimize(problem, evaluations=2, workers=1).invalid == 0",
        "study = paretolab.Study(algorithms='DEMO', problems=problem, seeds=2, evaluations=1)\n"
        "assert (paretolab.run(study, workers=1).indicators.status == 'done').all()",
    ],
    ids=["child", "study"],
)
def test_helpers_of_a_script_without_a_main_guard(call, write, tmp_path):
    write("sibling.py", SIBLING)
    write("script.py", model("fork", "spawn", "forkserver") + call)
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True, timeout=300)


def test_a_fork_of_a_local_worker_does_not_keep_its_handler(client):
    def handler_of_a_fork():
        if (fork := os.fork()) == 0:
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [])
            os._exit(bool(blocked) or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL)
        return os.waitpid(fork, 0)[1]

    def handle_termination():
        if signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:  # An earlier run has set one.
            return handler_of_a_fork()
        signal.signal(signal.SIGTERM, print)
        try:
            return handler_of_a_fork()
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)

    assert set(client.run(handle_termination).values()) == {0}
