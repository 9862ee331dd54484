"""What in a sequential plan makes the gain from cooperating look larger or smaller than it is."""

from collections.abc import Iterator, Sequence

import numpy as np

from coopsched.evaluation.errors import InflatedGain, quote
from coopsched.evaluation.instance.defaults import JobTerms
from coopsched.evaluation.rule.occupancy import Gap, gaps_in_bookings, profit_in_gap
from coopsched.evaluation.rule.pricer import PricedJob, price_declined
from coopsched.gametheory.regimes.case import Case

MOST_FITTING, MOST_TRIED = 20, 30_000  # jobs that are priced in one gap, and that are tried in all


def distortions(case: Case, jobs: Sequence[PricedJob]) -> Iterator[str]:
    terms = case.terms
    if len(case.order) == 1 or all(line.owner is not None for line in terms.lines):
        return
    if terms.handover is not None and terms.handover < terms.longest_setup:
        yield (
            f"The handover ({terms.handover:g}) is shorter than a setup ({terms.longest_setup:g}). Booking in turn "
            "can then skip setups that a joint plan must make, which understates the gain."
        )
    if not terms.slots and (found := _most_wanted_gap(case, jobs)):
        gap, job, more = found
        idle = f"{gap.idle:.6g} {terms.instance.time_unit or 'units of time'}"
        words = (
            f"Line {quote(gap.line.name)} stands idle for {idle} inside the booking of company "
            f"{quote(gap.company)}, where job {quote(job.name)} of company {quote(job.company)} could have run. "
            "With the setting booking=slots, later companies may use such gaps."
        )
        opening = f"The gain {'is' if more > case.problem.tolerance else 'may be'} inflated."
        yield (
            words
            if terms.instance.booking
            else InflatedGain.of(opening, words, "The setting booking=slots mends that.")
        )


def _most_wanted_gap(case: Case, jobs: Sequence[PricedJob]) -> tuple[Gap, JobTerms, float] | None:
    """The gap in which a later company's job would earn the most more than it does, that job, and how much more."""
    terms, problem, found, tried = case.terms, case.problem, [], 0
    earned = {job.name: job.profit for job in jobs}
    turns, shop = np.argsort(case.order)[problem.shop.jobs["company"]], problem.shop
    latest_first = np.argsort(-shop.jobs["release"], kind="stable")
    for gap in sorted(gaps_in_bookings(terms, jobs), key=lambda gap: -gap.idle):
        line, fitting = terms.line_index[gap.line.name], 0
        later = shop.allowed[:, line] & (turns > case.names.index(gap.company))
        # Only a job that fits without any setup is worth the plain pricer's time.
        durations, released = shop.durations[:, shop.lines[line]["pace"]], shop.jobs["release"]
        later &= (durations <= (gap.end - gap.start) * (1 + 1e-9)) & (
            released < terms.open_time(gap.line).end_at(gap.end)
        )
        for job in (terms.jobs[at] for at in problem.job_ids[latest_first[later[latest_first]]]):
            tried += 1
            if (profit := profit_in_gap(terms, gap, job)) is not None:
                found.append((gap, job, profit - earned.get(job.name, price_declined(terms, job).profit)))
                fitting += 1
            if fitting == MOST_FITTING or tried > MOST_TRIED:
                break
        if tried > MOST_TRIED or len(found) > MOST_FITTING**2:
            break
    return max(found, key=lambda one: one[2], default=None)
