"""Progress of work that may be over at once, or take minutes."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator

from paretolab._wording import duration

Say = Callable[[str], None]
STATUS_THREAD = "paretolab status"
_SILENT_SECONDS = 2.0


def say_nothing(text: str) -> None:
    """A `Say` for where nobody is watching."""


@contextlib.contextmanager
def status_line(enabled: bool = True) -> Iterator[Say]:
    """Yield a function that says what is being done. Long work shows that on standard error."""
    latest, finished, started = [""], threading.Event(), time.monotonic()
    on_terminal = sys.stderr.isatty()

    def say(text: str) -> None:
        latest[0] = text

    def show() -> None:
        pause = _SILENT_SECONDS
        while not finished.wait(pause):
            if not latest[0]:
                continue
            elapsed = time.monotonic() - started
            text = f"[{duration(elapsed)}] {latest[0]}"
            if on_terminal:
                text = f"\r\033[K{text[: shutil.get_terminal_size().columns - 1]}"
            print(text, end="" if on_terminal else "\n", file=sys.stderr, flush=True)
            pause = 0.5 if on_terminal else max(5, elapsed / 10)

    thread = threading.Thread(target=show, name=STATUS_THREAD, daemon=True)
    if enabled:
        thread.start()
    try:
        yield say
    finally:
        finished.set()
        if enabled:
            thread.join()
            print("\r\033[K" * bool(on_terminal and latest[0]), end="", file=sys.stderr, flush=True)
