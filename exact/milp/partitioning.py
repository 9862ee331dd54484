"""The set-partitioning model of `milp`, in Pyomo: choose one schedule for each line, so that every job runs once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.rule.shop import salvages
from coopsched.evaluation.ties import Ranking, scores_of
from coopsched.exact.column_generation.enumeration import TOO_MANY, ListedSchedule, list_schedules
from coopsched.exact.column_generation.pricing import PricingSolver
from coopsched.exact.column_generation.tree import Leaf
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.formulation import Formulation, Score

MOST_COLUMNS = 150_000


class Partition(Formulation):
    """The set-partitioning model over the schedules of some leaves.

    It holds `plan`, and each plan of the leaves that earns at least `least`, or one that ranks as high.
    """

    presolve = False

    def __init__(
        self,
        pricer: PricingSolver,
        leaves: list[Leaf],
        ranking: Ranking,
        plan: Plan,
        least: float,
        backend: Backend,
    ) -> None:
        problem = pricer.problem
        groups: list[list[int]] = []  # lines that neither the rule nor the ranking tells apart
        columns: list[tuple[int, ListedSchedule]] = []
        for group, first in enumerate(pricer.lines):
            alike: dict[bytes, dict[bytes, list[int]]] = {}  # by the weights in their columns, then by the others
            for line in np.flatnonzero(np.equal(problem.identical, first)).tolist():
                same_scores = alike.setdefault(ranking.by_span[line : line + 1].tobytes(), {})
                same_scores.setdefault(ranking.by_booking[line].tobytes(), []).append(line)
            for parts in (list(same_scores.values()) for same_scores in alike.values()):
                line = parts[0][0]
                known = [[], *(plan[member] for lines in parts for member in lines)]
                listed = {tuple(jobs): _schedule(pricer, ranking, line, jobs) for jobs in known}
                for leaf in leaves:
                    found = list_schedules(
                        pricer, leaf.solution, group, line, ranking, least, MOST_COLUMNS - len(columns)
                    )
                    listed |= {one.jobs: one for one in found}
                for lines in parts:
                    columns += [(len(groups), one) for one in listed.values()]
                    groups.append(lines)
                if len(columns) > MOST_COLUMNS:
                    raise TooLargeError(TOO_MANY)
        if not problem.real_lines.all():
            columns += [(len(groups), one) for one in _declined(pricer, leaves, ranking, plan, least)]
            groups.append([problem.line_count - 1])
        super().__init__(problem, ranking, backend)
        self.groups = groups
        self.columns = columns
        self.job_duals: Floats = leaves[0].solution.duals.jobs if leaves else np.zeros(problem.job_count)
        self._build()

    def _declines(self, group: int) -> bool:
        return not self.problem.real_lines[self.groups[group][0]]

    def _build(self) -> None:
        import pyomo.environ as pyo

        model = self.model
        columns = self.columns
        copies = [1 if column.jobs else len(self.groups[group]) for group, column in columns]
        model.runs = pyo.Var(range(len(columns)), domain=pyo.NonNegativeIntegers, bounds=lambda _, at: (0, copies[at]))
        self.runs = list(model.runs.values())
        by_job: list[list[Any]] = [[] for _ in range(self.problem.job_count)]
        by_group: list[list[Any]] = [[] for _ in self.groups]
        for runs, (group, column) in zip(self.runs, columns, strict=True):
            by_group[group].append(runs)
            for job in column.jobs:
                by_job[job].append(runs)
        model.job_runs_once = pyo.Constraint(range(len(by_job)), rule=lambda _, job: sum(by_job[job]) == 1)
        model.line_has_one_schedule = pyo.Constraint(
            [group for group in range(len(by_group)) if not self._declines(group)],
            rule=lambda _, group: sum(by_group[group]) == len(self.groups[group]),
        )

    def _weighed(self, weights: Any) -> Any:
        return sum(weight * runs for weight, runs in zip(weights.tolist(), self.runs, strict=True) if weight)

    def score(self, column: int) -> Score:
        if column == 0:
            # Reduced costs are small numbers, and differ from profits by a constant.
            values = np.array([one.scores[0] - self.job_duals[list(one.jobs)].sum() for _, one in self.columns])
            groups = np.array([group for group, _ in self.columns])
            offset = float(self.job_duals.sum())
            for group, lines in enumerate(self.groups):
                best = 0.0 if self._declines(group) else values[groups == group].max()
                values[groups == group] -= best
                offset += best * len(lines)
        else:
            weights = [self.ranking.by_booking[lines[0], column] for lines in self.groups]
            values = np.array([one.scores[column] + one.until * weights[group] for group, one in self.columns])
            idle = ~self.problem.shop.allowed.any(axis=0)
            offset = float(self.problem.shop.lines["booked_until"][idle] @ self.ranking.by_booking[idle, column])
        unit = max(1e3 * self.ranking.tolerances[column], 1e-6 * np.abs(values).max()) or 1.0
        return Score(self._weighed(np.round(values / unit, 8)), unit, offset)

    def note(self) -> None:
        """Hand the model to the backend for export, with the profit itself as its objective."""
        if self.backend.model_format is not None:
            profits = np.array([column.scores[0] for _, column in self.columns])
            self.model.profit.set_value(self._weighed(profits) + self.problem.fixed_profit)
            self.backend.note(self.model)

    def choices(self) -> Sequence[Any]:
        return [runs for runs, (_, column) in zip(self.runs, self.columns, strict=True) if column.jobs]

    def start_from(self, plan: Plan) -> None:
        wanted = [
            (group, tuple(jobs))
            for group, lines in enumerate(self.groups)
            for jobs in ([[job] for job in plan[-1]] if self._declines(group) else [plan[line] for line in lines])
        ]
        place = {(group, column.jobs): at for at, (group, column) in enumerate(self.columns)}
        whole = all(key in place for key in wanted)
        for runs in self.runs:
            runs.value = 0 if whole else None
        if whole:
            for key in wanted:
                self.runs[place[key]].value += 1

    def plan(self) -> Plan:
        plan: Plan = [[] for _ in range(self.problem.line_count)]
        unused = [iter(lines) for lines in self.groups]
        for runs, (group, column) in zip(self.runs, self.columns, strict=True):
            if column.jobs and (runs.value or 0) > 0.5:
                plan[-1 if self._declines(group) else next(unused[group])] += column.jobs
        return plan


def _schedule(pricer: PricingSolver, ranking: Ranking, line: int, jobs: list[int]) -> ListedSchedule:
    problem = pricer.problem
    alone = [jobs if other == line else [] for other in range(problem.line_count)]
    scores = scores_of(problem, ranking._replace(by_booking=0 * ranking.by_booking), alone)
    return ListedSchedule(tuple(jobs), float(problem.run(alone)[1][line]), scores)


def _declined(
    pricer: PricingSolver, leaves: list[Leaf], ranking: Ranking, plan: Plan, least: float
) -> list[ListedSchedule]:
    """Return a schedule for each job that may be declined. A plan takes any number of them."""
    salvage = salvages(pricer.problem.shop)
    companies = pricer.problem.shop.jobs["company"]
    jobs = set(plan[-1])
    for solution, floors in leaves:
        within_gap = solution.duals.jobs - salvage <= solution.bound - least
        jobs.update(np.flatnonzero(within_gap & (floors >= salvage)).tolist())
    return [ListedSchedule((job,), 0.0, salvage[job] * ranking.by_profit[companies[job]]) for job in sorted(jobs)]
