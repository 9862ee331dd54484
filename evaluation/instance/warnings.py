"""What is legal in an instance, but more often a slip than meant."""

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice

import numpy as np

from coopsched.evaluation.errors import quote, some_of
from coopsched.evaluation.instance.defaults import Implied, ResolvedInstance
from coopsched.evaluation.instance.fixed_jobs import fixed_room
from coopsched.evaluation.instance.names import caseless, twins
from coopsched.evaluation.instance.opening_hours import DAY
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.resolved_records import ResolvedLine
from coopsched.evaluation.instance.validation import KeyPath
from coopsched.evaluation.rule.loads import expected_load

FAR_OFF = 30  # times the length of all jobs together


def likely_slips(resolved: ResolvedInstance) -> Iterator[str]:
    """Yield a warning for each thing in an instance that is legal, but probably a slip."""
    yield from _unused_families(resolved)
    yield from _unused_sites(resolved)
    yield from _misspelt_names(resolved)
    yield from _season_slips(resolved)
    yield from _fixed_slips(resolved)
    jobs = resolved.jobs
    if all(job.due == float("inf") for job in jobs):
        if any(job.penalty for job in jobs):
            yield "A penalty for lateness is given, but no job has a due time."
    elif resolved.calendar and not any(job.release or job.fixed_line for job in jobs):
        first = min(job.due for job in jobs)
        work = sum(expected_load(job.duration_on(resolved.lines[0]), resolved.longest_setup, 1) for job in jobs)
        if first > FAR_OFF * work:
            start = resolved.instance.season_start
            yield f"Work starts at season_start, {start}, long before any job is due. Check it."
    if any(line.speed != 1 for line in resolved.lines) and all(job.duration for job in jobs):
        yield "Line speeds are given, but they have no effect: every job has a duration of its own."


def _season_slips(resolved: ResolvedInstance) -> Iterator[str]:
    if resolved.calendar and resolved.calendar.unit >= DAY and any(line.weekly for line in resolved.lines):
        yield f"Times are in {resolved.instance.time_unit}, and a day of work counts as 24 open hours."
    if without_line := [resolved.jobs[at].name for at in np.flatnonzero(~resolved.allowed.any(axis=1))]:
        yield f"These jobs have no line that they may use, and are declined: {some_of(without_line)}."
    if never_run := [job.name for job in resolved.jobs if job.latest_end <= job.release]:
        yield f"These jobs can never run, as their latest_end is not after their release: {some_of(never_run)}."


def _fixed_slips(resolved: ResolvedInstance) -> Iterator[str]:
    closed = []
    overtime = []
    crowded = []
    for line in (line for line in resolved.lines if line.name in resolved.fixed_jobs):
        for job, room in fixed_room(resolved, line):
            slack = resolved.open_time(line).slack(job.fixed_start) + resolved.second
            run = resolved.run_of(job)
            if job.fixed_end is not None:  # it is no plan, but what happened
                continue
            if run.start > job.fixed_start + slack:
                closed.append(job.name)
            if run.early > slack:
                overtime.append(job.name)
            if room < -slack:
                crowded.append(job.name)
    if closed:
        yield f"These jobs are fixed at a time when their line is closed, and start when it opens: {some_of(closed)}."
    if overtime:
        yield f"These jobs are fixed outside their line's opening hours, and run as overtime: {some_of(overtime)}."
    if crowded:
        yield f"These fixed jobs have no room for the setup after the fixed job before them: {some_of(crowded)}."


def _unused_families(resolved: ResolvedInstance) -> Iterator[str]:
    used = {job.family for job in resolved.jobs} | {line.last_family for line in resolved.lines}
    named: dict[str, object] = {}
    tables: list[ResolvedInstance | ResolvedLine] = [resolved, *resolved.lines]
    for own in tables:
        for names in (own.setups, *own.setups.values(), own.initial_setups):
            named.update(names)
    if unused := [name for name in {**named, **resolved.family_curves} if name not in used]:
        yield f"Setups or yields are given for families that no job has: {some_of(unused)}. Check their spelling."


def _unused_sites(resolved: ResolvedInstance) -> Iterator[str]:
    used = {job.site for job in resolved.jobs} | set(resolved.companies).difference(
        job.company for job in resolved.jobs
    )
    named = dict.fromkeys(site for line in resolved.lines for site in line.transport)
    if unused := [site for site in named if site not in used]:
        yield f"Transport is given from sites that no job has: {some_of(unused)}. Check their spelling."


def case_twins(instance: Instance) -> Iterator[tuple[KeyPath, str]]:
    """Each job's company, family or site that differs from another only in case or spacing, with the cause in words."""
    for key in ("company", "family", "site"):
        names = [getattr(job, key) for job in instance.jobs]
        for name, other in twins(filter(None, names)):
            yield ("jobs", names.index(name), key), f"{quote(name)} and {quote(other)} differ only in case or spacing"


def _misspelt_names(resolved: ResolvedInstance) -> Iterator[str]:
    families = [*(job.family for job in resolved.jobs), *(line.last_family for line in resolved.lines)]
    for kind, names in (("companies", resolved.companies), ("families", filter(None, families))):
        for name, other in islice(twins(names), 5):
            yield f"The {kind} {quote(other)} and {quote(name)} differ only in case or spacing, and count as two."
    owners = {caseless(line.owner[:50]): line.owner for line in resolved.lines if line.owner is not None}
    for name in resolved.companies if isinstance(resolved.instance.companies, Implied) else ():
        if (own := caseless(name[:50])) not in owners and (near := get_close_matches(own, owners, n=1, cutoff=0.85)):
            yield f"Company {quote(name)} owns no line. Is it a misspelling of {quote(owners[near[0]])}?"
