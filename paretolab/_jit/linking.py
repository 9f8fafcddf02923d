"""Optimise a function and all that it calls once, as one program.

numba optimises each function and makes machine code for it, down to its own `min` and `np.empty`,
and does both again inside every caller.
"""

import contextlib
import functools
import gc
from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core import codegen


class Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Stops at LLVM's intermediate code, which is all that a caller needs."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Program(codegen.JITCodeLibrary):  # type: ignore[misc]
    """An outermost function, with its parts."""

    _optimize_functions = Part._optimize_functions

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal  # so a single call is inlined
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        # Our loops are short, so an unrolled one would spend its time in the scalar remainder.
        tuning.loop_interleaving = tuning.loop_unrolling = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


@contextlib.contextmanager
def one_program(generator: Any) -> Iterator[None]:
    """Within this, whatever numba compiles of its own accord is a `Part`.

    The caller holds numba's compiler lock, so no other thread sees the change. Users' functions
    must not be compiled within it, since Python could not call them afterwards.
    """
    if "create_library" in vars(generator):
        yield
        return
    set_environment, collecting = generator.set_env, gc.isenabled()

    def set_if_loaded(name: str, environment: Any) -> None:
        if generator._engine.get_global_value_address(name):
            set_environment(name, environment)

    try:
        vars(generator).update(
            create_library=functools.partial(Part, generator), set_env=set_if_loaded
        )
        gc.disable()  # compiling makes millions of objects, and searching them is wasted time
        yield
    finally:
        del generator.create_library, generator.set_env
        if collecting:
            gc.enable()
