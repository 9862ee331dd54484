"""The command `gaps`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Literal

from coopsched.commands.levels import read_factors
from coopsched.commands.options import DEFAULT_SECONDS, Options, check_number, check_whole, regime_named
from coopsched.commands.solve import solve
from coopsched.commands.studying import (
    check_count,
    distinct,
    finished,
    portable,
    reading_notes,
    run_all,
    run_seconds,
)
from coopsched.commands.sweeping import varied_instances
from coopsched.commands.verify import verify
from coopsched.evaluation.errors import InputError, quote, some_of
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import Status
from coopsched.files.instances import Source
from coopsched.files.tables.optima import read_optima
from coopsched.files.text import PathLike
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.solving.methods import MethodChoice, method_name
from coopsched.studies.digests import instance_digest, method_digest
from coopsched.studies.factors import Factors
from coopsched.studies.gaps import Gaps, by_size, contrasts, doubts, gap_rows, overall, summarise
from coopsched.studies.memory import peak_megabytes, reset_peak
from coopsched.studies.runs import Output, Run
from coopsched.studies.settings import settings_of

GapRegime = Literal["alone", "joint"]


def gaps(
    instances: Source | Sequence[Source] | None,
    methods: str | Sequence[MethodChoice] | Mapping[str, MethodChoice] = ("dispatch", "anneal", "genetic"),
    *,
    vary: Factors | Sequence[str] | None = None,
    seeds: int = 5,
    regime: GapRegime = "joint",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    reference_time: float | None = None,
    optima: Mapping[str, float] | PathLike | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    out: PathLike | None = None,
    force: bool = False,
) -> Gaps:
    """Compare methods with the optimum or a bound, on each instance and with several seeds.

    Parameters
    ----------
    instances
        One instance as in `solve`, or a list of them. None where factors such as `generate.seed` make the seasons.
    methods
        Each as in `solve`: a list, names with commas, or a dict by the names that you want to see.
    vary
        Factors as in `sweep`, but only those that change the instance. Each combination is one more instance.
    seeds
        How many seeds each method gets on each instance.
    regime
        `alone` or `joint`. The sequential total has no gap, since a leader who plans badly may raise it.
    time_limit
        Seconds for each run.
    max_evaluations
        The most evaluations of each run.
    reference_time
        Seconds for each instance's proof or bound. Default: a run's limits. With 0, the best plan seen is the
        reference.
    optima
        Known profits by instance name, or a CSV file with the columns `instance` and `profit`. They take the place of
        a proof or a bound.
    seed
        The first of the seeds.
    workers
        How many local workers share the runs.
    scheduler
        The address of a Dask scheduler, whose workers are then used.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.
    out
        A folder for the report, where each run is saved at once. The same call resumes the study.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Gaps
        A row for each run, their summary, and tests of the differences.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    if str(regime) == SEQUENTIAL.name:
        raise InputError("regime: the sequential total has no gap, since a leader who plans badly may raise it")
    regime_named(regime, GapRegime)
    check_whole("seeds", seeds, 1)
    if reference_time is not None:
        check_number("reference_time", reference_time, 0)
    named = varied_instances(instances, read_factors(vary or {}))
    budget = options.budget()
    chosen = _methods(methods)
    known = _known(optima, list(named))
    check_count(len(named) * len(chosen) * seeds)
    tolerances = [options.situation(instance).problem.tolerance for instance in named.values()]
    time_limit = DEFAULT_SECONDS if time_limit is None and max_evaluations is None else time_limit
    arguments = {
        "regime": regime,
        "order": order,
        "ties": ties,
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
    }
    digests = {name: instance_digest(instance) for name, instance in named.items()}
    codes = {name: method_digest(method) for name, method in chosen.items()}
    settings = {name: settings_of("solve", method) for name, method in chosen.items()}
    labels = list(product(named, chosen, range(options.seed, options.seed + seeds)))
    runs = []
    for name, method, number in labels:
        seeded = arguments | {"seed": number}
        content = {"command": "solve", "instance": digests[name], "method": codes[method], "options": seeded}
        work = partial(_solved, named[name], seeded | {"method": chosen[method]})
        seconds = 0.0 if chosen[method] == "dispatch" else run_seconds(budget)
        runs.append(Run(content, work, seconds, settings[method]))
    limits = arguments | ({"time_limit": reference_time, "max_evaluations": None} if reference_time else {})
    unknown = [name for name in named if name not in known]
    reference_runs = {}
    if reference_time != 0:
        for name in unknown:
            reference_runs[name] = len(runs)
            content = {"command": "verify", "instance": digests[name], "options": limits}
            work = partial(_verified, named[name], limits)
            runs.append(Run(content, work, reference_time or run_seconds(budget), settings_of("verify")))
    done = run_all(runs, budget, options, out, force)

    warnings = list(done.warnings)
    if known and unknown:
        warnings.append(f"There is no known value for {some_of(unknown)}.")
    outputs: dict[str, list[tuple[str, int, Output]]] = {name: [] for name in named}
    for at, (name, method, number) in enumerate(labels):
        if at in done.outputs:
            outputs[name].append((method, number, done.outputs[at]))
    rows = []
    for (name, own), tolerance in zip(outputs.items(), tolerances, strict=True):
        verified = done.outputs.get(reference_runs.get(name, -1), {})
        rows += gap_rows(name, len(named[name].jobs), own, verified, known.get(name), tolerance)
        if name in known:
            warnings += doubts(name, [output for *_, output in own], known[name], tolerance)
    summary = summarise(rows)
    found = Gaps(
        methods=tuple(chosen),
        rows=tuple(rows),
        summary=tuple(summary),
        overall=tuple(overall(list(chosen), rows, summary)),
        by_size=tuple(by_size(list(chosen), rows)),
        warnings=(*reading_notes(named.values()), *warnings),
        tests=tuple(contrasts(list(chosen), rows, summary)),
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        planned=len(labels),
        failed=sum(row.error is not None for row in rows),
        reused=done.reused,
        seconds=budget.seconds,
    )
    return finished(found, done, out, force, instances or (), optima)


