"""Get files from the page cache onto the disk, so that they outlast a power cut."""

import contextlib
import ctypes
import errno
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

# Some file systems cannot sync a folder, and Windows cannot open one.
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EBADF, errno.EACCES)
# A network file system may accept a write, and report these only when it is synced.
_WRITES_LOST = (errno.ENOSPC, errno.EDQUOT, errno.EIO)


def sync(*paths: Path) -> None:
    """Sync files, or the lists of names in folders."""
    for path in paths:
        try:
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def sync_tree(path: Path) -> None:
    sync(*(path.rglob("*") if path.is_dir() else ()), path)


def sync_location(path: Path, root: Path) -> None:
    """Sync the folders that lead from ``root`` to ``path``, any of which may be new."""
    sync(*(folder for folder in path.parents if folder.is_relative_to(root)))


def sync_file_system(folder: Path) -> None:
    """Sync all that this machine has written to the folder's file system, in one call."""
    if sys.platform == "linux":
        descriptor = os.open(folder, os.O_RDONLY)
        failed = ctypes.CDLL(None, use_errno=True).syncfs(descriptor)
        os.close(descriptor)
        if failed and (code := ctypes.get_errno()) in _WRITES_LOST:
            raise OSError(code, os.strerror(code), str(folder))
    elif hasattr(os, "sync"):
        os.sync()


@contextlib.contextmanager
def synced_regularly(folder: Path, seconds: float) -> Iterator[threading.Event]:
    """Sync the file system that often, and at the end, whenever the yielded event has been set.

    Syncing the files of a short run one by one would take half as long again as the run.
    """
    written, finished = threading.Event(), threading.Event()

    def sync_if_written() -> None:
        if written.is_set():
            written.clear()
            with contextlib.suppress(OSError):  # The runs will report a folder that has gone.
                sync_file_system(folder)

    def keep_syncing() -> None:
        while not finished.wait(seconds):
            sync_if_written()
        sync_if_written()

    thread = threading.Thread(target=keep_syncing, daemon=True)
    thread.start()
    try:
        yield written
    finally:
        finished.set()
        thread.join(10)  # On a shared machine, other users' writes may hold it up.
