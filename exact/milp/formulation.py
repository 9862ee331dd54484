"""What both Pyomo models share: maximising a ranking's scores in turn, with each plan priced again by the rule."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.ties import Ranking, scores_of
from coopsched.exact.milp.backend import Backend

SLACK = 1e-5  # in a model's units; what it lets through is caught by pricing the plan


class Score(NamedTuple):
    """A score in a model: offset + unit * expression, so that the solver sees numbers of a size that suits it."""

    expression: Any
    unit: float
    offset: float = 0.0


class Attempt(NamedTuple):
    """The outcome of maximising one score: the plan found, whether the solver finished, and a bound on the score."""

    plan: Plan | None
    finished: bool
    bound: float


class Formulation:
    """A Pyomo model of a problem's plans, over which a ranking's scores can be maximised in turn."""

    presolve = True

    def __init__(self, problem: Problem, ranking: Ranking, backend: Backend) -> None:
        import pyomo.environ as pyo

        self.problem = problem
        self.ranking = ranking
        self.backend = backend
        self.model = pyo.ConcreteModel("coopsched")
        self.model.profit = pyo.Objective(expr=0, sense=pyo.maximize)
        self.model.ties = pyo.ConstraintList()

    def score(self, column: int) -> Score:
        """Return one of the ranking's scores in terms of the model's variables."""
        raise NotImplementedError

    def choices(self) -> Sequence[Any]:
        """Return the binary variables that decide the plan."""
        raise NotImplementedError

    def start_from(self, plan: Plan) -> None:
        """Set the variables to a plan, as the solver's start."""
        raise NotImplementedError

    def plan(self) -> Plan:
        """Return the plan that the variables hold."""
        raise NotImplementedError

    def maximise(self, start: Plan, budget: Budget, floors: Sequence[float] = ()) -> Attempt:
        """Maximise the first score that has no floor, among the plans whose earlier scores reach the `floors`."""
        score = self.score(len(floors))
        self.model.profit.set_value(score.expression)
        while True:
            self.start_from(start)
            outcome = self.backend.solve(self.model, budget, self.presolve)
            plan = self.plan() if outcome.found else None
            if plan is None or (scores_of(self.problem, self.ranking, plan)[: len(floors)] >= floors).all():
                return Attempt(plan, outcome.finished, score.offset + score.unit * outcome.bound)
            taken = [choice for choice in self.choices() if (choice.value or 0) > 0.5]
            self.model.ties.add(sum(taken) <= len(taken) - 1)

    def settle_ties(self, plan: Plan, budget: Budget) -> Plan:
        """Go from a plan with the best total to the one that the ranking prefers."""
        floors: list[float] = []
        for column, tolerance in enumerate(self.ranking.tolerances[:-1]):
            floors.append(scores_of(self.problem, self.ranking, plan)[column] - tolerance)
            score = self.score(column)
            if not isinstance(score.expression, int | float):
                self.model.ties.add(score.expression >= (floors[-1] - score.offset) / score.unit - SLACK)
            attempt = self.maximise(plan, budget, floors)
            if not attempt.finished or attempt.plan is None:
                raise StoppedError(budget.expired() or StopReason.TIME_LIMIT)
            ours, theirs = (scores_of(self.problem, self.ranking, one)[column + 1] for one in (plan, attempt.plan))
            if theirs > ours:
                plan = attempt.plan
        return plan
