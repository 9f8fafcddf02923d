"""The user's choice of problems and algorithms, matched to a study's labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from paretolab._errors import InputError
from paretolab.analysis.inputs import Names, ResultsOrDataset, choose, dataset_of, labels
from paretolab.problems.suites.catalogue import SUITES

_COMMA_OUTSIDE_BRACKETS = re.compile(r"\s*,(?![^()]*\))\s*")


def selected(results: ResultsOrDataset, **choices: Any) -> ResultsOrDataset:
    """Apply the keywords of `Results.select` that are not None, to Results or to a Dataset."""
    choices = {key: value for key, value in choices.items() if value is not None}
    if not choices:
        return results
    if not isinstance(results, xr.Dataset):
        dataset_of(results)  # It refuses anything but Results.
        return results.select(**choices)
    if "convention" in choices:
        raise InputError(
            "Scoring in a convention needs the fronts. Pass the Results, not a Dataset."
        )
    problems = dict.fromkeys(labels(results, "problem"), "")
    return results.sel(
        problem=chosen_problems(choices.get("problems"), problems),
        algorithm=chosen_algorithms(choices.get("algorithms"), labels(results, "algorithm")),
    )


def chosen_problems(wanted: Names, families: Mapping[str, str]) -> list[str]:
    """Match each name to a label, or else to a family or suite. `families` is by label.

    A family whose plain label is one of its several sizes, as DTLZ2 may be, stands for that one.
    """

    def matches(name: str) -> list[str]:
        members = {each.casefold() for each in SUITES.get(name.casefold(), [name])}
        return _spelt(name, families) or [
            label
            for label, family in families.items()
            if members & {family.casefold(), label.partition("(")[0].casefold()}
        ]

    return _chosen("problem", wanted, list(families), matches)


def chosen_algorithms(wanted: Names, known: Sequence[str]) -> list[str]:
    """Match each name to a label, or else to all the labels of its sweep."""

    def matches(name: str) -> list[str]:
        swept = [label for label in known if label.casefold().startswith(f"{name.casefold()}(")]
        return _spelt(name, known) or swept

    return _chosen("algorithm", wanted, known, matches)


def _spelt(name: str, known: Iterable[str]) -> list[str]:
    if name in known:
        return [name]
    return [label for label in known if label.casefold() == name.casefold()]


def _chosen(
    kind: str, wanted: Names, known: Sequence[str], matches: Callable[[str], list[str]]
) -> list[str]:
    """Return the labels in the order asked for."""
    if wanted is None:
        return list(known)
    found = [label for name in split_names(wanted, known) for label in matches(name) or [name]]
    return choose(kind, found, known)


def split_names(wanted: Names, known: Sequence[str]) -> list[str]:
    """Text that is no label is a list with commas, as a command's flags give it."""
    texts = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    return [
        name
        for text in map(str, texts)
        for name in ([text] if text in known else _COMMA_OUTSIDE_BRACKETS.split(text))
    ]
