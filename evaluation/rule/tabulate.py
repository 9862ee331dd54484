"""Building the arrays of a problem from a resolved instance."""

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.instance.defaults import Curve, ResolvedInstance
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.precision import precision_of
from coopsched.evaluation.rule.pricer import price_fixed_jobs
from coopsched.evaluation.rule.shop import JOB, JOB_TERMS, LINE, YIELD_STEP, Shop, part_of
from coopsched.evaluation.rule.tabulate_season import needs_season, with_entries, with_season


def plain_shop(resolved: ResolvedInstance) -> tuple[Shop, dict[str | None, int]]:
    """Return the shop of all jobs, without what a season adds, and each family's number in it."""
    named = resolved.families + [line.last_family for line in resolved.lines]
    families = {family: at for at, family in enumerate(dict.fromkeys([None, *named]))}
    curves = {curve: at for at, curve in enumerate(dict.fromkeys([resolved.curve, *resolved.family_curves.values()]))}
    steps, step_at, buckets_per_age = _yield_tables(list(curves))
    durations, paces = _durations(resolved)
    jobs = _jobs(resolved, families, curves)
    jobs["buckets_per_age"] = buckets_per_age[jobs["curve"]]
    lines = _lines(resolved, families, paces)
    return Shop(jobs, lines, resolved.allowed, durations, _setups(resolved, families), steps, step_at), families


def build_problem(resolved: ResolvedInstance, scale: float = 1.0) -> Problem:
    """Build the problem of all free jobs, with their durations times `scale`. Fixed jobs are reservations in it."""
    shop, families = plain_shop(resolved)
    shop.durations[:] *= scale
    jobs = shop.jobs
    precision = precision_of(resolved, shop)
    line_names = [line.name for line in resolved.lines]
    if (may_decline := np.array([job.salvage is not None for job in resolved.jobs])).any():
        place = np.zeros(1, LINE)
        place["declines"] = True
        allowed = np.column_stack([shop.allowed, may_decline])
        shop = shop._replace(lines=np.concatenate([shop.lines, place]).astype(LINE), allowed=allowed)
        name = "(declined)"
        while name in resolved.line_index:
            name += "*"
        line_names.append(name)
    free = np.flatnonzero([job.fixed_line is None for job in resolved.jobs])
    fixed_profits = np.zeros(len(resolved.companies))
    for job in price_fixed_jobs(resolved):
        fixed_profits[jobs["company"][resolved.job_index[job.name]]] += job.profit
    if needs_season(resolved):
        shop = part_of(with_season(shop, resolved, families), free, np.arange(len(line_names)))
    return Problem(
        shop=shop,
        job_ids=free,
        line_ids=np.arange(len(line_names)),
        job_names=np.array([job.name for job in resolved.jobs], object)[free],
        line_names=np.array(line_names, object),
        companies=resolved.companies,
        fixed_profits=fixed_profits,
        handover=resolved.handover,
        slots=resolved.slots and resolved.may_leave_gaps,
        grain=resolved.grain,
        precision=precision,
    )


def _jobs(resolved: ResolvedInstance, families: dict[str | None, int], curves: dict[Curve, int]) -> Array:
    jobs = np.zeros(len(resolved.jobs), JOB)
    for key in JOB_TERMS:
        jobs[key] = [getattr(job, key) for job in resolved.jobs]
    companies = {name: at for at, name in enumerate(resolved.companies)}
    own_curves = {family: curves[curve] for family, curve in resolved.family_curves.items()}
    jobs["family"] = [families[job.family] for job in resolved.jobs]
    jobs["curve"] = [own_curves.get(job.family or "", 0) for job in resolved.jobs]
    jobs["company"] = [companies[job.company] for job in resolved.jobs]
    return jobs


def _lines(resolved: ResolvedInstance, families: dict[str | None, int], paces: list[int]) -> Array:
    lines = np.zeros(len(resolved.lines), LINE)
    for row, line, pace in zip(lines, resolved.lines, paces, strict=True):
        row["ready"] = line.available_from
        row["output_cost" if line.pays_on_output else "input_cost"] = line.cost
        row["family"] = len(families) if line.last_family is None else families[line.last_family]
        row["pace"] = pace
        row["shared"] = line.owner is None
        row["lender"] = 1 + resolved.companies.index(str(line.owner)) if line.lend else 0
    return lines


def _setups(resolved: ResolvedInstance, families: dict[str | None, int]) -> Array:
    """Build the setups. Row and column 0 serve all jobs without a family; the last two rows are as `Shop` says."""
    size = len(families)
    setups = np.full((size + 2, size), resolved.setup)
    setups[range(1, size), range(1, size)] = 0
    setups[size:] = 0
    return with_entries(setups, resolved, families)


def _durations(resolved: ResolvedInstance) -> tuple[Array, list[int]]:
    """Return the durations, and each line's column of them.

    Lines on which every job takes equally long share a column, which keeps the table small.
    """
    special = {name for job in resolved.jobs for name in job.durations}
    by_speed = any(job.duration is None for job in resolved.jobs)
    keys = [(line.speed if by_speed else 1.0, line.name if line.name in special else None) for line in resolved.lines]
    columns = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    paces = [columns[key] for key in keys]
    durations = np.array([job.volume for job in resolved.jobs])[:, None] / np.array([speed for speed, _ in columns])
    for row, job in zip(durations, resolved.jobs, strict=True):
        if job.duration is not None:
            row[:] = job.duration
        for name, time in job.durations.items():
            row[paces[resolved.line_index[name]]] = time
    return durations, paces


def _yield_tables(curves: list[Curve]) -> tuple[Array, Array, Array]:
    """Return the shop's `yield_steps` and `step_at`, and each curve's buckets per unit of age."""
    buckets = min(1024, 32 * max(map(len, curves)))
    steps = np.zeros(sum(map(len, curves)), YIELD_STEP)
    step_at = np.zeros((len(curves), buckets), np.uint32)
    buckets_per_age = np.zeros(len(curves))
    first = 0
    for at, curve in enumerate(curves):
        ages, rates = np.array(curve).T
        own = steps[first : first + len(curve)]
        own["until"] = [*ages[1:], np.inf]
        own["rate"] = rates
        own["rise"][:-1] = np.diff(rates)
        own["next_until"] = [*own["until"][1:], np.inf]
        step_at[at] = first
        if ages[-1] > 1e-100:
            buckets_per_age[at] = (buckets - 2) / ages[-1]
            # Each bucket starts a little early, so that rounding never skips a step.
            bucket_ages = np.arange(buckets) / buckets_per_age[at] * (1 - 1e-12)
            step_at[at] += np.searchsorted(own["until"], bucket_ages, side="right").astype(np.uint32)
        first += len(curve)
    return steps, step_at, buckets_per_age
