"""``compare`` and ``report``."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from paretolab.workflow.results import Results

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")]


def compare_command(
    folder: Folder,
    algorithm: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Set this algorithm against the others.")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="A published study or an imported baseline.")
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="The significance level.")] = None,
    test: Annotated[
        str, typer.Option(metavar="NAME", help="welch, rank-sum or signed-rank.")
    ] = "welch",
    holm: Annotated[bool, typer.Option("--holm", help="Correct for multiple tests.")] = False,
) -> None:
    """Print who wins, with tests and mean ranks."""
    from paretolab.workflow.results import open_results

    level = {} if alpha is None else {"alpha": alpha}
    print(comparison(open_results(folder), algorithm, against, test=test, holm=holm, **level))


def report_command(folder: Folder) -> None:
    """Write an HTML report, LaTeX tables and figures to DIR/report."""
    from paretolab.workflow.files import writing_to
    from paretolab.workflow.results import open_results

    results = open_results(folder)
    with writing_to(folder):
        print(import_module("paretolab.analysis.report").report(results, folder / "report"))


def comparison(
    results: "Results", algorithm: str | None = None, against: str | None = None, **method: Any
) -> str:
    from paretolab.analysis.text import comparison_text

    return comparison_text(results, algorithm, against or results.study["baseline"], **method)
