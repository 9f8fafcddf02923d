"""Find a tool's problem by the name of ours, and compare the two."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from paretolab._types import Floats
from paretolab._wording import listed
from paretolab.analysis.indicators.normalisation import signs
from paretolab.analysis.indicators.other_tools import jmetal, platemo
from paretolab.analysis.indicators.other_tools.tool_problem import ToolProblem

if TYPE_CHECKING:
    from paretolab.problems.problem import Problem

_TOOLS = {"platemo": ("PlatEMO", platemo.PROBLEMS), "jmetal": ("jMetal", jmetal.PROBLEMS)}


def tool_front(convention: str, problem: Problem) -> Floats | None:
    """Return the points by which the tool scores a built-in problem, if we can make them.

    They are in the sign of our problem. The array is shared, and so read-only.
    """
    if not problem.builtin:
        return None
    return _front(convention, problem.family, tuple(problem.maximize.tolist()))


def tool_difference(convention: str, problem: Problem) -> str:
    """Say how the tool's problem of this name and size differs from a built-in one, if it does."""
    if not problem.builtin or convention not in _TOOLS:
        return ""
    theirs = _tool_problem(convention, problem.family)
    subject = f"{_TOOLS[convention][0]}'s {problem.family}"
    if theirs.difference:
        return f"{subject} {theirs.difference}."
    options = theirs.options(problem.n_obj)
    if options is None:
        return (
            f"{subject} has no default parameters for {problem.n_obj} objectives, so it may be "
            "another problem. Run this one with those that were used, and import the fronts "
            "instead of their scores."
        )
    ours = {key: _our_value(problem, key) for key in options}
    if ours == options:
        return ""
    wanted, n_var = _written(options), theirs.n_var(problem.n_obj)
    size = f" Its n_var is {n_var} by default." if n_var not in (None, problem.n_var) else ""
    advice = f"Run it with {wanted}.{size}"
    return f"{subject} has {wanted} where this one has {_written(ours)}. {advice}"


def tool_options(convention: str, family: str, n_obj: int) -> dict[str, Any]:
    """Return the options of `get_problem`, other than its sizes, that give the tool's problem."""
    return _tool_problem(convention, family).options(n_obj) or {}


def tool_variables(convention: str, problem: Problem) -> int:
    """Return the number of variables that the tool gives this problem by default."""
    theirs = _tool_problem(convention, problem.family if problem.builtin else "")
    return theirs.n_var(problem.n_obj) or problem.n_var


def _tool_problem(convention: str, family: str) -> ToolProblem:
    problems = _TOOLS[convention][1] if convention in _TOOLS else {}
    return problems.get(family, ToolProblem())


@functools.lru_cache(maxsize=64)
def _front(convention: str, family: str, maximize: tuple[bool, ...]) -> Floats | None:
    front = _tool_problem(convention, family).front(len(maximize))
    if front is not None:
        front = front * signs(maximize)
        front.flags.writeable = False
    return front


def _our_value(problem: Problem, key: str) -> float:
    """Return the value of an option. `problem.options` leaves out those at their defaults."""
    defaults = {
        "k": max(4, 2 * (problem.n_obj - 1)),
        "lower": problem.lower[0],
        "upper": problem.upper[0],
    }
    return problem.options.get(key, defaults[key])


def _written(options: dict[str, Any]) -> str:
    return listed(f"{key} = {value:.12g}" for key, value in options.items())
