"""``pack`` and ``unpack``."""

import sys
from pathlib import Path

import typer

from paretolab._wording import counted, listed
from paretolab.cli.compare import Folder
from paretolab.cli.ending import SOME_FAILED


def pack_command(folder: Folder) -> None:
    """Store each finished run as one ZIP file, now and from now on."""
    _convert(folder, packed=True)


def unpack_command(folder: Folder) -> None:
    """Store each finished run as a folder again."""
    _convert(folder, packed=False)


def _convert(folder: Path, *, packed: bool) -> None:
    from paretolab._progress import status_line
    from paretolab.workflow.results.indicator_table import IndicatorTable
    from paretolab.workflow.store.both_forms import note_on
    from paretolab.workflow.store.folder import Store
    from paretolab.workflow.store.packing import set_packing
    from paretolab.workflow.store.scan import FolderScan

    store = Store.at(folder)
    with status_line() as say:
        count, damaged, set_aside = set_packing(store, packed, say)
        if set_aside:  # results.zarr may hold the scores of the runs that were moved.
            with store.writing() as scratch:
                IndicatorTable(store).save(scratch)
        say("Reading the runs for the index")
        study = FolderScan(store).manifest["study"]
    print(f"{'Packed' if packed else 'Unpacked'} {counted(count, 'run')}.")
    if set_aside:
        print(f"Note: {note_on(set_aside)}", file=sys.stderr)
    if study.get("pack") == (not packed):
        key = f"pack = {str(not packed).lower()}"
        print(f"Note: the study says {key}, which its next run will follow.", file=sys.stderr)
    if damaged:
        print(
            f"Damaged, and left as they are: {listed(damaged, limit=3)}. Run the study again with "
            "--verify to redo them, or import them again.",
            file=sys.stderr,
        )
        raise typer.Exit(SOME_FAILED)
