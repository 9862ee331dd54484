"""From a mix of paths to a plan."""

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.exact.price.columns import Columns


def rounded_plan(problem: Problem, lines: list[int], columns: Columns, amounts: Floats) -> Plan:
    """Lines take the paths that the mix has most of, and that repeat the least. A whole mix gives its own plan."""
    plan: Plan = [[] for _ in range(problem.line_count)]
    free = [[line for line, like in enumerate(problem.identical) if like == first] for first in lines]
    left, runs = np.ones(problem.job_count + 1, bool), columns.visits(problem.job_count) > 0
    left[-1] = False
    while len(amounts):
        fresh = (runs @ left[:-1].astype(float)) / runs.sum(axis=1)
        scores = amounts * fresh**4 * np.array([bool(own) for own in free])[columns.group]
        if not scores[row := scores.argmax()]:
            break
        jobs = list(dict.fromkeys(columns.jobs[row][left[columns.jobs[row]]].tolist()))
        plan[free[columns.group[row]].pop(0)], left[jobs] = jobs, False
    for job in np.flatnonzero(left).tolist():
        _insert(problem, plan, job)
    return plan


def _insert(problem: Problem, plan: Plan, job: int) -> None:
    """Where it earns most: at the end of a line, or after a job of its family."""
    families, options = problem.shop.jobs["family"], []
    for line in np.flatnonzero(problem.shop.allowed[job]).tolist():
        own, alone = plan[line], [[] for _ in plan]  # type: ignore[var-annotated]
        alone[line], places = own, np.flatnonzero(families[own] == families[job])[:: 1 + len(own) // 10] + 1
        without = problem.profit(alone)
        for place in {*places.tolist(), len(own)}:
            alone[line] = [*own[:place], job, *own[place:]]
            options.append((problem.profit(alone) - without, line, place))
    _, line, place = max(options)
    plan[line].insert(place, job)
