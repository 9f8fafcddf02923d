"""Where the problems of jMetal 5 and 6 differ from ours of the same name.

Its ZDT, DTLZ, UF, Rastrigin and Griewank are ours. Its reference fronts are data files, so we make
none of them.
"""

from typing import Any

from paretolab.analysis.indicators.other_tools.tool_problem import ToolProblem


def _wfg_options(n_obj: int) -> dict[str, Any] | None:
    """Its only default is k = 2, which is no multiple of n_obj − 1 past three objectives."""
    return {"k": 2} if n_obj <= 3 else None


def _narrow_bounds(n_obj: int) -> dict[str, Any]:
    return {"lower": -5.12, "upper": 5.12}


PROBLEMS = {
    # All of its WFG problems have single precision, but only WFG1's power of 0.02 magnifies that.
    "WFG1": ToolProblem(
        options=_wfg_options,
        difference="is computed in single precision, which makes it much easier than this one. "
        "No option mends that, so leave it out, or run its algorithms on this one",
    ),
    **{
        f"WFG{number}": ToolProblem(options=_wfg_options, n_var=lambda n_obj: 6)
        for number in range(2, 10)
    },
    **{
        f"CF{number}": ToolProblem(
            difference="is from another suite, by Yi Xiang. If the runs were on its "
            f"CEC2009CF{number}, import their fronts instead of their scores"
        )
        for number in range(1, 11)
    },
    "SYMPART": ToolProblem(difference="is another function, of 2 variables"),
    "Sphere": ToolProblem(options=_narrow_bounds),
    "Rosenbrock": ToolProblem(options=_narrow_bounds),
}
