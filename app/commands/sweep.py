"""The command `sweep`."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, get_args

from coopsched.commands.compare import compare
from coopsched.commands.game import game
from coopsched.commands.levels import ALL, check_levels, named_rules, read_factors, with_all_orders
from coopsched.commands.market import market
from coopsched.commands.options import GameRegime, Options, check_choice
from coopsched.commands.share import share
from coopsched.commands.solve import solve
from coopsched.commands.studying import (
    check_count,
    finished,
    portable,
    reading_notes,
    run_all,
    run_seconds,
)
from coopsched.commands.sweeping import Settings, Swept, bases_of
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.importing import import_function
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import Answer, RegimeName
from coopsched.evaluation.work import seconds_for
from coopsched.exact.dp.subsets import expected_work
from coopsched.files.instances import Source
from coopsched.files.text import PathLike
from coopsched.gametheory.coalitions.sharing import CoalitionRule
from coopsched.gametheory.outsourcing.rules import RuleChoice, imported, rule_name
from coopsched.solving.game_plays import Fill, Seek
from coopsched.solving.methods import MethodChoice
from coopsched.studies.digests import instance_digest, method_digest
from coopsched.studies.factors import OPTIONS, Factors
from coopsched.studies.own_function import OwnFunction, keywords_of
from coopsched.studies.runs import Run
from coopsched.studies.settings import settings_of
from coopsched.studies.sweeps import Sweep, SweptCommand

_COMMANDS: dict[str, Callable[..., Answer]] = {
    "compare": compare,
    "solve": solve,
    "game": game,
    "share": share,
    "market": market,
}
_OWN_OPTIONS: dict[str, dict[str, Any]] = {
    "regime": {"game": GameRegime, "solve": RegimeName},
    "fill": {"game": Fill},
    "seek": {"game": Seek},
    "coalition": {"share": CoalitionRule},
}


def sweep(
    instances: Source | Sequence[Source] | None,
    vary: Factors | Sequence[str],
    *,
    run: SweptCommand | OwnFunction = "compare",
    method: MethodChoice | None = None,
    regime: RegimeName | None = None,
    rule: RuleChoice | None = None,
    fill: Fill | None = None,
    seek: Seek | None = None,
    coalition: CoalitionRule | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    out: PathLike | None = None,
    force: bool = False,
) -> Sweep:
    """Run a command at every combination of some factors' values.

    Parameters
    ----------
    instances
        One instance as in `solve`, or a list of them. None where factors such as `generate.seed` make the seasons.
    vary
        The factors that docs/studies.md lists, such as `{"setup": [3, 7]}` or `["lines.Subcontractor.cost=20,35"]`.
    run
        `compare`, `solve`, `game`, `share` or `market`; or your own function, which gets the instance, and
        those of the options and factors that it names as arguments. It returns a dict, a number or an answer.
    method
        The method, as in the command that is run.
    regime
        As in `solve` or `game`.
    rule
        As in `game`.
    fill
        As in `game`.
    seek
        As in `game`.
    coalition
        As in `share`.
    time_limit
        Seconds for each run.
    max_evaluations
        The most evaluations of each run.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many local workers share the runs.
    scheduler
        The address of a Dask scheduler, whose workers are then used.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
        `all` makes it a factor, with every order.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.
    out
        A folder for the report, where each run is saved at once. The same call resumes the study.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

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
    factors = read_factors(vary)
    if isinstance(order, str) and order == ALL:
        factors = {"order": [ALL]} | factors
        order = None
    options = Options.among(locals())
    budget = options.budget()
    bases = bases_of(instances, factors)
    command, function = _function(run)
    own = {
        key: value
        for key, value in {"regime": regime, "fill": fill, "seek": seek, "coalition": coalition}.items()
        if value
    }
    if command in _COMMANDS:
        _check_options(command, own, rule is not None or "rule" in factors)
        if "toll" in factors and command != "game":
            raise InputError("vary: toll applies only where run is 'game'")
    arguments = own | {
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
        "seed": seed,
        "order": order,
        "ties": ties,
    }
    chosen, content = _method_and_rule(method, rule)
    content |= {"command": command, "options": arguments}
    rules = named_rules(factors)
    keywords = None
    passed = arguments | chosen
    if command in _COMMANDS:
        passed["workers"] = 1  # a study's workers take a run each
    else:
        content["function"] = method_digest(function, "run")
        keywords, passed = _for_own(function, factors, passed)
    books_in_turn = command not in ("solve", "market") or regime == "sequential"
    noted = settings_of(command, chosen.get("method", "auto"), books_in_turn)
    codes = {name: method_digest(one, "rule") for name, one in rules.items()}
    runs = []
    labels = []
    orders: list[Any] = []
    for name, base in bases.items():
        swept = Swept(base, function, passed, rules, keywords)
        levels = with_all_orders(swept, factors)
        check_count(len(bases) * math.prod(map(len, levels.values())))
        combinations = [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]
        sound = check_levels(swept, levels, combinations)
        problem = options.situation(base if isinstance(base, Instance) else swept.instance(sound)).problem
        seconds = min(run_seconds(budget), 3 * seconds_for(expected_work(problem)))
        about = content | {"instance": instance_digest(base) if isinstance(base, Instance) else base}
        for settings in combinations:
            code = {"rule": codes[settings["rule"]]} if rules else {}
            runs.append(Run(about | code | {"settings": settings}, partial(swept, settings), seconds, noted))
            labels.append({"instance": name, "settings": settings})
        orders += [one for one in levels.get("order", ()) if one not in orders]
    check_count(len(runs))
    done = run_all(runs, budget, options, out, force)
    rows = tuple(labels[at] | done.outputs[at] for at in sorted(done.outputs))
    found = Sweep(
        run=command,
        factors=factors | ({"order": orders} if orders else {}),
        warnings=(*reading_notes(bases.values()), *done.warnings),
        rows=rows,
        planned=len(runs),
        failed=sum("error" in row for row in rows),
        reused=done.reused,
        seconds=budget.seconds,
    )
    return finished(found, done, out, force, instances or ())


