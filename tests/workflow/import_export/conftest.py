import shutil
import sys
from types import SimpleNamespace

import pytest

import paretolab
from paretolab.cli import main


def _problems():
    def trade(x):
        return x[0] ** 2 + x[1], 3 - (x[0] - 2) ** 2

    return [
        "ZDT1",
        "SYMPART",
        {"name": "DTLZ2", "n_obj": 3, "n_var": 5, "evaluations": [300]},
        {"name": "Sphere", "n_var": 2},
        paretolab.Problem(trade, [-1, 0], [3, 1], 2, maximize=[1], name="-a/b, ü"),
        paretolab.Problem(
            trade, [-1, 0], [3, 1], 2, maximize=[1], constraints=lambda x: 1 + x[1], name="never"
        ),
    ]


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """A study with every kind of problem. Tests that write take ``study`` instead."""
    algorithms = [{"name": "DEMOwSA", "pop_size": 12, "label": "=1+1"}]
    algorithms.append({"name": "DEMO", "pop_size": 12})
    study = paretolab.Study(
        algorithms=algorithms, problems=_problems(), seeds=[2, 7], evaluations=[120, 2400]
    )
    return paretolab.run(study, tmp_path_factory.mktemp("stored"), workers=1, progress=False)


@pytest.fixture
def study(stored, tmp_path):
    return shutil.copytree(stored.path, tmp_path / "study")


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["paretolab", *map(str, arguments)])
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run
