"""The report's tests of mean ranks: Friedman's and Nemenyi's in a figure, Holm's in a table."""

from __future__ import annotations

from functools import partial

from paretolab._wording import listed
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.plot_data.study import MAX_RANKED, StudyData
from paretolab.analysis.plots._ranks import draw_critical_difference
from paretolab.analysis.report.document import Element, Picture
from paretolab.analysis.report.figures import FigureRenderer, Panel
from paretolab.analysis.statistics.friedman import FRIEDMAN_ALPHA, FriedmanResult, holm_test
from paretolab.analysis.statistics.ranking import friedman
from paretolab.analysis.statistics.samples import CellKey
from paretolab.analysis.summary.caveats import caption_on_scoring
from paretolab.analysis.summary.conclusions import Ranking
from paretolab.analysis.text_table import Table, TableCell, number

Tests = dict[str, FriedmanResult]  # by indicator


def blocks(
    data: StudyData, ranking: Ranking, title: str, renderer: FigureRenderer
) -> list[Element]:
    """Return the figure and the table, or nothing with too few algorithms or problems."""
    samples = ranking.samples
    own = [name for name in samples.own if name in ranking.ranks.index]
    tests = {
        indicator: test
        for indicator in samples.at().indicators
        if (test := friedman(data.results_or_dataset, indicator, samples.baseline, own))
    }
    if not tests:
        return []
    keys = [CellKey(problem, name, 0) for name, test in tests.items() for problem in test.problems]
    scoring = caption_on_scoring(data.results_or_dataset, keys, samples.baseline)
    tables = _holm_table(tests, ranking.focus, title, scoring)
    return [_picture(data, tests, title, renderer), *tables]


def _picture(data: StudyData, tests: Tests, title: str, renderer: FigureRenderer) -> Picture:
    panels = [Panel(partial(draw_critical_difference, data, *each)) for each in tests.items()]
    indicators: dict[tuple[str, ...], list[str]] = {}
    for indicator, test in tests.items():
        indicators.setdefault(tuple(test.problems), []).append(indicator)
    used = (
        f"{listed(map(printed_name, names))} on {listed(problems, limit=20)}"
        for problems, names in indicators.items()
    )
    caption = (
        "Friedman's test at the last mark, on the problems where all have a mean: "
        f"{'; '.join(used)}. A bar joins algorithms that Nemenyi's test cannot tell apart at "
        f"α = {FRIEDMAN_ALPHA}; CD is its critical difference."
    )
    ranked = max(len(test.ranks) for test in tests.values())
    caption += f" The best {MAX_RANKED} are drawn." if ranked > MAX_RANKED else ""
    longest = max(len(name) for test in tests.values() for name in test.ranks.index)
    return renderer.picture(
        f"critical difference {title}",
        caption,
        panels,
        height=0.8 + 0.18 * min(ranked, MAX_RANKED),
        columns=1 if longest > 26 else min(2, len(panels)),
    )


def _holm_table(tests: Tests, focus: str, title: str, scoring: str) -> list[Table]:
    tests = {indicator: test for indicator, test in tests.items() if focus in test.ranks}
    if not tests:
        return []
    rows = [row for each in tests.items() for row in _holm_rows(*each, focus)]
    caption = (
        f"Holm's test of {focus} against each other algorithm, after Friedman's test and on its "
        f"problems, at α = {FRIEDMAN_ALPHA}. z is negative where {focus} ranks better."
    )
    if failed := [
        f"{printed_name(name)} (p = {t.p:.2g})" for name, t in tests.items() if not t.significant
    ]:
        caption += f" Friedman's test is not significant for {listed(failed)}, "
        caption += "so no verdict follows there."
    if any(len(test.ranks) > MAX_RANKED + 1 for test in tests.values()):
        caption += f" The best {MAX_RANKED} rivals are listed, and p is adjusted for all."
    header = ["Indicator", "Algorithm", "Mean rank", "z", "p", "Holm's p", f"{focus} is"]
    return [Table(header, rows, labels=2, caption=caption + scoring, name=f"holm {title}")]


def _holm_rows(indicator: str, test: FriedmanResult, focus: str) -> list[list[TableCell]]:
    first = [
        TableCell(printed_name(indicator)),
        TableCell(focus, "best"),
        TableCell(f"{test.ranks[focus]:.2f}"),
    ]
    rows = [first + [TableCell("")] * 4]
    for name, z, p, adjusted, verdict in holm_test(test, focus).head(MAX_RANKED).itertuples():
        words = {"tie": "not told apart", "untested": "no verdict"}.get(verdict, verdict)
        texts = (f"{test.ranks[name]:.2f}", f"{z:.2f}", number(p, 2), number(adjusted, 2), words)
        rows.append([TableCell(text) for text in ("", name, *texts)])
    return rows
