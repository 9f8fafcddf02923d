"""The report of a study, which is built as one `Document` and written as HTML and as LaTeX."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

import matplotlib

from paretolab._errors import InputError
from paretolab._wording import listed
from paretolab.analysis.inputs import StudyResults
from paretolab.analysis.plot_data.study import StudyData
from paretolab.analysis.report import details, html, latex, method, output, overview, paper
from paretolab.analysis.report.document import Document
from paretolab.analysis.report.figures import FigureRenderer
from paretolab.analysis.statistics.comparison import DEFAULT_ALPHA, Method
from paretolab.analysis.summary.conclusions import summarize_study


def report(
    results: StudyResults,
    folder: str | os.PathLike[str] | None = None,
    *,
    algorithm: str | None = None,
    test: str = "welch",
    alpha: float = DEFAULT_ALPHA,
    holm: bool = False,
) -> Path:
    """Write a study's report, as a self-contained web page and as LaTeX for a paper.

    Parameters
    ----------
    results : Results
        The results of a study, which need not be finished.
    folder : str or path-like, optional
        Where to write `index.html`, `report.tex`, `tables/*.tex` and `figures/*.pdf`. By default,
        `report` in the study's folder. An earlier report there is replaced, but a file that was
        edited or is not from a report is never overwritten.
    algorithm : str, optional
        The algorithm that the others are tested against. By default, the one that ranks first.
    test : {"welch", "rank-sum", "signed-rank"}, default "welch"
        The significance test, as in `compare`. Published means always get Welch's test.
    alpha : float, default 0.001
        The significance level.
    holm : bool, default False
        Whether to apply Holm's correction to the tests of each table.

    Returns
    -------
    pathlib.Path
        The path of `index.html`.

    Examples
    --------
    >>> import paretolab
    >>> study = paretolab.Study(algorithms=["DEMOwSA", "DEMO", "GDE3"], problems=["ZDT1", "ZDT2"],
    ...                         seeds=3, evaluations=[500, 1_000])
    >>> results = paretolab.run(study, "out/example", progress=False)
    >>> page = paretolab.report(results)
    >>> page.name, page.with_name("report.tex").exists()
    ('index.html', True)
    """
    data = StudyData(results)
    home = getattr(data.results, "path", None)
    if folder is None and home is None:
        raise InputError("These results have no folder of their own: name one for the report.")
    target = Path(home or "", "report") if folder is None else Path(folder)
    settings = Method(test, alpha, holm)
    summary = summarize_study(results, algorithm, None, settings)
    output.check(target)
    with FigureRenderer() as renderer:
        sections = [
            *overview.sections(data, summary, renderer),
            *([details.section(data, summary, settings, renderer)] if data.algorithms else []),
            paper.section(data, summary, settings),
            method.section(data, settings),
        ]
    document = Document(
        title=Path(home).resolve().name if home else "Study",
        scope=overview.scope(data),
        answer=overview.answer(summary),
        notes=[*summary.notes, *overview.withheld_verdicts(summary)],
        sections=[section for section in sections if section.blocks or section.children],
    )
    output.write(target, {"index.html": html.page(document).encode(), **latex.files(document)})
    _warn_of_missing_characters(renderer.unreadable, [*data.algorithms, *data.problems])
    return target / "index.html"


def _warn_of_missing_characters(in_figures: set[str], labels: list[str]) -> None:
    if in_figures:
        warnings.warn(
            f"No installed font has all the characters of {listed(sorted(in_figures), limit=3)}, "
            "so the PDF figures show boxes. Install one, such as Noto Sans for that script, and "
            f"delete Matplotlib's list of fonts in {matplotlib.get_cachedir()}. The web page is "
            "not affected.",
            stacklevel=3,
        )
    if in_tables := [label for label in labels if not latex.is_printable(label)]:
        warnings.warn(
            f"pdflatex lacks characters of {listed(in_tables, limit=3)}, so the LaTeX tables give "
            "their code points. For a paper, use labels in Latin letters.",
            stacklevel=3,
        )
