import matplotlib
import numpy as np
import pytest
import xarray as xr

import paretolab

matplotlib.use("Agg")


@pytest.fixture
def indicators():
    """Builds an indicators Dataset from {algorithm: values over (problem, seed)} at one mark."""

    def build(values, name="error", problems=None, mark=1_000):
        data = np.array([np.atleast_2d(rows) for rows in values.values()], dtype=float)
        coords = {
            "algorithm": list(values),
            "problem": problems or [f"P{i}" for i in range(data.shape[1])],
            "seed": np.arange(1, data.shape[2] + 1),
            "evaluations": [mark],
        }
        return xr.Dataset({name: (list(coords), data[..., None])}, coords)

    return build


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """A small real study with every kind of problem that a plot or the report must survive."""

    def own(name, function=lambda X: np.column_stack([X[:, 0], X[:, 0] ** 0.5 - X[:, 1]]), **keys):
        return paretolab.Problem(
            function, [0, 0], [1, 1], n_obj=2, vectorized=True, name=name, **keys
        )

    def broken(X):
        raise RuntimeError("the simulator is down")

    problems = [
        own("<b>a_b & 50%/x</b>", maximize=[False, True]),
        own("impossible", constraints=lambda X: 1 + X),
        own("broken", broken),
        "S_ZDT1",
        "DTLZ2",
        {"name": "DTLZ2", "n_obj": 4},
        {"name": "Sphere", "n_var": 4},
    ]
    algorithms = [
        {"name": "DEMOwSA", "pop_size": 20, "label": "_$x$ [é] 梁 #1 ~{^}\\"},
        {"name": "DEMO", "pop_size": 20, "F": [0.3, 0.5, 0.9]},
    ]
    study = paretolab.Study(
        algorithms=algorithms, problems=problems, seeds=3, evaluations=[500, 5_000]
    )
    with pytest.warns(UserWarning, match="12 runs failed"):
        return paretolab.run(study, tmp_path_factory.mktemp("study"), workers=1)
