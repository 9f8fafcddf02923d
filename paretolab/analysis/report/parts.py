"""Build the parts of a report at the same time, in processes of their own.

Matplotlib holds the GIL, so threads would gain nothing. The workers of a Dask cluster would each
spend seconds on imports, which a forked process has done already.
"""

from __future__ import annotations

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from types import ModuleType
from typing import NamedTuple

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


# Threads that wait while the report is made, and hold no lock that drawing needs.
_HARMLESS_THREADS = (STATUS_THREAD, "zarr_io")
_in_worker: list[Inputs] = []


def build_parts(inputs: Inputs, workers: int | None, say: Say) -> list[Built]:
    from dask.system import CPU_COUNT

    # A fork would copy the locks that other threads hold, and it is unsafe on macOS.
    others = [each for each in threading.enumerate() if not each.name.startswith(_HARMLESS_THREADS)]
    method = "fork" if sys.platform == "linux" and len(others) == 1 else "spawn"
    count = len(inputs.parts)
    workers = min(workers or min(CPU_COUNT, _MAX_WORKERS, count // _PARTS_A_WORKER[method]), count)
    built: dict[int, Built] = {}

    def collect(finishing: Iterable[tuple[int, Built]]) -> list[Built]:
        say(f"Drawing: 0 of {count:,} parts of the report are done")
        for number, part in finishing:
            built[number] = part
            say(f"Drawing: {len(built):,} of {count:,} parts of the report are done")
        return [built[number] for number in range(count)]

    if workers < 2 or multiprocessing.current_process().daemon:
        return collect((number, _build(inputs, number)) for number in range(count))
    with _pool(inputs, workers, method) as pool:
        numbers = {pool.submit(_build_in_worker, number): number for number in range(count)}
        return collect((numbers[future], future.result()) for future in as_completed(numbers))


def _build(inputs: Inputs, number: int) -> Built:
    part = inputs.parts[number]
    with collector_paused(), FigureRenderer(part.basis, inputs.drawn_before) as renderer:
        return Built(part.build(inputs.data, renderer), renderer.figures)


def _build_in_worker(number: int) -> Built:
    return _build(_in_worker[0], number)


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
