"""The method `thesis-milp`, and what it refuses."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance, Job, Line
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import Ranking, best_of, ranking_by, tie_range, tie_rule
from coopsched.exact.milp.backend import Backend
from coopsched.exact.thesis.model import ThesisModel

_EXPRESSED = {
    Instance: {"name", "companies", "price", "penalty", "setup", "setups", "handover", "booking_fee", "yield_"}
    | {"season_start", "time_unit", "time_zone", "currency", "split", "now", "reading", "lines", "jobs"},
    Line: {"name", "owner", "cost", "cost_basis", "available_from", "cancelled"},
    Job: {"name", "company", "family", "duration", "due", "price", "penalty", "lines"},
}
# These pass where their values change nothing. Each test takes the instance's terms, and the line's or the job's.
_WITHOUT_EFFECT: dict[str, Callable[[ResolvedInstance, Any], bool]] = {
    "family_yields": lambda resolved, _: not resolved.family_curves,
    "initial_setups": lambda _, own: not any(own.initial_setups.values()) and isinstance(own, ResolvedInstance),
    "booking": lambda resolved, _: not resolved.slots,
    "anticipatory_setups": lambda resolved, _: resolved.anticipatory,
    "move_cost": lambda resolved, _: not resolved.has_planned_places,
    "move_tolerance": lambda resolved, _: not resolved.has_planned_places,
    "closures": lambda resolved, _: not any(line.closures for line in resolved.lines),
    "lend": lambda _, line: not line.lend,
    "setup_cost": lambda _, line: not line.setup_cost,
    "setup_factor": lambda _, line: line.setup_factor == 1,
    "speed": lambda resolved, line: line.speed == 1 or all(job.duration for job in resolved.jobs),
    "volume": lambda _, job: job.duration in (None, job.volume),
    "durations": lambda _, job: not job.durations,
    "ages_from": lambda _, job: job.ages_from == 0,
    "release": lambda _, job: job.release <= max(0, job.ages_from),
}


def check_scope(resolved: ResolvedInstance) -> None:
    """Refuse each field that the model cannot express, where it first stands."""
    places: dict[str, str] = {}
    for key, place in _beyond_scope(resolved):
        places.setdefault(key, place)
    if places:
        cause = "the method 'thesis-milp' cannot express this field; use 'milp'"
        raise InputError(*(f"{place}{key}: {cause}" for key, place in places.items()))


def _beyond_scope(resolved: ResolvedInstance) -> Iterator[tuple[str, str]]:
    instance = resolved.instance
    records: list[tuple[Any, Any]] = [(instance, resolved)]
    records += [*zip(instance.lines, resolved.lines, strict=True), *zip(instance.jobs, resolved.jobs, strict=True)]
    for given, own in records:
        place = "" if given is instance else f"{type(given).__name__.lower()} {quote(given.name)}: "
        for key, value in vars(given).items():
            harmless = value is None or (key in _WITHOUT_EFFECT and _WITHOUT_EFFECT[key](resolved, own))
            if key not in _EXPRESSED[type(given)] and not harmless:
                yield key, place


MOST_ROWS = 300_000
AGREEMENT = 1e3  # tolerances: how far the solver's figure may lie from the rule's, through big M


def check_size(problem: Problem) -> None:
    """Raise TooLargeError if the thesis's model would have too many constraints."""
    jobs = problem.job_count
    rows = jobs**3 * problem.line_count + 12 * jobs * len(problem.shop.yield_steps)
    if rows > MOST_ROWS:
        raise TooLargeError(
            f"too large for the method 'thesis-milp': it would have {rows:,} constraints, and the limit is "
            f"{MOST_ROWS:,}; use 'milp' or 'auto'"
        )


def solve_thesis(problem: Problem, budget: Budget, seed: int, start: Plan, backend: Backend) -> Solution:
    """Solve the thesis's model. A plan counts as proven only if the solver's figure agrees with the rule's."""

    def settle(ranking: Ranking) -> Plan:
        return ThesisModel(problem, ranking, backend).settle_ties(plan, budget) if ranking.tolerances[1:].size else plan

    check_size(problem)
    if problem.shop.season is not None:
        raise InputError("booking: the method 'thesis-milp' cannot use the gaps of a booking; use 'milp', or blocks")
    preload("pyomo.environ", "highspy")
    model = ThesisModel(problem, ranking_by(problem), backend)
    plan = start
    bound = math.inf
    model.note()
    try:
        attempt = model.maximise(start, budget)
        plan = best_of(problem, [start, attempt.plan or start])
        margin = AGREEMENT * problem.tolerance + 1e-7 * abs(problem.profit(plan))
        if attempt.bound + margin >= problem.profit(plan):
            bound = attempt.bound + margin
        if not attempt.finished:
            raise StoppedError(budget.expired() or StopReason.TIME_LIMIT)
        if attempt.plan is None or problem.profit(attempt.plan) < problem.profit(plan) - margin:
            # The solver's numerics have failed, so its bound is not kept either.
            return Solution(plan, problem.profit(plan), "thesis-milp", StopReason.DONE)
        if math.isfinite(bound) and bound > problem.profit(plan) + 2 * margin:
            raise StoppedError(StopReason.DONE)
        bound = problem.profit(plan)
        plan = settle(tie_rule(problem))
    except StoppedError as stop:
        known = bound if math.isfinite(bound) else None
        return Solution(plan, problem.profit(plan), "thesis-milp", stop.reason, bound=known)
    ranges = tie_range(problem, plan, settle)
    return Solution(plan, problem.profit(plan), "thesis-milp", StopReason.PROOF, True, problem.profit(plan), ranges)
