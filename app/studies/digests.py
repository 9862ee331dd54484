"""The digests of instances and methods, by which saved runs are found."""

import hashlib
import inspect
import io
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.migration import as_format_1
from coopsched.evaluation.instance.records import Instance
from coopsched.heuristics.own import Searcher
from coopsched.studies.imports import defining_file, imported_files


@dataclass(frozen=True)
class ImportedSearcher:
    """A user's searcher under the name `module:function` by which it was asked for."""

    searcher: Searcher
    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *arguments: Any) -> Any:
        return self.searcher(*arguments)


def digest(content: bytes) -> str:
    """Return 32 hexadecimal digits that identify some bytes."""
    return hashlib.sha256(content).hexdigest()[:32]


def instance_digest(instance: Instance) -> str:
    """Return a digest of an instance's data, which does not depend on the form or format of its file."""
    return digest(json.dumps(as_format_1(instance.to_dict()), sort_keys=True).encode())


def method_digest(method: object, option: str = "method") -> str:
    """Return a built-in method's name, or a digest of a user's own method, rule or function.

    The digest changes with its code, the values that it closes over, its file, and the user's files that it imports.
    """
    if isinstance(method, str):
        return method
    if isinstance(method, ImportedSearcher):
        method = method.searcher
    try:
        pickled, met = _pickled(method)
    except Exception as error:
        raise InputError(
            f"{option} {quote(method)} cannot be used in a study, as it cannot be pickled: {error}"
        ) from None
    parts = [method, *getattr(method, "__dict__", {}).values()]
    defining = [path for part in parts if (path := defining_file(getattr(part, "func", part)))]
    imported = sorted(imported_files(met).difference(defining))
    return digest(b"".join([pickled, *map(_source, defining + imported)]))


def _source(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()
    return b""


def _pickled(method: object) -> tuple[bytes, list[object]]:
    """Pickle a method, and list the modules, definitions and code that it holds.

    The classes and functions of coopsched count by name alone, so that they may move between modules.
    """
    import cloudpickle

    met: list[object] = []

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> str | None:
            is_definition = inspect.isclass(value) or inspect.isfunction(value)
            if is_definition or inspect.ismodule(value) or inspect.iscode(value):
                met.append(value)
            if is_definition and str(value.__module__).startswith("coopsched."):
                return str(value.__qualname__)
            return None

    file = io.BytesIO()
    Pickler(file).dump(method)
    return file.getvalue(), met
