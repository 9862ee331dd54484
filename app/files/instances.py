"""Instances from and to files of every form."""

import os
from collections.abc import Iterable
from pathlib import Path

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance import Instance, build_instance
from coopsched.evaluation.validation import by_key_path
from coopsched.files import benchmarks
from coopsched.files.text import PathLike, json_text, parse_json, read_text, write_files

EXAMPLES = ("tobacco",)
Source = Instance | PathLike


def load(path: PathLike) -> Instance:
    """Read an instance from a file, or a built-in example by its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected an Instance or a path, not {quote(path)}")
    if not os.path.isfile(path) and str(path) in EXAMPLES:
        return load_example(str(path))
    if not os.path.exists(path):
        raise InputError(f"{path}: no such file (the built-in examples are: {', '.join(EXAMPLES)})")
    file = Path(path)
    text = read_text(file)
    if benchmarks.is_wtsds(text):
        data = benchmarks.read_wtsds(text, str(file))
    elif benchmarks.is_parallel_wt(text):
        data = benchmarks.read_parallel_wt(text, str(file))
    else:
        data = parse_json(text, str(file))
    if isinstance(data, dict) and data.get("name") is None:
        data["name"] = file.stem
    return build_instance(data, by_key_path(data, str(file)))


def load_example(name: str) -> Instance:
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    return load(Path(__file__).with_name(f"{name}.json"))


def as_instance(source: Source) -> Instance:
    return source if isinstance(source, Instance) else load(source)


def save_instance(instance: Instance, out: PathLike, inputs: Iterable[Path] = ()) -> None:
    write_files({Path(out): json_text(instance.to_dict())}, inputs)
