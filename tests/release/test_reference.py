"""Promise: what docs/reference.md names exists, and it names the whole public interface."""

import inspect
import json
import re
from dataclasses import fields, replace
from pathlib import Path

import typer

import coopsched
from coopsched.cli.main import app
from coopsched.commands.precompile import Compiled
from coopsched.reports.statements import MarketStatement

TEXT = (Path(__file__).parents[2] / "docs/reference.md").read_text()
OWNERS = (coopsched, coopsched.Game, coopsched.Evaluator, coopsched.Instance, coopsched.Sweep)


def keys_of(answer):
    return set(re.findall(r'"(\w+)":', json.dumps(answer.to_dict())))


def words_in(text):
    return set(re.findall(r"`([a-z_]+)`", text))


def test_every_export_is_named():
    assert [name for name in coopsched.__all__ if not re.search(rf"`{name}\b", TEXT)] == []


def test_every_function_class_and_keyword_exists():
    assert set(re.findall(r"`([A-Z][a-z]\w+|plot_\w+)", TEXT)) - set(coopsched.__all__) <= {
        "Literal",
        "KeyboardInterrupt",
    }
    for owner, name, arguments in re.findall(r"`(?:(\w+)\.)?(?!help)(\w+)\((.*?)\)`", TEXT):
        owners = [getattr(coopsched, owner)] if owner else OWNERS
        signatures = [inspect.signature(getattr(one, name)) for one in owners if hasattr(one, name)]
        assert any(set(re.findall(r"(\w+)=", arguments)) <= one.parameters.keys() for one in signatures), name


def test_every_option_exists():
    commands = typer.main.get_command(app).commands.values()
    options = {text for command in commands for option in command.params for text in option.opts}
    assert set(re.findall(r"(?<!-)--[a-z][a-z-]+", TEXT)) - options <= {"--help"}


def test_every_json_key_exists():
    plan = coopsched.solve("tobacco")
    season = coopsched.generate(jobs=2)
    answers = {
        "compare": coopsched.compare("tobacco"),
        "solve": plan,
        "settle": coopsched.settle("tobacco", [job | {"job": job["name"]} for job in plan.to_dict()["jobs"]]),
        "verify": coopsched.verify(season),
        "game": coopsched.game("tobacco"),
        "share": coopsched.share(season),
        "market": coopsched.market(season, vcg=True),
        "pareto": coopsched.pareto(season),
        "sweep": coopsched.sweep(season, {"setup": [1]}),
        "gaps": coopsched.gaps(season, "dispatch", seeds=1),
        "precompile": Compiled(folder="", kernels=0, seconds=0),
    }
    for name, answer in answers.items():
        [keys] = re.findall(rf"^\| `{name}\(.*?\|.*?\|(.*)", TEXT, re.MULTILINE)
        assert words_in(keys) - keys_of(answer) == set(), name
    issued = coopsched.freeze("tobacco", coopsched.solve("tobacco", regime="alone"), now=0)
    moved = coopsched.evaluate(issued, plan, scenarios=2, delay=1)
    declining = coopsched.solve(replace(season, jobs=[replace(job, salvage=1e6) for job in season.jobs]))
    known = set().union(*map(keys_of, [*answers.values(), moved, declining]))
    known |= {field.name.rstrip("_") for field in fields(MarketStatement)}
    [records] = re.findall(r"^\| record \| keys \|\n(.*?)\n\n", TEXT, re.MULTILINE | re.DOTALL)
    assert words_in(records) - known == set()
