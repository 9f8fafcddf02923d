"""An object's state as plain numeric arrays, so that checkpoints need no pickles."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

State = dict[str, NDArray[Any]]


def save_attributes(owner: object, prefix: str) -> State:
    """The public attributes that are arrays, numbers, generators or named tuples of those."""
    fields = owner._asdict() if hasattr(owner, "_asdict") else vars(owner)
    state: State = {}
    for name, value in fields.items():
        if name.startswith("_"):
            continue
        if isinstance(value, np.random.Generator):
            text = json.dumps(value.bit_generator.state)
            state[prefix + name] = np.frombuffer(text.encode(), np.uint8)
        elif hasattr(value, "_asdict"):
            state |= save_attributes(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | np.number | np.bool_ | int | float):
            state[prefix + name] = np.array(value)
    return state


def restore_attributes(owner: object, prefix: str, state: Mapping[str, NDArray[Any]]) -> None:
    """Undo `save_attributes` on a newly built object."""
    for key in state:
        if not key.startswith(prefix):
            continue
        name, *path = key.removeprefix(prefix).split(".")
        saved = np.array(state[key], order="C")
        value = saved.item() if saved.ndim == 0 else saved
        present: Any = getattr(owner, name, None)
        if isinstance(present, np.random.Generator):
            present.bit_generator.state = json.loads(saved.tobytes())
        else:
            setattr(owner, name, _replaced(present, path, value))


def _replaced(fields: Any, path: list[str], value: Any) -> Any:
    """Nested named tuples, with the field at the end of the path set to the value."""
    if not path:
        return value
    return fields._replace(**{path[0]: _replaced(getattr(fields, path[0]), path[1:], value)})


def unsaved_attributes(owner: object) -> list[str]:
    """The public containers, whose contents a checkpoint would miss."""
    return [
        name
        for name, value in vars(owner).items()
        if not name.startswith("_") and isinstance(value, list | dict | set)
    ]
