"""Promise: a program written against a release keeps working. The lists of facts here are never written anew."""

import inspect
from pathlib import Path

import pytest
import surface
import typer

import coopsched

RELEASED = {
    fact for path in Path(__file__).parent.glob("surface-*.txt") for fact in path.read_text("utf-8").splitlines()
}


def lost(facts, beginning):
    return {fact for fact in RELEASED if fact.startswith(beginning)} - set(facts)


@pytest.mark.slow
def test_everything_released_is_still_there():
    assert len(RELEASED) > 2000
    assert sorted(RELEASED - surface.facts()) == []


def with_parameters(monkeypatch, function, change):
    signature = inspect.signature(function)
    changed = signature.replace(parameters=change(list(signature.parameters.values())))
    monkeypatch.setattr(function, "__signature__", changed, raising=False)


def test_the_guard_notices_a_keyword_that_is_removed(monkeypatch):
    with_parameters(monkeypatch, coopsched.solve, lambda every: [one for one in every if one.name != "target"])
    assert lost(surface.python_facts(), "solve ") == {
        "solve takes the keyword target",
        "solve has target=None by default",
    }


def test_the_guard_notices_positional_arguments_change_places(monkeypatch):
    with_parameters(monkeypatch, coopsched.convert, lambda every: [every[1], every[0], *every[2:]])
    assert "convert takes source at position 0" in lost(surface.python_facts(), "convert ")


def test_the_guard_allows_a_new_keyword_unless_it_is_required(monkeypatch):
    for default, faults in ((None, set()), (inspect.Parameter.empty, {"pareto requires (instance)"})):
        new = inspect.Parameter("new", inspect.Parameter.KEYWORD_ONLY, default=default)
        with monkeypatch.context() as patch:
            with_parameters(patch, coopsched.pareto, lambda every, new=new: [*every, new])
            assert lost(surface.python_facts(), "pareto ") == faults


def test_the_guard_notices_an_option_that_is_removed(monkeypatch):
    group = typer.main.get_command(surface.app)
    group.commands["game"].params = [one for one in group.commands["game"].params if one.name != "check"]
    monkeypatch.setattr(typer.main, "get_command", lambda _: group)
    assert lost(surface.command_facts(), "`coopsched") == {"`coopsched game` takes the flag --check, by default False"}


@pytest.mark.parametrize(
    ("remove", "path"), [(lambda data: data, "exact"), (lambda data: data["front"][0], "suits_all")]
)
def test_the_guard_notices_a_json_key_that_is_removed(remove, path):
    data = coopsched.pareto("tobacco").to_dict()
    data["front"] = data["front"][:1]
    assert lost(surface.json_facts("pareto", data), "JSON has pareto") == set()
    del remove(data)[path]
    [fact] = lost(surface.json_facts("pareto", data), "JSON has pareto")
    assert fact.endswith(f".{path}")
