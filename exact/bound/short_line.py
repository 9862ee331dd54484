"""A line that may run only a few jobs. It needs no grid: the subset program gives its best plan for every set."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, kernel, uint32
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.ties import ranking_by
from coopsched.exact.bound.groups import Group
from coopsched.exact.dp.labels import line_labels

SOFTNESS = 0.25  # of a width: this smooths about as much as a path's maxima do


class ShortLine:
    """A line of the relaxation with a table of its job sets. Its best path repeats no job, and rounds nothing."""

    def __init__(self, problem: Problem, group: Group, budget: Budget) -> None:
        budget.check()
        self.members = group.members
        labels = line_labels(problem, group.line, ranking_by(problem), budget)
        self.jobs = labels.jobs
        self.profits = labels.totals()

    def best_path(self, job_multipliers: Floats, width: float = 0.0) -> tuple[float, Floats]:
        """Return the best set's reduced profit, smoothed by `width`, and how often the near-best sets hold each job."""
        runs = np.zeros(len(self.jobs))
        sets = np.empty(len(self.profits))
        return _best_set(self.profits, job_multipliers[self.jobs], SOFTNESS * width, sets, runs), runs


@kernel
def _best_set(profits: Floats, multipliers: Floats, softness: float, sets: Floats, runs: Floats) -> float:
    """Return the smoothed best reduced profit of a set, and fill `runs` by job. `sets` is working space."""
    sets[0] = 0.0
    best = 0.0
    for bit in range(len(multipliers)):
        for jobs in range(uint32(1 << bit)):
            sets[jobs | uint32(1 << bit)] = sets[jobs] + multipliers[bit]
    for jobs in range(uint32(len(sets))):
        sets[jobs] = profits[jobs] - sets[jobs]
        best = max(best, sets[jobs])
    if not softness:
        return float(best)
    total = 0.0
    for jobs in range(uint32(len(sets))):
        if sets[jobs] > best - 10 * softness:
            weight = np.exp((sets[jobs] - best) / softness)
            total += weight
            for bit in range(len(runs)):
                runs[bit] += weight * (jobs >> bit & 1)
    for bit in range(len(runs)):
        runs[bit] /= total
    return float(best + softness * np.log(total))
