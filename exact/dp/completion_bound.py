"""A completion bound, which spares the last line's labels that cannot lead to the best plan."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints, by_reference, kernel, step, trailing_zeros
from coopsched.evaluation.rule.loads import least_ends
from coopsched.evaluation.rule.optimism import profit_from, regular_from
from coopsched.evaluation.rule.shop import Shop


@by_reference
class CompletionBound(NamedTuple):
    """What the other jobs can add to each subset of the last line's jobs."""

    elsewhere: Floats
    """The other jobs' best total on the other lines."""
    most: Floats
    """A bound on what the other jobs can add, on the other lines or next on this one."""
    incumbent: Floats
    """The best total of a whole plan so far, in an array of one number that labelling raises."""


NO_BOUND = CompletionBound(np.zeros(0), np.zeros(0), np.zeros(1))


def completion_bound(shop: Shop, line: int, totals: Floats, incumbent: float) -> CompletionBound:
    """Return the last line's completion bound. `totals` holds the other lines' best total for each set of jobs."""
    if regular_from(shop, line) > shop.lines[line]["ready"]:
        return NO_BOUND
    jobs = np.flatnonzero(shop.allowed[:, line])
    others = np.array([len(totals) - 1])
    for job in jobs:
        others = np.concatenate([others, others ^ 1 << job])
    bound = CompletionBound(totals[others], totals[others], np.array([incumbent]))
    _raise_by_own_line(shop, line, jobs.astype(np.uint32), least_ends(shop, line, jobs), bound.most)
    return bound


@kernel
def _raise_by_own_line(shop: Shop, line: int, jobs: Ints, ends: Floats, most: Floats) -> None:
    """Raise `most` by what further jobs earn on the line, each from its subset's earliest end. Both are by subset."""
    for subset in range(len(most) - 1, -1, -1):
        untried = (len(most) - 1) ^ subset
        while untried:
            bit = trailing_zeros(untried)
            untried &= untried - 1
            most[subset] = max(most[subset], profit_from(shop, jobs[bit], line, ends[subset]) + most[subset | 1 << bit])


@step
def may_be_best(bound: CompletionBound, subset: int, total: float, tolerance: float) -> bool:
    """Return whether a label with this total can still tie with the incumbent, which it may raise."""
    if not len(bound.most):
        return True
    incumbent = max(bound.incumbent[0], total + bound.elsewhere[subset])
    bound.incumbent[0] = incumbent
    return bool(total + bound.most[subset] >= incumbent - 2 * tolerance - 1e-12 * abs(incumbent))
