"""DEMOx's entry point from Python: many trials a call."""

from paretolab._jit import in_place
from paretolab.de.demox.search import Search, Trials, admit_trial, build_trial
from paretolab.de.evaluation import mark_invalid
from paretolab.problems.kernel import Kernel, call_kernel

BUILD, ADMIT = 1, 2


@in_place
def work_through(
    search: Search, trials: Trials, n: int, stages: int, kernel: Kernel
) -> tuple[int, int]:
    """Build n trials, admit n, or with both stages build, evaluate and admit each in turn.

    One function serves all three, so that the search is compiled once. Returns the trials done and
    the invalid ones. It stops short, with the trial in the first row, if the objective raises.
    """
    points, immediate = trials.points, stages == BUILD | ADMIT
    X, F, violation = points.X[:1], points.F[:1], points.violation[:1]
    invalid = 0
    for done in range(n):
        k = 0 if immediate else done
        if stages & BUILD:
            build_trial(search, trials, k)
        if immediate:
            if call_kernel(kernel.address, kernel.parameters, kernel.scratch, X, F, violation):
                return done, invalid
            invalid += mark_invalid(F, violation)
        if stages & ADMIT:
            admit_trial(search, trials, k)
    return n, invalid
