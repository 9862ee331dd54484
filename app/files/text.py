"""Reading files as text and JSON, and writing data as JSON."""

import codecs
import json
import os
from collections import Counter
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote

MOST_BYTES = 100_000_000
BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_TEXT_TABLES = (".csv", ".tsv", ".txt", ".tab", "")
PathLike = str | os.PathLike[str]


def read_bytes(path: Path) -> bytes:
    """Read a file, or raise InputError if it cannot be read or is past the limit of size."""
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
    """Read a file of Unicode text, or raise InputError."""
    content = read_bytes(path)
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line}: this is not Unicode text; save the file as UTF-8") from None


def parse_json(text: str, source: str) -> Any:
    """Parse JSON, or raise InputError with the place. A key that stands twice is refused."""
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
    """Return data as JSON, with one line for each key and for each record of a list."""
    compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode

    def spread(value: object) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"  {compact(record)}" for record in value) + "\n ]"
        return compact(value)

    return "{\n" + ",\n".join(f" {compact(key)}: {spread(value)}" for key, value in data.items()) + "\n}\n"


def input_paths(*sources: object) -> list[Path]:
    """List the files behind those sources that are paths. A folder stands for all files that could be its tables."""
    files = []
    for path in (Path(source) for source in sources if isinstance(source, str | os.PathLike)):
        if os.path.isdir(path):
            files += [file for file in path.glob("*") if file.is_file() and file.suffix.lower() in _TEXT_TABLES]
        else:
            files.append(path)
    return files
