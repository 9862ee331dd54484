"""Instances from and to files of every form."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.records import Instance, build_instance
from coopsched.evaluation.instance.validation import KeyPath, by_key_path
from coopsched.files import benchmarks
from coopsched.files.tables.export import instance_pages
from coopsched.files.tables.finding import holds_tables
from coopsched.files.tables.grids import check_limits
from coopsched.files.tables.reading import read_tables
from coopsched.files.tables.settings import from_options, read_settings, stated, units_of
from coopsched.files.tables.writing import check_workbook_size, csv_bytes, workbook_bytes
from coopsched.files.text import PathLike, json_text, parse_json, read_text, write_files

EXAMPLES = ("tobacco", "threshing", "template")
Source = Instance | PathLike


def load(path: PathLike, settings: Mapping[str, Any] | None = None) -> Instance:
    """Read an instance.

    Parameters
    ----------
    path
        A JSON file, a workbook, a CSV file, a folder of them, a public benchmark's file, or the name of a built-in
        example.
    settings
        Such as `{"price": 50}`. They complete or override those of the file.

    Returns
    -------
    Instance
        As it was written, with no default filled in.

    Raises
    ------
    InputError
        With the place and the cause of every fault.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected an Instance or a path, not {quote(path)}")
    file = Path(path)
    # A folder may bear an example's name because a report went there.
    if str(path) in EXAMPLES and not os.path.isfile(path) and not any(file.glob("[jJ][oO][bB][sS].*")):
        file = _example_path(str(path))
    if not os.path.exists(file):
        raise InputError(f"{path}: no such file (the built-in examples are: {', '.join(EXAMPLES)})")
    if holds_tables(file):
        return read_tables(file, settings or {})
    text = read_text(file)
    if benchmarks.is_wtsds(text):
        data = benchmarks.read_wtsds(text, str(path))
    elif benchmarks.is_parallel_wt(text):
        data = benchmarks.read_parallel_wt(text, str(path))
    elif file.suffix.lower() == ".txt" and not text.lstrip().startswith("{"):  # Excel's "Unicode text"
        return read_tables(file, settings or {})
    else:
        data = parse_json(text, str(path))
    given = from_options(settings or {})
    if isinstance(data, dict):
        faults: list[str] = []
        data |= read_settings(given, stated(given, "date_order"), units_of(given, faults, data.get("time_unit")))
        if faults:
            raise InputError(*faults)
        data["name"] = file.stem if data.get("name") is None else data["name"]
    in_file = by_key_path(data, str(path))

    def locate(keys: KeyPath) -> str:
        return given[str(keys[0])].place if keys and keys[0] in given else in_file(keys)

    return build_instance(data, locate)


def _example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"{unknown('example', name, EXAMPLES)} (choose from {', '.join(EXAMPLES)})")
    return Path(__file__).with_name(f"{name}.json")


def load_example(name: str) -> Instance:
    return load(_example_path(name))


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def save_instance(instance: Instance, out: PathLike, inputs: Iterable[Path] = ()) -> None:
    path, suffix = Path(out), Path(out).suffix.lower()
    contents: dict[Path, str | bytes]
    if os.fspath(out).endswith(("/", os.sep)) or os.path.isdir(path):
        # Empty tables are written too, so that none is left over from another instance.
        contents = {
            path / f"{page.name}.csv": csv_bytes(page.header, page.rows) for page in instance_pages(instance, False)
        }
    elif suffix == ".xlsx":
        check_workbook_size(pages := instance_pages(instance, True))
        contents = {path: (book := workbook_bytes(pages))}
        check_limits(book, str(out))
    elif suffix == ".json":
        contents = {path: json_text(instance.to_dict())}
    else:
        raise InputError(f"{out}: the name must end in .json or .xlsx, or in / for a folder of CSV files")
    write_files(contents, inputs)
