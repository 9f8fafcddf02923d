"""Optimise a function and all that it calls once, as one program.

numba optimises each function and makes machine code for it, down to its own `min` and `np.empty`,
and does both again inside every caller.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _link_parts(self, module: Any) -> list[Any]:
        """Link each part that this reaches, once. Returns the other libraries that they need."""
        reached, waiting = [], list(self._linking_libraries)
        while waiting:
            if (library := waiting.pop()) not in reached:
                reached.append(library)
                if isinstance(library, Part):
                    module.link_in(library._final_module, preserve=True)
                    waiting += library._linking_libraries
        return [library for library in reached if not isinstance(library, Part)]


class Part(_Library):
    """Stops at LLVM's intermediate code, which is all that a caller needs."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    def _get_module_for_linking(self) -> Any:
        """For users' functions, with which numba shares the helpers that it has compiled."""
        module = self._final_module.clone()
        for library in self._link_parts(module):
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in _defined(module):
            if function.linkage == binding.Linkage.external:
                function.linkage = binding.Linkage.linkonce_odr
        return module


class Program(_Library):
    """An outermost function, with its parts."""

    def finalize(self) -> None:
        self._exported = {function.name for function in _defined(self._final_module)}
        self._linking_libraries = self._link_parts(self._final_module)
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in _defined(self._final_module):
            if function.name not in self._exported:
                function.linkage = binding.Linkage.internal
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        # Our loops are short, so an interleaved one would spend its time in the scalar remainder.
        tuning.loop_interleaving = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


def _defined(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]
