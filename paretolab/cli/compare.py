"""``compare`` and ``report``."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")]
Algorithm = Annotated[
    str | None, typer.Option(metavar="LABEL", help="Set this algorithm against the others.")
]
Alpha = Annotated[float | None, typer.Option(help="The significance level.")]
Test = Annotated[str, typer.Option(metavar="NAME", help="welch, rank-sum or signed-rank.")]
Holm = Annotated[bool, typer.Option("--holm", help="Correct for multiple tests.")]


def compare_command(
    folder: Folder,
    algorithm: Algorithm = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="A published study or an imported baseline.")
    ] = None,
    alpha: Alpha = None,
    test: Test = "welch",
    holm: Holm = False,
) -> None:
    """Print who wins, with tests and mean ranks."""
    from paretolab.analysis.summary.terminal import comparison_text
    from paretolab.workflow.results.results import open_results

    print(comparison_text(open_results(folder), algorithm, against, **_method(test, alpha, holm)))


def report_command(
    folder: Folder,
    algorithm: Algorithm = None,
    alpha: Alpha = None,
    test: Test = "welch",
    holm: Holm = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes that draw. Default: one a core.")
    ] = None,
) -> None:
    """Write an HTML report, LaTeX tables and figures to DIR/report."""
    from paretolab.analysis.report import report
    from paretolab.workflow.results.results import open_results
    from paretolab.workflow.store.files import writing_to

    results = open_results(folder)
    with writing_to(folder), warnings.catch_warnings(record=True) as caught:
        page = report(
            results,
            folder / "report",
            algorithm=algorithm,
            workers=workers,
            **_method(test, alpha, holm),
        )
    for warning in caught:
        print(f"Warning: {warning.message}", file=sys.stderr)
    print(page)


def _method(test: str, alpha: float | None, holm: bool) -> dict[str, Any]:
    return {"test": test, "holm": holm} | ({} if alpha is None else {"alpha": alpha})
