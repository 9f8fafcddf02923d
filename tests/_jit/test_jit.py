"""Our decorators agree with Python, and leave numba's ordinary use unharmed."""

import gc
import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from paretolab._jit import _fast_backend, compiled, in_place, inner
from paretolab._jit.intrinsics import LANES, closer_than, select, trailing_zeros


class Pair(NamedTuple):
    grid: np.ndarray
    flags: np.ndarray


@inner
def corner(pair, i):
    return pair.grid[i, 1] ** 2 + pair.grid[-1, -2] + pair.grid[i][-1] + pair.flags[-2]


@in_place
def indexing(pair, cube, strided):
    grid, flags = pair
    for i in range(len(grid)):
        flags[i] = grid[i, 0] > 0.5
        cube[i, 1, 2] = select(flags[i], i, 0.25) + strided[i] + corner(pair, i) ** 3


@compiled
def views_and_copies(pair, rounds):
    """One variable holds a view of an argument and a new array in turn."""
    kept = pair.grid[0]
    for i in range(rounds):
        row = pair.grid[i % len(pair.grid)]
        kept = row[1:] if i % 2 else row.copy()
    return kept, pair.grid[1:], pair.grid[pair.flags]


def new_pair():
    return Pair(np.random.default_rng(1).random((5, 3)), np.array([True, False, True, True, False]))


def test_indexing_agrees_with_numpy():
    pair, strided, cube = new_pair(), np.arange(10.0)[::2], np.zeros((5, 2, 4))
    indexing(pair, cube, strided)
    expected, plain = np.zeros_like(cube), new_pair()
    for i in range(5):
        plain.flags[i] = plain.grid[i, 0] > 0.5
        chosen = i if plain.flags[i] else 0.25
        expected[i, 1, 2] = chosen + strided[i] + corner.py_func(plain, i) ** 3
    assert np.array_equal(pair.flags, plain.flags)
    np.testing.assert_allclose(cube, expected, rtol=1e-14)


@pytest.mark.parametrize("rounds", [0, 3, 4])
def test_results_outlive_the_arguments_and_leave_no_reference_behind(rounds):
    pair = new_pair()
    views_and_copies(pair, rounds)
    before = sys.getrefcount(pair.grid)
    results = views_and_copies(pair, rounds)
    held = sys.getrefcount(pair.grid)  # An assert would hold a reference of its own.
    np.testing.assert_equal(results, views_and_copies.py_func(new_pair(), rounds))
    del results
    after = sys.getrefcount(pair.grid)
    assert before == after < held


def test_numba_is_as_it_was_after_a_failed_compilation():
    with pytest.raises(numba.TypingError):
        compiled(lambda x: x.no_such_attribute)(1.0)
    assert gc.isenabled()
    assert numba.njit(lambda n: np.ones(n).sum())(4) == 4


