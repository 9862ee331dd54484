"""From an instance's terms to the arrays of a problem."""

from itertools import count

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.instance.defaults import Curve, Terms
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.precision import precision_of
from coopsched.evaluation.rule.pricer import price_fixed_jobs
from coopsched.evaluation.rule.shop import JOB, JOB_TERMS, LINE, YIELD_STEP, Shop, part_of
from coopsched.evaluation.rule.tabulate_season import needs_season, with_season


def plain_shop(terms: Terms) -> tuple[Shop, dict[str | None, int]]:
    """Of all jobs, without what a season adds; and the families' numbers."""
    named = terms.families + [line.last_family for line in terms.lines]
    families = {family: at for at, family in enumerate(dict.fromkeys([None, *named]))}
    curves = {curve: at for at, curve in enumerate(dict.fromkeys([terms.curve, *terms.family_curves.values()]))}
    steps, step_at, buckets_per_age = _yield_tables(list(curves))
    durations, paces = _durations(terms)
    jobs = _jobs(terms, families, curves)
    jobs["buckets_per_age"] = buckets_per_age[jobs["curve"]]
    shop = Shop(
        jobs, _lines(terms, families, paces), terms.allowed, durations, _setups(terms, families), steps, step_at
    )
    return shop, families


def build_problem(terms: Terms, scale: float = 1.0) -> Problem:
    """Of all the free jobs, with their durations multiplied by `scale`. The fixed ones are reservations in it."""
    shop, families = plain_shop(terms)
    shop.durations[:] *= scale
    jobs, precision = shop.jobs, precision_of(terms, shop)
    line_names = [line.name for line in terms.lines]
    if (may_decline := np.array([job.salvage is not None for job in terms.jobs])).any():
        place = np.zeros(1, LINE)
        place["declines"] = True
        allowed = np.column_stack([shop.allowed, may_decline])
        shop = shop._replace(lines=np.concatenate([shop.lines, place]).astype(LINE), allowed=allowed)
        line_names.append(next(name for at in count() if (name := "(declined)" + "*" * at) not in terms.line_index))
    free, fixed_profits = np.flatnonzero([job.fixed_line is None for job in terms.jobs]), np.zeros(len(terms.companies))
    for job in price_fixed_jobs(terms):
        fixed_profits[jobs["company"][terms.job_index[job.name]]] += job.profit
    if needs_season(terms):
        shop = part_of(with_season(shop, terms, families), free, np.arange(len(line_names)))
    return Problem(
        shop=shop,
        job_ids=free,
        line_ids=np.arange(len(line_names)),
        job_names=np.array([job.name for job in terms.jobs], object)[free],
        line_names=np.array(line_names, object),
        companies=terms.companies,
        fixed_profits=fixed_profits,
        handover=terms.handover,
        slots=terms.slots and terms.may_leave_gaps,
        grain=terms.grain,
        precision=precision,
    )


def _jobs(terms: Terms, families: dict[str | None, int], curves: dict[Curve, int]) -> Array:
    jobs = np.zeros(len(terms.jobs), JOB)
    for key in JOB_TERMS:
        jobs[key] = [getattr(job, key) for job in terms.jobs]
    companies = {name: at for at, name in enumerate(terms.companies)}
    own_curves = {family: curves[curve] for family, curve in terms.family_curves.items()}
    jobs["family"] = [families[job.family] for job in terms.jobs]
    jobs["curve"] = [own_curves.get(job.family or "", 0) for job in terms.jobs]
    jobs["company"] = [companies[job.company] for job in terms.jobs]
    return jobs


def _lines(terms: Terms, families: dict[str | None, int], paces: list[int]) -> Array:
    lines = np.zeros(len(terms.lines), LINE)
    for row, line, pace in zip(lines, terms.lines, paces, strict=True):
        row["ready"] = line.available_from
        row["output_cost" if line.pays_on_output else "input_cost"] = line.cost
        row["family"] = len(families) if line.last_family is None else families[line.last_family]
        row["pace"] = pace
        row["shared"] = line.owner is None
    return lines


def _setups(terms: Terms, families: dict[str | None, int]) -> Array:
    """Row and column 0 serve all jobs without a family. The last two rows are a new line and one handed over."""
    size = len(families)
    setups = np.full((size + 2, size), terms.setup)
    setups[range(1, size), range(1, size)] = 0
    for before, row in terms.setups.items():
        for after, time in row.items():
            if before in families and after in families:
                setups[families[before], families[after]] = time
    setups[size] = [terms.initial_setups.get(family or "", 0) for family in families]
    setups[size + 1] = 0
    return setups


def _durations(terms: Terms) -> tuple[Array, list[int]]:
    """Lines on which every job takes equally long share a column, which keeps the table small."""
    special = {name for job in terms.jobs for name in job.durations}
    by_speed = any(job.duration is None for job in terms.jobs)
    keys = [(line.speed if by_speed else 1.0, line.name if line.name in special else None) for line in terms.lines]
    columns = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    paces = [columns[key] for key in keys]
    durations = np.array([job.volume for job in terms.jobs])[:, None] / np.array([speed for speed, _ in columns])
    for row, job in zip(durations, terms.jobs, strict=True):
        if job.duration is not None:
            row[:] = job.duration
        for name, time in job.durations.items():
            row[paces[terms.line_index[name]]] = time
    return durations, paces


def _yield_tables(curves: list[Curve]) -> tuple[Array, Array, Array]:
    buckets = min(1024, 32 * max(map(len, curves)))
    steps = np.zeros(sum(map(len, curves)), YIELD_STEP)
    step_at, buckets_per_age = np.zeros((len(curves), buckets), np.uint32), np.zeros(len(curves))
    first = 0
    for at, curve in enumerate(curves):
        ages, rates = np.array(curve).T
        own = steps[first : first + len(curve)]
        own["until"], own["rate"] = [*ages[1:], np.inf], rates
        own["rise"][:-1], own["next_until"] = np.diff(rates), [*own["until"][1:], np.inf]
        step_at[at] = first
        if ages[-1] > 1e-100:
            buckets_per_age[at] = (buckets - 2) / ages[-1]
            # Each bucket starts a little early, so that rounding never skips a step.
            bucket_ages = np.arange(buckets) / buckets_per_age[at] * (1 - 1e-12)
            step_at[at] += np.searchsorted(own["until"], bucket_ages, side="right").astype(np.uint32)
        first += len(curve)
    return steps, step_at, buckets_per_age
