"""A disk cache for numba's machine code that is safe on a cluster.

numba's own cache fails where nothing is writable, misses edits to callees in other files, and
keeps an index that concurrent processes can corrupt. Here an entry is named after every source
file that its code depends on.
"""

import functools
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from paretolab import _cache


class DiskCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # not context.refresh(), which loads the whole compiler
        payload = _cache.load(*self._key(signature, context.codegen()))
        return payload and compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            _cache.store(*self._key(signature, result.codegen), serialize.dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> tuple[str, object]:
        function = self._function
        return function.__name__, (
            function.__module__,
            function.__qualname__,
            str(signature),
            sorted(_source_digest(name) for name in _dependencies(function.__module__)),
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.version,
        )


@functools.cache
def _dependencies(module: str) -> frozenset[str]:
    """The module, and every module of ours whose compiled functions or tuples it can reach."""
    found, waiting = {__name__, "paretolab._jit"}, [module]
    while waiting:
        name = waiting.pop()
        found.add(name)
        for value in list(vars(sys.modules[name]).values()):
            if inspect.ismodule(value):
                home = value.__name__
            elif isinstance(value, numba.core.dispatcher.Dispatcher):
                home = value.py_func.__module__
            elif isinstance(value, numba.core.extending._Intrinsic):
                home = value._defn.__module__
            elif isinstance(value, type) and issubclass(value, tuple):
                home = value.__module__
            else:
                continue
            if home.startswith("paretolab.") and home not in found:
                waiting.append(home)
    return frozenset(found)


@functools.cache
def _source_digest(module: str) -> str:
    return hashlib.sha256(Path(inspect.getfile(sys.modules[module])).read_bytes()).hexdigest()
