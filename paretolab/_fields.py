"""Check a value against the pydantic annotation of a dataclass's field.

The dataclass itself stays plain, so that making, copying or unpickling one checks nothing again.
"""

import functools
from typing import Any

from pydantic import TypeAdapter, ValidationError

from paretolab._errors import InputError


def checked_field(kind: type, name: str, value: Any) -> Any:
    """Return the value as the field holds it. Every field of `kind` must have a default."""
    try:
        return getattr(_adapter(kind).validate_python({name: value}), name)
    except ValidationError as error:
        first = error.errors()[0]
    if first["type"] == "value_error":  # One of our validators has worded it.
        raise InputError(str(first["ctx"]["error"]))
    raise InputError(f"{name} cannot be {value!r}. {first['msg']}.")


@functools.cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
