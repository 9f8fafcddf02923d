import matplotlib
import numpy as np
import pytest
import xarray as xr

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
