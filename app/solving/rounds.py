"""The solves behind a gain: working alone, booking in turn and the joint plan, in rounds that grow longer.

The gain is a small difference between large totals. What each round changes tells how far it may be off.
"""

import math
from collections.abc import Callable
from statistics import fmean

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.work import WORK, seconds_for, work_in
from coopsched.exact.dp.subsets import expected_work
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Group
from coopsched.solving.joint_search import JointSearch
from coopsched.solving.methods import FEW_JOBS, Solvers
from coopsched.solving.orders import MOST_ORDERS, balanced_orders
from coopsched.solving.portfolio import PORTFOLIO
from coopsched.solving.sequential import TurnSearch
from coopsched.solving.shares import SHARES

FEWEST_ORDERS = 4  # of a sample that is left to us: two pairs of opposite ones
WANTED_MOVES, SERVING_MOVES = 8000, 500  # for each job of a turn: before more orders are taken, and at the least
UNLIMITED_SECONDS = 60  # that the orders are chosen for, where nothing limits the time
OVERTIME = 0.5  # seconds past their part of the budget, for which the first round may go on with further orders


def choose_orders(situation: Situation, solvers: Solvers, budget: Budget) -> list[Group]:
    """The stated order; or under the lot, as many as leave each turn a proof or a good search."""
    if not situation.by_lot:
        return [situation.order]
    size, limits = len(situation.order), budget.limits
    in_time = work_in(limits.seconds if budget.is_timed else UNLIMITED_SECONDS) * SHARES.searched_turns
    each = _instant_proof_work(situation) if solvers.method in ("auto", "dp") else None
    if each is not None:  # these run under any limit of evaluations
        allowed = in_time if math.isinf(limits.evaluations) else min(in_time, PORTFOLIO.untimed)
        turns = allowed / (each + turn_overhead(situation))
    else:
        turns = in_time / _search_work(situation, WANTED_MOVES)
        turns = min(turns, SHARES.searched_turns * limits.evaluations / (WANTED_MOVES * _jobs_per_turn(situation)))
    count = min(math.factorial(size), MOST_ORDERS // size * size)
    if each is None and _turn_count(size, count) > turns:  # past a few Latin squares, the search gets its part too
        turns = min(turns, math.sqrt(turns * _turn_count(size, 3 * size)))
    while count > size and _turn_count(size, count) > turns:
        count -= size
    while count > _fewest_orders(situation) and _turn_count(size, count) > turns:
        count = max(count // 4 * 2, _fewest_orders(situation))
    count = max(count, _fewest_orders(situation))
    if _turn_count(size, count) * turn_overhead(situation) > in_time and each is None:
        count = 1  # no range is within reach, so the time goes to the plans
    return balanced_orders(situation.order, count, solvers.seed)


def time_that_serves(situation: Situation, orders: int, budget: Budget) -> int:
    """The seconds, rounded up, in which these orders or the fewest get enough of a search for a range."""
    turns = _turn_count(len(situation.order), max(orders, _fewest_orders(situation)))
    seconds = seconds_for(turns * _search_work(situation, SERVING_MOVES)) / SHARES.searched_turns
    seconds = max(2 * seconds, 3 * budget.seconds, 5)
    step = 10 ** math.floor(math.log10(seconds))
    return int(math.ceil(seconds / step) * step)


def has_costly_settings(situation: Situation) -> bool:
    """Whether the instance states `blocks` or a handover that only booking in turn must keep to."""
    resolved = situation.resolved
    blocks_gaps = not resolved.slots and resolved.may_leave_gaps
    return bool(situation.partners.sum() > 1 and (resolved.handover or blocks_gaps))


def _fewest_orders(situation: Situation) -> int:
    if not situation.by_lot:
        return 1
    size = len(situation.order)
    return math.factorial(size) if size <= 3 else FEWEST_ORDERS


def _turn_count(companies: int, orders: int) -> int:
    """The most turns that differ, as orders that begin alike share them."""
    return sum(min(orders, math.perm(companies, length)) for length in range(1, companies + 1))


def _jobs_per_turn(situation: Situation) -> float:
    return max(1.0, situation.problem.job_count / len(situation.order))


def turn_overhead(situation: Situation) -> float:
    """The work of a turn that gets no search."""
    return WORK.shortest_solve(_jobs_per_turn(situation)) + WORK.booked_job * situation.problem.job_count


def _search_work(situation: Situation, moves: float) -> float:
    """The work of a turn over all rounds, with this many moves for each job."""
    searching = moves * _jobs_per_turn(situation) * WORK.move * WORK.step(situation.problem.shop)
    return len(SHARES.rounds) * (turn_overhead(situation) + WORK.annealer) + searching


def _instant_proof_work(situation: Situation) -> float | None:
    """The mean work of proving a turn, if each takes next to none."""
    groups = SEQUENTIAL.groups(situation)
    if max(len(situation.jobs_of(group)) for group in groups) > FEW_JOBS:
        return None
    works = [expected_work(SEQUENTIAL.subproblem(situation, group).of(situation.problem)) for group in groups]
    return fmean(works) if max(works) <= PORTFOLIO.instant else None


def solve_in_rounds(
    turns: TurnSearch, joint: JointSearch | None, budget: Budget, is_steady: Callable[[], bool] = lambda: False
) -> None:
    """Until all is proven, or steady, or the budget is spent. A method that is not ours gets it all in one round."""
    shares = SHARES.rounds if turns.solvers.is_annealing else SHARES.rounds[-1:]
    for share in shares:
        if turns.rounds and budget.expired():
            return
        patient = budget.with_limits(stagnation=math.inf)
        if math.isfinite(budget.limits.stagnation):
            patient = budget.with_limits(stagnation=math.ceil(share * budget.limits.stagnation))
        _book(turns, patient, share, 1.0 if joint is None else SHARES.searched_turns)
        if joint is not None:
            joint.search(turns, patient, share)
        all_proven = turns.proven and all(turn.solution.proven for turn in turns.alone.values())
        if (all_proven and (joint is None or joint.proven)) or (share < 1 and len(turns.rounds) > 1 and is_steady()):
            return


def _book(turns: TurnSearch, budget: Budget, share: float, part: float) -> None:
    """One round of the turns. `share` is the round's of the budget, and `part` theirs of the round."""
    first, whole = not turns.rounds, budget.portion(max(part, SHARES.proven_turns))
    if not first and turns.open_count * turn_overhead(turns.situation) > 2 * whole.work_in_time:
        return
    alone = turns.solve_alone(budget.portion(share * SHARES.alone / math.sqrt(len(turns.orders))))
    # Long proofs wait for the second round: the first gives them their starts, and an answer to fall back on.
    proves = turns.fits_proofs(budget.portion(share * part) if first else whole)
    own = whole if proves else budget.portion(share * part)

    def must_stop() -> bool:
        overdue = whole.seconds > whole.limits.seconds + OVERTIME if first else budget.seconds_left == 0
        return budget.interrupt.requested or overdue

    turns.book(alone, own, proves, must_stop)
