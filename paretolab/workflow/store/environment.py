"""What a run was made with: Python, the platform and the libraries that took part."""

import contextlib
import functools
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from importlib.util import find_spec

from paretolab.workflow.store.files import Json
from paretolab.workflow.store.folder import versions

Environment = dict[str, str]
_OR = " or "
_UNRECORDED = {"python": "unrecorded", "platform": "unrecorded"}  # before release 0.2.0


def environment(libraries: Iterable[str] = ()) -> Environment:
    """This process's. Libraries are named as they are imported; a missing one is left out."""
    found = {name: version for name in sorted(libraries) if (version := _version(name))}
    return versions() | _interpreter() | found


def environments_of(record: Json) -> list[Environment]:
    """Those in which a stored run was begun, continued and finished."""
    return [*record.get("earlier_versions", ()), record["versions"]]


def combined(environments: Iterable[Mapping[str, str]]) -> Environment:
    """Several as one, such as `{"numpy": "2.1.0 or 2.3.4"}`. They may be combined ones already."""
    values: dict[str, set[str]] = {}
    for each in environments:
        for name, text in {**_UNRECORDED, **each}.items():
            values.setdefault(name, set()).update(text.split(_OR))
    first = [*versions(), *_UNRECORDED]
    names = [name for name in first if name in values] + sorted(values.keys() - first)
    return {
        name: _OR.join(sorted(values[name]))
        for name in names
        if values[name] != {_UNRECORDED.get(name)}
    }


@functools.cache
def _interpreter() -> Environment:
    # The C library rounds `exp` and `sin`. The kernel's release does not, and may name a site.
    system_library = "".join(platform.libc_ver()) or platform.mac_ver()[0]
    parts = platform.system(), platform.machine(), system_library
    return {"python": platform.python_version(), "platform": "-".join(filter(None, parts))}


@functools.cache
def _version(module: str) -> str | None:
    # The package that is installed may have another name, as coco-experiment has for cocoex.
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(module)
    with contextlib.suppress(ImportError, ValueError):
        if find_spec(module):
            return next(map(metadata.version, packages_by_module().get(module, ())), "unknown")
    return None


packages_by_module = functools.cache(metadata.packages_distributions)  # It reads every package.
