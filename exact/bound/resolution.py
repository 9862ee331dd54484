"""How far the grids reach, and how fine they are. Any choice keeps the bound valid."""

import math

import numpy as np

from coopsched.evaluation.compiled.lanes import LANES
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times
from coopsched.evaluation.rule.loads import common_unit, typical_load
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.work import WORK
from coopsched.exact.bound.parameters import BOUND


def horizon_after(problem: Problem, plan: Plan) -> float:
    """One a little past the plan's end keeps the bound tight. It is on the clock."""
    return longer_horizon(problem, problem.run(plan)[1].max(), 1.1)


def longer_horizon(problem: Problem, horizon: float, factor: float) -> float:
    shop = problem.shop
    ready = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    end, first = max(horizon, ready.max()), ready[problem.real_lines].min(initial=ready.max())
    return float(first + factor * (end - first) + 2 * typical_load(shop))


def finest_cell(job_time: float, shortest: float, work: float) -> float:
    """That fits the time and the memory. `job_time` sums each line's jobs times its span."""
    cell = max(job_time / BOUND.most_entries, shortest / 1e4)
    while job_time / cell > 1e4:
        lanes, fine = min(LANES, max(1.0, shortest / cell)), cell * LANES < shortest
        if job_time / cell * (WORK.grid_entry + BOUND.rounds[bool(fine)] * WORK.grid_block / lanes) <= work:
            break
        cell *= 1.1
    return cell


def line_cell(shop: Shop, line: int, finest: float, typical: float) -> float:
    """A multiple of the line's common unit rounds the least, and the unit itself not at all."""
    wanted = max(finest, typical / BOUND.cells_per_job)
    unit = common_unit(shop, line)
    if unit is not None and unit >= max(finest, typical / BOUND.finest_unit):
        return unit
    unit = common_unit(shop, line, with_waiting=False)
    if unit is None or unit < wanted / 5:
        return wanted
    return unit / math.floor(unit / wanted) if unit >= wanted else unit * math.ceil(wanted / unit)
