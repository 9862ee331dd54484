"""A season under way: what has begun stands, and the rest is free."""

from collections.abc import Sequence

from coopsched.evaluation.instance.defaults import Terms
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.rule.occupancy import has_begun
from coopsched.evaluation.rule.pricer import PricedJob, price_plan
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.regime import Regime


def frozen(case: Case, regime: Regime, plan: Plan, now: float) -> Instance:
    """The instance with the jobs fixed that the plan has begun by then, and no line available earlier."""
    terms, data = case.terms, case.instance.to_dict()
    order = case.names if regime.books_in_turn else None
    timed = _timed(case.instance, plan, order)
    begun = {job.name: job for job in timed if has_begun(terms, job, now)}
    for job in data["jobs"]:
        if job["name"] in begun and "fixed_line" not in job:
            job |= {"fixed_line": begun[job["name"]].line, "fixed_start": terms.moment(begun[job["name"]].start)}
    for line, own in zip(data["lines"], terms.lines, strict=True):
        if own.available_from < now:
            line["available_from"] = terms.moment(now)
    instance = Instance.from_dict(data)
    # While a long setup is under way, a later job with short setups might slip in before the job that it is for.
    awaited = {job.line: job.start for job in begun.values() if job.start > now}
    later = {job.name for job in timed if job.name not in begun and job.start > awaited.get(job.line, job.start)}
    rest = [[job for job in jobs if terms.jobs[job].name not in begun] for jobs in plan]
    for job in _timed(instance, rest, order) if later else ():
        if job.name in later and job.start < awaited[job.line]:
            data["lines"][terms.line_index[job.line]]["available_from"] = terms.moment(awaited[job.line])
    return Instance.from_dict(data) if later else instance


def _timed(instance: Instance, plan: Plan, order: Sequence[str] | None) -> list[PricedJob]:
    """A job that will miss its latest end may well have begun, so none is declined for that."""
    data = instance.to_dict()
    for job in data["jobs"]:
        job.pop("latest_end", None)
    return price_plan(Terms(Instance.from_dict(data)), plan, order)
