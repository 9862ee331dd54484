"""Solving a regime turn by turn, and what its result may claim."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, NoSearch, quote
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.recorder import Improvement, trace_to
from coopsched.evaluation.result import Result, Status, relative_gap
from coopsched.evaluation.rule.precision import ROUNDING
from coopsched.evaluation.rule.pricer import MONEY
from coopsched.evaluation.solver import Solution, Solver
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.regime import ALONE, REGIME_WORDS, Regime
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import SolveCache, Turn, one_by_one, plan_of_turns


def take_turns(
    situation: Situation, regime: Regime, cache: SolveCache, budget: Budget, start: Plan | None
) -> list[Turn]:
    """Solve a regime's turns in order, through a cache. Each gets a part of the budget by its number of jobs."""
    budget.progress.begin(regime.name)
    groups = regime.groups(situation)
    turns: list[Turn] = []
    sizes = [len(situation.jobs_of(group)) for group in groups]
    for at, group in enumerate(groups):
        own = budget if len(groups) == 1 else budget.portion(sizes[at] / max(1, sum(sizes[at:])))
        booking = turns[-1].booking if turns else NO_BOOKING
        turns.append(cache.turn(regime.subproblem(situation, group, booking), own, start))
    return turns


def solve_turns(
    situation: Situation, regime: Regime, solver: Solver, budget: Budget, seed: int, start: Plan | None
) -> list[Turn]:
    """Solve a regime's turns in order, with one solver."""
    return take_turns(situation, regime, SolveCache(situation.problem, one_by_one(solver, seed)), budget, start)


def solve_regime(
    situation: Situation, regime: Regime, solver: Solver, budget: Budget, seed: int, start: Plan | None
) -> Result:
    """Solve a regime, and price its plan again."""
    return result_of(situation, regime, solve_turns(situation, regime, solver, budget, seed, start), budget, seed)


def result_of(situation: Situation, regime: Regime, turns: list[Turn], budget: Budget, seed: int) -> Result:
    """The result of a regime's solved turns: the plain pricer's figures, with what the methods have proven."""
    solutions = [turn.solution for turn in turns]
    result = priced_result(situation, regime, plan_of_turns(situation.problem, turns))
    _check_claims(situation, solutions, result)
    result = replace(
        result,
        method="+".join(dict.fromkeys(solution.method for solution in solutions if solution.method)) or "none",
        seed=seed,
        evaluations=budget.evaluations,
        seconds=budget.seconds,
        stopped_by=min((one.stopped_by for one in solutions), key=list(StopReason).index, default=StopReason.DONE),
        moves=_moves(solutions),
        warnings=(*result.warnings, *_unsearched(regime, solutions), *_beyond_precision(regime, solutions, result)),
    )
    if result.profit is None:
        return result
    end = Improvement(result.seconds, result.evaluations, result.profit)
    result = replace(result, trace=trace_to(budget.recorder.trace, end, situation.problem.tolerance))
    return _with_bound(situation, regime, solutions, result)


def _unsearched(regime: Regime, solutions: list[Solution]) -> Iterator[str]:
    """The warning for turns that got no search, if there are any."""
    if count := sum(not solution.searched for solution in solutions):
        whose = f" for {count} of the {len(solutions)} companies" if count < len(solutions) else ""
        yield NoSearch(
            f"{REGIME_WORDS[regime.name]} got no search{whose}, as the time or the evaluations ran out. The plan shown "
            "is a first draft, and may be several per cent worse than the best."
        )


def _beyond_precision(regime: Regime, solutions: list[Solution], result: Result) -> Iterator[str]:
    """Refuse amounts whose rounding makes a proof worthless. Working alone, a side figure, only gets a warning."""
    if any(solution.stopped_by == StopReason.PROOF and not solution.proven for solution in solutions):
        amounts = [(getattr(job, key), key, job.name) for job in result.jobs for key in MONEY]
        amount, key, name = max([*amounts, *((abs(job.salvage), "salvage", job.name) for job in result.declined)])
        message = (
            f"Job {quote(name)} has a {key} of {amount:.3g} even in the best plan of the regime {regime.name}. Beside "
            "that, rounding hides the other jobs' money, so no plan can be proven best. To rule something out, use the "
            "job's `lines` or `latest_end` in place of a huge number."
        )
        if regime is not ALONE:
            raise InputError(message)
        yield message


def _with_bound(situation: Situation, regime: Regime, solutions: list[Solution], result: Result) -> Result:
    """Add to a result the status, the bound and the range of ties that its solutions prove."""
    assert result.profit is not None
    if all(solution.proven for solution in solutions):
        ranges = solutions[0].tie_range or {}
        companies = zip(situation.order, situation.names, strict=True)
        tie_range = {
            name: ranges.get(company, (result.profits[name] or 0.0,) * 2) for company, name in companies if ranges
        }
        return replace(result, status=Status.OPTIMAL, bound=result.profit, gap=0.0, tie_range=tie_range or None)
    bounds = [solution.bound for solution in solutions if solution.bound is not None]
    if len(bounds) < len(solutions) or regime.books_in_turn:
        return result
    bound = max(sum(bounds), result.profit)
    return replace(result, bound=bound, gap=relative_gap(bound, result.profit, situation.problem.tolerance))


def _check_claims(situation: Situation, solutions: list[Solution], result: Result) -> None:
    """Raise an error if the methods' own profits differ from the plain pricer's by more than rounding."""
    claimed = sum(solution.profit for solution in solutions)
    priced = sum(filter(None, result.profits.values()))
    rates = {job.name: job.penalty for job in situation.resolved.jobs}
    handled = sum(abs(getattr(job, key)) for job in result.jobs for key in MONEY)
    handled += sum(abs(job.salvage) + job.move_cost for job in result.declined)
    late_rounding = ROUNDING * sum(rates[job.name] * job.end for job in result.jobs)  # the pricers' ends differ so
    if not abs(claimed - priced) <= 2 * situation.problem.tolerance + 1e-9 * handled + late_rounding:
        raise RuntimeError(f"a fault in coopsched: a method claims a profit of {claimed}, but its plan earns {priced}")


def _moves(solutions: list[Solution]) -> dict[str, dict[str, int]]:
    """The counts of each kind of annealing move, summed over the solutions."""
    moves: dict[str, Counter[str]] = {}
    for solution in solutions:
        for name, counts in solution.moves.items():
            moves.setdefault(name, Counter()).update(counts)
    return {name: dict(counts) for name, counts in moves.items()}
