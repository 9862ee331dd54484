"""The horizon: the time on the clock up to which a relaxation lays out the lines. Any horizon keeps a bound valid."""

import numpy as np

from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.calendar import STARTING, clock_times
from coopsched.evaluation.rule.loads import typical_load


def horizon_after(problem: Problem, plan: Plan) -> float:
    """Return a horizon a little past the plan's end, which keeps the bound tight."""
    return longer_horizon(problem, problem.run(plan)[1].max(), 1.1)


def longer_horizon(problem: Problem, horizon: float, factor: float) -> float:
    """Stretch a horizon by a factor from the moment when the first line is ready, and add room for two jobs."""
    shop = problem.shop
    ready = clock_times(shop.season, np.arange(problem.line_count), shop.lines["ready"], STARTING)
    end = max(horizon, ready.max())
    first = ready[problem.real_lines].min(initial=ready.max())
    return float(first + factor * (end - first) + 2 * typical_load(shop))
