"""Bytes to text and JSON, and back to files that are written whole or not at all."""

import json
import os
import uuid
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote

MOST_BYTES = 50_000_000
PathLike = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size. For a file, asking for no more than it holds spares a buffer as large as the limit.
            content = file.read(min(os.fstat(file.fileno()).st_size or MOST_BYTES, MOST_BYTES) + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: the file is past the limit of {MOST_BYTES // 1_000_000} MB")
    return content


def read_text(path: Path) -> str:
    content = read_bytes(path)
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line}: this is not Unicode text; save the file as UTF-8") from None


def parse_json(text: str, source: str) -> Any:
    faults: list[str] = []

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            place = f" in the object named {quote(record['name'])}" if "name" in record else " in one object"
            repeated = (key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
            faults.extend(f"{source}: the key {quote(key)} stands twice{place}" for key in repeated)
        return record

    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}: line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None
    if faults:
        raise InputError(*faults)
    return data


def json_text(data: dict[str, Any]) -> str:
    """One line for each key, and for each record of a list."""
    compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def spread(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {compact(record)}" for record in value) + "\n ]"
        return compact(value)

    return "{\n" + ",\n".join(f" {compact(key)}: {spread(value)}" for key, value in data.items()) + "\n}\n"


def input_paths(*sources: object) -> list[Path]:
    """The files behind those of the sources that are paths. Of a folder, all that could be its tables."""
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    inside = [file for path in paths if os.path.isdir(path) for file in path.glob("*") if file.is_file()]
    return [path for path in paths if not os.path.isdir(path)] + [
        file for file in inside if file.suffix.lower() in (".csv", ".tsv", ".txt", ".tab", "")
    ]


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    kept = [path for path in inputs if os.path.exists(path)]
    for output in outputs:
        if os.path.exists(output) and any(output.samefile(path) for path in kept):
            raise InputError(f"{output}: this is an input, and is never overwritten; choose another place")


def write_files(contents: dict[Path, str | bytes], inputs: Iterable[Path] = (), outdated: Iterable[Path] = ()) -> None:
    """All files change, and the `outdated` ones go; or else nothing does."""
    refuse_inputs(contents, inputs)
    drafts: dict[Path, Path] = {}
    try:
        with ExitStack() as undo:
            for path, content in contents.items():
                if path.is_dir():
                    raise InputError(f"{path}: cannot be written: it is a folder")
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.with_name(f".{uuid.uuid4().hex}.part")
                drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
            changed, old = [*contents, *outdated], []
            for path in changed:
                if len(changed) > 1 and os.path.lexists(path):
                    old.append(path.replace(path.with_name(f".{uuid.uuid4().hex}.{path.name}")))
                    undo.callback(old[-1].replace, path)
                if path in drafts:
                    drafts[path].replace(path)
                    undo.callback(path.unlink)
            undo.pop_all()
        drafts |= {one: one for one in old}
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
