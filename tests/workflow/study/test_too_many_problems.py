"""Building 10,000 problems takes gigabytes, so a study with more is refused before any is built."""

import numpy as np
import pytest

from paretolab import InputError, Study
from paretolab.workflow.study import expand


def study_of(*problems):
    return Study(algorithms="DEMO", problems=problems, seeds=1, evaluations=100)


@pytest.mark.parametrize(
    "problems",
    [
        [{"name": "DTLZ2", "n_var": list(range(5, 10_006))}],
        [{"name": "DTLZ2", "n_var": range(5, 10**30)}],
        [{"name": "DTLZ2", "n_var": np.arange(200, 400), "n_obj": range(2, 102)}],
        [{"name": "zdt", "n_var": range(5, 3000)}],
        [{"name": name, "n_var": range(5, 6000)} for name in ("DTLZ1", "DTLZ2")],
    ],
)
def test_none_is_built(problems, monkeypatch):
    monkeypatch.setattr(expand, "get_problem", lambda *_, **__: pytest.fail("One was built."))
    with pytest.raises(InputError, match=f"entry {len(problems)}: .* limited to 10,000 problems"):
        study_of(*problems)


def test_the_limit_itself_is_allowed(monkeypatch):
    monkeypatch.setattr(expand, "MAX_PROBLEMS", 3)
    assert len(study_of("BNH", {"name": "ZDT1", "n_var": [3, 4]}).problems) == 3
    with pytest.raises(InputError, match="limited to 3 problems"):
        study_of("BNH", {"name": "ZDT1", "n_var": [3, 4, 5]})
