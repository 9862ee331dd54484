"""The three regimes: how each groups the companies, lets them book, and checks a plan."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.plans import Places, index_plan
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import RegimeName
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group, OpenLines, Subproblem


class Regime:
    """A way of working. Unless it says otherwise, each company plans for itself, on all the lines that it may use."""

    name: RegimeName
    books_in_turn = False
    """Whether earlier bookings stand. A better turn may then lower the total, so the turns' bounds do not add up."""
    plans_as_one = False
    """Whether all companies make one plan together."""

    def stranded(self, situation: Situation) -> Mapping[str, str]:
        """The companies that cannot work, each with a job that has nowhere to run."""
        return {}

    def groups(self, situation: Situation) -> list[Group]:
        """The groups of companies that plan as one, in the order of their turns."""
        stranded = self.stranded(situation)
        return [(company,) for company in situation.order if situation.resolved.companies[company] not in stranded]

    def subproblem(self, situation: Situation, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        """What a group faces in its turn, after this booking."""
        return Subproblem(situation.jobs_of(group), OpenLines.ALL, booking, fixed=group)

    def faults(self, situation: Situation, plan: Plan) -> Iterator[str]:
        """What a plan does that this regime does not allow."""
        resolved = situation.resolved
        for line, jobs in zip(resolved.lines, plan, strict=True):
            for job in (resolved.jobs[at] for at in jobs if line.lend and not self.plans_as_one):
                if job.company != line.owner:
                    yield f"job {quote(job.name)} borrows line {quote(line.name)}, which only the regime 'joint' allows"

    def checked(
        self,
        situation: Situation,
        named: object,
        source: str,
        places: Places | None = None,
        gone: list[str] | None = None,
    ) -> Plan:
        """A user's `{line: [job names]}` as indices, if it is sound. Fixed jobs are left out, wherever it lists them.

        With `gone`, any job may be missing, and unknown ones are added to that list.
        """
        resolved = situation.resolved
        stranded = self.stranded(situation)
        fixed = np.array([job.fixed_line is not None for job in resolved.jobs])
        unplanned = fixed | [job.company in stranded for job in resolved.jobs]
        excused = unplanned | ~resolved.must_be_planned | (gone is not None)
        plan, faults = index_plan(
            named, resolved.job_index, resolved.line_index, resolved.allowed | fixed[:, None], excused, places, gone
        )
        plan = [[job for job in jobs if not fixed[job]] for jobs in plan]
        if faults := [*faults, *self.faults(situation, plan)]:
            raise InputError(*(one if places and one.startswith(source) else f"{source}: {one}" for one in faults))
        return [[job for job in jobs if not unplanned[job]] for jobs in plan]


class _Alone(Regime):
    """Each company plans for itself, on its own lines only."""

    name = "alone"

    def stranded(self, situation: Situation) -> Mapping[str, str]:
        return situation.resolved.stranded

    def subproblem(self, situation: Situation, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        return Subproblem(situation.jobs_of(group), OpenLines.OWN, fixed=group)

    def faults(self, situation: Situation, plan: Plan) -> Iterator[str]:
        yield from super().faults(situation, plan)
        for line, jobs in zip(situation.resolved.lines, plan, strict=True):
            if line.owner is None and jobs:
                yield f"line {quote(line.name)} is shared, so the regime 'alone' cannot use it"


class _Sequential(Regime):
    """The companies book the shared lines in turn, each for its own profit."""

    name = "sequential"
    books_in_turn = True

    def faults(self, situation: Situation, plan: Plan) -> Iterator[str]:
        yield from super().faults(situation, plan)
        resolved = situation.resolved
        if resolved.slots or resolved.fixed_jobs or resolved.has_planned_places or resolved.handover is None:
            return  # such a season's plans may mix the companies, so only each one's own order counts
        place = {company: at for at, company in enumerate(situation.names)}
        for line, jobs in zip(resolved.lines, plan, strict=True):
            for before, after in pairwise(resolved.jobs[job] for job in jobs):
                if place[after.company] < place[before.company]:
                    yield (
                        f"line {quote(line.name)}: job {quote(after.name)} runs after job {quote(before.name)}, "
                        f"but company {quote(after.company)} books before {quote(before.company)}"
                    )


class _Joint(Regime):
    """All companies make one plan, for the greatest total."""

    name = "joint"
    plans_as_one = True

    def groups(self, situation: Situation) -> list[Group]:
        return [situation.order]

    def subproblem(self, situation: Situation, group: Group, booking: Booking = NO_BOOKING) -> Subproblem:
        return Subproblem(
            situation.jobs_of(group), OpenLines.ALL, prefers=situation.prefers, wants_tie_range=True, fixed=group
        )


ALONE = _Alone()
SEQUENTIAL = _Sequential()
JOINT = _Joint()
REGIME_WORDS = {"alone": "Working alone", "sequential": "Booking in turn", "joint": "Planning together"}
REGIMES: Mapping[str, Regime] = {regime.name: regime for regime in (ALONE, SEQUENTIAL, JOINT)}
