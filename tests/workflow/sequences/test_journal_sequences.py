"""Random sequences of what a user does with `minimize` and its folders, against a simple model."""

import contextlib
import dataclasses
import shutil
from pathlib import Path

import pytest
import xarray as xr
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule, run_state_machine_as_test
from support import bracket
from support.bracket import Brief, Stopped, points_of, truth

from paretolab import InputError, minimize

budgets = st.integers(15, 70)
which = st.integers(0, 2)  # counted back from the latest


@dataclasses.dataclass
class Job:
    """A call of `minimize`, and the model of its folder."""

    out: Path
    brief: Brief
    keys: dict
    given: frozenset = frozenset()  # the successes of the runs before it
    paid: frozenset = frozenset()
    result: object = None
    behind_result: frozenset = frozenset()

    def call(self, **changes):
        return minimize(self.brief.problem(), **self.keys | {"out": self.out} | changes)


class Journals(bracket.Workshop):
    def __init__(self):
        super().__init__()
        self.jobs, self.unread = [], []

    def job(self, back):
        return self.jobs[-1 - back % len(self.jobs)]

    @initialize(
        brief=bracket.briefs, name=bracket.algorithms, asynchronous=st.booleans(), budget=budgets
    )
    def begin(self, brief, name, asynchronous, budget):
        keys = {"algorithm": name, "pop_size": 8, "asynchronous": asynchronous, "seed": 1}
        self.jobs.append(Job(self.new_path(), brief, keys))
        self.run(0, budget, None)

    @rule(back=which, budget=budgets, stop=bracket.stops)
    def run(self, back, budget, stop):
        """Run, extend, shorten or resume; and perhaps be stopped."""
        job, result = self.job(back), None
        with self.calls(stop) as paid, contextlib.suppress(Stopped):
            result = job.call(evaluations=budget)
        usable = {point for point in job.given if job.brief.has_room_for(*point)}
        assert len({*paid}) == len(paid) and not {*paid} & (job.paid | usable), "paid for twice"
        job.paid |= {*paid}
        if result is None:
            return
        bracket.assert_sound(result, job.brief)
        table = result.evaluated
        assert len(table) == budget
        bracket.assert_true_values(worked := table[table["status"] == "ok"])
        spared = points_of(table[table["status"] == "not called"])
        assert all(ribs > (job.brief.most_ribs or 5) for _, ribs, _ in spared), "spared wrongly"
        job.result, job.behind_result = result, job.given | {*points_of(worked)}
        if allowed := [truth(*point) for point in job.behind_result if job.brief.allows(*point)]:
            best = [min(values[name] for values in allowed) for name in ("cost", "sag")]
            assert result.F.min(axis=0).tolist() == best, "the best evaluation is lost"
        with self.calls():
            bracket.assert_same_run(result, job.call(evaluations=budget, out=None))
            self.unread.append((job.call(evaluations=budget), table))

    @rule(
        back=which,
        change=bracket.changes,
        form=st.sampled_from(["folder", "result", "csv"]),
        budget=budgets,
    )
    def change_and_carry_on(self, back, change, form, budget):
        old, initial = self.job(back), self.new_path()
        if form == "folder" or old.result is None:
            given = old.given | old.paid
            shutil.copytree(old.out, initial)  # The folder itself may be extended or deleted.
        elif form == "csv":
            old.result.evaluated.to_csv(initial)
            given = frozenset(points_of(old.result.evaluated.query("status == 'ok'")))
        else:  # A Result reads its folder, so it gets one of its own.
            with self.calls():
                out = shutil.copytree(old.out, initial)
                initial = old.call(evaluations=old.result.evaluations, out=out)
            given = old.behind_result
        brief = dataclasses.replace(old.brief, **change)
        self.jobs.append(Job(self.new_path(), brief, old.keys | {"initial": initial}, given))
        self.run(0, budget, None)

    @rule(back=which, change=bracket.changes | st.sampled_from([{"seed": 2}, {"pop_size": 9}]))
    def change_in_place(self, back, change):
        job = self.job(back)
        if change.keys() <= job.keys.keys():
            changed = dataclasses.replace(job, keys=job.keys | change)
        else:
            changed = dataclasses.replace(job, brief=dataclasses.replace(job.brief, **change))
        if job.paid and (changed.brief, changed.keys) != (job.brief, job.keys):
            with self.calls() as paid, pytest.raises(InputError, match="journal of another run"):
                changed.call(evaluations=20)
            assert not paid

    @rule(back=which)
    def copy(self, back):
        job = self.job(back)
        self.jobs.append(dataclasses.replace(job, out=shutil.copytree(job.out, self.new_path())))

    @rule(back=which, budget=budgets)
    def delete_and_use_the_folder_again(self, back, budget):
        job = self.job(back)
        shutil.rmtree(job.out)
        job.keys, job.paid, job.result = (
            job.keys | {"seed": job.keys["seed"] + 2},
            frozenset(),
            None,
        )
        self.run(back, budget, None)

    @rule(back=which, row=st.integers(0, 14), budget=budgets)
    def damage_a_row(self, back, row, budget):
        job = self.job(back)
        job.paid &= stored_successes(job, row)
        with (job.out / "F/c.0.0").open("r+b") as file:
            file.seek(16 * row)
            file.write(b"damaged!")
        self.run(back, budget, None)

    @invariant()
    def nothing_is_lost(self):
        for job in self.jobs[-3:]:
            assert job.paid <= stored_successes(job), "a paid evaluation is not in the journal"

    @rule()
    def read_the_earlier_results(self):
        while self.unread:
            result, table = self.unread.pop()
            with contextlib.suppress(InputError):
                assert result.evaluated.equals(table), "a Result has read another run's journal"

    def teardown(self):
        try:
            self.read_the_earlier_results()
        finally:
            super().teardown()


def stored_successes(job, rows=None):
    stored = xr.open_zarr(job.out, chunks=None)
    X, worked = stored["X"].values[:rows], stored["status"].values[:rows] == "ok"
    return {
        (size, int(ribs), job.brief.alloys[int(alloy)]) for size, ribs, alloy in X[worked].tolist()
    }


@pytest.mark.parametrize(
    ("examples", "steps"), [(6, 8), pytest.param(70, 15, marks=pytest.mark.slow)]
)
def test_no_sequence_loses_or_misreads_an_evaluation(examples, steps):
    run_state_machine_as_test(Journals, settings=bracket.limits(examples, steps))
