"""The values of users' own indicators, kept in a study's folder so that reading needs no code."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paretolab._errors import InputError
from paretolab.analysis.exchange.names import indicator_named, role
from paretolab.analysis.indicators.catalogue import BOOKKEEPING, UNNAMED
from paretolab.workflow.store.files import Damaged, Json, names_in, read_json, replace_json, to_json
from paretolab.workflow.store.folder import RunId, Store
from paretolab.workflow.store.summary import TOTALS, Summary

_TAKEN = {*BOOKKEEPING, *TOTALS, UNNAMED, "status", "n_obj", "n_var", "maximize"}


@dataclass(frozen=True)
class OwnIndicator:
    """`values` is by problem, algorithm and seed. Each run's entry has its values by mark, and
    the `content` that its fronts had then."""

    name: str
    better: str
    values: Json

    def of_run(self, run: RunId, summary: Summary) -> dict[int, float]:
        """The values by mark, or none if the run has changed since they were computed."""
        entry = self.values.get(run.problem, {}).get(run.algorithm, {}).get(str(run.seed))
        if not entry or entry["content"] != summary.content:
            return {}
        return {int(mark): float(value) for mark, value in entry["marks"].items()}

    def add(self, run: RunId, summary: Summary, by_mark: Mapping[int, float]) -> None:
        by_seed = self.values.setdefault(run.problem, {}).setdefault(run.algorithm, {})
        by_seed[str(run.seed)] = {"content": summary.content, "marks": to_json(by_mark)}

    def save(self, store: Store, scratch: Path) -> None:
        """Replace the values on these problems, and keep those on others."""
        known = next((each for each in read_all(store) if each.name == self.name), self)
        if known.better != self.better and known.values.keys() - self.values.keys():
            raise InputError(
                f"{self.name} is stored with better={known.better!r} for other problems. Add it "
                "for all problems at once, or give another name."
            )
        content = vars(self) | {"values": known.values | self.values}
        replace_json(store.own_indicators / f"{self.name}.json", content, scratch)


def new_indicator(name: Any, better: Any) -> OwnIndicator:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise InputError(
            f"An indicator cannot be called {name!r}. Give name= a word in lower case, such as "
            '"spread".'
        )
    if name in _TAKEN or indicator_named(name) or role(name):
        raise InputError(f"paretolab uses the name {name!r} itself. Give another, as my_{name}.")
    if better not in ("lower", "higher"):
        raise InputError(f'better must be "lower" or "higher", not {better!r}.')
    return OwnIndicator(name, better, {})


def read_all(store: Store) -> Iterator[OwnIndicator]:
    folder = store.own_indicators
    for name in sorted(name for name in names_in(folder) if name.endswith(".json")):
        try:
            yield OwnIndicator(**read_json(folder / name))
        except (Damaged, TypeError):
            raise Damaged(
                f"{folder / name} is cut short or altered. Delete it, and add the indicator again."
            ) from None
