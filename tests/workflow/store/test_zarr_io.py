"""Our Zarr writer, against zarr-python's reader."""

import json

import numpy as np
import pytest
import xarray as xr
import zarr
from support.stores import read_zarr

from paretolab.workflow.store.files import Damaged, Extent, folder_name
from paretolab.workflow.store.zarr_io import GrowingArray, read_rows, write_dataset

pytestmark = pytest.mark.filterwarnings("error")


def whole(path):
    return Extent(str(path), 0, path.stat().st_size, path.stat().st_size)


@pytest.mark.parametrize("seed", range(12))
def test_rows_in_any_portions_and_across_a_restore_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    dtype = rng.choice(["float64", "int64", "bool"])
    values = rng.normal(0, 3, (rng.integers(0, 40), 3)).astype(dtype)
    portions = np.split(values, np.sort(rng.integers(0, len(values) + 1, 5)))
    layout = ("a", ["row", "column"], (int(rng.integers(1, 9)), 3), dtype)
    (tmp_path / "next").mkdir()
    first, second = GrowingArray(tmp_path, *layout), GrowingArray(tmp_path / "next", *layout)
    for portion in portions[:3]:
        first.append(portion)
    state = first.state()
    first.append(values)  # what an attempt writes after its checkpoint is not taken over
    first.finish()
    second.restore(whole(first.flush()), state)
    for portion in portions[3:]:
        second.append(portion)
    metadata, path = second.finish(), second.flush()
    path.with_name("zarr.json").write_text(json.dumps(metadata))
    np.testing.assert_array_equal(zarr.open_array(tmp_path / "next/a")[:], values, strict=True)
    rows = rng.permutation(len(values)).tolist()
    for wanted in (rows, range(*np.sort(rng.integers(0, len(values) + 1, 2)))):
        ours = read_rows(whole(path), metadata, wanted)
        np.testing.assert_array_equal(ours, values[list(wanted)], strict=True)


def test_no_changed_byte_reads_as_other_numbers(tmp_path):
    values = np.random.default_rng(1).random((3, 4))
    array = GrowingArray(tmp_path, "a", ["row", "column"], (1, 4), float)
    array.append(values)
    metadata, path, refused = array.finish(), array.flush(), 0
    data = path.read_bytes()
    for position in range(len(data)):
        path.write_bytes(data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :])
        try:
            np.testing.assert_array_equal(read_rows(whole(path), metadata, range(3)), values)
        except Damaged:
            refused += 1
    assert refused >= values.nbytes


def test_a_dataset_with_text_and_gaps_reads_back(tmp_path):
    dataset = xr.Dataset(
        {
            "score": (("label", "seed"), np.array([[1.0, np.inf], [np.nan, 0.0]]).T),
            "flag": ("label", ["", "ünï/cödé"]),
            "kept": ("seed", [True, False]),
        },
        {"label": ["a/b", "=1+1"], "seed": [0, 2**62], "size": ("label", [2, 3])},
        {"name": "table"},
    )
    write_dataset(tmp_path / "d.zarr", dataset)
    back = read_zarr(tmp_path / "d.zarr")
    labels = {"label_labels": ["a/b", "=1+1"]}
    assert (set(back.coords), back.attrs) == (set(dataset.coords), dataset.attrs | labels)
    for name in dataset.variables:
        np.testing.assert_equal(back[name].values.tolist(), dataset[name].values.tolist())


def test_labels_become_distinct_harmless_folder_names():
    labels = ["DEMO", "..", ".", "a/b", "a_b", "a b", "/etc", "-rf", "é", "x" * 200, "x" * 199]
    names = [folder_name(label) for label in labels]
    assert names[0] == "DEMO"
    assert len(set(names)) == len(labels)
    assert not any("/" in name or name[0] in ".-" or len(name) > 80 for name in names)
