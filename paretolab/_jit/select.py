"""A choice between two values that is sure not to become a branch."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def select(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """``if_true if condition else if_false``, in a form that lets its loop vectorise."""
    kind = typing.unify_types(if_true, if_false)
    return kind(types.boolean, kind, kind), lambda _, builder, __, values: builder.select(*values)
