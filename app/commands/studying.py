"""sweep and gaps."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any, TypeVar

from coopsched.commands.playing import game, share
from coopsched.commands.running import DEFAULT_SECONDS, LISTENER, check_choice, check_number, check_whole, new_budget
from coopsched.commands.solving import compare, solve
from coopsched.commands.verifying import verify
from coopsched.commands.writing import write_report
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, Interrupted, TooLargeError, quote
from coopsched.evaluation.instance import Instance
from coopsched.evaluation.result import Answer, plain
from coopsched.exact.subsets import expected_seconds
from coopsched.files.instances import Source, as_instance
from coopsched.files.text import PathLike, input_paths
from coopsched.gametheory.batches import SECONDS_PER_MOVE
from coopsched.gametheory.case import Case, Names
from coopsched.gametheory.coalitions.worths import RULES
from coopsched.gametheory.outsourcing.playing import FILLS, GAME_REGIMES
from coopsched.gametheory.regimes import REGIMES
from coopsched.heuristics.methods import MethodChoice, find_solver, method_name
from coopsched.heuristics.own import Searcher, import_searcher
from coopsched.studies import memory
from coopsched.studies.cluster import crew_of
from coopsched.studies.factors import Factors, names_of, parse_factors, varied
from coopsched.studies.gaps import Gaps, contrasts, gap_rows, summarise
from coopsched.studies.runs import Done, Output, Run, carry_out, instance_digest, method_digest
from coopsched.studies.sweeps import Sweep

MOST_RUNS = 100_000
Study = TypeVar("Study", Sweep, Gaps)
_COMMANDS: dict[str, Callable[..., Answer]] = {"compare": compare, "game": game, "share": share}
_OWN_OPTIONS = {"regime": ("game", GAME_REGIMES), "fill": ("game", FILLS), "coalition": ("share", RULES)}


def sweep(
    instances: Source | Sequence[Source],
    vary: Factors | Sequence[str],
    *,
    run: str = "compare",
    method: MethodChoice | None = None,
    regime: str | None = None,
    fill: str | None = None,
    coalition: str | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    out: PathLike | None = None,
) -> Sweep:
    """Run a command at every combination of the factors' values. With `out`, runs are saved there, and resumed."""
    check_choice("run", run, _COMMANDS)
    check_whole("seed", seed, 0)
    named, factors, budget = _named(instances), _factors(vary), new_budget(time_limit, max_evaluations)
    own = {key: value for key, value in {"regime": regime, "fill": fill, "coalition": coalition}.items() if value}
    for key, value in own.items():
        check_choice(key, value, _OWN_OPTIONS[key][1])
        if run != _OWN_OPTIONS[key][0]:
            raise InputError(f"{key} applies only where run is {_OWN_OPTIONS[key][0]!r}")
    _check_count(len(named) * math.prod(map(len, factors.values())))
    combinations = [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]
    options = own | {
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
        "seed": seed,
        "order": order,
        "ties": ties,
    }
    chosen = {} if method is None else {"method": _portable(method)}
    content = {"command": run, "options": options, "method": method_digest(chosen.get("method", "auto"))}
    runs = []
    for instance in named.values():
        seconds = min(_expected(budget), 3 * expected_seconds(Case(instance, order, ties).problem))
        _check_levels(instance, factors, combinations)
        about = content | {"instance": instance_digest(instance)}
        runs += [
            Run(about | {"settings": settings}, partial(_swept, run, instance, settings, options | chosen), seconds)
            for settings in combinations
        ]
    done = _carry_out(runs, budget, workers, scheduler, out)
    labels = [{"instance": name, "settings": settings} for name in named for settings in combinations]
    rows = tuple(labels[at] | done.outputs[at] for at in sorted(done.outputs))
    failed = sum("error" in row for row in rows)
    found = Sweep(
        run=run,
        factors=factors,
        rows=rows,
        planned=len(runs),
        failed=failed,
        reused=done.reused,
        seconds=budget.seconds,
    )
    return _finished(found, done, out, instances)


def gaps(
    instances: Source | Sequence[Source],
    methods: str | Sequence[MethodChoice] = ("dispatch", "anneal", "genetic"),
    *,
    seeds: int = 5,
    regime: str = "joint",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    reference_time: float | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    out: PathLike | None = None,
) -> Gaps:
    """Run each method on each instance with the seeds from `seed` on, all with the same limits.

    `reference_time` is the time for each instance's proof or bound; with 0, the best plan seen is the reference.
    """
    check_choice("regime", regime, REGIMES)
    check_whole("seeds", seeds, 1)
    check_whole("seed", seed, 0)
    if reference_time is not None:
        check_number("reference_time", reference_time, 0)
    named, budget = _named(instances), new_budget(time_limit, max_evaluations)
    listed = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else list(methods)
    chosen = dict(zip(_distinct(list(map(method_name, listed))), map(_portable, listed), strict=True))
    _check_count(len(named) * len(chosen) * seeds)
    tolerances = [Case(instance, order, ties).problem.tolerance for instance in named.values()]
    time_limit = DEFAULT_SECONDS if time_limit is None and max_evaluations is None else time_limit
    options = {
        "regime": regime,
        "order": order,
        "ties": ties,
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
    }
    digests = {name: instance_digest(instance) for name, instance in named.items()}
    codes = {name: method_digest(method) for name, method in chosen.items()}
    places = list(product(named, chosen, range(seed, seed + seeds)))
    runs = [
        Run(
            {
                "command": "solve",
                "instance": digests[name],
                "method": codes[method],
                "options": options | {"seed": number},
            },
            partial(_solved, named[name], options | {"method": chosen[method], "seed": number}),
            _expected(budget) * (method != "dispatch"),
        )
        for name, method, number in places
    ]
    limits = options | ({"time_limit": reference_time, "max_evaluations": None} if reference_time else {})
    for name in named if reference_time != 0 else ():
        content = {"command": "verify", "instance": digests[name], "options": limits}
        runs.append(Run(content, partial(_verified, named[name], limits), reference_time or _expected(budget)))
    done, rows = _carry_out(runs, budget, workers, scheduler, out), []
    for at, (name, tolerance) in enumerate(zip(named, tolerances, strict=True)):
        span = range(at * len(chosen) * seeds, (at + 1) * len(chosen) * seeds)
        own = [(places[run][1], places[run][2], done.outputs[run]) for run in span if run in done.outputs]
        rows += gap_rows(name, own, done.outputs.get(len(places) + at, {}), tolerance)
    summary = summarise(rows)
    found = Gaps(
        methods=tuple(chosen),
        rows=tuple(rows),
        summary=tuple(summary),
        tests=tuple(contrasts(list(chosen), rows, summary)),
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        planned=len(places),
        failed=sum(row.error is not None for row in rows),
        reused=done.reused,
        seconds=budget.seconds,
    )
    return _finished(found, done, out, instances)


