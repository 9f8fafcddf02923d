"""Optimise an entry point and all that it calls once, as one LLVM module.

numba optimises every function and generates its machine code, even for helpers such as `min` and
`np.empty`. It then repeats both steps inside every caller.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen

# Unrolling speeds up a problem's kernel. In the far larger loops of DEMOx and DEMOwSA it gains
# nothing, and takes a quarter of the time to compile them.
_MAX_UNROLLED_BLOCKS = 3_500


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Skip numba's passes over single functions, and only set the layout that they set."""
        module.data_layout = self._codegen._data_layout

    def _link_callees(self, module: Any) -> list[Any]:
        """Link each direct or indirect callee once, and return the other libraries needed."""
        reached, waiting = [], list(self._linking_libraries)
        while waiting:
            if (library := waiting.pop()) not in reached:
                reached.append(library)
                if isinstance(library, CalleeLibrary):
                    module.link_in(library._final_module, preserve=True)
                    waiting += library._linking_libraries
        return [library for library in reached if not isinstance(library, CalleeLibrary)]


class CalleeLibrary(_Library):
    """Holds unoptimised LLVM IR and no machine code, because a caller needs only the IR."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    def _get_module_for_linking(self) -> Any:
        """Return a complete module, since numba reuses its helpers in users' functions too."""
        module = self._final_module.clone()
        for library in self._link_callees(module):
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in _defined(module):
            if function.linkage == binding.Linkage.external:
                function.linkage = binding.Linkage.linkonce_odr
        return module


class EntryLibrary(_Library):
    """Holds an entry point and all of its callees, and turns them into machine code."""

    def finalize(self) -> None:
        self._exported = {function.name for function in _defined(self._final_module)}
        self._linking_libraries = self._link_callees(self._final_module)
        super().finalize()

    def _optimize_final_module(self) -> None:
        # LLVM can specialise a private callee, and drop it once it has been inlined everywhere.
        # An internal one would keep its symbol, and the JIT would then give our specialised copy
        # to any function that is compiled later with a helper of the same name.
        for function in _defined(self._final_module):
            if function.name not in self._exported:
                function.linkage = binding.Linkage.private
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = True
        # Our loops are short, so an interleaved one would spend its time in the scalar remainder.
        tuning.loop_interleaving = False
        blocks = sum(len(list(function.blocks)) for function in _defined(self._final_module))
        tuning.loop_unrolling = blocks < _MAX_UNROLLED_BLOCKS
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


def _defined(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]
