"""The root of the tree: every line's network up to a horizon, and what the jobs earn off them."""

import math

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.shop import salvages
from coopsched.evaluation.work import WORK
from coopsched.exact.bound.groups import line_groups
from coopsched.exact.column_generation.columns import Columns
from coopsched.exact.column_generation.expansion import exact_arcs, expand, fewest_arcs
from coopsched.exact.column_generation.generation import Node
from coopsched.exact.column_generation.master import Duals
from coopsched.exact.column_generation.memory import Memory
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.exact.column_generation.pricing import PricingSolver

MOST_JOBS = 600  # with more, the master takes minutes to converge
MOST_ARCS = 40e6  # for the memory: in the root's networks, and again in those of the open nodes
CLOSED = 1e3  # tolerances: a smaller gap is lost in the noise of the master
FINEST_DECIMAL = 6


def arcs_by_line(
    problem: Problem, horizon: float, work: float, parameters: ColumnGenerationParameters
) -> dict[int, float] | None:
    """Return the most arcs that each line's network may have, or None if the networks cannot fit.

    The lines whose exact networks are the smallest get them first.
    """
    room = min(MOST_ARCS, work / WORK.arc)
    shop = problem.shop
    lines = list(line_groups(problem))
    if problem.job_count > MOST_JOBS:
        return None
    fewest = {line: fewest_arcs(shop, line, horizon, parameters.cells_per_job[0]) for line in lines}
    exact = {line: exact_arcs(shop, line, horizon) for line in lines}
    arcs = {line: min(fewest[line], exact[line]) for line in lines}
    if sum(arcs.values()) > room:
        return None
    for line in sorted(lines, key=exact.__getitem__):
        if sum(arcs.values()) - arcs[line] + exact[line] <= room:
            arcs[line] = exact[line]
    rounded = [line for line in lines if arcs[line] < exact[line]]
    if rounded:
        # A line with fewer jobs gets finer cells for the same arcs, and its bound gains as much by them.
        total = min(parameters.arcs_per_job * problem.job_count, room)
        each = total / sum(math.sqrt(arcs[line]) for line in rounded)
        arcs |= {line: min(max(arcs[line], each * math.sqrt(arcs[line])), 0.99 * exact[line]) for line in rounded}
    return arcs


def root_node(pricer: PricingSolver, horizon: float, arcs: dict[int, float], job_duals: Floats, bound: float) -> Node:
    """Make every line's network, and return the root with these first duals and this bound."""
    cuts = pricer.relaxation.cuts
    problem = pricer.problem
    networks = []
    floors = salvages(pricer.problem.shop)
    for line in pricer.lines:
        pricer.budget.check()
        network, late = expand(problem, line, horizon, arcs[line], pricer.parameters.cells_per_job[1], cuts.get(line))
        networks.append(network)
        floors = np.maximum(floors, late)
    repeated = np.unique([job for own in cuts.values() for job in own["job"].tolist()]).astype(np.int64)
    memory = Memory.within_batches(repeated, problem.shop.jobs["family"])
    return Node(networks, floors, memory, Columns.empty(), Duals(job_duals, np.zeros(0)), bound)


def profit_unit(problem: Problem, root: Node) -> float:
    """Return an amount of which all profits on and off the networks are multiples; 0 if none is worth having."""
    if not all(network.exact for network in root.networks):
        return 0.0
    parts = [root.floors, salvages(problem.shop)]
    parts += [part for network in root.networks for part in (network.profit, network.cost[network.cost != 0])]
    money = np.concatenate(parts)
    noise = problem.tolerance / (8 * problem.job_count)
    money = money[np.isfinite(money)]
    for decimals in range(FINEST_DECIMAL + 1):
        if 10.0**-decimals < CLOSED * problem.tolerance or np.abs(money).max(initial=0) * 10**decimals > 2**52:
            break
        if all(np.abs(some - some.round(decimals)).max(initial=0) <= noise for some in (money[::97], money)):
            return float(np.gcd.reduce(np.rint(money * 10**decimals).astype(np.int64)) / 10**decimals)
    return 0.0
