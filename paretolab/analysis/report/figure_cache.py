"""Keep a report's figures beside it, under digests of what they show, to draw none twice."""

from __future__ import annotations

import contextlib
import hashlib
import io
import json
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import xarray as xr
from matplotlib.font_manager import fontManager

import paretolab
from paretolab.analysis.indicators.catalogue import CHOSEN
from paretolab.analysis.plot_data.study import MAX_SHOWN, StudyData


class Drawn(NamedTuple):
    svg: str
    pdf: bytes
    width: float  # in inches
    height: float
    unreadable: list[str]  # Labels with characters that no font has.


def load_figures(path: Path) -> dict[str, Drawn]:
    with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:  # It is a cache.
        facts = json.loads(archive.read("figures.json"))
        return {
            key: Drawn(archive.read(f"{key}.svg").decode(), archive.read(f"{key}.pdf"), *rest)
            for key, rest in facts.items()
        }
    return {}


def archived(figures: dict[str, Drawn]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        facts = json.dumps({key: drawn[2:] for key, drawn in figures.items()})
        archive.writestr(zipfile.ZipInfo("figures.json"), facts)
        for key, drawn in figures.items():
            archive.writestr(zipfile.ZipInfo(f"{key}.svg"), drawn.svg)
            archive.writestr(zipfile.ZipInfo(f"{key}.pdf"), drawn.pdf)
    return buffer.getvalue()


def digest(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:24]


class Bases:
    """Digests of all that decides a report: of the ``whole``, and of each problem's figures."""

    def __init__(self, data: StudyData, *options: Any) -> None:
        results, self._data = data.results, data
        baselines = {name: _table_digest(table) for name, table in results.baselines.items()}
        self._common = digest(
            _software(),
            data.algorithms,
            data.dataset.attrs.get(CHOSEN),
            results.study.get("baseline"),
            baselines,
        )
        checksums = results._checksums() if hasattr(results, "_checksums") else {}
        self._problems = {
            problem: digest(
                _table_digest(_filled(data.dataset.sel(problem=problem))),
                checksums.get(problem),
                data.info(problem),
                [results.algorithm_info(name, problem) for name in data.algorithms],
            )
            for problem in data.problems
        }
        states = data.dataset["status"].values.tolist()
        about = data.dataset.attrs, results.study, results.versions, states
        self.whole = digest(self._common, self._problems, about, options)

    def of_problem(self, problem: str, *choices: Any) -> str:
        """The ranks over the whole study matter only where they choose what is shown."""
        data = self._data
        ranked = len(data.algorithms) > MAX_SHOWN or data.info(problem)["n_obj"] == 3
        return digest(self._common, self._problems[problem], ranked and data.by_rank, choices)


def _software() -> str:
    package = Path(paretolab.__file__).parent
    sources = sorted(path for path in package.rglob("*.*") if path.suffix != ".pyc")
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sources if path.is_file()))
    fonts = sorted(font.fname for font in fontManager.ttflist)
    return digest(code.hexdigest(), matplotlib.__version__, fonts)


def _filled(scores: xr.Dataset) -> xr.Dataset:
    """Leave out the indicators and marks that only other problems have."""
    marks = scores["front_size"].notnull().any(["algorithm", "seed"])
    kept = [name for name in scores if name != "status" and scores[name].notnull().any()]
    return scores.sel(evaluations=marks)[kept]


def _table_digest(table: xr.Dataset) -> str:
    content = {
        name: each.values.tobytes() if each.dtype.kind in "fiub" else each.values.tolist()
        for name, each in sorted(table.variables.items(), key=lambda item: str(item[0]))
    }
    return digest(content, table.attrs, [each.attrs for each in table.data_vars.values()])
