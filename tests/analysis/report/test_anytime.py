"""Which anytime figures and differences of attainment a report gets."""

import pytest

from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report import anytime, details
from paretolab.analysis.report.document import Picture
from paretolab.analysis.statistics.comparison import Method


class Captions:
    """A renderer that draws nothing."""

    def picture(self, name, caption, panels, **size):
        return Picture(name, caption, "", b"", 0, 0)


class Part:
    """The results on some of the problems."""

    def __init__(self, results, problems):
        self._results, self.indicators = results, results.indicators.isel(problem=problems)

    def __getattr__(self, name):
        return getattr(self._results, name)


@pytest.mark.parametrize(
    ("problems", "affordable", "drawn"),
    [([0, 4], 100, True), ([0, 4], 10, False), ([0, 5], 100, False), ([0], 100, False)],
    ids=["small", "too many runs", "four objectives", "one problem"],
)
def test_two_marks_give_a_figure_only_where_snapshots_are_quick(
    results, monkeypatch, problems, affordable, drawn
):
    monkeypatch.setattr(anytime, "_RESCORED_RUNS", affordable)
    sections = anytime.sections(StudyData(Part(results, problems)), Captions())
    assert [section.title for section in sections] == ["Anytime"] * drawn


@pytest.mark.parametrize("focused", [False, True])
def test_the_focus_or_the_best_meets_the_best_of_the_others(results, focused):
    r2 = results.indicators["r2"].sel(problem="S_ZDT1", evaluations=5_000).mean("seed")
    best, second, _, last = r2.sortby(r2)["algorithm"].values
    method, focus = Method("welch", 0.001, False), last if focused else None
    [section] = details.sections("S_ZDT1", method, StudyData(results), Captions(), focus)
    [picture] = [each for each in section.pictures() if "difference" in each.name]
    first, rival = (last, best) if focused else (best, second)
    assert f"where {first} attains a point more often than {rival}," in picture.caption
