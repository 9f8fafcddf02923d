"""The archives (.adat) of COCO's bbob-biobj observer: a log of each instance's run."""

import re
from pathlib import Path

import numpy as np

from paretolab._errors import InputError
from paretolab.analysis.exchange.options import Reading
from paretolab.analysis.exchange.records import Front
from paretolab.analysis.exchange.text import numbers

_COLUMNS = re.compile(r"^% function eval\w*(?: \w+)? \| (\d+) objectives", re.M)
_INSTANCE = re.compile(r"^% (?:index = \d+, )?instance = (\d+)", re.M)
_TOTAL = re.compile(r"^% evaluations = (\d+)", re.M)
_FILE_NAME = re.compile(r"bbob-biobj_f(\d+)_(?:i\d+_)?d(\d+)")


def read(path: Path, text: str, reading: Reading) -> list[Front] | None:
    """The variables are left out, since COCO writes them only for some points and sizes."""
    if not (columns := _COLUMNS.search(text[:10_000])):
        return None
    reading.refuse(f"has no use for {path}, a file of COCO", "objectives", "columns")
    n_obj, named = int(columns[1]), _FILE_NAME.search(path.name)
    _, *parts = _INSTANCE.split(text)
    runs = list(zip(parts[::2], parts[1::2], strict=True)) or [("1", text)]
    fronts = []
    for instance, body in runs:
        place = f"{path}, instance {instance}"
        rows = [line.split() for line in body.split("\n")[1:] if line.strip()[:1] not in "%"]
        try:
            log = np.array([[numbers.real(row[i], ".") for i in range(1 + n_obj)] for row in rows])
            log = log.reshape(-1, 1 + n_obj)
            total = max([*map(int, _TOTAL.findall(body)), int(log[:, 0].max(initial=1))])
        except (IndexError, OverflowError, ValueError):
            raise InputError(f"{place}: a row is cut short, or is not numbers. Mend it.") from None
        problem = f"instance {instance}" if len(dict(runs)) > 1 else None
        if named:
            problem = _label(int(named[1]), int(named[2]), int(instance))
        fronts.append(
            Front(place=place, F=log[:, 1:], found_at=log[:, 0], evaluations=total, problem=problem)
        )
    return fronts


def _label(function: int, n_var: int, instance: int) -> str:
    """A study's label leaves out the options that have their default."""
    options = [f"n_var={n_var}"] * (n_var != 10) + [f"instance={instance}"] * (instance != 1)
    return f"coco:f{function}" + (f"({', '.join(options)})" if options else "")
