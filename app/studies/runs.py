"""A study's runs: done here or by a pool of workers, and each saved as soon as it is done."""

import json
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from coopsched.evaluation.compiled.clock import clock
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.schema import FORMAT, FORMATS, other_format
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.work import WORK, work_in
from coopsched.files.tables.values import whole_if_it_is
from coopsched.files.written import replace_files
from coopsched.solving.pooled import WorkerPool
from coopsched.studies.digests import digest

Output = dict[str, Any]  # with the key "error" if the run failed


@dataclass(frozen=True)
class Run:
    """One run of a study, before it is done."""

    content: Mapping[str, Any]
    """All the input on which the output depends. Saved runs are found by its digest."""
    work: Callable[[], Output]
    expected_seconds: float
    settings: Mapping[str, Any]
    """The tuned settings of the built-in methods. A run that was saved with others is done again."""


@dataclass
class Done:
    """The outputs of a study's finished runs, by their index, and how they came about."""

    outputs: dict[int, Output] = field(default_factory=dict)
    reused: int = 0
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)


def carry_out(runs: Sequence[Run], folder: Path | None, pool: WorkerPool | None, progress: Progress) -> Done:
    """Do the runs that the folder does not hold yet, and save each. Ctrl-C drops only the runs under way."""
    release = version("coopsched")
    paths = [] if folder is None else _paths(runs, folder / "runs")
    done, superseded = _reuse(runs, paths, release)
    todo = [at for at in range(len(runs)) if at not in done.outputs]
    try:
        for at, output in _outputs(runs, todo, pool):
            done.outputs[at] = output
            if folder is not None:
                _save(runs[at], output, paths[at], release, superseded.get(at))
            progress.begin(f"{len(done.outputs) / len(runs):.0%} done")
            progress.report()
    except KeyboardInterrupt:
        done.interrupted = True
    return done


def _json_bytes(data: object, sort_keys: bool = False) -> bytes:
    return json.dumps(data, sort_keys=sort_keys, default=lambda numpy_scalar: numpy_scalar.item()).encode()


def _key(content: Mapping[str, Any]) -> str:
    """Return a digest of a run's content, in which equal numbers count alike, as 1 and 1.0 do."""
    alike = json.loads(_json_bytes(content), parse_float=lambda text: whole_if_it_is(float(text)))
    return digest(_json_bytes(alike, sort_keys=True))


def _paths(runs: Sequence[Run], folder: Path) -> list[Path]:
    """Return each run's file. A saved run is found by its content, whatever its file is called."""
    paths = [folder / f"{_key(run.content)}.json" for run in runs]
    if all(path.exists() for path in paths):
        return paths
    saved = {}
    for path in set(folder.glob("*.json")).difference(paths):
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved[_key(json.loads(path.read_bytes())["run"])] = path
    return [path if path.exists() else saved.get(path.stem, path) for path in paths]


def _save(run: Run, output: Output, path: Path, release: str, superseded: bytes | None) -> None:
    files: dict[Path, bytes] = {}
    if superseded:
        files[path.parent / "superseded" / f"{path.stem}-{digest(superseded)[:8]}.json"] = superseded
    record = {"format": FORMAT, "coopsched": release, "run": run.content, "settings": run.settings, "output": output}
    replace_files(files | {path: _json_bytes(record)})


def _reuse(runs: Sequence[Run], paths: list[Path], release: str) -> tuple[Done, dict[int, bytes]]:
    """Return the saved runs that still serve, and the files of those that were made with other settings."""
    done = Done()
    superseded = {}
    older = 0
    for at, (run, path) in enumerate(zip(runs, paths, strict=False)):
        if (record := _saved(path)) is None:
            continue
        if record.get("settings") == run.settings:
            done.outputs[at] = record["output"]
            older += record.get("coopsched") != release
        else:
            superseded[at] = path.read_bytes()
    done.reused = len(done.outputs)
    causes = {
        "reused from another version of coopsched, with the same settings": older,
        "made with other settings or defaults, and so done again; runs/superseded keeps the old": len(superseded),
    }
    done.warnings = [f"Saved runs {cause}: {count:,}." for cause, count in causes.items() if count]
    return done, superseded


def _saved(path: Path) -> dict[str, Any] | None:
    """Read a saved run. Return None if it is missing, damaged or failed, so that it is done again."""
    try:
        record = json.loads(path.read_bytes())
        stored = record["format"]
        output = dict(record["output"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if stored not in FORMATS:
        raise InputError(f"{path}: format: {other_format(stored)}")
    return None if "error" in output else record | {"output": output}


def _outputs(runs: Sequence[Run], todo: list[int], pool: WorkerPool | None) -> Iterator[tuple[int, Output]]:
    """Yield each run's index and output. Runs are done here until what is left seems worth starting workers for."""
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
    for at in lost:
        yield at, {"error": "every worker that took this run died"}


def _attempt(work: Callable[[], Output]) -> Output:
    try:
        return work()
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        return {"error": f"{type(error).__name__}: {error} ({Path(last.filename).name}, line {last.lineno})"}
