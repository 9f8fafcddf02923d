"""Lets pickles from earlier releases load, though the modules that they name have moved."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each former module, and the module that now has its pickled classes and functions.
_MOVED = {
    "de.algorithms.demo": "de.algorithms.differential.demo",
    "de.algorithms.demox": "de.algorithms.demox.algorithm",
    "de.algorithms.gde3": "de.algorithms.differential.gde3",
    "de.algorithms.nsga2": "de.algorithms.genetic.nsga2",
    "de.algorithms.nsga3": "de.algorithms.genetic.nsga3",
    "de.algorithms.scalarised": "de.algorithms.differential.scalarised",
    "de.algorithms.single_objective": "de.algorithms.differential.de",
    "de.algorithms.spea2": "de.algorithms.genetic.spea2",
    "de.snapshot": "de.engine.snapshot",
    "problems.problem": "problems.registry",
    "workflow.ask_tell": "workflow.single.ask_tell",
    "workflow.cases": "workflow.study.expand",
    "workflow.evaluation.initial_data": "workflow.given.start",
    "workflow.journal.on_disk": "workflow.journal.folder_journal",
    "workflow.lazy": "workflow.results.snapshots",
    "workflow.minimize_run": "workflow.single.single_run",
    "workflow.record": "workflow.store.run_reader",
    "workflow.result": "workflow.single.result",
    "workflow.results": "workflow.results.results",
    "workflow.schema": "workflow.study.schema",
    "workflow.scoring": "workflow.results.rescoring",
    "workflow.single.memory_run": "workflow.single.single_run",
    "workflow.store": "workflow.store.folder",
    "workflow.study": "workflow.study.study",
    "workflow.survey": "workflow.store.scan",
}
_RENAMED = {"Case": "Pairing", "Entry": "RunState", "MemoryRun": "SingleRun"}


def forwarding(former: str) -> Callable[[str], Any]:
    """A module's ``__getattr__``, which finds what a former module of that name held."""

    def find(name: str) -> Any:
        # A package is also asked for its submodules, and for names such as __path__.
        if not (name.lstrip("_")[:1].isupper() or name in ("_block", "_load_again")):
            raise AttributeError(f"module {former!r} has no attribute {name!r}")
        home = import_module(f"paretolab.{_MOVED[former.removeprefix('paretolab.')]}")
        return getattr(home, _RENAMED.get(name, name))

    return find


class _FormerModules:
    """An import hook, asked only for modules that are not found on disk."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        moved = name.startswith("paretolab.") and name.removeprefix("paretolab.") in _MOVED
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)


def install() -> None:
    sys.meta_path.append(_FormerModules())
