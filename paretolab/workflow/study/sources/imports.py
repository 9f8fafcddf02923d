"""Follow the import statements of a file to the user's other files, without running any."""

import ast
import functools
import importlib.util
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from paretolab._text import decode
from paretolab.problems.user.pickling import is_own_module
from paretolab.workflow.store.environment import packages_by_module
from paretolab.workflow.study.sources.reached import is_own_file


def imports_in(source: bytes, package: str = "") -> set[str]:
    """The full name of all that a file of that package imports, inside its functions too."""
    parts = package.split(".") if package else []
    return {
        ".".join([*parts[: len(parts) + 1 - level], name] if level else [name]).strip(".")
        for level, name in _statements(source)
        if level <= len(parts)
    }


@functools.lru_cache(maxsize=256)
def _statements(source: bytes) -> list[tuple[int, str]]:
    """Each name, after the number of dots before it. What `from` takes may be a module too."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Loading the file has given them.
            tree = ast.parse(decode(Path(), source, tolerant=True))
    except (SyntaxError, ValueError):
        return []
    found = []
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                found += [(0, alias.name) for alias in node.names]
            case ast.ImportFrom():
                prefix = f"{node.module}." if node.module else ""
                found += [(node.level, prefix + alias.name) for alias in node.names]
            case ast.Call(
                func=ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(str(name))],
            ):
                found.append((0, name))
    return found


def is_standard(name: str) -> bool:
    top = name.partition(".")[0]
    return top in sys.stdlib_module_names or top in ("paretolab", "__main__")


def home_of(name: str, beside: Path) -> Path | None:
    """The folder from which a module of the user's is imported. A library has none."""
    top = name.partition(".")[0]
    is_loaded_library = top in sys.modules and not is_own_module(sys.modules[top])
    if is_loaded_library or top == "__main__" or not top.isidentifier():
        return None
    if (beside / f"{top}.py").is_file() or (beside / top / "__init__.py").is_file():
        return beside
    if is_standard(top):
        return None
    try:
        spec = importlib.util.find_spec(top)  # For a name without dots, this imports nothing.
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return beside if (beside / top).is_dir() else None
    place = next(iter(spec.submodule_search_locations or ()), spec.origin or "")
    if not is_own_file(top, spec.origin or f"{place}/__init__.py"):
        return None
    # A library that was installed with `pip install -e` lies outside site-packages too.
    return None if top in packages_by_module() else Path(place).parent


def files_of(name: str, home: Path) -> Iterator[Path]:
    """The files that importing a name runs, relative to its home."""
    parts = name.split(".")
    for count in range(1, len(parts) + 1):
        stem = Path(*parts[:count])
        for file in (stem / "__init__.py", stem.parent / f"{parts[count - 1]}.py"):
            if (home / file).is_file():
                yield file
                break
