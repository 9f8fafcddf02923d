"""Tell whether a failure may be the fault of its process, which has run out of something."""

import contextlib
import errno
import os

_SHORTAGES = {errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN}
_SPARE_DESCRIPTORS = 16
_MAX_CAUSES = 20  # The causes of an exception may form a loop.


class Exhausted(Exception):
    """A process that has done other jobs has run out of something. A fresh one may do this job."""


def is_exhausted(error: BaseException | None) -> bool:
    """Call it after a failure, with its exception if it had one."""
    for _ in range(_MAX_CAUSES):
        if error is None:
            break
        if _is_shortage(error):
            return True
        error = error.__cause__ or error.__context__
    return not _has_spare_descriptors()  # A library may say so in its own words, or with NaN.


def _is_shortage(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in _SHORTAGES
    if type(error) is RuntimeError:
        return str(error) == "can't start new thread"
    # Libraries for GPUs have an OutOfMemoryError that is no MemoryError.
    return isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryError"


def _has_spare_descriptors() -> bool:
    with contextlib.ExitStack() as opened:
        try:
            for _ in range(_SPARE_DESCRIPTORS):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        except OSError:
            return False
    return True
