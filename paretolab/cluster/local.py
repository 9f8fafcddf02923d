"""Dask workers on this machine, reachable over loopback only, and only with a key made afresh.

The workers are plain child processes rather than ``multiprocessing`` ones, so they never import
the user's main script, which therefore needs no main guard. One that dies is replaced, and all
of them end with the process that started them, however that ends.
"""

import contextlib
import json
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from paretolab._errors import InputError
from paretolab.cluster.child import EXIT_SECONDS, Child, close_all
from paretolab.cluster.dashboard import LOOPBACK, dashboard_settings, print_directions

if TYPE_CHECKING:
    from distributed import Client, Security

MAX_WORKERS = 1024
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)
_LOCAL_WORKER = "PARETOLAB_LOCAL_WORKER"
WORKER_ENVIRONMENT = ONE_THREAD | {_LOCAL_WORKER: "1"}
DASK_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # A simulator may hold the GIL for hours; a local worker that dies closes its connection.
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.tick.limit": "1000h",
    "distributed.admin.tick.interval": "500ms",
}


def python_command(module: str) -> list[str]:
    """A command that calls ``module.main()`` in a new Python with this one's import path."""
    code = (
        f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); import {module} as m; m.main()"
    )
    return [sys.executable, "-P", "-u", "-c", code, json.dumps([str(p) for p in sys.path])]


def worker_security(key: str, certificate: str) -> "Security":
    """TLS for a worker, which accepts only peers that hold the same key."""
    from distributed import Security

    return Security(
        require_encryption=True,
        tls_ca_file=certificate,
        tls_worker_cert=certificate,
        tls_worker_key=key,
        tls_client_cert=certificate,  # A run submits its evaluations to other workers.
        tls_client_key=key,
    )


def worker_count(workers: int | None) -> int:
    """The checked number of workers; by default the cores that this process may use."""
    if workers is None:
        from dask.system import CPU_COUNT

        return int(CPU_COUNT)
    if isinstance(workers, bool) or not hasattr(workers, "__index__"):
        raise InputError(f"workers must be a whole number, not {workers!r}.")
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}.")
    return int(workers)


def refuse_inside_worker() -> None:
    if _LOCAL_WORKER in os.environ:
        raise InputError(
            "A worker imported a file that itself starts workers. In that file, put the call "
            'under `if __name__ == "__main__":`.'
        )


@contextlib.contextmanager
def local_client(workers: int | None = None, *, dashboard: bool = False) -> Iterator["Client"]:
    """A client of ``workers`` single-threaded processes, all of them connected."""
    refuse_inside_worker()
    # The processes start first, so that they import while the scheduler does.
    with contextlib.closing(_Pool(worker_count(workers))) as pool, _scheduler(dashboard) as client:
        try:
            pool.connect(client)
            yield client
            pool.close(gently=True)
        finally:
            pool.close()


@contextlib.contextmanager
def _scheduler(dashboard: bool) -> Iterator["Client"]:
    import logging

    import dask
    from distributed import Client, LocalCluster, Security

    with (
        dask.config.set(DASK_SETTINGS | dashboard_settings(dashboard)),
        LocalCluster(
            n_workers=0,
            security=Security.temporary(),  # Other users of a login node can reach loopback too.
            protocol="tls",
            host="127.0.0.1",
            dashboard_address=LOOPBACK,
            scheduler_kwargs={"dashboard": dashboard},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        if dashboard:
            print_directions(client)
        yield client


class _Pool:
    """Keeps a number of worker processes alive."""

    def __init__(self, size: int) -> None:
        self._processes = [_spawn() for _ in range(size)]
        self._closing = threading.Event()
        self._keeper: threading.Thread | None = None

    def connect(self, client: "Client") -> None:
        keys = client.security.tls_worker_key, client.security.tls_worker_cert
        credentials = json.dumps([client.scheduler_info()["address"], *keys]).encode() + b"\n"
        for process in self._processes:
            process.send(credentials)
        while len(client.nthreads()) < len(self._processes):
            for process in self._processes:
                if process.ended.is_set():
                    raise InputError(
                        f"A worker ended with status {process.status} as it started. Its "
                        "output is above; if there is none, memory may be short: use fewer workers."
                    )
            time.sleep(0.02)
        self._keeper = threading.Thread(target=self._replace_dead, args=(credentials,), daemon=True)
        self._keeper.start()

    def _replace_dead(self, credentials: bytes) -> None:
        while not self._closing.wait(0.1):
            for index, process in enumerate(self._processes):
                if process.ended.is_set():
                    process.close()
                    # If there is no memory to fork, the next pass tries again.
                    with contextlib.suppress(OSError):
                        self._processes[index] = _spawn()
                        self._processes[index].send(credentials)

    def close(self, *, gently: bool = False) -> None:
        self._closing.set()
        if self._keeper:
            self._keeper.join()
        if gently:
            for process in self._processes:
                if not process.ended.is_set():
                    process.send(b"\n")
        close_all(self._processes, EXIT_SECONDS if gently else 0)


def _spawn() -> Child:
    # What a user's function prints must not mix with results.
    return Child(python_command("paretolab.cluster.local_worker"), WORKER_ENVIRONMENT, stdout=2)
