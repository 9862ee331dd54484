"""The range in which the loss at a game's worst equilibrium lies."""

import math
from contextlib import suppress

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria import correlated
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.plays import Anarchy
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.regimes.regime import ALONE
from coopsched.gametheory.regimes.solving import solve_regime
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.methods import find_solver
from coopsched.solving.shares import SHARES

MOST_WORK = 2e9  # for the worst correlated equilibrium; if it is cut short, its bound is the floor


def anarchy_of(
    game: Game, model: Model, joint: JointPlan, exact: NormalForm | None, budget: Budget, seed: int
) -> Anarchy:
    """`exact` is the game's exact table, if there is one. The joint plan must have a bound."""
    worst = min((one.welfare for one in game.equilibria if not one.approximate), default=None)
    floor = worst if game.complete else _floor(model, exact, budget, seed)
    if floor is not None and worst is not None and floor > worst - (exact.rounding if exact else 0):
        floor = worst  # they differ only by rounding
    return Anarchy(
        loss_low=None if worst is None else joint.loss(worst),
        loss_high=None if floor is None else joint.loss(floor) + (joint.bound - joint.total),
        ratio_low=None if worst is None else _ratio(joint.total, joint.total - joint.loss(worst)),
        ratio_high=None if floor is None else _ratio(joint.bound, joint.total - joint.loss(floor)),
    )


def _floor(model: Model, exact: NormalForm | None, budget: Budget, seed: int) -> float | None:
    """Under the welfare of every equilibrium."""
    floor = -math.inf
    if exact is not None:
        with suppress(StoppedError, TooLargeError):
            for step in correlated.steps(
                exact, False, True, budget.portion(SHARES.correlated_floor).at_most(work=MOST_WORK)
            ):
                floor = step.limit
            return floor
    if not any(player.forced for player in model.players):  # so each can keep all its jobs
        alone = solve_regime(model.situation, ALONE, find_solver("auto"), budget, seed, None).profit
        subsidies = sum(min(0.0, toll) for player in model.players for toll in player.tolls.values())
        floor = floor if alone is None else max(floor, alone + subsidies)
    return floor if floor > -math.inf else None


def _ratio(best: float, worst: float) -> float | None:
    """Negative totals are costs."""
    if best == worst:
        return 1.0
    return max(1.0, best / worst if best > 0 else worst / best) if best * worst > 0 else None
