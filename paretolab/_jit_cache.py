"""A disk cache for numba's machine code that is safe on a cluster.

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
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, serialize


class DiskCache(caching.NullCache):  # type: ignore[misc]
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
