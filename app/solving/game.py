"""What `game` runs: the fill that the size of the game allows."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.responses import TableResponder
from coopsched.gametheory.outsourcing.model import Model
from coopsched.solving.anarchy import anarchy_of
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.listed_game import Listed, Wish
from coopsched.solving.methods import Solvers
from coopsched.solving.shares import SHARES
from coopsched.solving.unlisted_game import Unlisted

Fill = Literal["auto", "exact", "heuristic", "search"]
Seek = Literal["first", "extremes"]
LEAST_WORK = 1e8  # for certificates, however few the evaluations


def play(model: Model, solvers: Solvers, fill: Fill, check: bool, wish: Wish, whole: Budget) -> Game:
    """`solvers` fill the cells that are not exact."""
    whole = whole.with_limits(work=max(whole.limits.work, LEAST_WORK))
    budget = whole.portion(SHARES.before_anarchy)
    listed, table = Listed(model, solvers, wish, budget), None
    if fill == "exact" and (limit := listed.fill.limit()):
        raise TooLargeError(f"too large for the fill 'exact': {limit}; use the fill 'auto' or 'heuristic'")
    if fill == "exact" or (fill == "auto" and listed.exact_work() < SHARES.exact_table * budget.work_in_time):
        with suppress(StoppedError, *([TooLargeError] if fill == "auto" else [])):
            table = listed.exact_table(budget.portion(1 if fill == "exact" else SHARES.exact_table_limit))
    if table:
        game, joint = listed.exactly(table)
        if check:
            game = replace(game, equilibria=tuple(replace(one, true_regret=one.regret) for one in game.equilibria))
    else:
        game, joint = _without_table(
            listed, fill, budget.portion(SHARES.before_check if check and not listed.fill.limit() else 1)
        )
        game = _checked(game, listed) if check else game
        if fill == "exact":
            game = replace(game, warnings=(*game.warnings, "The exact fill was cut short, so these are estimates."))
    last = whole.portion(SHARES.before_answer).with_limits(work=max(whole.work_left, LEAST_WORK))
    joint = joint.bounded(last.portion(SHARES.anarchy_bound))
    exact = listed.known_table or (game._table if game.exact else None)
    return replace(
        game,
        anarchy=anarchy_of(game, model, joint, exact, last, solvers.seed),
        name=model.situation.instance.name,
        regime=model.regime.name,
        rule=model.rule_name,
        equilibria=tuple(replace(one, loss=joint.loss(one.welfare)) for one in game.equilibria),
        joint=joint.result,
        warnings=(*model.situation.warnings, *game.warnings),
        seed=solvers.seed,
        evaluations=whole.evaluations,
        seconds=whole.seconds,
    )


def _without_table(listed: Listed, fill: Fill, budget: Budget) -> tuple[Game, JointPlan]:
    if fill != "search" and listed.fits_by_cells(budget):
        return listed.by_cells(budget)
    model, unlisted = listed.model, Unlisted(listed.model, listed.solvers, listed.wish)
    return (
        unlisted.in_turn(budget)
        if model.regime.books_in_turn and not model.is_charged
        else unlisted.by_best_responses(budget)
    )


def _checked(game: Game, listed: Listed) -> Game:
    reason = listed.fill.limit()
    if reason is None:
        try:
            table = listed.exact_table(listed.budget)
        except (StoppedError, TooLargeError):
            reason = "its exact table did not fit the time or the memory"
        else:
            exact = replace(game, _respond=TableResponder(table, True))
            plays = (
                replace(one, true_regret=max(best.gain for best in exact.regret(one).values()))
                for one in game.equilibria
            )
            return replace(game, equilibria=tuple(plays))
    certified = game.equilibria and all(one.certified for one in game.equilibria)
    opening = "The certified regret was not checked again" if certified else "The true regret of this game is not known"
    return replace(game, warnings=(*game.warnings, f"{opening}: {reason}."))
