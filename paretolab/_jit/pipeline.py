"""numba's passes, cut down to those that plain loops over arrays need."""

from typing import Any, NoReturn

from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass

from paretolab._jit.linking import Program, one_program
from paretolab._jit.lowering import Lowering


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "paretolab_lowering"
    lowering_class = Lowering


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        with one_program(self.state.targetctx.codegen()):
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        manager = PassManager("paretolab")
        for step in _PASSES:
            manager.add_pass(step)
        manager.finalize()
        return [manager]


class EntryCompiler(_Compiler):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = Program(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


class CalleeCompiler(_Compiler):
    def define_pipelines(self) -> list[Any]:
        name = self.state.func_id.func_qualname

        def refuse(*arguments: Any) -> NoReturn:
            raise TypeError(f"{name} can be called from compiled code only")

        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = lambda *_: refuse
        return super().define_pipelines()
