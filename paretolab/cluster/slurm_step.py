"""Workers on every node of the job that this process is in, as one ``srun`` step."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

from paretolab._errors import InputError
from paretolab.cluster.slurm_contact import NODE_MODULE

MAX_FALSE_STARTS = 3


class Step:
    def __init__(self, contact: Path) -> None:
        nodes = os.environ["SLURM_JOB_NUM_NODES"]
        options = [f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1"]
        # Some versions of srun do not inherit this, and would bind all workers to one core.
        if cores := os.environ.get("SLURM_CPUS_PER_TASK"):
            options.append(f"--cpus-per-task={cores}")
        options += ["--export=ALL", "--kill-on-bad-exit=0", "--wait=0", "--mpi=none", "--quiet"]
        node = [sys.executable, "-P", "-u", "-m", NODE_MODULE, str(contact)]
        self._command = ["srun", *options, *node]
        self._ever_joined = False
        self._false_starts = 0
        self._start()

    def _start(self) -> None:
        self._joined = False
        try:
            self._process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL)
        except OSError as error:
            raise InputError(f"Cannot run srun: {error.strerror}. Check the PATH.") from None

    def tend(self, has_workers: bool) -> str | None:
        """Start the step again if it has ended. Returns what we wait for."""
        if self._process.poll() is None:
            if has_workers:
                self._joined = self._ever_joined = True
            return None if has_workers else "Waiting for workers to start."
        self._false_starts = 0 if self._joined else self._false_starts + 1
        if self._false_starts >= (MAX_FALSE_STARTS if self._ever_joined else 1):
            raise InputError(
                f"The workers did not start (srun's status was {self._process.returncode}). "
                "The lines above say why."
            )
        self._start()
        return "The workers ended, and are being started again."

    def close(self) -> None:
        """Call this after the scheduler has closed, which ends the workers."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(10)
        self._process.terminate()
