"""A season under way: what has begun stands, and the rest is free."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.rule.occupancy import as_issued, has_begun, is_held_up
from coopsched.evaluation.rule.pricer import PricedJob, price_plan
from coopsched.evaluation.rule.shop import borrowed
from coopsched.gametheory.regimes.regime import ALONE, Regime
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.planned import best_insertion

MOST_NEW_JOBS = 1000  # that an old plan may lack
MOST_LINES_TRIED = 20  # for each of them


def frozen(
    situation: Situation, regime: Regime, plan: Plan, now: float, starts: Mapping[str, float], logged: bool
) -> Instance:
    """The instance at the present moment `now`, with the jobs fixed that the plan has begun by then.

    The plan's other jobs get their planned places. `starts` are those that its file gives, by job. If the past is
    `logged`, it is fixed already, and the plan gives only the planned places.
    """
    resolved = situation.resolved
    data = situation.instance.to_dict()
    order = situation.names if regime.books_in_turn else None
    timed = _timed(situation.instance, plan, order)
    timed = [job for job in timed if resolved.jobs[resolved.job_index[job.name]].fixed_line is None]
    if starts:
        by_line = groupby(timed, attrgetter("line"))
        on_lines = (sorted(jobs, key=lambda job: starts.get(job.name, job.start)) for _, jobs in by_line)
        timed = [job for jobs in on_lines for job in as_issued(resolved, jobs, starts)]
    begun = {
        job.name: job
        for job in (() if logged else timed)
        if has_begun(resolved, job, now) and not is_held_up(resolved, job, starts.get(job.name), now)
    }
    for job in data["jobs"]:
        job.pop("planned_line", None)
        job.pop("planned_start", None)
    for job in timed:
        record = data["jobs"][resolved.job_index[job.name]]
        if job.name in begun:
            record |= {"fixed_line": job.line, "fixed_start": _written_start(resolved, job)}
        else:
            start = resolved.rounded_moment(starts.get(job.name, job.start))
            record |= {"planned_line": job.line, "planned_start": start}
    data["now"] = resolved.moment(max(now, resolved.now))
    instance = Instance.from_dict(data)
    # While a long setup is under way, a later job with short setups might slip in before the job that it is for.
    awaited = {job.line: job.start for job in begun.values() if job.start > now}
    later = {job.name for job in timed if job.name not in begun and job.start > awaited.get(job.line, job.start)}
    if not later:
        return instance
    rest = [[job for job in jobs if resolved.jobs[job].name not in begun] for jobs in plan]
    for job in _timed(instance, rest, order):
        if job.name in later and job.start < awaited[job.line]:
            data["lines"][resolved.line_index[job.line]]["available_from"] = resolved.moment(awaited[job.line])
    return Instance.from_dict(data)


def _written_start(resolved: ResolvedInstance, job: PricedJob) -> float | str:
    """A job's start as an instance states it: to the second, unless that would be before its release."""
    rounded = resolved.rounded_moment(job.start)
    release = resolved.jobs[resolved.job_index[job.name]].release
    return rounded if resolved.time_of(rounded) >= release else resolved.moment(job.start)


def _timed(instance: Instance, plan: Plan, order: Sequence[str] | None) -> list[PricedJob]:
    """A plan's jobs with their times. One that will miss its latest end may well have begun, so none is declined."""
    data = instance.to_dict()
    for job in data["jobs"]:
        job.pop("latest_end", None)
    return price_plan(ResolvedInstance(Instance.from_dict(data)), plan, order)


def with_new_jobs(situation: Situation, regime: Regime, plan: Plan, source: str) -> tuple[Plan, dict[str, str]]:
    """An old plan with each job that must run put where it earns the most; and those jobs' lines, by name."""
    resolved = situation.resolved
    problem = situation.problem
    stranded = regime.stranded(situation)
    lacking = set(np.flatnonzero(resolved.must_be_planned).tolist()).difference(*plan)
    new = [job for job in lacking if resolved.jobs[job].company not in stranded]
    new.sort(key=lambda job: (resolved.jobs[job].due, job))
    if len(new) > MOST_NEW_JOBS:
        raise TooLargeError(
            f"{source}: the plan lacks {len(new):,} jobs that must run, past the limit of {MOST_NEW_JOBS:,}"
        )
    own = [np.searchsorted(problem.job_ids, jobs).tolist() for jobs in plan]
    added = {}
    shared = problem.shop.lines["shared"]
    allowed = problem.shop.allowed if regime.plans_as_one else problem.shop.allowed & ~borrowed(problem.shop)
    for job in np.searchsorted(problem.job_ids, new).tolist():
        lines = np.flatnonzero(allowed[job] & ~(shared & (regime is ALONE))).tolist()
        lines = sorted(lines, key=lambda line: (shared[line], len(own[line])))[:MOST_LINES_TRIED]
        places = {line: best_insertion(problem.shop, line, own[line], job) for line in lines}
        line = max(places, key=lambda line: places[line][0])
        own[line].insert(places[line][1], job)
        added[problem.job_names[job]] = problem.line_names[line]
    return [problem.job_ids[jobs].tolist() for jobs in own], added
