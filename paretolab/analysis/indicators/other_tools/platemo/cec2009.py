"""PlatEMO's UF and CF problems. Their points are not those of the CEC 2009 competition."""

import math
from collections.abc import Callable

import numpy as np

from paretolab._types import Floats
from paretolab.analysis.indicators.other_tools.platemo.sampling import (
    POINTS,
    curve,
    simplex,
    sphere,
)
from paretolab.analysis.indicators.other_tools.tool_problem import ToolProblem

Gap = tuple[float | Floats, float | Floats]


def _without(points: Floats, *gaps: Gap) -> Floats:
    """Drop the points whose first objective is strictly inside a gap."""
    f1, kept = points[:, 0], np.ones(len(points), dtype=bool)
    for start, end in gaps:
        kept &= (f1 <= start) | (f1 >= end)
    return points[kept]


def _on_curve(second: Callable[[Floats], Floats], *gaps: Gap, count: int = POINTS) -> ToolProblem:
    return ToolProblem(lambda n_obj: _without(curve(second, count=count), *gaps))


def _cf4_curve(f1: Floats) -> Floats:
    return np.select([f1 <= 0.5, f1 <= 0.75], [1 - f1, 0.75 - 0.5 * f1], 1.125 - f1)


def _cf6_curve(f1: Floats) -> Floats:
    rest = 1 - f1
    return np.select([f1 <= 0.5, f1 <= 0.75], [rest**2, 0.5 * rest], 0.25 * np.sqrt(rest))


def _two_triangles(n_obj: int) -> Floats:
    points = simplex(n_obj)
    rest = 1 - points[:, 2]
    return _without(points, (rest / 4, 3 * rest / 4))


def _five_meridians(n_obj: int) -> Floats:
    """On each, f1² is a fixed share of f1² + f2², and the points are evenly spaced in latitude."""
    f3 = np.tile(np.sin(np.linspace(0, np.pi / 2, POINTS // 5)), 5)
    share, rest = np.repeat(np.arange(5) / 4, POINTS // 5), 1 - f3**2
    return np.column_stack([np.sqrt(share * rest), np.sqrt((1 - share) * rest), f3])


def _meridian_and_two_bands(n_obj: int) -> Floats:
    """The first gap starts just past 0, so that the lattice's edge stays as the meridian."""
    points = sphere(n_obj)
    rest = 1 - points[:, 2] ** 2
    return _without(points, (1e-5, np.sqrt(rest / 4)), (np.sqrt(rest / 2), np.sqrt(3 * rest / 4)))


PROBLEMS = {
    **dict.fromkeys(["UF1", "UF2", "UF3"], _on_curve(lambda f1: 1 - np.sqrt(f1))),
    "UF4": _on_curve(lambda f1: 1 - f1**2),
    **dict.fromkeys(["UF5", "CF1"], _on_curve(lambda f1: 1 - f1, count=21)),
    "UF6": _on_curve(lambda f1: 1 - f1, (0, 0.25), (0.5, 0.75)),
    "UF7": _on_curve(lambda f1: 1 - f1),
    **dict.fromkeys(["UF8", "UF10"], ToolProblem(sphere)),
    "UF9": ToolProblem(_two_triangles),
    "CF2": _on_curve(lambda f1: 1 - np.sqrt(f1), (0, 1 / 16), (1 / 4, 9 / 16)),
    "CF3": _on_curve(lambda f1: 1 - f1**2, (0, 0.5), (math.sqrt(0.5), math.sqrt(0.75))),
    **dict.fromkeys(["CF4", "CF5"], _on_curve(_cf4_curve)),
    **dict.fromkeys(["CF6", "CF7"], _on_curve(_cf6_curve)),
    "CF8": ToolProblem(_five_meridians),
    **dict.fromkeys(["CF9", "CF10"], ToolProblem(_meridian_and_two_bands)),
}