def _check_options(command: str, own: Settings, has_rule: bool) -> None:
    for key, value in own.items():
        if command not in _OWN_OPTIONS[key]:
            raise InputError(f"{key} applies only where run is {' or '.join(map(repr, _OWN_OPTIONS[key]))}")
        check_choice(key, value, get_args(_OWN_OPTIONS[key][command]))
    if has_rule and (command != "game" or own.get("regime") == "sequential"):
        raise InputError("rule applies only where run is 'game', in the regime 'joint'")


def _method_and_rule(method: MethodChoice | None, rule: RuleChoice | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the method and the rule as arguments that a worker can take, and as digests for a saved run's key."""
    chosen: dict[str, Any] = {} if method is None else {"method": portable(method)}
    content: dict[str, Any] = {"method": method_digest(chosen.get("method", "auto"))}
    if rule is not None:
        rule_name(rule)
        chosen["rule"] = imported(rule)  # here, as a worker may not have the file
        content["rule"] = method_digest(chosen["rule"], "rule")
    return chosen, content


def _function(run: object) -> tuple[str, OwnFunction]:
    """Return the name and the function of what a sweep runs. A user's function never gets the name of a command."""
    if isinstance(run, str) and ":" in run:
        return run, import_function("run", run, "mystudy:measure")
    if callable(run):
        name = str(getattr(run, "__name__", type(run).__name__))
        return f"{name}()" if name in (*_COMMANDS, "verify") else name, run
    check_choice("run", run, _COMMANDS)
    return str(run), _COMMANDS[str(run)]


def _for_own(function: OwnFunction, factors: Factors, arguments: Settings) -> tuple[list[str], dict[str, Any]]:
    """Return the factors and the arguments that a user's function gets, and refuse any that it would ignore."""
    named, takes_any = keywords_of(function)
    given = {key: value for key, value in arguments.items() if value is not None}
    needed = [key for key in (*given, *OPTIONS) if key in factors or given.get(key, 0) != 0]
    if not takes_any and (lacking := [key for key in dict.fromkeys(needed) if key not in named]):
        raise InputError(
            *(f"run: the function has no argument {key!r}, so that would change nothing" for key in lacking)
        )
    keywords = [key for key in factors if key in named or key in OPTIONS]
    return keywords, {key: value for key, value in given.items() if takes_any or key in named}
