"""What is legal in an instance, but more often a slip than meant."""

from collections.abc import Iterator
from difflib import get_close_matches

from coopsched.evaluation.errors import quote, some_of
from coopsched.evaluation.instance.defaults import Implied, Terms
from coopsched.evaluation.instance.opening_hours import read_opening_hours
from coopsched.evaluation.rule.loads import expected_load

FAR_OFF = 30  # times the length of all jobs together


def likely_slips(terms: Terms) -> Iterator[str]:
    """A warning for each."""
    yield from _unused_families(terms)
    yield from _misspelt_companies(terms)
    yield from _season_slips(terms)
    jobs = terms.jobs
    if all(job.due == float("inf") for job in jobs):
        if any(job.penalty for job in jobs):
            yield "A penalty for lateness is given, but no job has a due time."
    elif terms.calendar and not any(job.release for job in jobs):
        first = min(job.due for job in jobs)
        if first > FAR_OFF * sum(
            expected_load(job.duration_on(terms.lines[0]), terms.longest_setup, 1) for job in jobs
        ):
            yield f"Work starts at season_start, {terms.instance.season_start}, long before any job is due. Check it."
    if any(line.speed != 1 for line in terms.lines) and all(job.duration for job in jobs):
        yield "Line speeds are given, but they have no effect: every job has a duration of its own."


def _season_slips(terms: Terms) -> Iterator[str]:
    for line in terms.instance.lines:
        if line.opening_hours and (doubt := read_opening_hours(line.opening_hours).doubt):
            yield f"The opening hours of line {quote(line.name)} {doubt}."
    if hopeless := [job.name for job in terms.jobs if job.latest_end <= job.release]:
        yield f"These jobs can never run, as their latest_end is not after their release: {some_of(hopeless)}."


def _unused_families(terms: Terms) -> Iterator[str]:
    used = {job.family for job in terms.jobs} | {line.last_family for line in terms.lines}
    named = [*terms.setups, *(after for row in terms.setups.values() for after in row)]
    unused = [name for name in dict.fromkeys([*named, *terms.initial_setups, *terms.family_curves]) if name not in used]
    if unused:
        yield f"Setups or yields are given for families that no job has: {some_of(unused)}. Check their spelling."


def _misspelt_companies(terms: Terms) -> Iterator[str]:
    owners = [line.owner[:50] for line in terms.lines if line.owner is not None]
    for name in terms.companies if isinstance(terms.instance.companies, Implied) else ():
        if name[:50] not in owners and (near := get_close_matches(name[:50], owners, n=1, cutoff=0.85)):
            yield f"Company {quote(name)} owns no line. Is it a misspelling of {quote(near[0])}?"
