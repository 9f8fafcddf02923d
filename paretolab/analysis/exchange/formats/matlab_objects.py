"""The properties of MATLAB's objects in a .mat file, which SciPy returns undecoded.

MathWorks does not document this. An array of objects is stored as a list of their numbers. Their
properties are in a second, embedded .mat file, as a list of values and an index into it.
"""

import io
from typing import Any

import numpy as np

_HEADER_BYTES = 124
_NAMES_START = 40
_LISTED = 1  # Other kinds of property have their value in the index itself.
_FIRST_VALUE = 2


def are_objects(array: Any) -> bool:
    return type(array).__name__ == "MatlabOpaque"


def members(array: Any, objects: list[dict[str, Any]]) -> list[Any]:
    """Return the properties, by name, of each member of an array of objects or of structs."""
    if not are_objects(array):
        return list(array.ravel())
    # A signature, the number of dimensions, the shape, the objects and their class.
    words = array[0][-1].ravel()
    return [objects[number] for number in words[2 + words[1] : -1]]


def objects_in(variables: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the properties of every object, from what `scipy.io.loadmat` returned."""
    if "__function_workspace__" not in variables:
        return []
    values = _embedded_values(variables["__function_workspace__"].tobytes())
    index = values[0].tobytes()
    header = np.frombuffer(index, "<u4", _NAMES_START // 4)
    names = ["", *index[_NAMES_START : header[2]].decode().split("\0")]
    objects = np.frombuffer(index[header[4] : header[5]], "<u4").reshape(-1, 6)
    words, start, lists = np.frombuffer(index[header[5] : header[6]], "<u4"), 0, []
    while start < len(words):
        # Each list is a count, then (name, kind, value) for each property, padded to 8 bytes.
        length = 1 + 3 * int(words[start])
        triples = words[start + 1 : start + length].reshape(-1, 3).tolist()
        lists.append({names[n]: values[_FIRST_VALUE + v] for n, k, v in triples if k == _LISTED})
        start += length + length % 2
    return [lists[number] for number in objects[:, 4]]


def _embedded_values(embedded: bytes) -> Any:
    """The embedded file lacks the usual header, and only its first element is a variable."""
    from scipy.io import loadmat

    end = 16 + int.from_bytes(embedded[12:16], "little")
    whole = b"MATLAB 5.0".ljust(_HEADER_BYTES) + embedded[:4] + embedded[8:end]
    [struct] = [v for v in loadmat(io.BytesIO(whole)).values() if isinstance(v, np.ndarray)]
    return struct["MCOS"][0, 0][0][-1].ravel()
