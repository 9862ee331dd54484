"""Groups of lines, for each of which one grid stands."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.likeness import lines_alike_but_for_rates
from coopsched.evaluation.rule.optimism import regular_from
from coopsched.evaluation.rule.shop import LINE_RATES, Shop, part_of


class Group(NamedTuple):
    """Some lines, and one that stands for them: no sequence of jobs earns more on a member than on `line` of `shop`."""

    shop: Shop
    line: int
    members: list[int]


def line_groups(problem: Problem) -> Counter[int]:
    """Count the lines of each set of identical ones that a job may use, under the set's first line."""
    usable = problem.shop.allowed.any(axis=0) & problem.real_lines
    return Counter(first for line, first in enumerate(problem.identical) if usable[line])


def groups_within(problem: Problem, most_pairs: float) -> list[Group]:
    """Group identical lines, and also lines of much the same speed if the pairs of a job and a group are too many."""
    shop = problem.shop
    firsts = list(line_groups(problem))
    identical = np.array(problem.identical)
    apart = {line: Group(shop, line, np.flatnonzero(identical == line).tolist()) for line in firsts}
    counts = shop.allowed.sum(axis=0)
    if counts[firsts].sum() <= most_pairs:
        return list(apart.values())
    alike = defaultdict(list)
    first_alike = lines_alike_but_for_rates(shop)
    groups = []
    for line in firsts:
        alike[first_alike[line]].append(line)
    sizes = np.array([len(lines) for lines in alike.values()])
    jobs = counts[list(alike)]
    each = max(k for k in range(1, sizes.max() + 1) if k == 1 or jobs @ np.minimum(sizes, k) <= most_pairs)
    for lines in alike.values():
        sample = np.flatnonzero(shop.allowed[:, lines[0]])[:100]
        times = shop.durations[np.ix_(sample, shop.lines["pace"][lines])].sum(axis=0)
        for some in np.array_split(np.array(lines)[np.argsort(times, kind="stable")], min(each, len(lines))):
            parts = [apart[line] for line in some.tolist()]
            best = _best_of(shop, parts) if len(parts) > 1 else parts[0]
            # Where waiting pays, so may taking longer.
            if regular_from(best.shop, best.line) == -np.inf:
                groups.append(best)
            else:
                groups += parts
    return groups


def _best_of(shop: Shop, groups: list[Group]) -> Group:
    """Merge groups under a line that is as quick, as cheap and as early as any of theirs."""
    lines = [group.line for group in groups]
    own = part_of(shop, np.arange(len(shop.jobs)), np.array(lines[:1]))
    for term in ("ready", *LINE_RATES):
        own.lines[term] = shop.lines[term][lines].min()
    own.lines["pace"] = 0
    quickest = shop.durations.take(shop.lines["pace"][lines], axis=1).min(axis=1, keepdims=True)
    return Group(own._replace(durations=quickest), 0, [line for group in groups for line in group.members])
