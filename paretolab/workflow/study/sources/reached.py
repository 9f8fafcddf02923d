"""The modules whose code an object can reach. This finds what no import statement names."""

import dis
import functools
import sys
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from paretolab.problems.user.pickling import is_own_module

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_HOLDERS = (functools.partial, MethodType, staticmethod, classmethod, property)
_HELD = ("func", "args", "keywords", "__func__", "__self__", "fget")


class Reached(NamedTuple):
    imports: set[str]  # the names of modules that are not in `files`
    files: dict[str, str]  # The user's own, each with the name of its module.
    fileless: set[str]  # the user's functions and classes from a notebook or a prompt


def reached_from(root: object) -> Reached:
    found, waiting = Reached(set(), {}, set()), [root]
    seen: dict[int, object] = {}  # Each is kept alive, so that Python cannot reuse its id.
    while waiting:
        value = waiting.pop()
        if type(value) not in _PLAIN and id(value) not in seen:
            seen[id(value)] = value
            waiting.extend(_visit(value, found))
    return found


def _visit(value: Any, found: Reached) -> Iterator[Any]:
    """Note where the value comes from, and yield what it holds."""
    kind = type(value)  # `isinstance` would wake a lazy proxy.
    if issubclass(kind, ModuleType):
        _note(vars(value), found)
    elif kind is FunctionType:
        yield from _function_parts(value, found)
    elif issubclass(kind, type):
        module = sys.modules.get(value.__module__)  # Loading a file unloads its neighbours.
        if module is None or _note(getattr(module, "__dict__", {}), found, value.__name__):
            yield from (*value.__bases__, *vars(value).values())
    elif issubclass(kind, dict):
        yield from list(dict.values(value))
    elif issubclass(kind, list | tuple | set | frozenset):
        yield from value
    elif issubclass(kind, _HOLDERS):
        yield from (getattr(value, name, None) for name in _HELD)
    else:
        yield kind
        yield from _attributes(value)


def _attributes(value: Any) -> Iterable[Any]:
    try:
        state = dict(object.__getattribute__(value, "__dict__"))
    except Exception:  # It has none, or is a proxy that cannot give them.
        return ()
    # Of numba's and functools' wrappers, only the function counts.
    if wrapped := [state[name] for name in ("py_func", "__wrapped__") if name in state]:
        return wrapped
    # A logger or a stream would lead on to every part of the program.
    is_standard = str(type(value).__module__).partition(".")[0] in sys.stdlib_module_names
    return () if is_standard and type(value) is not SimpleNamespace else list(state.values())


def _function_parts(function: FunctionType, found: Reached) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # The variable has not been assigned yet.
            continue
    if not _note(function.__globals__, found, function.__qualname__.partition(".")[0]):
        return
    yield from (function.__defaults__, function.__kwdefaults__)
    for step in _steps(function.__code__):
        if step.opname == "IMPORT_NAME" and "__file__" not in function.__globals__:
            found.imports.add(step.argval)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield function.__globals__.get(step.argval)


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _note(namespace: Mapping[str, Any], found: Reached, member: str = "") -> bool:
    """Record a module by its namespace, and return whether it is the user's own."""
    name, file = str(namespace.get("__name__")), namespace.get("__file__")
    if is_own_file(name, file):
        found.files[str(file)] = name
    elif name == "__main__" and not str(file).endswith(".py"):
        found.fileless.update(filter(None, [member]))
    else:
        found.imports.add(name)
        return False
    return True


def is_own_file(name: str, file: object) -> bool:
    """Whether the module of that name and file is the user's rather than a library's."""
    module = ModuleType(name)
    vars(module)["__file__"] = file
    return is_own_module(module)
