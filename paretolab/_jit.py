"""Compile with numba, through a disk cache that is safe on a cluster.

numba's own cache fails where nothing is writable, misses edits to callees in other files, and
keeps an index that concurrent processes can corrupt. Here an entry is one checksummed file,
published by rename and named after every source file that its code depends on.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, ccallback, compiler, serialize

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model: division by zero gives inf or NaN, which the optimisers rank last.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile on first call, without the GIL, and keep the machine code on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """A helper that only compiled code calls, and that creates or returns no array.

    It has no Python entry point and counts no references, so it is quick to compile and to call.
    """
    jit = numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, jit(function))


def c_function(function: Callable[..., Any], signature: Any, *, cache: bool = True) -> Any:
    """Compile now to a C function. Its ``address`` is valid while the result is kept alive."""
    callback = ccallback.CFunc(
        function, (signature.args, signature.return_type), {}, {"error_model": "numpy"}
    )
    if cache:
        callback._cache = _Cache(function)
    callback.compile()
    return callback


class _Cache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            data = path.read_bytes() if path else b""
        except OSError:
            return None
        digest, payload = data[:32], data[32:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self._path(signature, result.codegen)
        if path is None or result.library.has_dynamic_globals:
            return
        payload = serialize.dumps(result._reduce())
        partial = path.with_suffix(f".{os.urandom(8).hex()}.part")
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
        except OSError:  # a full disk costs a compilation next time, and nothing else
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = _cache_folder()
        if folder is None:
            return None
        function = self._function
        identity = (
            function.__module__,
            function.__qualname__,
            str(signature),
            sorted(_source_digest(name) for name in _dependencies(function.__module__)),
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            sys.version,
        )
        key = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
        return folder / f"{function.__name__}-{key}.bin"


@functools.cache
def _dependencies(module: str) -> frozenset[str]:
    """The module, and every module of ours whose compiled functions or tuples it can reach."""
    found, waiting = {__name__}, [module]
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


@functools.cache
def _cache_folder() -> Path | None:
    """The first usable of $PARETOLAB_CACHE, the user's cache folder and a temporary one."""
    user = os.getuid() if hasattr(os, "getuid") else None
    candidates: list[Callable[[], str]] = [
        lambda: os.environ["PARETOLAB_CACHE"],
        lambda: platformdirs.user_cache_dir("paretolab"),
        lambda: f"{tempfile.gettempdir()}/paretolab-cache-{user}",
    ]
    for candidate in candidates:
        with contextlib.suppress(OSError, KeyError, RuntimeError):
            folder = Path(candidate())
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The entries are code, so a folder that someone else owns is not to be trusted.
            if os.access(folder, os.W_OK) and user in (None, folder.stat().st_uid):
                return folder
    return None
