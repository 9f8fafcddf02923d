"""``merge``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from paretolab._wording import counted, listed
from paretolab.cli.compare import Folder
from paretolab.cli.ending import SOME_FAILED, say_how_to_resume
from paretolab.cli.run import DryRun

Other = Annotated[Path, typer.Argument(metavar="OTHER", help="Their folder. It is only read.")]


def merge_command(folder: Folder, other: Other, dry_run: DryRun = False) -> None:
    """Add the finished runs of another study's folder, with their seeds, problems or algorithms."""
    from paretolab._progress import status_line
    from paretolab.workflow.merge.transfer import merge
    from paretolab.workflow.store.folder import Store

    try:
        with status_line() as say:
            plan = merge(Store.at(folder), Store.at(other), dry_run=dry_run, say=say)
    except KeyboardInterrupt:
        say_how_to_resume("Stopped.")
    print(
        f"{'Would add' if dry_run else 'Added'} {counted(len(plan.incoming), 'run')} to {folder}."
    )
    if replaced := sum(each.replaces for each in plan.incoming):
        print(f"In place of a shorter or damaged one, which moves to replaced/: {replaced:,}.")
    if plan.shared:
        print(f"There already: {counted(plan.shared, 'run')}.")
    for line in plan.added:
        print(line)
    for note in plan.notes:
        print(f"Note: {note}", file=sys.stderr)
    if plan.damaged:
        print(
            f"Damaged in {other}, and left out: {listed(plan.damaged, limit=3)}. Copy the folder "
            "again, or have its study run with --verify, and then merge again.",
            file=sys.stderr,
        )
        raise typer.Exit(SOME_FAILED)
