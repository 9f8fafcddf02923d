"""Random sequences of what a user does with a study's folder, against a simple model."""

import dataclasses
import shutil

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import initialize, precondition, rule, run_state_machine_as_test
from support import bracket
from support.stores import command

import paretolab
from paretolab import InputError, Study, minimize

marks = st.lists(st.sampled_from([12, 25, 40, 60]), min_size=1, max_size=2, unique=True).map(sorted)
changes = bracket.changes | st.sampled_from([{"pop_size": 8}, {"pop_size": 10}])


class Studies(bracket.Workshop):
    @initialize(
        brief=bracket.briefs,
        name=bracket.algorithms,
        asynchronous=st.booleans(),
        marks=marks,
        stop=bracket.stops,
    )
    def begin(self, brief, name, asynchronous, marks, stop):
        self.out, self.brief, self.name = self.new_path(), brief, name
        self.keys = {"pop_size": 8, "asynchronous": asynchronous}
        self.paid, self.journal_is_whole, self.finished, self.backup = set(), True, False, None
        self.run(marks, stop)

    def compute(self, brief, keys, marks, **options):
        algorithm = {"name": self.name} | keys
        study = Study(algorithms=algorithm, problems=brief.problem(), seeds=1, evaluations=marks)
        return paretolab.graph(study, self.out, **options).compute(scheduler="sync")

    @rule(marks=marks, stop=bracket.stops)
    def run(self, marks, stop, **options):
        """Run, extend, add or drop a mark, or resume; and perhaps be stopped."""
        with self.calls(stop) as paid:
            status = self.compute(self.brief, self.keys, marks, **options).status.item()
        # An asynchronous run cannot replay a journal that has lost its start.
        if self.journal_is_whole or not self.keys["asynchronous"]:
            assert not {*paid} & self.paid, "paid for twice"
        self.paid |= {*paid}
        self.marks, self.finished = marks, status == "done"
        assert self.finished or stop is not None, "the run has failed"
        self.check()

    def check(self):
        if not self.finished:
            return
        results = paretolab.open_results(self.out)
        for mark in self.marks:
            with self.calls():
                fresh = minimize(self.brief.problem(), self.name, evaluations=mark, **self.keys)
            front = results.front(self.name, "simulate", 1, mark)
            assert np.array_equal(front["F"], fresh.F, equal_nan=True), (
                "a mark differs from a fresh run"
            )
        result = results.result(self.name, "simulate", 1)
        bracket.assert_same_run(result, fresh)
        bracket.assert_sound(result, self.brief)
        try:
            table = result.evaluated
        except InputError:
            assert not self.journal_is_whole, "the journal is refused for no reason"
        else:
            columns = ["size", "ribs", "alloy", "cost", "sag", "status"]
            assert table[columns].equals(fresh.evaluated[columns]), "evaluated is not the run's"

    @rule(change=changes, overwrite=st.booleans())
    def change(self, change, overwrite):
        brief, keys = self.brief, self.keys
        if change.keys() <= keys.keys():
            keys = keys | change
        else:
            brief = dataclasses.replace(brief, **change)
        if (brief, keys) == (self.brief, self.keys):
            return
        if overwrite:
            self.brief, self.keys, self.backup = brief, keys, None
            self.paid, self.journal_is_whole = set(), True
            self.run(self.marks, None, overwrite=True)
        elif self.paid or self.finished:
            try:
                with self.calls():
                    self.compute(brief, keys, self.marks)
            except InputError as error:
                assert "different settings" in str(error)
            else:
                raise AssertionError("a change is not refused")

    @precondition(lambda self: self.finished)
    @rule(marks=marks)
    def delete_the_journals(self, marks):
        shutil.rmtree(self.out / "journals", ignore_errors=True)
        self.paid, self.journal_is_whole = set(), False
        self.check()
        self.run(marks, None)

    @rule(name=st.sampled_from(["replaced", "results.zarr", "checkpoints"]))
    def delete_what_can_be_made_again(self, name):
        shutil.rmtree(self.out / name, ignore_errors=True)
        self.check()

    @rule()
    def go_on_in_a_copy(self):
        self.out, self.backup = shutil.copytree(self.out, self.new_path()), self.out
        self.check()

    @rule(verb=st.sampled_from(["pack", "unpack"]))
    def pack(self, verb):
        assert command(verb, self.out).returncode == 0
        self.check()

    @precondition(lambda self: self.backup and self.finished)
    @rule()
    def pack_and_copy_over_the_backup(self):
        """The backup may then hold an older run as a folder, beside the newer as a file."""
        self.pack("pack")
        shutil.rmtree(self.backup / "journals", ignore_errors=True)
        self.out, self.backup = shutil.copytree(self.out, self.backup, dirs_exist_ok=True), None
        self.pack("pack")


@pytest.mark.parametrize(
    ("examples", "steps"), [(3, 5), pytest.param(35, 10, marks=pytest.mark.slow)]
)
def test_no_sequence_loses_or_misreads_an_evaluation(examples, steps):
    run_state_machine_as_test(Studies, settings=bracket.limits(examples, steps))
