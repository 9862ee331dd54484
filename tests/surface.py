"""What programs can rely on, as one fact a line. `python tests/surface.py` prints the facts of the installed package.

A release's facts are kept in tests/release. A later release may add facts, and may drop none.
"""

import csv
import dataclasses
import inspect
import tempfile
from collections.abc import Mapping
from pathlib import Path

import typer

import coopsched
from coopsched.cli.main import app

METHODS = ("auto", "dispatch", "anneal", "genetic", "genetic-plain", "dp", "milp", "thesis-milp")
# The keys of these objects are users' names, and not ours.
BY_USERS_NAMES = {
    *("profits", "tie_range", "plan", "mix", "payoffs", "strategies", "turns", "shares", "settings", "factors"),
    *("shapley", "nucleolus", "prenucleolus", "sequential_profits", "joint_profits", "transfers", "split_fee"),
    *("setups", "initial_setups", "family_yields", "durations", "first_place", "baseline_transfers", "temptations"),
    *("finals", "errors"),
}
STORED = Path(__file__).with_name("release") / "format1"  # by the first release
STORED_SEASON = STORED.with_name("ab040b7")  # with the keys that the second added


def signature_facts(name, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(one.name for one in named if one.default is one.empty)})"
    for at, one in enumerate(named):
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} at position {at}"
        if one.kind is not one.POSITIONAL_ONLY:
            yield f"{name} takes the keyword {one.name}"
        if one.default is not one.empty:
            yield f"{name} has {one.name}={one.default!r} by default"


def python_facts():
    for name in coopsched.__all__:
        value = getattr(coopsched, name)
        yield f"coopsched exports the {'class' if inspect.isclass(value) else 'function'} {name}"
        if not inspect.isclass(value):
            yield from signature_facts(name, value)
            continue
        for base in value.__mro__[1:-1]:
            if base.__module__ == "builtins" or base.__name__ in coopsched.__all__:
                yield f"{name} is a {base.__name__}"
        if name in ("Instance", "Job", "Line", "Evaluator", "Genetic"):  # users make these; commands make the rest
            yield from signature_facts(name, value)
        if dataclasses.is_dataclass(value) and value.__dataclass_params__.frozen:
            yield f"{name} is frozen"
        for method, function in inspect.getmembers(value, inspect.isfunction):
            if not method.startswith("_") and function.__module__.startswith("coopsched"):
                yield from signature_facts(f"{name}.{method}", function)


def command_facts():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        name = f"coopsched {name}".strip()
        required = [one.opts[0] for one in command.params if one.required]
        yield f"`{name}` requires ({', '.join(required)})"
        for one in command.params:  # to require an argument no longer breaks nothing
            if one.param_type_name == "argument" and not one.required:
                yield f"`{name}` requires ({', '.join([one.opts[0], *required])})"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for at, one in enumerate(arguments):
            yield f"`{name}` takes {one.name} at position {at}" + (", any number of times" if one.nargs < 0 else "")
        for one in (one for one in command.params if one not in arguments):
            kind = "flag" if one.is_flag else "repeatable option" if one.multiple else "option"
            for spelling in one.opts:
                yield f"`{name}` takes the {kind} {spelling}, by default {one.default!r}"


def answers():
    """One of each kind, chosen so that every optional part is there."""
    season = coopsched.load(STORED / "season.json")
    real, plan = coopsched.load(STORED_SEASON / "season.json"), STORED_SEASON / "result.json"
    searched = {"method": "anneal", "max_evaluations": 20_000}
    return {
        "compare": [
            coopsched.compare(season),
            coopsched.compare(real, orders="all", baseline=plan),
            coopsched.compare("tobacco", split="nucleolus"),
        ],
        "solve": [
            coopsched.solve(season),
            coopsched.solve(coopsched.generate(companies=3, jobs=9), **searched),
            coopsched.solve(coopsched.generate(companies=1, jobs=9, shared_lines=0), **searched),
        ],
        "evaluate": [coopsched.evaluate(season, STORED / "result.json")],
        "verify": [coopsched.verify("tobacco", regime="sequential")],
        "game": [coopsched.game("tobacco", check=True), coopsched.game(real, rule="edd", fill="search")],
        "share": [
            coopsched.share(coopsched.load("tobacco", {"booking_fee": 200})),
            coopsched.share(real, coalition="neighbours"),
        ],
        "pareto": [coopsched.pareto("tobacco")],
        "sweep": [coopsched.sweep("tobacco", {"setup": [3, 7], "penalty": [8, 16], "split": ["nucleolus"]})],
        "gaps": [coopsched.gaps("tobacco", "dispatch,dp", seeds=2)],
        "convert": [season, real, coopsched.freeze(real, plan, now=5)],
    }


