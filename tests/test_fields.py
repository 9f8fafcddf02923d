"""An annotated field is all that a new option needs."""

import dataclasses
import pickle
from typing import Annotated

import pytest
from pydantic import Field

from paretolab import InputError
from paretolab._fields import checked_field
from paretolab.workflow.evaluation.options import RunOptions, run_options


@dataclasses.dataclass(frozen=True)
class Extended(RunOptions):
    retries: Annotated[int, Field(ge=0)] = 3


def test_a_field_with_pydantics_own_limits_is_checked():
    assert checked_field(Extended, "retries", 5.0) == 5
    with pytest.raises(InputError, match=r"^retries cannot be -1\. .* greater than or equal to 0"):
        checked_field(Extended, "retries", -1)


def test_our_own_wording_arrives_unchanged():
    with pytest.raises(InputError, match=r"^cache must be true or false, not 1\.$"):
        run_options({"cache": 1, "on_error": "ignore"})


def test_a_field_that_a_pickle_lacks_has_its_default():
    older = Extended(on_error="skip")
    del vars(older)["retries"]
    loaded = pickle.loads(pickle.dumps(older))
    assert dataclasses.replace(loaded, cache=True) == Extended("skip", cache=True, retries=3)
