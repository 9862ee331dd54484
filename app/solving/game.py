"""What `game` runs on an instance. Every game takes the same steps, whatever its size.

1. An oracle for payoffs and best responses: a table if one fits, else exact best responses, else searched ones.
2. The equilibria that this oracle leads to.
3. The best joint plan, against which every loss is taken, and who is tempted to leave it.
4. The range of the loss at the worst equilibrium.
"""

from contextlib import suppress
from dataclasses import replace

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.analysis import game_of
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import NashEquilibria
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.equilibria.oracle import Mixture, cell_named, labels_of
from coopsched.gametheory.equilibria.plays import Temptation
from coopsched.gametheory.equilibria.profiles import mixture_named
from coopsched.gametheory.equilibria.table_oracle import TableOracle
from coopsched.gametheory.regimes.results import in_order_of_time
from coopsched.solving.anarchy import anarchy_of
from coopsched.solving.game_lookup import proving_lookup
from coopsched.solving.game_plays import PlayFinder
from coopsched.solving.game_table import best_cell
from coopsched.solving.joint_plan import JointPlan
from coopsched.solving.shares import equal_part

LEAST_WORK = 1e8  # for certificates, however few the evaluations


def solve_game(plays: PlayFinder, whole: Budget) -> Game:
    """The answer for a game, as good as the budget allows."""
    whole = whole.with_limits(work=max(whole.limits.work, LEAST_WORK))
    budget = whole.portion(1 - plays.shares.minor)
    table = plays.exact_table(budget)
    before_check = budget
    if plays.request.check and table is None and not plays.exact_tables.fill.limit():
        before_check = equal_part(budget, 2)
    found = plays.equilibria(table, before_check)
    joint = _joint_plan(plays, found, before_check)
    temptations = _temptations(plays, joint)
    tie_sensitive = _tie_sensitive(plays, found, budget)
    if plays.request.check:
        _fill_for_check(plays, found, budget)

    last = whole.portion(plays.solvers.shares.last_search).with_limits(work=max(whole.work_left, LEAST_WORK))
    joint = joint.bounded(equal_part(last, 2))
    answer = game_of(
        plays.oracle.space if plays.oracle else plays.game,
        found,
        joint.best,
        name=plays.situation.instance.name,
        regime=plays.game.regime.name,
        rule=plays.game.rule_name,
        joint=joint.result,
        temptations=temptations,
        tie_sensitive=tie_sensitive,
        warnings=tuple(plays.warnings),
        seed=plays.solvers.seed,
        _lookup=plays.lookup,
        **plays.fields,
    )
    exact = plays.exact_tables.known or (answer._oracle.table if answer._oracle and answer.exact else None)
    if plays.request.check and exact is not None:
        answer = _with_true_regrets(answer, exact)
    anarchy = anarchy_of(answer, plays.game, joint, exact, plays.oracle, last, plays.shares.main)
    return replace(answer, anarchy=anarchy, evaluations=whole.evaluations, seconds=whole.seconds)


def _joint_plan(plays: PlayFinder, found: NashEquilibria, budget: Budget) -> JointPlan:
    """The best joint plan that a search finds in what is left, and that no cell which was met beats."""
    joint = plays.first_joint
    if isinstance(plays.oracle, TableOracle):
        table = plays.exact_tables.by_tie_rules.get((plays.situation.prefers,), plays.oracle.table)
        lookup = plays.lookup
        if plays.exact_tables.known and not lookup.proves:
            lookup = proving_lookup(plays.game, plays.solvers.seed)
        offers = [lookup.plan(plays.game.sends_at(best_cell(plays.game, table)))]
        if plays.game.ties_matter and lookup.proves and lookup.cells.proven:  # every joint plan is some cell's
            return JointPlan(plays.situation, offers[0], "dp", proven=True)
    else:
        met = plays.assessed or found.plays[:1]  # booking in turn assesses no play
        richer = [play for play in met if joint is None or joint.best.loss(play.welfare(plays.game)) < 0]
        offers = [plays.lookup.plan(sends) for play in richer for sends in play.mixture.cells]
    if plays.game.regime.books_in_turn:
        offers = [in_order_of_time(plays.situation, plan) for plan in offers]
    if joint is None or not (joint.settled or budget.stopped_by()):
        start = plays.situation.richest(filter(None, [*offers, joint.plan if joint else plays.request.start]))
        seed = plays.solvers.seed + 1 if joint else plays.solvers.seed
        joint = JointPlan.solved(plays.situation, seed, budget.portion(plays.shares.main if plays.oracle else 1), start)
    for plan in offers:
        joint = joint.or_better(plan)
    return joint


def _temptations(plays: PlayFinder, joint: JointPlan) -> dict[str, Temptation] | None:
    """Each company's best response to what the joint plan sends, if there is time to find it."""
    if plays.oracle is None or not plays.game.regime.plans_as_one:
        return None
    space = plays.oracle.space
    cell = cell_named(space, labels_of(plays.game, plays.game.sends_in(joint.plan)))
    play = next((play for play in reversed(plays.assessed) if play.mixture.cells == [cell]), None)
    try:
        play = play or plays.oracle.assess(Mixture.pure(cell))
    except (StoppedError, TooLargeError):
        return None
    temptations = {}
    for player, name in enumerate(space.names):
        choice, gain = play.deviations.get(player, (cell[player], 0.0))
        temptations[name] = Temptation(space.label(player, choice), gain, plays.oracle.certified)
    return temptations


def _tie_sensitive(plays: PlayFinder, found: NashEquilibria, budget: Budget) -> bool | None:
    if not plays.game.ties_matter:
        return False
    if plays.fields["fill"] == "exact":
        with suppress(StoppedError, TooLargeError):
            return plays.exact_tables.tie_sensitive(found, budget)
    return None


def _fill_for_check(plays: PlayFinder, found: NashEquilibria, budget: Budget) -> None:
    """Fill the exact table, or say why the plays cannot be held against it."""
    reason = plays.exact_tables.fill.limit()
    if reason is None:
        with suppress(StoppedError, TooLargeError):
            plays.exact_tables.table(budget)
            return
        reason = "its exact table did not fit the time or the memory"
    if found.plays and all(play.tried is None for play in found.plays):
        plays.warnings.append(f"The certified regret was not checked again: {reason}.")
    else:
        plays.warnings.append(f"The true regret of this game is not known: {reason}.")


def _with_true_regrets(answer: Game, exact: NormalForm) -> Game:
    oracle = TableOracle(exact)
    plays = (replace(play, true_regret=oracle.assess(mixture_named(exact, play)).regret) for play in answer.equilibria)
    return replace(answer, equilibria=tuple(plays))
