"""Stored runs are reused by later releases, so a released algorithm must keep its path.

If this fails, undo the change, or offer it under a new setting or name.
"""

import json

import numpy as np
import pytest
from support.golden import CASES, PATH, outcome

from paretolab.de import registry

GOLDEN = json.loads(PATH.read_text())


@pytest.mark.parametrize("key", GOLDEN)
def test_the_path_is_as_released(key):
    np.testing.assert_allclose(outcome(*CASES[key]), GOLDEN[key], rtol=1e-9, atol=1e-12)


def test_every_algorithm_is_pinned():
    assert GOLDEN.keys() == CASES.keys()
    assert {name for name, *_ in CASES.values()} == set(registry._BUILT_IN)


def test_no_pin_is_one_that_any_good_search_would_match():
    """A run that has converged ends on round numbers, such as an optimum of zeros or ones."""
    rounded = [key for key, pin in GOLDEN.items() if np.allclose(pin, np.round(pin, 2), 0, 1e-6)]
    assert rounded == []
