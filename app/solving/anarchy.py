"""The range in which the loss at a game's worst equilibrium lies."""

import math
from contextlib import suppress

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria import correlated
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import Oracle
from coopsched.gametheory.equilibria.plays import Anarchy
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.security import MOST_STRATEGIES, Elimination
from coopsched.gametheory.regimes.regime import ALONE
from coopsched.gametheory.regimes.solving import solve_regime
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.methods import find_solver

MOST_PAYOFFS = 200_000  # in the cells that dominance leaves, for the poorest to be sought
MOST_WORK = 2e9  # for the worst correlated equilibrium; if it is cut short, its bound is the floor


def anarchy_of(
    answer: Game,
    game: OutsourcingGame,
    joint: JointPlan,
    exact: NormalForm | None,
    oracle: Oracle | None,
    budget: Budget,
    share: float,
) -> Anarchy:
    """The range from the loss at the worst equilibrium found to that at a floor under all, against the joint bound.

    `share` of the budget goes to a floor from the `exact` table, if there is one.
    """
    worst = min((play.welfare for play in answer.equilibria if not play.approximate), default=None)
    left = None if answer.complete or exact else _eliminated(game, oracle, budget.portion(share))
    unique = (answer.complete and len(answer.equilibria) == 1) or (left is not None and left.cell_count == 1)
    floor = worst if answer.complete else _floor(game, exact, left, budget, share, answer.seed or 0)
    if floor is None:
        return Anarchy(answer.anarchy_loss, None, answer.price_of_anarchy, None)
    if worst is not None and floor > worst - (exact.rounding if exact else joint.best.tolerance):
        floor = worst  # they differ only by rounding
    ceiling = joint.best._replace(total=joint.bound)
    return Anarchy(answer.anarchy_loss, ceiling.loss(floor), answer.price_of_anarchy, ceiling.ratio(floor), unique)


def _eliminated(game: OutsourcingGame, known: Oracle | None, budget: Budget) -> Elimination | None:
    """What iterated strict dominance leaves; None unless a priority rule's exact payoffs are in reach."""
    if game.rule is None or max(game.shape) > MOST_STRATEGIES:
        return None
    with suppress(StoppedError, TooLargeError):
        oracle = known if isinstance(known, ExactOracle) else ExactOracle(game, game.rule, budget)
        left = Elimination(oracle, game.rule, budget)
        left.run()
        return left
    return None


def _floor(
    game: OutsourcingGame, exact: NormalForm | None, left: Elimination | None, budget: Budget, share: float, seed: int
) -> float | None:
    """A welfare below which no equilibrium lies, if one is known."""
    floor = -math.inf
    if exact is not None:
        with suppress(StoppedError, TooLargeError):
            for step in correlated.steps(exact, False, True, budget.portion(share).at_most(work=MOST_WORK)):
                floor = step.limit
            return floor
    if left is not None:
        floor = left.floor
        if left.cell_count * len(game.players) <= MOST_PAYOFFS:
            with suppress(StoppedError):
                floor = max(floor, left.least_welfare())
    elif not any(player.forced for player in game.players):  # so each can keep all its jobs
        alone = solve_regime(game.situation, ALONE, find_solver("auto"), budget, seed, None).profit
        subsidies = sum(min(0.0, toll) for player in game.players for toll in player.tolls.values())
        if alone is not None:
            floor = max(floor, alone + subsidies)
    return floor if floor > -math.inf else None
