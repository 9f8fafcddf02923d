"""The flags by which ``compare``, ``report`` and ``export`` choose what to analyse."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from paretolab._errors import InputError

if TYPE_CHECKING:
    from paretolab.workflow.results.results import Results


def _flag(*names: str, metavar: str, text: str) -> Any:
    panel = "What to analyse"
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel=panel
    )


Indicators = Annotated[
    list[str] | None,
    _flag("--indicator", "--indicators", metavar="A,B", text="Judge by these indicators."),
]
Problems = Annotated[
    list[str] | None,
    _flag("--problems", "--problem", metavar="A,B", text="Only these problems or suites."),
]
Algorithms = Annotated[
    list[str] | None, _flag("--algorithms", metavar="A,B", text="Only these algorithms.")
]
Convention = Annotated[
    str | None,
    _flag("--convention", metavar="NAME", text="Score as platemo, jmetal, unscaled or paretolab."),
]
ReferencePoint = Annotated[
    str | None, _flag("--reference-point", metavar="A,B", text="Where an unscaled hv ends.")
]
SetSize = Annotated[
    int | None, _flag("--set-size", metavar="N", text="Cut larger sets to N points to score them.")
]


def open_selection(
    folder: Path,
    indicators: Indicators,
    problems: Problems,
    algorithms: Algorithms,
    convention: Convention,
    reference_point: ReferencePoint,
    set_size: SetSize,
) -> "Results":
    from paretolab.workflow.results.results import open_results

    try:
        point = None if reference_point is None else list(map(float, reference_point.split(",")))
    except ValueError:
        raise InputError(
            f"--reference-point {reference_point} is not numbers, such as 1.1,1.1."
        ) from None
    results = open_results(folder).select(
        indicators=indicators or None,
        problems=problems or None,
        algorithms=algorithms or None,
        convention=convention,
        reference_point=point,
        set_size=set_size,
    )
    if convention or set_size:  # The next command with these flags need not score them again.
        results._keep_scores()
    return results
