"""From the settings of one run of a sweep to its instance and its call."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, cast

from coopsched.commands.game import tolls_of
from coopsched.commands.generate import generate
from coopsched.commands.options import check_whole
from coopsched.commands.studying import check_count, named_instances
from coopsched.evaluation.errors import InputError, TooLargeError, quote, unknown
from coopsched.evaluation.instance.records import Instance
from coopsched.files.instances import Source
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.regimes.situation import Situation
from coopsched.studies.factors import GENERATE, OPTIONS, Factors, changes_instance, names_of, settings_text, varied
from coopsched.studies.own_function import output_of
from coopsched.studies.runs import Output

_TERMS = [name for name in inspect.signature(generate).parameters if name not in ("out", "force")]
Settings = Mapping[str, Any]


def instance_at(base: Instance | Settings, settings: Settings) -> Instance:
    """Return the instance that some settings make of an instance, or of the terms of `generate`."""
    if not isinstance(base, Instance):
        terms = {name.removeprefix(GENERATE): level for name, level in settings.items() if name.startswith(GENERATE)}
        if faults := [f"vary: {unknown('term of generate', name, _TERMS)}" for name in terms if name not in _TERMS]:
            raise InputError(*faults)
        try:
            base = generate(**{**base, **terms})
        except InputError as error:
            raise InputError(*(f"vary: {GENERATE}{fault}" for fault in error.faults)) from None
    return varied(base, settings)


@dataclass(frozen=True)
class Swept:
    """A command or a user's function on one base, to be called with the settings of each run.

    `base` is an instance, or the terms of `generate` that no factor sets.
    """

    base: Instance | Settings
    function: Callable[..., Any]
    arguments: Settings
    rules: Settings
    """The subcontractor's rules, by the value of the factor `rule` that names each."""
    own_keywords: Collection[str] | None
    """The factors that a user's function takes. None for a command."""

    def instance(self, settings: Settings) -> Instance:
        """Return the instance of the run with these settings."""
        own = self.own_keywords or ()
        return instance_at(
            self.base, {key: level for key, level in settings.items() if key not in own or changes_instance(key)}
        )

    def options(self, settings: Settings) -> dict[str, Any]:
        """Return the settings that are passed to the function as keywords."""
        taken = OPTIONS if self.own_keywords is None else self.own_keywords
        options = {key: level for key, level in settings.items() if key in taken}
        for key in ("order", "ties"):
            if options.get(key, "even") != "even":
                options[key] = names_of(options[key])
        if "rule" in options:
            options["rule"] = self.rules[options["rule"]]
        return options

    def check(self, settings: Settings) -> None:
        """Raise `InputError` if the settings give no sound instance or options."""
        instance = self.instance(settings)
        options = self.options(settings)
        check_whole("vary: seed", options.get("seed", 0), 0)
        for key in ("order", "ties"):
            if not isinstance(options.get(key, ""), str | list):
                raise InputError(f"vary: {key} must name companies, as in B+A, not {quote(options[key])}")
        if options.keys() & {"order", "ties", "toll"}:
            tolls_of(Situation(instance, options.get("order"), options.get("ties")), options.get("toll"))

    def __call__(self, settings: Settings) -> Output:
        found = self.function(self.instance(settings), **{**self.arguments, **self.options(settings)})
        if self.own_keywords is not None:
            return output_of(found)
        more = {"subcontractor_revenue": _revenue(found)} if isinstance(found, Game) else {}
        return dict(found.to_dict()) | more


def _revenue(game: Game) -> float | None:
    """Return what the shared lines are paid for processing at the worst equilibrium found, if there is one."""
    worst = min((play for play in game.equilibria if not play.approximate), key=lambda play: play.welfare, default=None)
    if worst is None:
        return None
    with suppress(TooLargeError):
        return float(game.expectation(worst, lambda cell: game.plan(cell).subcontractor_revenue))
    return None


def bases_of(instances: Source | Sequence[Source] | None, factors: Factors) -> Mapping[str, Instance | Settings]:
    """Return what a study's factors vary, by name: instances, or the terms of `generate` that no factor sets."""
    named = {} if instances is None else named_instances(instances)
    if any(name.startswith(GENERATE) for name in factors):
        return {name: terms_of(instance) for name, instance in named.items()} or {"generated": {}}
    if not named:
        raise InputError("a study needs an instance, or a factor such as generate.seed=1,2,3")
    return named


def varied_instances(instances: Source | Sequence[Source] | None, factors: Factors) -> dict[str, Instance]:
    """Return an instance for each base and each combination of some factors' values, named after both."""
    if options := [name for name in factors if name in OPTIONS]:
        raise InputError(*(f"vary: {name} changes no instance; give it as an option" for name in options))
    bases = bases_of(instances, factors)
    check_count(len(bases) * math.prod(map(len, factors.values())))
    named = {}
    for (name, base), values in product(bases.items(), product(*factors.values())):
        if settings := dict(zip(factors, values, strict=True)):
            named[f"{name} with {settings_text(settings)}"] = instance_at(base, settings)
        else:
            named[name] = cast(Instance, base)
    return named


def terms_of(instance: Instance) -> dict[str, Any]:
    """Return the arguments with which `generate` makes this very instance, or refuse if it does not show them."""
    if name := re.fullmatch(r"(season|threshing)-(\d+)x(\d+)-seed(\d+)(-plant)?", instance.name or ""):
        terms: dict[str, Any] = dict(zip(("companies", "jobs", "seed"), map(int, name.groups()[1:4]), strict=True))
        if name[5]:
            terms["plant"] = True
        terms["kind"] = "tobacco" if name[1] == "season" else "threshing"
        shown = {key: getattr(instance, key) for key in ("price", "penalty", "setup")}
        shown |= {"own_cost": instance.lines[0].cost, "shared_cost": instance.lines[-1].cost}
        for tried in (terms, terms | shown):
            for lines in ({}, {"shared_lines": len(instance.lines) - terms["companies"]}):
                with suppress(InputError):
                    if generate(**tried | lines) == instance:
                        return tried | lines
    raise InputError(
        f"vary: the terms of generate cannot be told from {quote(instance.name)}; name no instance, and set each term "
        "as a factor with one value, as in generate.jobs=20"
    )
