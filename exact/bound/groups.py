"""Lines that one grid stands for."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.likeness import lines_alike_but_for_rates
from coopsched.evaluation.rule.optimism import regular_from
from coopsched.evaluation.rule.shop import LINE_RATES, Shop, part_of


class Group(NamedTuple):
    """On this line of this shop, any sequence of jobs can earn as much as on any member."""

    shop: Shop
    line: int
    members: list[int]


def line_groups(problem: Problem) -> Counter[int]:
    """The first of each set of identical lines that a job may use, and how many they are."""
    usable = problem.shop.allowed.any(axis=0) & problem.real_lines
    return Counter(first for line, first in enumerate(problem.identical) if usable[line])


def groups_within(problem: Problem, most_pairs: float) -> list[Group]:
    """Identical lines, and lines of much the same speed if otherwise the pairs of a job and a group are too many."""
    shop, firsts, identical = problem.shop, list(line_groups(problem)), np.array(problem.identical)
    apart = {line: Group(shop, line, np.flatnonzero(identical == line).tolist()) for line in firsts}
    counts = shop.allowed.sum(axis=0)
    if counts[firsts].sum() <= most_pairs:
        return list(apart.values())
    alike, first_alike, groups = defaultdict(list), lines_alike_but_for_rates(shop), []
    for line in firsts:
        alike[first_alike[line]].append(line)
    sizes, jobs = np.array([len(lines) for lines in alike.values()]), counts[list(alike)]
    each = max(k for k in range(1, sizes.max() + 1) if k == 1 or jobs @ np.minimum(sizes, k) <= most_pairs)
    for lines in alike.values():
        sample = np.flatnonzero(shop.allowed[:, lines[0]])[:100]
        times = shop.durations[np.ix_(sample, shop.lines["pace"][lines])].sum(axis=0)
        for some in np.array_split(np.array(lines)[np.argsort(times, kind="stable")], min(each, len(lines))):
            parts = [apart[line] for line in some.tolist()]
            best = _best_of(shop, parts) if len(parts) > 1 else parts[0]
            # Where waiting pays, so may taking longer.
            groups += [best] if regular_from(best.shop, best.line) == -np.inf else parts
    return groups


def _best_of(shop: Shop, groups: list[Group]) -> Group:
    """A line that is as quick, as cheap and as early as any of these."""
    lines = [group.line for group in groups]
    own = part_of(shop, np.arange(len(shop.jobs)), np.array(lines[:1]))
    for term in ("ready", *LINE_RATES):
        own.lines[term] = shop.lines[term][lines].min()
    own.lines["pace"], quickest = 0, shop.durations.take(shop.lines["pace"][lines], axis=1).min(axis=1, keepdims=True)
    return Group(own._replace(durations=quickest), 0, [line for group in groups for line in group.members])
