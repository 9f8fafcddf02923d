"""What is recorded of another tool's problem."""

from collections.abc import Callable
from typing import Any, NamedTuple

from paretolab._types import Floats


class ToolProblem(NamedTuple):
    """A tool's problem that has the name of one of ours. Each function takes `n_obj`.

    Attributes
    ----------
    front
        The points by which the tool scores it, minimised, or None if we cannot make them.
    options
        The options that turn our problem into the tool's, or None if the tool has no default.
    difference
        What no option mends, as the rest of a sentence that starts "The tool's problem".
    n_var
        The tool's default number of variables, if it is not ours.
    """

    front: Callable[[int], Floats | None] = lambda n_obj: None
    options: Callable[[int], dict[str, Any] | None] = lambda n_obj: {}
    difference: str = ""
    n_var: Callable[[int], int | None] = lambda n_obj: None
