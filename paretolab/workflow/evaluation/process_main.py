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
from paretolab.problems.problem import Problem
from paretolab.problems.user.pools import allow_pools
from paretolab.workflow.evaluation.exhaustion import Exhausted, is_exhausted
from paretolab.workflow.evaluation.job import Job, evaluate, summary, user_traceback
from paretolab.workflow.journal.evaluations import ERROR, are_failures

_EXHAUSTED = pickle.dumps(Exhausted())  # There may be no memory to make it when it is needed.


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What the function prints must not mix with the replies.
    if sys.argv[2:]:
        faulthandler.enable(int(sys.argv[2]), all_threads=False)
    flush_files_at_exit()
    allow_pools()
    # The parent interrupts an evaluation that it abandons, even in a job that ignores Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        # Closing the pipes leaves an exhausted process two descriptors to clean up with.
        with contextlib.suppress(EOFError, BrokenPipeError), requests, replies:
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
        _send(replies, cloudpickle.dumps(_sendable(error)))
        return
    _send(replies, pickle.dumps(None))
    fresh = True
    try:
        while (job := pickle.load(requests)) is not None:
            _send(replies, _reply(problem, job, fresh=fresh))
            fresh = False
    except (Exhausted, MemoryError):
        if fresh:
            raise
        _send(replies, _EXHAUSTED)


def _reply(problem: Problem, job: Job, *, fresh: bool) -> bytes:
    """Raises Exhausted if the job has failed, and deserves a fresh process."""
    reply: Any
    started, raised = time.perf_counter(), None
    try:
        reply = evaluate(problem, job._replace(skip=False))
        if not are_failures(reply.status).any():
            return cloudpickle.dumps(reply)
    except BaseException as error:
        raised = error
    seconds = time.perf_counter() - started
    if not fresh and is_exhausted(raised):
        raise Exhausted
    if job.skip and isinstance(raised, Exception | SystemExit):
        reply = job.failure(seconds, ERROR, summary(raised), user_traceback(raised))
    elif raised is not None:
        reply = _sendable(raised)
    del raised  # Its traceback holds this frame, and so would keep the function's variables alive.
    # At its walltime SLURM signals an external program too. That is no fault of the point's,
    # so the signal gets time to end this process before the failure is reported.
    if "SLURM_JOB_ID" in os.environ:
        time.sleep(0.2)
    return cloudpickle.dumps(reply)


def _send(replies: BinaryIO, reply: bytes) -> None:
    replies.write(reply)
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
