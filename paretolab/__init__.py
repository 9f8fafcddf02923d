"""Run, compare and report multi-objective optimisers.

The names below are the whole public interface; every submodule is private. They load on first
use, so that ``import paretolab`` and ``paretolab --help`` are instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Algorithm": "de.algorithm",
    "InputError": "_errors",
    "Optimizer": "workflow.ask_tell",
    "Problem": "problems.problem",
    "Result": "workflow.result",
    "Results": "workflow.results",
    "Settings": "de.algorithm",
    "Study": "workflow.study",
    "absolute_diversity": "de.diversity",
    "compare": "analysis.comparison",
    "get_problem": "problems.registry",
    "minimize": "workflow.minimize",
    "open_results": "workflow.results",
    "published": "analysis.published",
    "rank": "analysis.ranking",
    "register_algorithm": "de.registry",
    "relative_diversity": "de.diversity",
    "report": "analysis.report",
    "run": "workflow.driver",
    "score": "analysis.indicators",
    "summarize": "analysis.comparison",
}
__all__ = [*_HOMES, "plots"]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("paretolab.analysis.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'paretolab' has no attribute {name!r}")
    return getattr(import_module(f"paretolab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
