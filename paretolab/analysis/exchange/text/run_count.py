"""Count a huge file's runs roughly, so that it can be refused before it is parsed."""

import re
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

from paretolab._errors import InputError
from paretolab._limits import MAX_RUNS
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.text.lines import SPACES, split_lines
from paretolab.analysis.exchange.text.sheet import Sheet

_SAMPLE = 200_000  # These characters show the layout.
_END_OF_A_SET = re.compile(r"^[ \t]*[-+.\d].*\n(?=[ \t]*[#\n])", re.M)


def refuse_too_many_runs(path: Path, text: str, reading: Reading) -> None:
    if text.count("\n") <= MAX_RUNS:
        return
    head = text[:_SAMPLE].rpartition("\n")[0]
    sheet = Sheet(path, *split_lines(path, head), replace(reading, notes=[], titles=[]))
    keys = [sheet.columns[key] for key in ("seed", "algorithm", "problem") if key in sheet.columns]
    count = 0
    if "seed" in sheet.columns:
        separator = None if sheet.separator == SPACES else sheet.separator
        rows = (line.split(separator) for line in text.split("\n")[sheet.rows[0].number - 1 :])
        count = len({itemgetter(*keys)(row) for row in rows if len(row) == sheet.width})
    elif reading.gaps != "ignore":
        count = len(_END_OF_A_SET.findall(text))
    check_run_count(count, str(path))


def check_run_count(count: int, where: str) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"{where}: {count:,} runs are over the limit of {MAX_RUNS:,}. If the rows are points "
            "and not runs, see --column index=HEADING and --gaps ignore."
        )
