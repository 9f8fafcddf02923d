"""Let code that came by value use multiprocessing, which pickles functions and classes by name.

Such code is in no module, so it has no name to be found by. It gets a key instead, whenever a
process is started. A fork inherits the code with its keys, and a spawned process is sent both.
Either way the functions keep sharing their globals, as a pool's initializer needs.

The user's script is never imported again, so it needs no main guard.
"""

import functools
import gc
import io
import itertools
import os
import pickle
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.process import BaseProcess
from multiprocessing.reduction import ForkingPickler
from types import BuiltinFunctionType, FunctionType, MethodDescriptorType, WrapperDescriptorType
from typing import Any

import cloudpickle

from paretolab.problems.user.pickling import is_own_module

_keys = weakref.WeakKeyDictionary[Any, str]()
_code = weakref.WeakValueDictionary[str, Any]()
_unopened: list[bytes] = []  # A process that needs none of the code does not load it.
_received: list[dict[str, Any]] = []  # Nothing else keeps this code alive.


@functools.cache
def allow_pools() -> None:
    """Call this before the user's code is loaded, and only in a process of paretolab's own."""
    gc.freeze()  # What has been imported so far is left out of each search.
    ForkingPickler.reducer_override = _reduce  # type: ignore[method-assign]
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_give_keys)


def _reduce(pickler: pickle.Pickler, value: Any) -> Any:
    if isinstance(value, FunctionType | type) and value in _keys:
        return _find, (_keys[value], value.__qualname__)
    if isinstance(value, BaseProcess):  # It is being spawned.
        # In this thread a queue in the globals would let itself be pickled, without its pipe.
        with ThreadPoolExecutor(1) as other_thread:
            parcel = _Parcel(other_thread.submit(_pack, _give_keys()).result())
        recipe: Any = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        return _make_after, (parcel, *recipe[:2]), *recipe[2:]
    return NotImplemented


def _give_keys() -> dict[str, Any]:
    """Return the user's functions and classes that another process could not import."""
    may_be_users = functools.cache(_may_be_users)
    # One call makes and drops the list of all objects, so no other thread runs while it exists.
    # A thread that was building a tuple would fail on finding a second reference to it.
    callables = list(filter(callable, itertools.chain.from_iterable(map(gc.get_objects, [None]))))
    found = {}
    for value in callables:
        kind = type(value)
        if kind is not FunctionType and not issubclass(kind, type):
            continue
        module = getattr(value, "__module__", None)
        if isinstance(module, str) and may_be_users(module) and _needs_key(value):
            key = _keys.setdefault(value, os.urandom(8).hex())
            found[key] = _code[key] = value
    return found


def _may_be_users(module: str) -> bool:
    package = sys.modules.get(module.partition(".")[0])
    return package is None or module == "__main__" or is_own_module(package)


def _needs_key(value: Any) -> bool:
    if "<" in value.__qualname__:  # Lambdas and inner functions cannot be sent from any process.
        return False
    if value.__module__ != "__main__" and _has_no_source(value):
        return False
    found = sys.modules.get(value.__module__)
    if getattr(found, "__spec__", None) is None:
        return True
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is not value


def _has_no_source(value: Any) -> bool:
    """A library's generated functions and compiled classes may also name no real module."""
    if isinstance(value, FunctionType):
        return "__file__" not in value.__globals__
    return any(
        (
            type(member) in (MethodDescriptorType, WrapperDescriptorType)
            and member.__objclass__ is value
        )
        or (type(member) is BuiltinFunctionType and member.__self__ is value)
        for member in list(vars(value).values())
    )


def _pack(code: dict[str, Any]) -> bytes:
    """What cannot be pickled, such as a global that now holds a pool, arrives as None."""
    if (whole := _dumps(code, set())) is not None:
        return whole
    state = {
        id(held): held
        for value in code.values()
        for held in list((vars(value) if isinstance(value, type) else value.__globals__).values())
    }
    own = set(map(id, code.values()))
    left_out = {i for i, held in state.items() if _dumps(held, own) is None}
    left_out |= {id(value) for value in code.values() if _dumps(value, left_out) is None}
    return _dumps(code, left_out) or pickle.dumps({})


def _dumps(value: Any, left_out: set[int]) -> bytes | None:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            return (type(None), ()) if id(part) in left_out else super().reducer_override(part)

    try:
        Pickler(file := io.BytesIO()).dump(value)
    except Exception:
        return None
    return file.getvalue()


class _Parcel:
    """Unpickling it delivers the code, before the rest of the process's state asks for any."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _deliver, (self._packed,)


def _deliver(packed: bytes) -> None:
    allow_pools()
    _unopened.append(packed)


def _make_after(delivered: None, make: Any, arguments: tuple[Any, ...]) -> Any:
    return make(*arguments)


def _find(key: str, name: str) -> Any:
    cause = None
    if key not in _code and _unopened:
        try:
            _received.append(pickle.loads(_unopened[0]))
        except Exception as error:
            cause = error
        else:
            _unopened.clear()
            for its_key, value in _received[-1].items():
                if value is not None:
                    _keys[value], _code[its_key] = its_key, value
    if key in _code:
        return _code[key]

    # A pool waits for ever for a task that cannot be unpickled, so the error comes with the call.
    def missing(*arguments: Any, **keywords: Any) -> None:
        raise pickle.UnpicklingError(
            f"{name} did not reach this process. Start the pool inside your function, or define "
            f"{name} in an installed module."
        ) from cause

    return missing
