"""The opening of the report: the conclusions, the rankings and their figures."""

from __future__ import annotations

import re
from functools import partial

from paretolab._wording import counted, listed
from paretolab.analysis import plots
from paretolab.analysis.indicators.catalogue import printed_name
from paretolab.analysis.inputs import labels
from paretolab.analysis.plot_data.study import MAX_RANKED, StudyData
from paretolab.analysis.plot_data.sweeps import sweep_grid, swept_settings
from paretolab.analysis.report import anytime, rank_tests
from paretolab.analysis.report.document import Element, Paragraph, Picture, Section
from paretolab.analysis.report.figures import WIDTH, FigureRenderer, Panel
from paretolab.analysis.summary.conclusions import Ranking, StudySummary
from paretolab.analysis.summary.tables import ranking_table, scores_table
from paretolab.analysis.summary.terminal import nothing_to_compare

_MAX_MAP_ROWS = 20


def scope(data: StudyData) -> str:
    """Describe the size of the study in one line."""
    counts = {name: data.dataset.sizes[name] for name in ("algorithm", "problem", "seed")}
    sizes = [counted(count, name) for name, count in counts.items() if count]
    budget = max(labels(data.dataset, "evaluations"), default=0)
    return ", ".join(sizes) + (f", up to {budget:,} evaluations" if budget else "")


def answer(summary: StudySummary) -> list[str]:
    """Return the report's headline, followed by the sentences that support it."""
    if not summary.rankings:
        openings = [text.split("\n\n")[0] for text in summary.replications.values()]
        return (
            re.split(r"(?<=\.)\s", openings[0], maxsplit=1)
            if openings
            else [nothing_to_compare(summary)]
        )
    first, *others = summary.rankings
    return [first.answer[0], " ".join([*first.answer[1:2], *_win_loss_sentences(first)])] + [
        " ".join(ranking.answer[:2]) for ranking in others
    ]


def withheld_verdicts(summary: StudySummary) -> list[str]:
    """Return the reasons for which a baseline is not judged, which belong at the top."""
    return [
        note for each in summary.rankings for note in each.notes if note.startswith("No verdict")
    ]


def sections(summary: StudySummary, data: StudyData, renderer: FigureRenderer) -> list[Section]:
    """Return a section for each ranking and each replication."""
    found = [_ranking_section(data, ranking, renderer) for ranking in summary.rankings]
    if not found and summary.samples.cells:
        found = [Section("Scores", [scores_table(summary.samples)])]
    replications = [
        Section(f"Beside {name}", [Paragraph(text, "verbatim")])
        for name, text in summary.replications.items()
    ]
    return found + anytime.sections(data, renderer) + replications


def sweep_picture(
    data: StudyData, renderer: FigureRenderer, problem: str | None = None
) -> list[Picture]:
    """Return the sweep's heat map for one problem or for all, or nothing if there is no sweep."""
    swept = swept_settings(data)
    cells = [data.cell(problem).samples] if problem else list(data.samples.at().cells.values())
    ran = {name for cell in cells for name in cell}
    if len(ran & swept.keys()) < 3:
        return []
    rows, columns = sweep_grid(data, dict.fromkeys(ran, 0.0), None)[1].shape
    caption = "The sweep at the last mark. Darker is better."
    panels = [Panel(partial(plots.sweep, data, problem))]
    size = {"height": min(0.75 + 0.24 * rows, 8.5), "width": min(WIDTH, 3.4 + 0.6 * columns)}
    return [renderer.picture(f"sweep {problem or ''}", caption, panels, columns=1, **size)]


def _win_loss_sentences(ranking: Ranking) -> list[str]:
    """Name the problems on which the focus beats every rival, and those on which it loses."""
    if len(ranking.samples.problems) < 2:
        return []
    verdicts = ranking.tests.groupby("problem", sort=False)["verdict"].agg(set)
    swept = [problem for problem, found in verdicts.items() if found == {"better"}]
    beaten = [problem for problem, found in verdicts.items() if "worse" in found]
    sentences = [f"It wins every test on {listed(swept)}."] if swept else []
    return sentences + ([f"Some rival beats it on {listed(beaten)}."] if beaten else [])


def _ranking_section(data: StudyData, ranking: Ranking, renderer: FigureRenderer) -> Section:
    samples = ranking.samples
    title = f"Beside {samples.title}" if samples.rivals else "Ranking"
    if ranking.within:
        title, data = f"Within {ranking.within}", StudyData(data.results.baselines[ranking.within])
    blocks: list[Element] = [ranking_table(ranking, printed_name)]
    if len(samples.problems) > 1:
        blocks += [] if samples.rivals or ranking.within else sweep_picture(data, renderer)
        blocks += _verdict_map(ranking, title, renderer)
        blocks += _rank_picture(data, ranking, title, renderer)
        blocks += rank_tests.blocks(data, ranking, title, renderer)
    notes = [*ranking.answer[2:], *ranking.notes]
    blocks += [Paragraph(" ".join(notes), "note")] if notes else []
    return Section(title, blocks)


def _verdict_map(ranking: Ranking, title: str, renderer: FigureRenderer) -> list[Picture]:
    place = {name: index for index, name in enumerate(ranking.ranks.index)}
    tests = ranking.tests
    rivals = sorted(set(tests["rival"]), key=lambda name: (place.get(name, len(place)), name))
    if (tests["verdict"] == "untested").all():
        return []
    shown = rivals[:_MAX_MAP_ROWS]
    tests = tests.set_index("rival").loc[shown].reset_index()
    parts = dict.fromkeys(tests.groupby("problem")["indicator"].agg(lambda s: tuple(s.unique())))
    keys = [" and ".join(map(printed_name, names)) for names in parts if len(names) > 1]
    caption = f"Where {ranking.focus} is better or worse than each rival, at the last mark."
    caption += f" A cell's halves are {listed(keys, 'or')}." if keys else ""
    caption += f" The {len(shown)} best of {len(rivals)} rivals." if shown != rivals else ""
    height = 0.3 + 0.05 * min(30, max(map(len, tests["problem"]))) + 0.21 * len(shown)
    panels = [Panel(partial(plots.verdicts, tests))]
    return [renderer.picture(f"verdicts {title}", caption, panels, height=height)]


def _rank_picture(
    data: StudyData, ranking: Ranking, title: str, renderer: FigureRenderer
) -> list[Picture]:
    samples, ranks = ranking.samples, ranking.ranks
    if ranks.shape[1] < 2 or not 2 < ranks.iloc[:, -1].count() <= MAX_RANKED:
        return []
    own = [name for name in ranks.index if name in samples.own]
    panels = [Panel(partial(plots.ranks, data, against=samples.baseline, algorithms=own))]
    height = 1.3 + 0.14 * min(len(ranks), MAX_RANKED)
    return [renderer.picture(f"ranks {title}", "Mean rank at each mark.", panels, height=height)]
