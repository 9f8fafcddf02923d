"""The process that calls the user's function, so that it can crash or be killed alone.

Its standard input brings the problem, then jobs, and at last None. Its standard output takes each
reply.
"""

import contextlib
import faulthandler
import os
import pickle
import signal
import sys
import time
from typing import Any, BinaryIO

import cloudpickle

from paretolab.cluster.child import flush_files_at_exit
from paretolab.workflow.evaluation.job import evaluate, summary, user_traceback
from paretolab.workflow.journal.evaluations import are_failures


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What the function prints must not mix with the replies.
    if sys.argv[2:]:
        faulthandler.enable(int(sys.argv[2]), all_threads=False)
    flush_files_at_exit()
    # The parent interrupts an evaluation that it abandons, even in a job that ignores Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with contextlib.suppress(EOFError, BrokenPipeError):
            _serve(requests, replies)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        sys.excepthook = lambda *_: None  # Python still cleans up, and then ends by the signal.
        raise


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    pickled = pickle.load(requests)
    try:
        problem = pickle.loads(pickled)
    except BaseException as error:
        _send(replies, _sendable(error))
        return
    _send(replies, None)
    while (job := pickle.load(requests)) is not None:
        reply: Any
        try:
            reply = evaluate(problem, job)
            failed = bool(are_failures(reply.status).any())
        except BaseException as error:
            reply, failed = _sendable(error), True
        # At its walltime SLURM signals an external program too. That is no fault of the point's,
        # so the signal gets time to end this process before the failure is reported.
        if failed and "SLURM_JOB_ID" in os.environ:
            time.sleep(0.2)
        _send(replies, reply)


def _send(replies: BinaryIO, reply: Any) -> None:
    replies.write(cloudpickle.dumps(reply))
    replies.flush()


def _sendable(error: BaseException) -> BaseException:
    """Return the exception with its traceback as a note, or a stand-in if it cannot travel."""
    note = f"In the process that evaluated it:\n{user_traceback(error)}"
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        point, error = getattr(error, "point", None), RuntimeError(summary(error))
        vars(error)["point"] = point
    error.add_note(note)
    return error
