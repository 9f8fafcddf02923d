"""Warnings that a run gives while it works, which must reach the user from a worker too."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_receiver: ContextVar[Callable[[str], None] | None] = ContextVar("receiver", default=None)


def warn(text: str) -> None:
    if receive := _receiver.get():
        receive(text)
    else:
        warnings.warn(text, stacklevel=2)


@contextlib.contextmanager
def warnings_to(receive: Callable[[str], None]) -> Iterator[None]:
    """Pass this thread's warnings to a function, in place of Python's `warnings`."""
    token = _receiver.set(receive)
    try:
        yield
    finally:
        _receiver.reset(token)
