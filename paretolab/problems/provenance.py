"""Fingerprints of a problem's parts, which tell a later run what stored values still mean."""

from typing import NamedTuple

from paretolab.problems.interface import Interface
from paretolab.problems.problem import Problem
from paretolab.problems.user.fingerprint import digest

UNKNOWN = "unknown"  # It is the fingerprint of nothing.


class Provenance(NamedTuple):
    """A part that the problem lacks, or that cannot matter to a constraint, is empty."""

    function: str = ""  # the objective function, if constraint values can come from it
    conditions: str = ""  # the constraints and equalities that are keys or functions
    repair: str = ""
    paired: bool = False  # The function returned constraint values beside the objectives.

    def after(self, function: str) -> "Provenance":
        """Return that of a run which was also given the values of an earlier `function`."""
        both = {self.function, function} - {""}
        return self._replace(function=UNKNOWN if len(both) > 1 else "".join(both))


def provenance_of(problem: Problem) -> Provenance:
    traits, (function, constraints, _) = Interface(problem).traits, problem._functions
    declared = problem._model.declared if problem._model else None
    conditions: object = None
    if traits.separate_constraints or traits.constraint_keys:
        conditions = declared.conditions() if declared else constraints
    source: object = None
    if traits.paired or traits.named_objectives:
        has_own_identity = type(problem)._identity is not Problem._identity
        source = problem._identity() if has_own_identity else function
    parts = source, conditions, declared.repair if declared else None
    digests = ["" if part is None else digest(part, home=function) for part in parts]
    return Provenance(digests[0], digests[1], digests[2], traits.paired)
