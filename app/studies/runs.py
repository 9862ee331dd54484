"""A study's runs: done here or by a pool of workers, and each saved as soon as it is done."""

import hashlib
import inspect
import json
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from coopsched.evaluation.compiled.clock import clock
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.migration import as_format_1
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import FORMAT, FORMATS, other_format
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.work import WORK, work_in
from coopsched.files.written import replace_files
from coopsched.solving.pooled import WorkerPool

Output = dict[str, Any]  # with the key "error" if the run failed


@dataclass(frozen=True)
class Run:
    """`content` is all that the output depends on. Saved runs are found by it, so its form must not change."""

    content: Mapping[str, Any]
    work: Callable[[], Output]
    expected_seconds: float = 0.0
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Of the built-in methods. A run that was saved with others is done again."""

    @property
    def key(self) -> str:
        return _digest(json.dumps(self.content, sort_keys=True, default=lambda value: value.item()).encode())


@dataclass
class Done:
    outputs: dict[int, Output] = field(default_factory=dict)
    reused: int = 0
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def instance_digest(instance: Instance) -> str:
    return _digest(json.dumps(as_format_1(instance.to_dict()), sort_keys=True).encode())


def method_digest(method: object, option: str = "method") -> str:
    """A user's own method or rule changes with its code, the values that it closes over, and its module's file."""
    import cloudpickle

    if isinstance(method, str):
        return method
    parts, files = [method, *getattr(method, "__dict__", {}).values()], []
    for part in (getattr(part, "func", part) for part in parts):
        with suppress(TypeError, OSError):
            module = inspect.getmodule(part)
            if module is not None and module.__name__.partition(".")[0] not in (
                "__main__",
                "coopsched",
                *sys.stdlib_module_names,
            ):
                files.append(Path(inspect.getfile(module)).read_bytes())
    try:
        return _digest(b"".join([cloudpickle.dumps(method), *files]))
    except Exception as error:
        raise InputError(
            f"{option} {quote(method)} cannot be used in a study, as it cannot be pickled: {error}"
        ) from None


def carry_out(runs: Sequence[Run], folder: Path | None, pool: WorkerPool | None, progress: Progress) -> Done:
    """Ctrl-C drops the runs under way, and keeps the finished ones."""
    paths = [None if folder is None else folder / "runs" / f"{run.key}.json" for run in runs]
    release = version("coopsched")
    done, superseded = _reuse(runs, paths, release)
    try:
        for at, output in _outputs(runs, [at for at in range(len(runs)) if at not in done.outputs], pool):
            done.outputs[at] = output
            if (path := paths[at]) is not None:
                record = {
                    "format": FORMAT,
                    "coopsched": release,
                    "run": runs[at].content,
                    "settings": runs[at].settings,
                    "output": output,
                }
                files: dict[Path, bytes] = {}
                if old := superseded.get(at):
                    files[path.parent / "superseded" / f"{path.stem}-{_digest(old)[:8]}.json"] = old
                replace_files(files | {path: json.dumps(record, default=lambda value: value.item()).encode()})
            progress.begin(f"{len(done.outputs) / len(runs):.0%} done")
            progress.report()
    except KeyboardInterrupt:
        done.interrupted = True
    return done


def _reuse(runs: Sequence[Run], paths: list[Path | None], release: str) -> tuple[Done, dict[int, bytes]]:
    """The saved runs that still serve, and the files of those whose method has changed."""
    done, superseded, unnoted, older = Done(), {}, 0, 0
    for at, path in enumerate(paths):
        if path is None or (record := _saved(path)) is None:
            continue
        # A run that noted no settings was made under other defaults.
        noted = record.get("settings", {key: one for key, one in runs[at].settings.items() if key != "defaults"})
        if noted != runs[at].settings:
            superseded[at] = path.read_bytes()
            continue
        done.outputs[at] = record["output"]
        unnoted += "settings" not in record
        older += "settings" in record and record.get("coopsched") != release
    done.reused = len(done.outputs)
    causes = (
        (unnoted, "reused from a release that noted no settings, and whose searches were not today's"),
        (older, "reused from another version of coopsched, with the same settings"),
        (len(superseded), "made with other settings or defaults, and so done again; runs/superseded keeps the old"),
    )
    done.warnings = [f"Saved runs {cause}: {count:,}." for count, cause in causes if count]
    return done, superseded


def _saved(path: Path) -> dict[str, Any] | None:
    """A damaged or failed run is done again."""
    try:
        record = json.loads(path.read_bytes())
        stored, output = record["format"], dict(record["output"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if stored not in FORMATS:
        raise InputError(f"{path}: format: {other_format(stored)}")
    return None if "error" in output else record | {"output": output}


def _outputs(runs: Sequence[Run], todo: list[int], pool: WorkerPool | None) -> Iterator[tuple[int, Output]]:
    """Here, for as long as what is left seems too little to start workers for."""
    began = clock()
    expected = sum(runs[at].expected_seconds for at in todo)
    for count, at in enumerate(todo):
        left = (clock() - began) / count * (len(todo) - count) if count else expected
        if pool is not None and (pool.started or (work_in(left) > 2 * WORK.starting_workers and count + 1 < len(todo))):
            yield from _distributed(runs, todo[count:], pool)
            return
        yield at, _attempt(runs[at].work)


def _distributed(runs: Sequence[Run], todo: list[int], pool: WorkerPool) -> Iterator[tuple[int, Output]]:
    lost = set(todo)
    for at, output in pool.run(_attempt, [runs[at].work for at in todo], stop=lambda: False):
        lost.remove(todo[at])
        yield todo[at], output
    yield from ((at, {"error": "every worker that took this run died"}) for at in lost)


def _attempt(work: Callable[[], Output]) -> Output:
    try:
        return work()
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        return {"error": f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"}


def reset_peak() -> bool:
    """Of the process's memory. Only Linux can start the count anew."""
    with suppress(OSError):
        return bool(Path("/proc/self/clear_refs").write_text("5"))
    return False


def peak_megabytes() -> float | None:
    with suppress(OSError):
        if match := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(match[1]) / 1024
    return None
