"""A study resolved to plain JSON: all that is needed to read and score its folder."""

import inspect
from collections.abc import Mapping

from paretolab.analysis.indicators.normalisation import known_frame
from paretolab.analysis.indicators.score import needs_study_frame
from paretolab.de.algorithm import Algorithm
from paretolab.problems.interface import Interface
from paretolab.problems.provenance import provenance_of
from paretolab.problems.user import fingerprint
from paretolab.workflow.store.environment import environment
from paretolab.workflow.store.files import Json, json_digest, to_json
from paretolab.workflow.store.folder import FORMAT
from paretolab.workflow.store.run_reader import Request
from paretolab.workflow.store.scan import Requests
from paretolab.workflow.study.expand import Instance
from paretolab.workflow.study.study import Study


def make_requests(study: Study, first_fingerprints: Mapping[str, str]) -> Requests:
    """What the study asks of each algorithm on each problem.

    Runs from older releases have no fingerprint of their algorithm. They are held to the first
    one that their folder has seen, which ``first_fingerprints`` gives by name.
    """
    problems = {each.label: each.problem.fingerprint() for each in study._instances}
    own = {each.spec.name: each.spec.kind for each in study._pairings if not each.builtin}
    algorithms = {name: fingerprint.class_digest(kind) for name, kind in own.items()}
    first = algorithms | dict(first_fingerprints)
    return {
        (pairing.label, pairing.instance.label): Request(
            name=pairing.spec.name,
            settings=to_json(pairing.spec.settings),
            code=_code_digest(pairing.spec.kind),
            fingerprint=problems[pairing.instance.label],
            marks=pairing.instance.marks,
            every=study._description.snapshots.every,
            uses_budget=bool(pairing.spec.kind.uses_budget),
            code_fingerprint=algorithms.get(pairing.spec.name),
            first_code_fingerprint=first.get(pairing.spec.name),
            options=pairing.setup.as_requested(),
        )
        for pairing in study._pairings
    }


def build_manifest(study: Study, requests: Requests, first_fingerprints: Mapping[str, str]) -> Json:
    algorithms: dict[str, Json] = {}
    first = dict(first_fingerprints)
    for pairing in study._pairings:
        request = requests[pairing.label, pairing.instance.label]
        info = {"name": request.name, "settings": request.settings, "sweep": to_json(pairing.sweep)}
        info |= {"code": request.code, "uses_budget": request.uses_budget}
        if request.options:
            info["options"] = request.options
        if request.code_fingerprint:
            info["code_fingerprint"] = request.code_fingerprint
            first.setdefault(request.name, request.code_fingerprint)
        algorithms.setdefault(pairing.label, {})[pairing.instance.label] = info
    libraries = set[str]().union(*map(study._own_code().libraries, study._pairings))
    known = {problem: request.fingerprint for (_, problem), request in requests.items()}
    return {
        "paretolab_format": FORMAT,
        "versions": environment(libraries),
        "study": study._as_written(),
        "problems": {
            each.label: problem_info(each, known.get(each.label) or each.problem.fingerprint())
            for each in study._instances
        },
        "algorithms": algorithms,
    } | ({"first_code_fingerprints": first} if first else {})


def _code_digest(kind: type[Algorithm]) -> str | None:
    """The digest of a user's algorithm that older runs hold, which covers its methods alone."""
    own = [cls for cls in kind.__mro__[:-1] if not cls.__module__.startswith("paretolab.")]
    methods = [
        (name, member.__code__)
        for cls in own
        for name, member in sorted(vars(cls).items())
        if inspect.isfunction(member)
    ]
    return fingerprint.digest(methods) if methods else None


def problem_info(instance: Instance, digest: str) -> Json:
    problem, interface = instance.problem, Interface(instance.problem)
    known = not problem.builtin and problem.n_obj > 1 and known_frame(problem)
    given = {k: v for k, v in interface.given_frame._asdict().items() if v is not None}
    info = {
        key: getattr(problem, key)
        for key in ("name", "family", "options", "builtin", "n_obj", "n_var", "maximize")
    }
    info |= {
        "constrained": bool(problem.constrained),
        "marks": instance.marks,
        "frame": known.to_json() if known else None,
        "study_frame": needs_study_frame(problem),
        "given": given,
        "optimum": problem.optimum,
        "fingerprint": digest,
        "provenance": provenance_of(problem),
    }
    if interface.traits.simulator:
        info["names"] = interface.names.as_json()
    info = to_json(info)
    # Scores that were computed under another such key are computed again.
    return info | {"scoring": json_digest([info["given"], info["optimum"], info["frame"]])}