def _methods(methods: str | Sequence[MethodChoice] | Mapping[str, MethodChoice]) -> dict[str, MethodChoice]:
    if isinstance(methods, Mapping):
        if faults := [f"methods: a name must be text, not {quote(key)}" for key in methods if not isinstance(key, str)]:
            raise InputError(*faults)
        return {name: portable(method) for name, method in methods.items()}
    listed: list[MethodChoice]
    if isinstance(methods, str):
        listed = [name.strip() for name in methods.split(",")]
    else:
        listed = list(methods) if isinstance(methods, Iterable) else [methods]
    return dict(zip(distinct(list(map(method_name, listed))), map(portable, listed), strict=True))


def _known(optima: Mapping[str, float] | PathLike | None, names: list[str]) -> dict[str, float]:
    """Return the known profits of the named instances. A table may hold more instances than the study does."""
    if optima is None:
        return {}
    if not isinstance(optima, Mapping | str | os.PathLike):
        raise InputError(f"optima must be a dict of profits by instance, or the path of a table, not {quote(optima)}")
    given: Mapping[str, Any] = optima if isinstance(optima, Mapping) else read_optima(Path(optima))
    known = {name: given[name] for name in names if name in given}
    if names and not known:
        raise InputError(f"optima: it names {some_of(list(given)) or 'nothing'}, but the study has {some_of(names)}")
    for name, profit in known.items():
        check_number(f"optima: the profit of {quote(name)}", profit)
    return {name: float(profit) for name, profit in known.items()}


def _solved(instance: Instance, arguments: dict[str, Any]) -> Output:
    counts_memory = reset_peak()
    result = solve(instance, workers=1, **arguments)
    if result.profit is None:
        return {"error": result.reason}
    return {
        "profit": result.profit,
        "proven": result.status == Status.OPTIMAL,
        "bound": result.bound,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "megabytes": peak_megabytes() if counts_memory else None,
        "trace": [list(point) for point in result.trace],
        "plan": result.plan,
    }


def _verified(instance: Instance, arguments: dict[str, Any]) -> Output:
    found = verify(instance, **arguments)
    return {"profit": found.profit, "proven": found.proven, "bound": found.bound}
