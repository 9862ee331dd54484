"""When one state of a line is as good a beginning as another."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, by_reference, step
from coopsched.evaluation.rule.optimism import regular_from
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.timeline import only_times_count, reservations_on, setup_table

TIME_NOISE = 1e-14  # of a time: sums of the same durations in another order differ by less


@by_reference
class Dominance(NamedTuple):
    """The table by which two states of one line are compared.

    Its families are numbered anew, so that it stays small.
    """

    regular_from: float
    """The time from which an earlier state is never the worse one. Before it, only equal states compare."""
    head_start: Floats
    """How much earlier a state must be to make up for its family, by the two states' families."""
    families: Ints
    """The shop's number for each family here. The last is the one that the line is set up for at first."""
    family_of: Ints
    """The family of each of the line's jobs, as numbered here."""


def dominance_on(shop: Shop, line: int, jobs: Ints) -> Dominance:
    """Build the table that compares the states which these jobs can leave on a line."""
    present, family_of = np.unique(shop.jobs["family"][jobs], return_inverse=True)
    families = np.append(present, shop.lines[line]["family"]).astype(np.uint16)
    setups = setup_table(shop, line, families, present)
    head_start = (setups[:, None, :] - setups[None, :, :]).max(axis=2, initial=0.0)
    if shop.season is not None and not only_times_count(shop, line):
        head_start[head_start > 0] = np.inf
    since = max(regular_from(shop, line), orderly_from(shop, line))
    return Dominance(since, head_start, families, family_of.astype(np.uint16))


def dominance_in_a_family(shop: Shop, line: int) -> Dominance:
    """Build the table that compares a line's states where all are set up for one family, which is numbered 0."""
    since = max(regular_from(shop, line), orderly_from(shop, line))
    none = np.zeros(0, np.uint16)
    return Dominance(since, np.zeros((1, 1)), none, none)


def orderly_from(shop: Shop, line: int) -> float:
    """The time from which no reservation can make an earlier state the worse one.

    After an earlier state a job may fit before a reservation, so that the next comes first after it. That one then has
    the setup from the reservation, which may cost more, wait for its release, or outlast the job that it followed.
    """
    reservations = reservations_on(shop, line)
    jobs = np.flatnonzero(shop.allowed[:, line])
    if not len(reservations) or not len(jobs):
        return -np.inf
    families = shop.jobs["family"][jobs]
    direct = setup_table(shop, line, np.unique(reservations["out"]), families)
    onward = shop.durations[jobs, shop.lines[line]["pace"], None] + setup_table(shop, line, families, families)
    never_bridged = all((row <= (row[:, None] + onward).min(axis=0)).all() for row in direct)
    return -np.inf if never_bridged and only_times_count(shop, line) else float(reservations["end"][-1])


@step
def begins_as_well(dominance: Dominance, end: float, family: int, other_end: float, other_family: int) -> bool:
    """Whether every job that may follow earns as much after one state as after another, and ends no later."""
    noise = TIME_NOISE * other_end
    in_time = end + dominance.head_start[family, other_family] <= other_end + noise
    alike = (family == other_family) & (end >= other_end - noise)
    result: bool = in_time & ((end >= dominance.regular_from) | alike)  # `and` would branch, unpredictably
    return result
