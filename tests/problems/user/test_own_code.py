"""Loading the user's files, sending their code to workers, and noticing when it changes."""

import functools
import importlib
import os
import pickle
import shutil
import subprocess
import sys
import threading

import cloudpickle
import numpy as np
import pytest

from paretolab import InputError, Problem, get_problem
from paretolab.problems.user.loading import load_object

NEIGHBOUR = """
OFFSET = 10
UNUSED = 1

def shift(value):
    return value + OFFSET
"""
MODEL = """
from dataclasses import dataclass
import numba, numpy as np, paretolab, neighbour

WEIGHTS = np.array([1.0, 2.0])
NAMES = {"a", "b", "c", "d"}

@dataclass
class Scale:
    factor: float
    def __call__(self, value):
        return self.factor * value

scale = Scale(3.0)

def objectives(x):
    'Cost and count.'
    return scale(neighbour.shift(x @ WEIGHTS)), len(NAMES)

@numba.njit(cache=True)
def double(value):
    return 2 * value

@numba.njit
def fast(x):
    return double(x[0]), x[1]

problem = paretolab.Problem(objectives, [0, 0], [1, 1], n_obj=2)
compiled = paretolab.Problem(fast, [0, 0], [1, 1], n_obj=2)

def sized(n=2):
    return paretolab.Problem(sum, [0] * n, 1, n_obj=1)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    folder = tmp_path / "own code"
    folder.mkdir()
    (folder / "own_model.py").write_text(MODEL)
    (folder / "neighbour.py").write_text(NEIGHBOUR)
    yield folder
    for name in ("own_model", "neighbour"):
        sys.modules.pop(name, None)


def elsewhere(payload, expression):
    """Evaluate the expression on the unpickled payload, in a process that lacks our folder."""
    code = f"import pickle, sys; p = pickle.load(sys.stdin.buffer); print({expression})"
    command, env = [sys.executable, "-P", "-c", code], {**os.environ, "PYTHONHASHSEED": "7"}
    done = subprocess.run(command, input=payload, env=env, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().strip()


def test_problems_work_and_keep_their_fingerprint_where_the_files_are_gone(folder):
    problems = [get_problem(f"own_model{end}:problem", base=folder) for end in (".py", "")]
    sys.path.insert(0, str(folder))
    problems.append(importlib.import_module("own_model").problem)
    payload, fingerprint = pickle.dumps(problems), problems[0].fingerprint()
    shutil.rmtree(folder)
    found = elsewhere(payload, "[(q.evaluate([1, 1]).tolist(), q.fingerprint()) for q in p]")
    assert found == str([([39.0, 4.0], fingerprint)] * 3)


@pytest.mark.slow
def test_a_numba_function_compiles_where_its_file_is_gone(folder):
    problem = get_problem("own_model.py:compiled", base=folder)
    before = problem.fingerprint()
    assert problem.kernel() is not None
    payload = pickle.dumps(problem)
    shutil.rmtree(folder)
    found = elsewhere(payload, "p.kernel() is not None, p.evaluate([1, 1]), p.fingerprint()")
    assert found == f"True [2. 1.] {before}"


def test_any_loaded_object_cloudpickles_by_value(folder):
    payload = cloudpickle.dumps(load_object("own_model.py:objectives", base=folder))
    shutil.rmtree(folder)
    assert elsewhere(payload, "p([0, 0])[0]") == "30.0"


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("own_model.py", "len(NAMES)", "-len(NAMES)", True),
        ("own_model.py", "[1.0, 2.0]", "[1.0, 2.5]", True),
        ("own_model.py", "Scale(3.0)", "Scale(4.0)", True),
        ("own_model.py", "self.factor * value", "self.factor + value", True),
        ("own_model.py", '"d"', '"e"', True),
        ("own_model.py", "[1, 1], n_obj=2", "[1, 2], n_obj=2", True),
        ("own_model.py", "n_obj=2", "n_obj=2, maximize=True", True),
        ("neighbour.py", "OFFSET = 10", "OFFSET = 11", True),
        ("neighbour.py", "value + OFFSET", "value - OFFSET", True),
        ("neighbour.py", "UNUSED = 1", "UNUSED = 2", False),
        ("own_model.py", "'Cost and count.'", "'Other words.'  # and a comment\n", False),
        ("own_model.py", "2 * value", "3 * value", False),
    ],
)
def test_the_fingerprint_follows_what_the_function_reads(folder, file, old, new, changes):
    before = get_problem("own_model.py:problem", base=folder).fingerprint()
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    assert (get_problem("own_model.py:problem", base=folder).fingerprint() != before) == changes


def test_the_fingerprint_follows_a_numba_callee(folder):
    before = get_problem("own_model.py:compiled", base=folder).fingerprint()
    (folder / "own_model.py").write_text(MODEL.replace("2 * value", "3 * value"))
    assert get_problem("own_model.py:compiled", base=folder).fingerprint() != before


@pytest.mark.parametrize(
    "build",
    [
        lambda a: lambda x: a * x,
        lambda a: lambda x, a=a: a * x,
        lambda a: functools.partial(np.multiply, a),
        lambda a: np.poly1d([a, 0]),
        lambda a: np.vectorize(lambda x: a * x),
    ],
)
def test_the_fingerprint_follows_captured_values(build):
    one, again, other = (Problem(build(a), [0], [1], 1).fingerprint() for a in (1.0, 1.0, 2.0))
    assert one == again != other


def test_what_cannot_be_pickled_is_refused_unless_it_can_be_loaded_again(folder):
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to workers.*lock"):
        pickle.dumps(Problem(lambda x: float(lock.locked()), [0], [1], 1))
    (folder / "locked.py").write_text(
        "import threading\nlock = threading.Lock()\ndef f(x):\n    with lock:\n        return x[0]"
    )
    problem = get_problem("locked.py:f", base=folder, lower=[0], upper=[1])
    assert elsewhere(pickle.dumps(problem), "p.evaluate([0.5])") == "[0.5]"


def test_a_file_may_hold_a_function_or_a_factory(folder):
    assert get_problem("own_model.py:sized", base=folder, n=7).n_var == 7
    problem = get_problem(f"{folder}/own_model.py:objectives", lower=[0, 0], upper=[1, 1])
    assert (problem.name, problem.n_obj) == ("objectives", 2)


@pytest.mark.parametrize(
    ("target", "text", "message"),
    [
        ("own_model.py", "", "file.py:name"),
        ("absent.py:problem", "", "Cannot read"),
        ("absent:problem", "", "No module named 'absent' is installed or in"),
        ("own_model.py:problme", "", "Did you mean 'problem'"),
        ("own_model.py:objectives", "", "give lower, upper and n_obj"),
        ("own_model.py:WEIGHTS", "", "not a ndarray"),
        ("bad.py:problem", "def f(:", r"SyntaxError.*line 1"),
        ("bad.py:problem", "\n1 / 0", r"bad.py, line 2: ZeroDivisionError"),
        ("bad.py:problem", "raise SystemExit(3)", "SystemExit"),
        ("bad.py:p", "import paretolab\nparetolab.get_problem(__file__ + ':p')", "__main__"),
    ],
)
def test_loading_mistakes_are_named(folder, target, text, message):
    (folder / "bad.py").write_text(text)
    with pytest.raises(InputError, match=message):
        get_problem(target, base=folder)
