"""Write a study's keys as TOML, where its own file cannot be copied as it is."""

import datetime
import json
import os
import re
from collections.abc import Mapping
from typing import Any

from paretolab.workflow.store.files import Json


def as_file_holds(value: Any) -> Any:
    """The value as reading a study file would give it. Raises TypeError if no file can hold it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        if isinstance(value.get("initial"), tuple):  # As a list it would mean points, not (X, F).
            raise TypeError("initial")
        return {str(key): as_file_holds(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_file_holds(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, str | int | float | datetime.date | datetime.time):
        return value
    raise TypeError(type(value).__name__)


def toml_text(content: Json) -> str:
    return "".join(f"{_pair(key, value)}\n" for key, value in content.items())


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | bool):  # TOML has JSON's escapes, and forbids a bare DEL too.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return str(value)
