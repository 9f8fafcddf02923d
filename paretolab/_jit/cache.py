"""A disk cache for numba's machine code that is safe on a cluster.

numba's own cache fails where nothing is writable, misses edits to callees in other files, and
keeps an index that concurrent processes can corrupt. Here the key of an entry covers every source
file that its code depends on, and there is no index.

numba has no public way to replace its cache. If the private one fails, functions are compiled in
every process instead.
"""

import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from paretolab import _cache


def _stamp(path: Path) -> tuple[int, ...]:
    """Return numbers that change whenever the file is written or replaced."""
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns


_stamps_at_import = {path: _stamp(path) for path in Path(__file__).parents[1].rglob("*.py")}
_JIT_SOURCES = frozenset(Path(__file__).parent.rglob("*.py"))


def note_source(function: Callable[..., Any]) -> None:
    """Record the state of a function's file as it is defined, so that a later edit is noticed."""
    path = Path(inspect.getfile(function))
    if path not in _stamps_at_import:
        _stamps_at_import[path] = _stamp(path)


def attach(
    owner: Any, function: Callable[..., Any], variant: str, prepare: Callable[[Any], None]
) -> None:
    """Make a dispatcher or C callback that has not yet compiled ``function`` use our cache.

    ``variant`` keeps apart the entries of different compilers and options. ``prepare`` is called
    with numba's target context before machine code is loaded into it.
    """
    note_source(function)
    with contextlib.suppress(AttributeError):
        owner._cache = cache = _DiskCache(owner._cache, function, variant, prepare)
        owner.compile = cache.sharing(owner.compile)


def toolchain() -> tuple[str, ...]:
    """Return the versions of everything outside paretolab that shapes the machine code."""
    return numba.__version__, llvmlite.__version__, np.__version__, sys.version


@functools.cache
def source_digest(path: Path | str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""


class _DiskCache:
    """Takes over loading and saving from numba's cache object, and leaves the rest to it."""

    def __init__(
        self,
        replaced: Any,
        function: Callable[..., Any],
        variant: str,
        prepare: Callable[[Any], None],
    ) -> None:
        self._replaced, self._function = replaced, function
        self._variant, self._prepare = variant, prepare
        self._compiling = threading.local()

    def sharing(self, compile_: Callable[..., Any]) -> Callable[..., Any]:
        """Let a miss claim its entry until `compile_` ends, so that other processes wait for it."""

        def compile_once(*arguments: Any, **keywords: Any) -> Any:
            with contextlib.ExitStack() as self._compiling.claims:
                return compile_(*arguments, **keywords)

        return compile_once

    def __getattr__(self, name: str) -> Any:
        return getattr(self._replaced, name)

    # These two accept any arguments, so that a change to numba's calls counts as a cache miss.
    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with contextlib.suppress(Exception):
            return self._load(*arguments, **keywords)
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with contextlib.suppress(Exception):
            self._save(*arguments, **keywords)

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        self._prepare(context)
        key = self._key(signature, context.codegen())
        payload = key and _cache.load(*key)
        if key and not payload and hasattr(self._compiling, "claims"):
            self._compiling.claims.enter_context(_cache.claimed(*key))
            payload = _cache.load(*key)
        return CompileResult._rebuild(context, *pickle.loads(payload)) if payload else None

    def _save(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        key = self._key(signature, result.codegen)
        # Dynamic globals are addresses, which would be wrong in another process.
        if key and not result.library.has_dynamic_globals:
            _cache.store(*key, dumps(result._reduce()))

    def _key(self, signature: Any, codegen: Any) -> tuple[str, object] | None:
        """Return None once a source file has been edited, as it may not match the loaded code."""
        function = self._function
        sources = _sources(function)
        digests = sorted(map(source_digest, sources))
        if any(_stamp(path) != _stamps_at_import.get(path) for path in sources):
            return None
        return function.__name__, (
            function.__module__,
            function.__qualname__,
            str(signature),
            digests,
            self._variant,
            toolchain(),
            codegen.magic_tuple(),
            numba.config.BOUNDSCHECK,
        )


@functools.cache
def _sources(function: Any) -> set[Path]:
    """Return the files on which the machine code of a function depends."""
    closed_over = [cell.cell_contents for cell in function.__closure__ or ()]
    callees = [value.py_func for value in closed_over if is_jitted(value)]
    modules = _dependencies(function.__module__)
    own = {Path(inspect.getfile(sys.modules[name])) for name in modules}
    return own.union(_JIT_SOURCES, *map(_sources, callees))


@functools.cache
def _dependencies(module: str) -> frozenset[str]:
    """Return the module, and all of ours whose compiled functions or named tuples it can reach."""
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        found.add(name)
        for value in list(vars(sys.modules[name]).values()):
            home = _home(value)
            if home.startswith("paretolab.") and home not in found:
                waiting.append(home)
    return frozenset(found)


def _home(value: Any) -> str:
    """Name the module that defines a global which compiled code can use, or return ''."""
    if inspect.ismodule(value):
        return value.__name__
    if is_jitted(value):
        return value.py_func.__module__
    is_named_tuple = isinstance(value, type) and issubclass(value, tuple)
    # The class of intrinsics is private. Each one carries the module of the function it wraps.
    is_from_numba = type(value).__module__.startswith("numba.")
    return value.__module__ if is_named_tuple or is_from_numba else ""
