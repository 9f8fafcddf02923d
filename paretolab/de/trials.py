"""The trials of one DE generation: building them, and letting them into the population."""

from typing import NamedTuple

import numpy as np

from paretolab._jit import in_place, inner
from paretolab._types import Bits, Bools, Floats, Ints
from paretolab.de.box import Box
from paretolab.de.dominance import advantages
from paretolab.de.evaluation import mark_invalid
from paretolab.de.variation import Variation, Workspace, vary
from paretolab.problems.kernel import Kernel, call_kernel

OPPONENTS = ("parent", "closest_decision", "closest_objective")
_PARENT, _CLOSEST_DECISION, _CLOSEST_OBJECTIVE = range(3)


class Members(NamedTuple):
    X: Floats
    F: Floats
    violation: Floats
    control: Floats  # each member's F and CR


class Acceptance(NamedTuple):
    opponent: int  # an index into OPPONENTS
    equal_replaces: bool


def new_members(n: int, n_var: int, n_obj: int) -> Members:
    return Members(np.zeros((n, n_var)), np.zeros((n, n_obj)), np.zeros(n), np.zeros((n, 2)))


@inner
def _copy_member(source: Members, i: int, destination: Members, place: int) -> None:
    x, copy = source.X[i], destination.X[place]
    for j in range(len(x)):
        copy[j] = x[j]
    for m in range(source.F.shape[1]):
        destination.F[place, m] = source.F[i, m]
    destination.violation[place] = source.violation[i]
    destination.control[place, 0] = source.control[i, 0]
    destination.control[place, 1] = source.control[i, 1]


@inner
def _closest(points: Floats, point: Floats, fallback: int) -> int:
    closest, least = fallback, np.inf
    for i in range(len(points)):
        distance = 0.0
        for j in range(len(point)):
            distance += (points[i, j] - point[j]) ** 2
        if distance < least:
            closest, least = i, distance
    return closest


@inner
def _admit(
    members: Members,
    size: int,
    trials: Members,
    k: int,
    target: int,
    rule: Acceptance,
    wins: Floats,
) -> int:
    """Trial k replaces an opponent it dominates, is dropped if dominated, or else is appended.

    Returns the new size. ``wins`` sums the count, F and CR of the trials that replaced.
    """
    opponent = target
    if rule.opponent == _CLOSEST_DECISION:
        opponent = _closest(members.X[:size], trials.X[k], target)
    elif rule.opponent == _CLOSEST_OBJECTIVE:
        opponent = _closest(members.F[:size], trials.F[k], target)
    better, worse = advantages(
        trials.F[k], trials.violation[k], members.F[opponent], members.violation[opponent]
    )
    if worse and not better:
        return size
    replaces = not worse and (better or rule.equal_replaces)
    _copy_member(trials, k, members, opponent if replaces else size)
    wins[0] += replaces
    wins[1] += replaces * trials.control[k, 0]
    wins[2] += replaces * trials.control[k, 1]
    return size if replaces else size + 1


@in_place
def build_trials(
    members: Members,
    size: int,
    trials: Members,
    targets: Ints,
    leaders: Ints,
    how: Variation,
    box: Box,
    work: Workspace,
    stream: Bits,
) -> None:
    """Fill the leading rows of ``trials`` with one trial for each target."""
    for k in range(len(targets)):
        trials.control[k, 0], trials.control[k, 1] = vary(
            trials.X[k], members.X[:size], members.control, targets[k], leaders, how, box, work,
            stream,
        )  # fmt: skip


@in_place
def admit_trials(
    members: Members, size: int, trials: Members, targets: Ints, rule: Acceptance, wins: Floats
) -> int:
    for k in range(len(targets)):
        size = _admit(members, size, trials, k, targets[k], rule, wins)
    return size


@in_place
def run_trials(
    members: Members,
    size: int,
    trials: Members,
    targets: Ints,
    leaders: Ints,
    how: Variation,
    box: Box,
    work: Workspace,
    stream: Bits,
    rule: Acceptance,
    wins: Floats,
    kernel: Kernel,
) -> tuple[int, int, int]:
    """Immediate updating: build, evaluate and admit each target's trial in turn.

    Returns the new size, the trials done and the invalid ones. It stops short, with the trial in
    the first row of ``trials``, if the objective function raises.
    """
    X, F, violation = trials.X[:1], trials.F[:1], trials.violation[:1]
    invalid = 0
    for k in range(len(targets)):
        trials.control[0, 0], trials.control[0, 1] = vary(
            X[0], members.X[:size], members.control, targets[k], leaders, how, box, work, stream
        )
        if call_kernel(kernel.address, kernel.parameters, kernel.scratch, X, F, violation):
            return size, k, invalid
        invalid += mark_invalid(F, violation)
        size = _admit(members, size, trials, 0, targets[k], rule, wins)
    return size, len(targets), invalid


@in_place
def compact(members: Members, keep: Bools, size: int) -> None:
    """Move the ``size`` kept members into the leading rows."""
    source = size
    for place in range(size):
        if not keep[place]:
            while not keep[source]:
                source += 1
            _copy_member(members, source, members, place)
            source += 1
