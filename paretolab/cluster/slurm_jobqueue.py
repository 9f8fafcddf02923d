"""The one place that touches dask-jobqueue, which writes and submits every job."""

import asyncio
import contextlib
import signal
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import dask

from paretolab._errors import InputError
from paretolab.cluster.slurm_queue import command_environment

_handler = signal.getsignal(signal.SIGINT)
from dask_jobqueue.slurm import SLURMJob  # noqa: E402

# The import sets a handler with which Ctrl-C exits at once, with status 0.
signal.signal(signal.SIGINT, _handler)

CONFIG_KEYS = frozenset(
    """account cores death-timeout env-extra extra header-skip interface job-cpu
    job-directives-skip job-extra job-extra-directives job-mem job-name job-script-prologue
    local-directory log-directory memory name processes project python queue scheduler-options
    shared-temp-directory shebang walltime worker-command worker-extra-args""".split()  # noqa: SIM905
)


class Rejected(InputError):
    """sbatch did not take a job."""


def user_config() -> dict[str, Any]:
    """The ``jobqueue.slurm`` section. Dask takes - and _ in a key as the same."""
    section = dask.config.get("jobqueue.slurm")
    if not isinstance(section, dict):
        raise InputError("In your Dask configuration, jobqueue.slurm must be a table of keys.")
    return {str(key).replace("_", "-"): value for key, value in section.items()}


def scheduler_network() -> dict[str, Any]:
    """Where ``scheduler-options`` has the scheduler listen. Its dashboard options are not used."""
    given = user_config().get("scheduler-options") or {}
    if not isinstance(given, dict):
        raise InputError("In your Dask configuration, scheduler-options must be a table of keys.")
    options = {str(key).replace("-", "_"): value for key, value in given.items()}
    keys = ("interface", "host", "port", "contact_address")
    return {key: options[key] for key in keys if options.get(key)}


class BatchJob(SLURMJob):  # type: ignore[misc]
    """A job that runs our ``command`` in place of ``dask worker``."""

    submit_command = "sbatch --parsable"
    job_id_regexp = r"(?m)^(?P<job_id>\d+)(;\S+)?$"

    def __init__(self, command: str, *, overridden: Sequence[str], **options: Any) -> None:
        # With a log directory, the base class would create it and name the logs its own way.
        with warnings.catch_warnings(), dask.config.set({"jobqueue.slurm.log-directory": None}):
            warnings.simplefilter("ignore", FutureWarning)  # older key names, which still work
            super().__init__(processes=1, **options)
        self._command_template = command
        self._overridden = overridden

    def submit(self) -> str:
        """Queue one more job with this script, and return its id."""
        try:
            asyncio.run(self.start())
        except (RuntimeError, ValueError, OSError) as error:
            said = str(error).rpartition("stderr:\n")[2].replace("sbatch: error: ", "").strip()
            raise Rejected(
                "SLURM rejected the job:\n  " + said.replace("\n", "\n  ") + "\nCheck [slurm] and "
                "the flags against `sinfo`. --dry-run prints the job script."
            ) from None
        return str(self.job_id)

    @contextlib.contextmanager
    def job_file(self) -> Iterator[str]:
        """For the owner only: set-up lines may hold secrets."""
        with tempfile.NamedTemporaryFile(suffix=".sh", buffering=0) as file:
            file.write(self.job_script().encode(errors="surrogateescape"))
            yield file.name

    async def _submit_job(self, script_filename: str) -> str:
        return await self._call(
            [*self.submit_command.split(), script_filename],
            env=command_environment(without=self._overridden),
            start_new_session=True,  # Ctrl-C must not lose the id of a job that was queued
        )
