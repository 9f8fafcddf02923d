"""Build the parts of a report at the same time, as Dask tasks in processes of their own.

Matplotlib holds the GIL, so threads would gain nothing. The workers of a Dask cluster would each
spend seconds on imports, which a forked process has done already.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from types import ModuleType
from typing import Any, NamedTuple

from paretolab._collector import collector_paused
from paretolab._errors import InputError
from paretolab._progress import STATUS_THREAD, Say
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report.document import Section
from paretolab.analysis.report.figure_cache import Drawn
from paretolab.analysis.report.figures import FigureRenderer

_MAX_WORKERS = 8  # Each holds the study, and a login node is shared.
_PARTS_A_WORKER = {"fork": 2, "spawn": 4}  # With fewer, it would not repay its start.


class Part(NamedTuple):
    """``basis`` is a digest of all that its figures show."""

    build: Callable[[StudyData, FigureRenderer], list[Section]]
    basis: str


class Built(NamedTuple):
    sections: list[Section]
    figures: dict[str, Drawn]


class Inputs(NamedTuple):
    data: StudyData
    parts: Sequence[Part]
    drawn_before: dict[str, Drawn]


# These threads wait while the report is made, and hold no lock that drawing needs.
_HARMLESS_THREADS = (STATUS_THREAD, "zarr_io")
_in_worker: list[Inputs] = []


def build_parts(inputs: Inputs, workers: int | None, say: Say) -> list[Built]:
    import dask.local
    import dask.multiprocessing
    from dask.callbacks import Callback
    from dask.system import CPU_COUNT

    # A fork would copy the locks that other threads hold, and it is unsafe on macOS.
    others = [each for each in threading.enumerate() if not each.name.startswith(_HARMLESS_THREADS)]
    method = "fork" if sys.platform == "linux" and len(others) == 1 else "spawn"
    count = len(inputs.parts)
    workers = min(workers or min(CPU_COUNT, _MAX_WORKERS, count // _PARTS_A_WORKER[method]), count)
    finished = 0

    def show(*_: Any) -> None:
        nonlocal finished
        say(f"Drawing: {finished:,} of {count:,} parts of the report are done")
        finished += 1

    # Dask starts with the last key. The first parts take longest, and must not be left to the end.
    keys = [f"part-{count - number:06}" for number in range(count)]
    show()
    with Callback(posttask=show):
        if workers < 2 or multiprocessing.current_process().daemon:
            tasks = {key: (functools.partial(_build, inputs), n) for n, key in enumerate(keys)}
            return list(dask.local.get_sync(tasks, keys))
        with _pool(inputs, workers, method) as pool:
            in_workers = {key: (_build_in_worker, n) for n, key in enumerate(keys)}
            built = list(dask.multiprocessing.get(in_workers, keys, pool=pool, chunksize=1))
    for refusal in (each for each in built if isinstance(each, InputError)):
        raise refusal
    return built


def _build(inputs: Inputs, number: int) -> Built:
    part = inputs.parts[number]
    with collector_paused(), FigureRenderer(part.basis, inputs.drawn_before) as renderer:
        return Built(part.build(inputs.data, renderer), renderer.figures)


def _build_in_worker(number: int) -> Built | InputError:
    try:
        return _build(_in_worker[0], number)
    except InputError as error:  # If it were raised, Dask would add a traceback to its message.
        return error


@contextlib.contextmanager
def _pool(inputs: Inputs, workers: int, method: str) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context(method)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (inputs,))
    try:
        # A spawned process imports the main script, which may have no guard. So that is hidden
        # while these first tasks start the processes.
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            for _ in range(workers):
                pool.submit(int)
        finally:
            sys.modules["__main__"] = main
        yield pool
    except BrokenExecutor:
        raise InputError(
            "A process that drew figures has died, perhaps for lack of memory. Try --workers 1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(inputs: Inputs) -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
    threading.Thread(target=end_with_parent, daemon=True).start()
    _in_worker.append(inputs)
    gc.freeze()  # A collection would otherwise touch, and so copy, all the parent's memory.