def in_new_process(script, folder, **environment):
    (folder / "script.py").write_text(script)
    environment = os.environ | {"PARETOLAB_CACHE": str(folder / "cache")} | environment
    done = subprocess.run(
        [sys.executable, folder / "script.py"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


SHARING = """
import numba, numpy as np
from numba.core.runtime import rtsys
from paretolab._jit import compiled

def work(x):
    powers = np.zeros(len(x))
    for i in range(len(x)):
        powers[i] = min(x[i], 2.0) ** (i + 1)
    return powers.sum() + x[-1]

ours, theirs = compiled(work), numba.njit(work, error_model="numpy")
calling_ours = numba.njit(lambda x: ours(x))
print(*(function(np.arange(4.0)) for function in ({order}, calling_ours, work)))
statistics = rtsys.get_allocation_stats()
print(statistics.alloc - statistics.free)
"""


@pytest.mark.parametrize("order", ["ours, theirs", "theirs, ours"])
def test_a_users_function_can_share_the_helpers_of_numba_with_ours(order, tmp_path):
    printed = in_new_process(SHARING.format(order=order), tmp_path, NUMBA_NRT_STATS="1")
    assert printed == ["28.0"] * 4 + ["0"]


SPECIALISED = """
import numba, numpy as np
from paretolab._jit import compiled

@compiled
def filled(n, value):
    return np.zeros(n) + value

compiled(lambda n: filled(n, 1.0))(2)  # LLVM builds the 1.0 into this copy of `filled`.
print(*numba.njit(lambda n, value: filled(n, value))(3, 5.0))
"""


def test_a_later_function_does_not_get_a_helper_that_was_specialised_for_ours(tmp_path):
    assert in_new_process(SPECIALISED, tmp_path) == ["5.0"] * 3


CLOSURE = """
import callee
from numba.core import event
from paretolab._jit import compiled

def calling(function):
    return compiled(lambda: function())

with event.install_recorder("numba:run_pass") as compiling:
    print(calling(callee.answer)(), bool(compiling.buffer))
"""


def test_the_cache_notices_an_edit_to_a_function_that_is_closed_over(tmp_path):
    for answer, compiles in [("1", "True"), ("1", "False"), ("22", "True")]:
        source = f"from paretolab._jit import inner\nanswer = inner(lambda: {answer})"
        (tmp_path / "callee.py").write_text(source)
        assert in_new_process(CLOSURE, tmp_path) == [answer, compiles]


EDIT_AFTER_IMPORT = """
import pathlib, callee
path = pathlib.Path(callee.__file__)
path.write_text(path.read_text().replace(": 1)", ": 22)"))
print(callee.answer())
"""


def test_an_edit_under_a_live_process_leaves_no_stale_code(tmp_path):
    source = "from paretolab._jit import compiled\nanswer = compiled(lambda: 1)"
    (tmp_path / "callee.py").write_text(source)
    assert in_new_process(EDIT_AFTER_IMPORT, tmp_path) == ["1"]
    assert in_new_process("import callee; print(callee.answer())", tmp_path) == ["22"]


def test_the_bounds_check_refuses_a_negative_variable_index(tmp_path):
    if not _fast_backend():
        pytest.skip("ordinary numba counts a negative index from the end")
    script = """
import numpy, pytest
from paretolab._jit import in_place
element = in_place(lambda x, i: x[i])
pytest.raises(IndexError, element, numpy.ones(3), -1)
print(element(numpy.ones(3), 2))
"""
    assert in_new_process(script, tmp_path, NUMBA_BOUNDSCHECK="1", PARETOLAB_JIT="fast") == ["1.0"]


def test_the_bounds_check_does_not_load_unchecked_code(tmp_path):
    script = """
import numpy
from paretolab._jit import in_place
try:
    print(in_place(lambda x, i: x[i])(numpy.ones(9)[:3], 3))
except IndexError:
    print("refused")
"""
    assert in_new_process(script, tmp_path, NUMBA_BOUNDSCHECK="0") == ["1.0"]
    assert in_new_process(script, tmp_path, NUMBA_BOUNDSCHECK="1") == ["refused"]


@pytest.mark.parametrize("kind", [np.int64, np.uint64])
def test_trailing_zeros(kind):
    count = numba.njit(lambda word: trailing_zeros(word))
    words = np.array([1, 12, 2**40, 2**63, 2**64 - 1, 0], np.uint64).view(kind)
    assert [count(word) for word in words] == [0, 2, 40, 63, 0, 64]


@pytest.mark.parametrize("n_obj", [1, 2, 9])
def test_closer_than_agrees_with_numpy(n_obj):
    columns = np.random.default_rng(n_obj).integers(0, 9, (n_obj, 20)).astype(float)
    distances = ((columns - columns[:, [2]]) ** 2).sum(axis=0)[5 : 5 + LANES]
    mask = numba.njit(lambda columns, bound: closer_than(columns, 2, 5, bound))
    for bound in [*distances, np.inf]:
        assert mask(columns, bound) == (distances < bound) @ 2 ** np.arange(LANES)