def _kind(value):
    kinds = {"true or false": bool, "a number": int | float, "text": str, "an object": Mapping, "a list": list | tuple}
    return next((words for words, kind in kinds.items() if isinstance(value, kind)), "something else")


def _entries(path, mapping):
    by_name = path.rpartition(".")[2] in BY_USERS_NAMES or path.endswith(("net_profits.sequential", "setups.*"))
    return ((f"{path}.{'*' if by_name else key}", value) for key, value in mapping.items())


def json_facts(path, value):
    yield f"JSON has {path}"
    if value is not None:
        yield f"JSON {path} can be {_kind(value)}"
    if isinstance(value, Mapping):
        for key, entry in _entries(path, value):
            yield from json_facts(key, entry)
    elif isinstance(value, list):
        for entry in value:
            yield from json_facts(f"{path}[]", entry)


def attribute_facts(path, value):
    """Records that are not exported count by where they are found, as their classes' names are private."""
    if type(value).__module__.startswith("coopsched") and not isinstance(value, str):
        path = type(value).__name__ if type(value).__name__ in coopsched.__all__ else path
        for name in dir(value):
            if not name.startswith("_") and not (isinstance(value, tuple | BaseException) and hasattr((), name)):
                yield f"{path} has the attribute {name}"
                yield from attribute_facts(f"{path}.{name}", getattr(value, name))
        for at, name in enumerate(getattr(value, "_fields", ())):
            yield f"{path} unpacks to {name} at position {at}"
    elif isinstance(value, Mapping | list | tuple):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from attribute_facts(f"{path}[]", entry)


def report_facts(command, answer):
    with tempfile.TemporaryDirectory() as folder:
        coopsched.write_report(answer, folder)
        for path in Path(folder).iterdir():
            yield f"the report of {command} has {path.name}"
            if path.name.startswith("plan") and path.suffix == ".csv":
                header = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
                yield from (f"{path.name} of {command} has the column {name}" for name in header)


def answer_facts(found):
    for command, some in found.items():
        for answer in some:
            yield from json_facts(command, answer.to_dict())
            yield from attribute_facts(command, answer)
    evaluator = coopsched.Evaluator(coopsched.load("tobacco"))
    yield from attribute_facts("", evaluator)
    yield from attribute_facts("Evaluator.encode()", evaluator.encode(found["verify"][0].best.plan))
    yield from attribute_facts("", coopsched.InputError("a fault"))
    yield from attribute_facts("", coopsched.Interrupted(None))
    yield from (f"Sweep.tidy() has {key}" for key in found["sweep"][0].tidy()[0])


def _figures(named):
    return ", ".join(f"{name} {'none' if value is None else round(value, 4) + 0.0}" for name, value in named.items())


def proven_facts():
    """Only what is proven, since a later release may search better. It follows the changelog's upgrade steps."""
    seasons = [coopsched.generate(companies=3, jobs=3, seed=seed) for seed in (1, 2)]
    stored = [coopsched.load(folder / "season.json") for folder in (STORED, STORED_SEASON)]
    for instance in (coopsched.load("tobacco"), *stored, *seasons):
        found = coopsched.compare(instance)
        for result in (found.alone, found.sequential, found.joint):
            yield f"{instance.name}, {result.regime}: {result.status}, {_figures(result.profits)}"
        for rule in ("queue", "first", "last"):
            sharing = coopsched.share(instance, coalition=rule, split="nucleolus")
            transfers = {name: final - sharing.joint_profits[name] for name, final in sharing.finals.items()}
            yield f"{instance.name}, Shapley value by {rule}: {_figures(sharing.shapley)}"
            yield f"{instance.name}, transfers by {rule}: {_figures(transfers)}"
        for regime in ("sequential", "joint"):
            game = coopsched.game(instance, regime=regime, fill="exact")
            yield f"{instance.name}, {regime} game: {game.pure_equilibria} pure equilibria"
            yield f"{instance.name}, {regime} game, Stackelberg play: {_figures(game.stackelberg.payoffs)}"
        yield f"{instance.name}, Pareto front: {len(coopsched.pareto(instance).front)} plans"
    pair = coopsched.generate(jobs=1)
    for method in METHODS:
        result = coopsched.solve(pair, method=method, max_evaluations=3000)
        yield f"{pair.name} by the method {method}: {_figures({'total': result.profit})}"


def facts():
    found = answers()
    reports = (report_facts(command, some[0]) for command, some in found.items() if command != "convert")
    parts = (python_facts(), command_facts(), answer_facts(found), proven_facts(), *reports)
    return {fact for part in parts for fact in part}


if __name__ == "__main__":
    print("\n".join(sorted(facts())))
