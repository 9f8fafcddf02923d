"""Pass arrays and tuples whole to callees, where numba takes each apart and rebuilds it."""

from typing import Any

from numba.core import imputils

from paretolab._jit.lowering import Lowering


class _WholeArguments:
    """Stands in for numba's ArgPacker."""

    def __init__(self, context: Any, kinds: Any) -> None:
        self.argument_types = tuple(map(context.get_value_type, kinds))

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments

    def assign_names(self, values: Any, names: Any) -> None:
        pass


def _passing_whole(context: Any) -> Any:
    """The context in which to define or call such a function."""
    return context.subtarget(get_arg_packer=lambda kinds: _WholeArguments(context, kinds))


class CalleeLowering(Lowering):
    def setup_function(self, description: Any) -> None:
        self._usual: Any = self.context
        self.context: Any = _passing_whole(self._usual)
        super().setup_function(description)
        if self.context.enable_nrt:  # it allocates, so inlining would only slow the compiler
            self.function.attributes.add("noinline")

    def extract_function_arguments(self) -> None:
        super().extract_function_arguments()
        self.context = self._usual


def register_callee(context: Any, key: Any, description: Any, libraries: Any) -> None:
    """Tell every caller how to call the function."""
    call = imputils.user_function(description, libraries)

    def call_whole(caller: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(_passing_whole(caller), builder, signature, values)

    vars(call_whole).update(vars(call))
    context._defns[key].append(call_whole, description.argtypes)
