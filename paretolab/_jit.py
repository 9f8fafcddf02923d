"""The ways in which paretolab compiles with numba.

numba optimises a function and makes machine code for it again inside each of its callers. Here
only the outermost function gets that treatment, which shortens a cold start.
"""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeVar, cast

from numba.core import ccallback, codegen, compiler, registry

from paretolab._jit_cache import DiskCache

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model: division by zero gives inf or NaN, which the optimisers rank last.
_OPTIONS: dict[str, Any] = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile on first call, without the GIL, and keep the machine code on disk."""
    return cast(Function, _Entry(function))


def in_place(function: Function) -> Function:
    """Like `compiled`, for a function that creates no array and so need count no references."""
    return cast(Function, _Entry(function, _nrt=False))


def inner(function: Function) -> Function:
    """A helper that only compiled code calls, and that creates no array.

    It is always inlined, and counts no references.
    """
    return cast(Function, _Callee(function, _nrt=False, forceinline=True))


def c_function(function: Callable[..., Any], signature: Any, *, cache: bool = True) -> Any:
    """Compile now to a C function. Its ``address`` is valid while the result is kept alive."""
    callback: Any = ccallback.CFunc(
        function, (signature.args, signature.return_type), {}, {"error_model": "numpy"}
    )
    if cache:
        callback._cache = DiskCache(function)
    with _collector_paused():
        callback.compile()
    return callback


class _Entry(registry.CPUDispatcher):  # type: ignore[misc]
    """What Python calls. Compiled callers get a twin with no Python entry point."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        pipeline = compiler.Compiler if options.get("_nrt", True) else _WithoutReferences
        targetoptions = {"nogil": True, **_OPTIONS, **options}
        super().__init__(function, targetoptions=targetoptions, pipeline_class=pipeline)
        self._cache = DiskCache(function)
        self._twin = _Callee(function, **options)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_ if hasattr(self, "_twin") else super()._numba_type_

    def compile(self, signature: Any) -> Any:
        with _collector_paused():
            return super().compile(signature)


class _Callee(registry.CPUDispatcher):  # type: ignore[misc]
    """What compiled code calls."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        options |= {"no_cpython_wrapper": True, **_OPTIONS}
        super().__init__(function, targetoptions=options, pipeline_class=_ForLinking)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result


class _ForLinking(compiler.Compiler):  # type: ignore[misc]
    """Stops at LLVM's intermediate code, which is all that a caller needs."""

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname

        def refuse(*arguments: Any) -> NoReturn:
            raise TypeError(f"{name} can be called from compiled code only")

        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = lambda *_: refuse
        self.state.library = _Intermediate(context.codegen(), name)
        return super().define_pipelines()


class _Intermediate(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WithoutReferences(compiler.Compiler):  # type: ignore[misc]
    """numba optimises twice, to prune reference counts in between. Without those, once will do."""

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), name)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _OptimisedOnce(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and searching them for cycles is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
