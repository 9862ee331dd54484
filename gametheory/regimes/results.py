"""From a plan to a result, by the plain pricer."""

import math
from collections.abc import Iterator, Sequence

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedJob
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Change, Result, Status
from coopsched.evaluation.rule.pricer import PricedJob, is_moved, price_declined, price_plan
from coopsched.gametheory.regimes.regime import Regime
from coopsched.gametheory.regimes.situation import Situation


def priced_result(situation: Situation, regime: Regime, plan: Plan) -> Result:
    """Price a plan job by job. The result claims nothing about how good the plan is."""
    resolved = situation.resolved
    stranded = regime.stranded(situation)
    order = situation.names if regime.books_in_turn else None
    jobs = [job for job in price_plan(resolved, plan, order) if job.company not in stranded]
    named: dict[str, list[str]] = {line.name: [] for line in situation.instance.lines}
    listed = resolved.jobs
    if situation.by_lot:  # the resolved instance is then sorted by name, but a result keeps the user's rows
        rows = {name: row for row, name in enumerate(named)}
        jobs.sort(key=lambda job: rows[job.line])
        listed = tuple(resolved.jobs[resolved.job_index[job.name]] for job in situation.instance.jobs)
    earned: dict[str, list[float]] = {name: [] for name in situation.names}
    for job in jobs:
        named[job.line].append(job.name)
        earned[job.company].append(job.profit)
    running = {job.name for job in jobs}
    left_out = (job for job in listed if job.name not in running and job.company not in stranded)
    declined = [price_declined(resolved, job) for job in left_out if job.salvage is not None]
    for one in declined:
        earned[one.company].append(one.profit)
    shared = {line.name for line in resolved.lines if line.owner is None}
    reasons = [
        f"Company {quote(name)} cannot work alone: job {quote(stranded[name])} fits none of its own lines."
        for name in situation.names
        if name in stranded
    ]
    return Result(
        regime=regime.name,
        order=situation.names,
        method="given",
        status=Status.INFEASIBLE if stranded else Status.FEASIBLE,
        profit=None if stranded else math.fsum(profit for profits in earned.values() for profit in profits),
        profits={name: None if name in stranded else math.fsum(profits) for name, profits in earned.items()},
        plan=named,
        setups=sum(job.setup > 0 for job in jobs),
        jobs=tuple(jobs),
        declined=tuple(declined),
        changes=tuple(one for one in _changes(resolved, listed, jobs) if one.company not in stranded),
        subcontractor_revenue=math.fsum(job.cost for job in jobs if job.line in shared),
        reason=" ".join(reasons) or None,
        warnings=(*situation.warnings, *(_short_handover(situation) if regime.books_in_turn else ())),
        instance=situation.instance,
    )


def _short_handover(situation: Situation) -> Iterator[str]:
    """The warning for a handover that is shorter than a setup, if it is."""
    resolved = situation.resolved
    if situation.partners.sum() > 1 and resolved.handover is not None and resolved.handover < resolved.longest_setup:
        yield (
            f"The handover ({resolved.handover:g}) is shorter than a setup ({resolved.longest_setup:g}). "
            "Booking in turn can then skip setups that a joint plan must make, which understates the gain."
        )


def _changes(resolved: ResolvedInstance, listed: Sequence[ResolvedJob], jobs: Sequence[PricedJob]) -> Iterator[Change]:
    """The jobs that a plan moves from their planned places."""
    places = {job.name: (job.line, job.start) for job in jobs} if resolved.has_planned_places else {}
    for job in listed:
        line, start = places.get(job.name, (None, None))
        if job.planned_line and is_moved(resolved, job, line, start or 0.0):
            yield Change(job.name, job.company, job.planned_line, job.planned_start, line, start)


def in_order_of_time(situation: Situation, plan: Plan) -> Plan:
    """A sequential plan with each line's jobs as they run, so that a joint search can start from it."""
    resolved = situation.resolved
    if not resolved.slots:
        return plan
    timed: Plan = [[] for _ in plan]
    for job in price_plan(resolved, plan, situation.names):
        if resolved.jobs[at := resolved.job_index[job.name]].fixed_line is None:
            timed[resolved.line_index[job.line]].append(at)
    return timed
