"""Pass arrays and tuples to callees as single LLVM values.

numba splits each into its fields and rebuilds it in the callee, which makes much code to compile.
"""

from typing import Any

from numba.core import imputils

from paretolab._jit.fast.lowering import Lowering


class _WholeArguments:
    """Replaces numba's ArgPacker, and leaves every argument as it is."""

    def __init__(self, context: Any, kinds: Any) -> None:
        self.argument_types = tuple(map(context.get_value_type, kinds))

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments

    def assign_names(self, values: Any, names: Any) -> None:
        pass


def _passing_whole(context: Any) -> Any:
    """Return a context that defines and calls functions without splitting their arguments."""
    return context.subtarget(get_arg_packer=lambda kinds: _WholeArguments(context, kinds))


class CalleeLowering(Lowering):
    """Uses whole arguments for the function's own signature, but not for what its body calls."""

    def setup_function(self, description: Any) -> None:
        self._usual: Any = self.context
        self.context: Any = _passing_whole(self._usual)
        super().setup_function(description)
        # Never inline a function that allocates: it would gain little, and slow the compiler.
        if self.context.enable_nrt:
            self.function.attributes.add("noinline")

    def extract_function_arguments(self) -> None:
        super().extract_function_arguments()
        self.context = self._usual


def register_callee(context: Any, key: Any, description: Any, libraries: Any) -> None:
    """Tell numba how to call the function: with whole arguments, as it was compiled to take."""
    call = imputils.user_function(description, libraries)

    def call_whole(caller: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(_passing_whole(caller), builder, signature, values)

    vars(call_whole).update(vars(call))
    context._defns[key].append(call_whole, description.argtypes)
