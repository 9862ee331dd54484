"""The three regimes: how each groups the companies, lets them book, and checks a plan."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.plans import Places, index_plan
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import RegimeName
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.case import Case
from coopsched.gametheory.regimes.turns import Group, Lines, Subproblem


class Regime:
    """Unless a regime says otherwise, each company plans for itself, on all the lines that it may use."""

    name: RegimeName
    books_in_turn = False
    """Earlier bookings stand, and are handed over. A better turn may then lower the total, so bounds do not add up."""
    plans_as_one = False

    def stranded(self, case: Case) -> Mapping[str, str]:
        """The companies that cannot work, each with a job that has nowhere to run."""
        return {}

    def groups(self, case: Case) -> list[Group]:
        """In the order of their turns."""
        return [(company,) for company in case.order if case.terms.companies[company] not in self.stranded(case)]

    def subproblem(self, case: Case, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        return Subproblem(case.jobs_of(group), Lines.ALL, booking, fixed=group)

    def faults(self, case: Case, plan: Plan) -> Iterator[str]:
        """What a plan does that this regime does not allow."""
        yield from ()

    def checked(
        self, case: Case, named: object, source: str, places: Places | None = None, gone: list[str] | None = None
    ) -> Plan:
        """A user's `{line: [job names]}` as indices, if it is sound. Fixed jobs are left out, wherever it lists them.

        With `gone`, any job may be missing, and unknown ones are added to that list.
        """
        terms, stranded = case.terms, self.stranded(case)
        fixed = np.array([job.fixed_line is not None for job in terms.jobs])
        unplanned = fixed | [job.company in stranded for job in terms.jobs]
        excused = unplanned | ~terms.must_be_planned | (gone is not None)
        plan, faults = index_plan(
            named, terms.job_index, terms.line_index, terms.allowed | fixed[:, None], excused, places, gone
        )
        plan = [[job for job in jobs if not fixed[job]] for jobs in plan]
        if faults := [*faults, *self.faults(case, plan)]:
            raise InputError(*(one if places and one.startswith(source) else f"{source}: {one}" for one in faults))
        return [[job for job in jobs if not unplanned[job]] for jobs in plan]


class _Alone(Regime):
    name = "alone"

    def stranded(self, case: Case) -> Mapping[str, str]:
        return case.terms.stranded

    def subproblem(self, case: Case, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        return Subproblem(case.jobs_of(group), Lines.OWN, fixed=group)

    def faults(self, case: Case, plan: Plan) -> Iterator[str]:
        for line, jobs in zip(case.terms.lines, plan, strict=True):
            if line.owner is None and jobs:
                yield f"line {quote(line.name)} is shared, so the regime 'alone' cannot use it"


class _Sequential(Regime):
    name = "sequential"
    books_in_turn = True

    def faults(self, case: Case, plan: Plan) -> Iterator[str]:
        terms = case.terms
        if terms.slots or terms.fixed_jobs or terms.has_planned_places or terms.handover is None:
            return  # such a season's plans may mix the companies, so only each one's own order counts
        place = {company: at for at, company in enumerate(case.names)}
        for line, jobs in zip(terms.lines, plan, strict=True):
            for before, after in pairwise(terms.jobs[job] for job in jobs):
                if place[after.company] < place[before.company]:
                    yield (
                        f"line {quote(line.name)}: job {quote(after.name)} runs after job {quote(before.name)}, "
                        f"but company {quote(after.company)} books before {quote(before.company)}"
                    )


class _Joint(Regime):
    name = "joint"
    plans_as_one = True

    def groups(self, case: Case) -> list[Group]:
        return [case.order]

    def subproblem(self, case: Case, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        return Subproblem(case.jobs_of(group), Lines.ALL, prefers=case.prefers, wants_tie_range=True, fixed=group)


ALONE, SEQUENTIAL, JOINT = _Alone(), _Sequential(), _Joint()
REGIME_WORDS = {"alone": "Working alone", "sequential": "Booking in turn", "joint": "Planning together"}
REGIMES: Mapping[str, Regime] = {regime.name: regime for regime in (ALONE, SEQUENTIAL, JOINT)}
