"""PlatEMO's ZDT problems. Their points are evenly spaced in f1, and not along the front."""

import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators.other_tools.platemo.sampling import curve, nondominated
from paretolab.analysis.indicators.other_tools.tool_problem import ToolProblem

_ZDT6_LEAST_F1 = 0.280775  # PlatEMO rounds it to six digits.


def _convex(n_obj: int) -> Floats:
    return curve(lambda f1: 1 - np.sqrt(f1))


def _disconnected(n_obj: int) -> Floats:
    return nondominated(curve(lambda f1: 1 - np.sqrt(f1) - f1 * np.sin(10 * np.pi * f1)))


PROBLEMS = {
    "ZDT1": ToolProblem(_convex),
    "ZDT2": ToolProblem(lambda n_obj: curve(lambda f1: 1 - f1**2)),
    "ZDT3": ToolProblem(_disconnected),
    "ZDT4": ToolProblem(_convex),
    "ZDT6": ToolProblem(lambda n_obj: curve(lambda f1: 1 - f1**2, _ZDT6_LEAST_F1)),
}
