"""A small design problem whose truth a test can work out, and whose calls it can count and stop.

It uses the public interface alone, so that it also runs on earlier releases.
"""

import contextlib
import dataclasses
import json
import os
import shutil
import tempfile
import warnings
from pathlib import Path

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine

from paretolab import Choice, Integer, Problem, Real

_FOLDER = "PARETOLAB_TEST_BRACKET"


class Stopped(Exception):
    pass


def truth(size, ribs, alloy):
    if ribs == 3 and size < 0.3:
        return None
    price = {"steel": 0, "brass": 0.1, "gold": 0.5}[alloy]
    sag = 2 / (0.5 + size) - 0.07 * ribs - price / 3
    return {"cost": size + 0.11 * ribs + price, "sag": sag, "hot": size - 0.7, "hotter": size - 0.4}


def simulate(size, ribs, alloy):
    folder = os.environ[_FOLDER]
    with open(f"{folder}/allowed") as file, open(f"{folder}/calls", "a+") as calls:  # noqa: PTH123
        calls.seek(0)
        if len(calls.readlines()) >= int(file.read()):
            raise Stopped
        calls.write(json.dumps([size, ribs, alloy]) + "\n")
    return truth(size, ribs, alloy)


@dataclasses.dataclass(frozen=True)
class Brief:
    """What an engineer may change between two runs."""

    largest: float = 1.0
    alloys: tuple = ("steel", "brass", "gold")
    most_ribs: int | None = None
    heat: str | None = None
    least_size: float | None = None  # by a repair

    def problem(self):
        most_ribs, least_size = self.most_ribs, self.least_size
        constraints = [self.heat] * bool(self.heat)
        constraints += [lambda ribs: ribs - most_ribs] * (most_ribs is not None)
        variables = {"size": Real(0, self.largest, step=0.05), "ribs": Integer(0, 5)}
        return Problem(
            simulate,
            variables=variables | {"alloy": Choice(self.alloys)},
            objectives=["cost", "sag"],
            constraints=constraints,
            repair=None if least_size is None else lambda size: {"size": max(size, least_size)},
        )

    def has_room_for(self, size, ribs, alloy):
        return (self.least_size or 0) <= size <= self.largest and alloy in self.alloys

    def allows(self, size, ribs, alloy):
        values = truth(size, ribs, alloy)
        cool = values is not None and (self.heat is None or values[self.heat] <= 0)
        return cool and self.has_room_for(size, ribs, alloy) and ribs <= (self.most_ribs or 5)


CHANGES = {
    "largest": [0.5, 1.0, 1.5],
    "alloys": [("steel", "brass", "gold"), ("gold", "steel")],
    "most_ribs": [None, 1, 4],
    "heat": [None, "hot", "hotter"],
    "least_size": [None, 0.2],
}
briefs = st.builds(Brief, **{name: st.sampled_from(values) for name, values in CHANGES.items()})
changes = st.sampled_from([{name: value} for name, values in CHANGES.items() for value in values])
algorithms = st.sampled_from(["DEMOx", "NSGA2", "DEMOwSA"])
stops = st.none() | st.integers(0, 25)


def points_of(table):
    return list(zip(table["size"], table["ribs"], table["alloy"], strict=True))


def assert_true_values(table):
    for point, cost, sag in zip(points_of(table), table["cost"], table["sag"], strict=True):
        values = truth(*point)
        assert (cost, sag) == (values["cost"], values["sag"]), "a value is not the function's"


def assert_sound(result, brief):
    """Its values are the function's, and what it calls feasible meets today's limits."""
    if result.feasible:
        front = result.to_dataframe()
        assert_true_values(front)
        assert all(brief.allows(*point) for point in points_of(front)), "the front breaks a limit"


def assert_same_run(result, fresh):
    assert result.evaluations == fresh.evaluations, "it is not as long as a fresh run"
    assert result.population.identical(fresh.population), "it differs from a fresh run"


def limits(examples, steps):
    """The same sequences are tried every time."""
    return settings(
        max_examples=examples,
        stateful_step_count=steps,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


class Workshop(RuleBasedStateMachine):
    """A folder to work in, and a way to count and stop the function's calls."""

    def __init__(self):
        super().__init__()
        self.root, self._paths = Path(tempfile.mkdtemp()), 0
        os.environ[_FOLDER] = str(self.root)

    def teardown(self):
        del os.environ[_FOLDER]
        shutil.rmtree(self.root)

    def new_path(self):
        self._paths += 1
        return self.root / f"folder-{self._paths}"

    @contextlib.contextmanager
    def calls(self, stop=None):
        """Yield a list that afterwards has the points that were paid for, and worked."""
        (self.root / "allowed").write_text(str(10**6 if stop is None else stop))
        (self.root / "calls").write_text("")
        paid = []
        with warnings.catch_warnings(action="ignore"):
            yield paid
        lines = (self.root / "calls").read_text().splitlines()
        paid += [point for line in lines if truth(*(point := tuple(json.loads(line))))]