def _swept(command: str, instance: Instance, settings: dict[str, Any], options: dict[str, Any]) -> Output:
    order = {"order": names_of(settings["order"])} if "order" in settings else {}
    return _COMMANDS[command](varied(instance, settings), **options | order).to_dict()


def _solved(instance: Instance, options: dict[str, Any]) -> Output:
    counts_memory = memory.reset_peak()
    result = solve(instance, **options)
    if result.profit is None:
        return {"error": result.reason}
    return {
        "profit": result.profit,
        "proven": result.status == "optimal",
        "bound": result.bound,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "megabytes": memory.peak_megabytes() if counts_memory else None,
        "trace": [list(point) for point in result.trace],
        "plan": result.plan,
    }


def _verified(instance: Instance, options: dict[str, Any]) -> Output:
    found = verify(instance, **options)
    return {"profit": found.profit, "proven": found.proven, "bound": found.bound}


def _listed(instances: Source | Sequence[Source]) -> list[Source]:
    return [instances] if isinstance(instances, Instance | str | os.PathLike) else list(instances)


def _named(instances: Source | Sequence[Source]) -> dict[str, Instance]:
    loaded = [as_instance(source) for source in _listed(instances)]
    return dict(zip(_distinct([instance.name or "instance" for instance in loaded]), loaded, strict=True))


def _distinct(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} #{at}" if counts[name] > 1 else name for at, name in enumerate(names, 1)]


def _factors(vary: Factors | Sequence[str]) -> dict[str, list[Any]]:
    given = vary if isinstance(vary, Mapping) else parse_factors([vary] if isinstance(vary, str) else vary)
    factors = {}
    for name, levels in given.items():
        if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
            raise InputError(f"vary {quote(name)}: needs a list of values, not {quote(levels)}")
        factors[name] = [plain(level.item() if hasattr(level, "item") else level) for level in levels]
    return factors


def _check_count(runs: int) -> None:
    if not 0 < runs <= MOST_RUNS:
        raise TooLargeError(f"a study needs from 1 to {MOST_RUNS:,} runs, but this one has {runs:,}")


def _check_levels(instance: Instance, factors: Factors, combinations: list[dict[str, Any]]) -> None:
    """A value that fails wherever it is tried is bad input. One that fails only beside another is a failed run."""
    faults: list[str] = []
    sound: list[dict[str, Any]] = []
    for factor, level in ((factor, level) for factor, levels in factors.items() for level in levels):
        errors = []
        tries = (settings for settings in combinations if settings[factor] == level)
        for settings in [] if any(one.get(factor) == level for one in sound) else [{factor: level}, *islice(tries, 10)]:
            try:
                changed = varied(instance, settings)
                if "order" in settings:
                    Case(changed, names_of(settings["order"]))
            except InputError as error:
                errors.append(error)
            else:
                sound.append(settings)
                break
        else:
            faults += errors[0].faults if errors else ()
    if faults:
        raise InputError(*dict.fromkeys(faults))


@dataclass(frozen=True)
class _Imported:
    """A searcher under the name by which it was asked for."""

    searcher: Searcher
    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *arguments: Any) -> Any:
        return self.searcher(*arguments)


def _portable(method: MethodChoice) -> MethodChoice:
    """Imported here, as a worker may not have the file."""
    find_solver(method)
    return _Imported(import_searcher(method), method) if isinstance(method, str) and ":" in method else method


def _expected(budget: Budget) -> float:
    return min(budget.time_limit, budget.max_evaluations * SECONDS_PER_MOVE)


def _carry_out(runs: list[Run], budget: Budget, workers: int, scheduler: str | None, out: PathLike | None) -> Done:
    token = LISTENER.set(None)  # progress counts runs, not what goes on in each
    try:
        with crew_of(workers, scheduler) as crew:
            return carry_out(runs, None if out is None else Path(out), crew, budget.watch)
    finally:
        LISTENER.reset(token)


def _finished(study: Study, done: Done, out: PathLike | None, instances: Source | Sequence[Source]) -> Study:
    if out is not None:
        write_report(study, out, keep=input_paths(*_listed(instances)))
    if done.interrupted:
        raise Interrupted(study)
    return study
