"""The subcontractor's rules by name, and the order in which a priority rule takes the jobs."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.importing import import_function
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Job

RuleChoice = str | Callable[[Job], Any]
OPTIMAL = "optimal"


def _shortest_duration(resolved: ResolvedInstance, job: int) -> float:
    lines = zip(resolved.lines, resolved.allowed[job], strict=True)
    return min(resolved.jobs[job].duration_on(line) for line, allowed in lines if allowed and line.owner is None)


_PRIORITIES: dict[str, Callable[[ResolvedInstance, int], float]] = {
    "edd": lambda resolved, job: resolved.jobs[job].due,
    "fcfs": lambda resolved, job: resolved.jobs[job].release,
    "spt": _shortest_duration,
}
RULES = (OPTIMAL, *_PRIORITIES)


def rule_name(rule: object) -> str:
    """The name of a rule. It refuses what is no rule."""
    if callable(rule):
        return str(getattr(rule, "__name__", type(rule).__name__))
    if not isinstance(rule, str) or not (rule in RULES or ":" in rule):
        raise InputError(f"{unknown('rule', rule, RULES)} (choose from {', '.join(RULES)} or module:function)")
    return rule


def imported(rule: RuleChoice) -> RuleChoice:
    """A rule, with `module:function` replaced by that function."""
    return import_function("rule", rule, "myrules:slack") if isinstance(rule, str) and ":" in rule else rule


def priority_order(resolved: ResolvedInstance, jobs: list[int], rule: RuleChoice) -> list[int]:
    """Some jobs in the order in which a priority rule takes them. Ties go to the job listed first."""
    function = imported(rule)
    if isinstance(function, str):
        return sorted(jobs, key=lambda job: (_PRIORITIES[function](resolved, job), job))
    values = {job: _value(function, _settled(resolved, job), rule_name(rule)) for job in sorted(jobs)}
    try:
        return sorted(values, key=values.__getitem__)
    except (TypeError, ValueError) as error:
        raise InputError(f"rule {quote(rule_name(rule))}: its values cannot be put in order: {error}") from None


def _settled(resolved: ResolvedInstance, at: int) -> Job:
    """A job with its defaults filled in and its dates as numbers, so that a rule can do sums with it."""
    job = resolved.jobs[at]
    numbers = ("volume", "ages_from", "release", "due", "price", "penalty", "latest_end")
    return replace(
        resolved.instance.jobs[at],
        **{name: getattr(job, name) for name in numbers},
        duration=job.duration or _shortest_duration(resolved, at),
    )


def _value(function: Callable[[Job], Any], job: Job, name: str) -> Any:
    place = f"rule {quote(name)}, job {quote(job.name)}"
    try:
        value = function(job)
    except Exception as error:
        raise InputError(f"{place}: it raised {type(error).__name__}: {error}") from error
    parts = value if isinstance(value, tuple | list) else [value]
    if value is None or any(isinstance(part, Real) and math.isnan(part) for part in parts):
        raise InputError(f"{place}: it gave {value!r}, which has no place in an order")
    return value
