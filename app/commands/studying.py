"""What sweep and gaps share."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from coopsched.commands.options import Options
from coopsched.commands.running import LISTENER
from coopsched.commands.write_report import check_report_folder, write_report
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputWarning, Interrupted, Note, TooLargeError
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.work import WORK, seconds_for
from coopsched.files.instances import Source, as_instance
from coopsched.files.text import PathLike, input_paths
from coopsched.heuristics.own import import_searcher
from coopsched.solving.methods import MethodChoice, find_solver
from coopsched.studies.digests import ImportedSearcher
from coopsched.studies.gaps import Gaps
from coopsched.studies.runs import Done, Run, carry_out
from coopsched.studies.sweeps import Sweep

MOST_RUNS = 100_000
Study = TypeVar("Study", Sweep, Gaps)


def _listed(instances: Source | Sequence[Source]) -> list[Source]:
    return list(instances) if isinstance(instances, Iterable) and not isinstance(instances, str) else [instances]


def named_instances(instances: Source | Sequence[Source]) -> dict[str, Instance]:
    """Load one instance or many, and return them under names that differ."""
    loaded = [as_instance(source) for source in _listed(instances)]
    return dict(zip(distinct([instance.name or "instance" for instance in loaded]), loaded, strict=True))


def reading_notes(instances: Iterable[object]) -> list[str]:
    """Return what reading a study's instances skipped or assumed."""
    return [note for instance in instances if isinstance(instance, Instance) for note in instance.reading.notes]


def distinct(names: list[str]) -> list[str]:
    """Return the names, with its position added to each that occurs more than once."""
    counts = Counter(names)
    return [f"{name} #{at}" if counts[name] > 1 else name for at, name in enumerate(names, 1)]


def check_count(runs: int) -> None:
    """Refuse a study that has no runs, or too many."""
    if not 0 < runs <= MOST_RUNS:
        raise TooLargeError(f"a study needs from 1 to {MOST_RUNS:,} runs, but this one has {runs:,}")


def portable(method: MethodChoice) -> MethodChoice:
    """Check a method, and import it here if it is `module:function`, since a worker may not have the file."""
    find_solver(method)
    if isinstance(method, str) and ":" in method:
        return ImportedSearcher(import_searcher(method), method)
    return method


def run_seconds(budget: Budget) -> float:
    """Estimate how long one run takes under a budget's limits."""
    return min(budget.limits.seconds, seconds_for(budget.limits.evaluations * WORK.move))


def run_all(runs: list[Run], budget: Budget, options: Options, out: PathLike | None, force: bool) -> Done:
    """Do a study's runs, here or on workers, and save them in `out`."""
    if out is not None and not force:
        check_report_folder(Path(out))
    token = LISTENER.set(None)  # progress counts runs, not what goes on in each
    try:
        with options.pool() as pool:
            return carry_out(runs, None if out is None else Path(out), pool, budget.progress)
    finally:
        LISTENER.reset(token)


def finished(
    study: Study, done: Done, out: PathLike | None, force: bool, instances: Source | Sequence[Source], *inputs: object
) -> Study:
    """Warn of a study's doubts, write its report, and return it; or raise `Interrupted` with it after Ctrl-C."""
    for message in study.warnings:
        if not isinstance(message, Note):  # the readers have warned of their notes already
            warnings.warn(message, InputWarning, stacklevel=3)
    if out is not None:
        write_report(study, out, keep=input_paths(*_listed(instances), *inputs), force=force)
    if done.interrupted:
        raise Interrupted(study)
    return study
