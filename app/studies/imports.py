"""The user's own source files on which a function depends, found without running them."""

import dis
import inspect
import site
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from types import CodeType


def defining_file(part: object) -> Path | None:
    """Return the file that defines something, unless that is the running script, coopsched or Python's library."""
    module = inspect.getmodule(part)
    if module and _may_be_users(module.__name__.partition(".")[0]):
        with suppress(TypeError):
            return Path(inspect.getfile(module))
    return None


def imported_files(parts: Iterable[object]) -> set[Path]:
    """Return the user's files that hold these modules, definitions or code, or that they import, however indirectly.

    A package counts as a whole. Installed libraries do not count.
    """
    names: list[str] = []
    for part in parts:
        if inspect.iscode(part):
            names += _imports(part)
        elif module := inspect.getmodule(part):
            names.append(module.__name__.partition(".")[0])
    files: set[Path] = set()
    seen = set()
    while names:
        if (name := names.pop()) not in seen:
            seen.add(name)
            for path in _files_of(name):
                files.add(path)
                with suppress(OSError, SyntaxError, ValueError):
                    names += _imports(compile(path.read_bytes(), path, "exec"))
    return files


def _may_be_users(name: str) -> bool:
    return name not in ("", "__main__", "coopsched") and name not in sys.stdlib_module_names


def _imports(code: CodeType) -> Iterator[str]:
    """Yield the top-level names that some code imports, in its functions too."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield instruction.argval.partition(".")[0]
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _imports(inner)


def _files_of(name: str) -> list[Path]:
    """Return the source files of a top-level module or package; none if it is not the user's."""
    try:
        spec = find_spec(name) if _may_be_users(name) else None
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = [Path(place) for place in spec.submodule_search_locations or filter(None, [spec.origin])]
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    own = (place for place in places if not any(map(place.is_relative_to, installed)))
    return [path for place in own for path in (place.rglob("*.py") if place.is_dir() else [place])]
