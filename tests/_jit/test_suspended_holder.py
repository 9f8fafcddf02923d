"""Waiting for a process that has claimed entries of the cache."""

import contextlib
import os
import signal
import subprocess
import sys
import time
import types

import psutil
import pytest
from support.stores import wait_for

from paretolab import _cache

NAMES = ("first", "second", "third")
HOLDER = f"""
import contextlib, ctypes, platform, sys
from paretolab import _cache
if sys.argv[1:]:
    platform.node = lambda: sys.argv[1]
with contextlib.ExitStack() as claims:
    for name in {NAMES}:
        claims.enter_context(_cache.claimed(name, 0))
    print(flush=True)
    ctypes.PyDLL(None).read(0, ctypes.create_string_buffer(1), 1)  # This holds the GIL.
    _cache.store("first", 0, b"made")
"""


@pytest.fixture
def clock(monkeypatch, tmp_path):
    """The waiter's clock, on which each pause takes a second."""

    def sleep(_):
        clock.now += 1
        clock.on_pause()
        time.sleep(0.001)

    clock = types.SimpleNamespace(now=0, on_pause=lambda: None, sleep=sleep)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(_cache, "time", clock)
    monkeypatch.setattr(_cache, "_cache_folder", lambda: tmp_path)
    return clock


@contextlib.contextmanager
def holder(folder, *machine):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"PARETOLAB_CACHE": str(folder)}
    with psutil.Popen([sys.executable, "-c", HOLDER, *machine], env=environment, **options) as it:
        try:
            it.stdout.readline()
            yield it
        finally:
            it.kill()


def claim_all():
    for name in NAMES:
        with _cache.claimed(name, 0):
            pass


def test_a_holder_is_waited_for_only_until_it_is_suspended(clock, tmp_path):
    with holder(tmp_path) as process:

        def suspend():
            if clock.now == 30:
                process.send_signal(signal.SIGSTOP)
                wait_for(lambda: process.status() == psutil.STATUS_STOPPED)

        clock.on_pause = suspend
        claim_all()
    assert clock.now == 30


def test_a_holder_that_keeps_the_gil_is_waited_for(clock, tmp_path):
    with holder(tmp_path) as process:

        def finish():
            if clock.now == 100:
                process.stdin.close()
                process.stdout.read()

        clock.on_pause = finish
        with _cache.claimed("first", 0):
            assert _cache.load("first", 0) == b"made"


def test_a_silent_holder_on_another_machine_is_waited_for_once(clock, tmp_path):
    with holder(tmp_path, "another-node") as process:
        process.send_signal(signal.SIGSTOP)
        claim_all()
    assert clock.now == _cache._PATIENCE_SECONDS + 1
