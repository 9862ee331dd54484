"""Instances from and to files of every form."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.records import Instance, Reading, build_instance, with_reading
from coopsched.evaluation.instance.validation import KeyPath, by_key_path
from coopsched.evaluation.instance.warnings import case_twins
from coopsched.files import benchmarks
from coopsched.files.tables.export import instance_pages
from coopsched.files.tables.findings import Findings, taking_notes
from coopsched.files.tables.grids import check_limits
from coopsched.files.tables.reading import read_tables
from coopsched.files.tables.settings import Given, conversion_of, from_options, read_settings, stated, word
from coopsched.files.tables.sources import holds_tables
from coopsched.files.tables.values import Habits
from coopsched.files.tables.writing import check_workbook_size, csv_bytes, workbook_bytes
from coopsched.files.text import PathLike, json_text, parse_json, read_bytes, read_text
from coopsched.files.written import write_files

EXAMPLES = ("tobacco", "threshing", "template")
EXACT_NAMES = "exact_names"  # in a JSON file, it says that names which differ only in case are meant so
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
        As it was written, with no default filled in. Its `reading` has notes on what was skipped or assumed.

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
    with taking_notes() as notes:
        instance, given = _read(file, str(path), settings or {})
    return with_reading(
        instance, Reading(tuple(notes), word(given, "encoding"), min(stated(given, "date_order"), default=None))
    )


def _read(file: Path, source: str, options: Mapping[str, Any]) -> tuple[Instance, Mapping[str, Given]]:
    """The instance, and the settings that were given with it."""
    if holds_tables(file) or (file.suffix.lower() == ".txt" and _is_text_table(file)):
        return read_tables(file, options)
    text = read_text(file)
    if benchmarks.is_wtsds(text):
        data = benchmarks.read_wtsds(text, source)
    elif benchmarks.is_parallel_wt(text):
        data = benchmarks.read_parallel_wt(text, source)
    else:
        data = parse_json(text, source)
    given = from_options(options)
    findings = Findings()
    exact_names = isinstance(data, dict) and (data.pop(EXACT_NAMES, None) is True or data.get("format") == 1)
    if isinstance(data, dict):
        conversion = conversion_of(given, findings, False, data)
        conversion.settle()
        if conversion.volume is not None and "volume_unit" not in given:
            findings.refuse(source, "its unit of volume is not known; give it as the setting volume_unit")
        habits = Habits(orders=dict.fromkeys("./-", stated(given, "date_order")))
        data |= read_settings(given, habits, conversion)
        data["name"] = file.stem if data.get("name") is None else data["name"]
    findings.check()
    in_file = by_key_path(data, source)

    def locate(keys: KeyPath) -> str:
        return given[str(keys[0])].place if keys and keys[0] in given else in_file(keys)

    instance = build_instance(data, locate)
    if not exact_names:
        advice = f'spell them alike, or add "{EXACT_NAMES}": true if they are two'
        findings.check(*(f"{locate(path)}: {cause}; {advice}" for path, cause in case_twins(instance)))
    return instance, given


def _is_text_table(file: Path) -> bool:
    """Whether a .txt file holds a table. Excel saves under that ending, but JSON and the benchmarks use it too."""
    text = read_bytes(file).decode("latin-1").replace("\0", "").lstrip("\xef\xbb\xbf\xff\xfe")
    return not (text.lstrip().startswith("{") or benchmarks.is_wtsds(text) or benchmarks.is_parallel_wt(text))


def _example_path(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"{unknown('example', name, EXAMPLES)} (choose from {', '.join(EXAMPLES)})")
    return Path(__file__).with_name(f"{name}.json")


def load_example(name: str) -> Instance:
    """Read a built-in example, even if a file has its name."""
    return load(_example_path(name))


def as_instance(source: Source) -> Instance:
    """Return an instance as it is, and load one from a path."""
    return source if isinstance(source, Instance) else load(source)


def save_instance(
    instance: Instance, out: PathLike, inputs: Iterable[Path] = (), force: bool = False, to_fill_in: bool = False
) -> None:
    """Write an instance as JSON, a workbook or a folder of CSV files, by the ending of `out`.

    None of the `inputs` is replaced, and a file of the user's only by `force`. A workbook `to_fill_in` has its due
    times as text.
    """
    path = Path(out)
    suffix = Path(out).suffix.lower()
    contents: dict[Path, str | bytes]
    if os.fspath(out).endswith(("/", os.sep)) or os.path.isdir(path):
        # Empty tables are written too, so that none is left over from another instance.
        pages = instance_pages(instance, for_workbook=False)
        contents = {path / f"{page.name}.csv": csv_bytes(page.header, page.rows) for page in pages}
    elif suffix == ".xlsx":
        pages = instance_pages(instance, for_workbook=True, ends_as_text=to_fill_in)
        check_workbook_size(pages)
        book = workbook_bytes(pages)
        check_limits(book, str(out))
        contents = {path: book}
    elif suffix == ".json":
        marked = {EXACT_NAMES: True} if any(case_twins(instance)) else {}
        contents = {path: json_text(instance.to_dict() | marked)}
    else:
        raise InputError(f"{out}: the name must end in .json or .xlsx, or in / for a folder of CSV files")
    write_files(contents, inputs, force=force)
