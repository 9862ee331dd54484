"""Diving for good plans (Sadykov and others, 2019): keep jobs on the lines that run most of them, and price again."""

from contextlib import suppress

import numpy as np

from coopsched.exact.price.branching import ANY_TIME, FRACTIONAL, Decision
from coopsched.exact.price.generation import SOME, Generation, Node, PricingTooHardError
from coopsched.exact.price.incumbent import Incumbent
from coopsched.exact.price.master import Master, Mix
from coopsched.exact.price.parameters import PRICE
from coopsched.exact.price.pricing import Pricer
from coopsched.exact.price.rounding import rounded_plan


def search_from_mix(pricer: Pricer, incumbent: Incumbent, master: Master, mix: Mix) -> None:
    used = mix.amounts > SOME
    incumbent.search_from(rounded_plan(pricer.problem, pricer.lines, master.columns.take(used), mix.amounts[used]))


def dive(pricer: Pricer, incumbent: Incumbent, node: Node, master: Master, mix: Mix) -> None:
    """From a node and the solution of its master. No bound rests on it."""
    node = node.without_cuts()
    with suppress(PricingTooHardError):
        while decisions := _kept_in_place(master, mix):
            node = node.with_decisions(decisions)
            generation, least = Generation(pricer, node.restricted(len(decisions)), incumbent.profit), incumbent.profit
            found, master = generation.converge(least, least), generation.master
            if found is None:
                break
            node, mix = generation.snapshot(), found
            search_from_mix(pricer, incumbent, master, mix)


def _kept_in_place(master: Master, mix: Mix) -> tuple[Decision, ...]:
    """For the least divided of the jobs that the mix divides among lines."""
    columns, count = master.columns, master.count
    used = np.flatnonzero(mix.amounts > FRACTIONAL)
    shares = np.zeros((columns.group.max(initial=0) + 1, count))
    np.add.at(shares, columns.group[used], columns.take(used).visits(count) * mix.amounts[used, None])
    groups, fullest = shares.argmax(axis=0), shares.max(axis=0)
    divided = np.flatnonzero((fullest > FRACTIONAL) & (fullest < 1 - FRACTIONAL))
    chosen = divided[np.argsort(-fullest[divided], kind="stable")[: 1 + int(PRICE.dive_fraction * len(divided))]]
    return tuple(Decision(job, int(groups[job]), ANY_TIME) for job in chosen.tolist())
