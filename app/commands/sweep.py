"""The command `sweep`."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import islice, product
from typing import Any, get_args

from coopsched.commands.checks import check_choice
from coopsched.commands.compare import compare
from coopsched.commands.game import game
from coopsched.commands.options import GameRegime, Options
from coopsched.commands.share import share
from coopsched.commands.studying import check_count, finished, named_instances, portable, run_all, run_seconds
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import Answer, plain
from coopsched.exact.dp.subsets import expected_seconds
from coopsched.files.instances import Source
from coopsched.files.text import PathLike
from coopsched.gametheory.coalitions.worths import CoalitionRule
from coopsched.gametheory.outsourcing.game import Fill
from coopsched.gametheory.outsourcing.rules import RuleChoice, imported, rule_name
from coopsched.gametheory.regimes.case import Case
from coopsched.heuristics.methods import MethodChoice
from coopsched.studies.factors import Factors, names_of, parse_factors, varied
from coopsched.studies.runs import Output, Run, instance_digest, method_digest
from coopsched.studies.sweeps import Sweep, SweptCommand

_COMMANDS: dict[str, Callable[..., Answer]] = {"compare": compare, "game": game, "share": share}
_OWN_OPTIONS = {"regime": ("game", GameRegime), "fill": ("game", Fill), "coalition": ("share", CoalitionRule)}


def sweep(
    instances: Source | Sequence[Source],
    vary: Factors | Sequence[str],
    *,
    run: SweptCommand = "compare",
    method: MethodChoice | None = None,
    regime: GameRegime | None = None,
    rule: RuleChoice | None = None,
    fill: Fill | None = None,
    coalition: CoalitionRule | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    out: PathLike | None = None,
) -> Sweep:
    """Run a command at every combination of some factors' values.

    Parameters
    ----------
    instances
        One instance as in `solve`, or a list of them.
    vary
        Such as `{"setup": [3, 7]}` or `["lines.Subcontractor.cost=20,35"]`. docs/studies.md lists the factors.
    run
        The command to run.
    method
        As in that command.
    regime
        As in `game`.
    rule
        As in `game`.
    fill
        As in `game`.
    coalition
        As in `share`.
    time_limit
        Seconds for each run.
    max_evaluations
        For each run.
    seed
        The same seed and evaluation limit give the same answer.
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

    Returns
    -------
    Sweep
        A row for each run. One that fails ends nothing else.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options(
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        order=order,
        ties=ties,
    )
    check_choice("run", run, _COMMANDS)
    named, factors, budget = named_instances(instances), _factors(vary), options.budget()
    own = {key: value for key, value in {"regime": regime, "fill": fill, "coalition": coalition}.items() if value}
    for key, value in own.items():
        check_choice(key, value, get_args(_OWN_OPTIONS[key][1]))
        if run != _OWN_OPTIONS[key][0]:
            raise InputError(f"{key} applies only where run is {_OWN_OPTIONS[key][0]!r}")
    check_count(len(named) * math.prod(map(len, factors.values())))
    combinations = [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]
    arguments = own | {
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
        "seed": seed,
        "order": order,
        "ties": ties,
    }
    chosen: dict[str, Any] = {} if method is None else {"method": portable(method)}
    content = {"command": run, "options": arguments, "method": method_digest(chosen.get("method", "auto"))}
    if rule is not None:
        rule_name(rule)
        if run != "game" or regime == "sequential":
            raise InputError("rule applies only where run is 'game', in the regime 'joint'")
        chosen["rule"] = imported(rule)  # here, as a worker may not have the file
        content["rule"] = method_digest(chosen["rule"], "rule")
    runs = []
    for instance in named.values():
        seconds = min(run_seconds(budget), 3 * expected_seconds(options.case(instance).problem))
        _check_levels(instance, factors, combinations)
        about = content | {"instance": instance_digest(instance)}
        runs += [
            Run(about | {"settings": settings}, partial(_swept, run, instance, settings, arguments | chosen), seconds)
            for settings in combinations
        ]
    done = run_all(runs, budget, options, out)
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
    return finished(found, done, out, instances)


def _swept(command: str, instance: Instance, settings: dict[str, Any], arguments: dict[str, Any]) -> Output:
    order = {"order": names_of(settings["order"])} if "order" in settings else {}
    return _COMMANDS[command](varied(instance, settings), **arguments | order).to_dict()


def _factors(vary: Factors | Sequence[str]) -> dict[str, list[Any]]:
    given = vary if isinstance(vary, Mapping) else parse_factors([vary] if isinstance(vary, str) else vary)
    factors = {}
    for name, levels in given.items():
        if isinstance(levels, str) or not hasattr(levels, "__len__") or not len(levels):
            raise InputError(f"vary {quote(name)}: needs a list of values, not {quote(levels)}")
        factors[name] = [plain(level.item() if hasattr(level, "item") else level) for level in levels]
    return factors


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
