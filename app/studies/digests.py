"""The digests of instances and methods, by which saved runs are found."""

import hashlib
import inspect
import io
import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.migration import as_format_1
from coopsched.evaluation.instance.records import Instance
from coopsched.heuristics.own import Searcher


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

    The digest changes with its code, the values that it closes over, and its module's file.
    """
    if isinstance(method, str):
        return method
    if isinstance(method, ImportedSearcher):
        method = method.searcher
    try:
        pickled = _pickled(method)
    except Exception as error:
        raise InputError(
            f"{option} {quote(method)} cannot be used in a study, as it cannot be pickled: {error}"
        ) from None
    parts = [method, *getattr(method, "__dict__", {}).values()]
    return digest(pickled + b"".join(_users_source(getattr(part, "func", part)) for part in parts))


def _users_source(part: object) -> bytes:
    """Return the file that defines something, unless that is the running script, coopsched or Python's library."""
    module = inspect.getmodule(part)
    if module and module.__name__.partition(".")[0] not in ("__main__", "coopsched", *sys.stdlib_module_names):
        with suppress(TypeError, OSError):
            return Path(inspect.getfile(module)).read_bytes()
    return b""


def _pickled(method: object) -> bytes:
    """Pickle a method with coopsched's classes and functions by name alone, so that they may move between modules."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> str | None:
            is_definition = inspect.isclass(value) or inspect.isfunction(value)
            if is_definition and str(value.__module__).startswith("coopsched."):
                return str(value.__qualname__)
            return None

    file = io.BytesIO()
    Pickler(file).dump(method)
    return file.getvalue()
