"""Each annealing move on its own, held against the plain pricer and against its definition."""

from functools import cache, partial
from itertools import combinations_with_replacement

import numpy as np
import pytest
from tiny import both_kinds, close, latency, season_of, seeds

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.rule.loads import nearness
from coopsched.gametheory.regimes.regime import JOINT, SEQUENTIAL
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import solve_turns
from coopsched.gametheory.regimes.turns import whole_plan
from coopsched.heuristics.annealing.metropolis import NO_SAMPLES, metropolis, new_walk
from coopsched.heuristics.annealing.moves.proposal import MOVES
from coopsched.heuristics.annealing.parameters import MoveMix, MoveParameters
from coopsched.heuristics.annealing.state import load
from coopsched.solving.methods import find_solver


def with_like_lines(make, seed):
    """The moves between like lines need some, and the ejection chain needs three lines."""
    data = make(seed, jobs=14 + seed % 9)
    shared = {"cost": 3, "speed": 1.5}
    shared |= {
        key: value for key, value in data["lines"][0].items() if key in ("opening_hours", "closures", "setup_cost")
    }
    data["lines"] += [{"name": "X", **shared}, {"name": "Y", "available_from": seed % 3, "last_family": "F", **shared}]
    return data


def plan_in(walk):
    return [
        slots["job"][1 : count + 1].tolist() for slots, count in zip(walk.state.slots, walk.state.counts, strict=True)
    ]


def joint_profit(situation, plan):
    return priced_result(situation, JOINT, whole_plan(situation.problem, [situation.problem.widen(plan)])).profit


def last_turn(situation):
    """The problem after the earlier companies' bookings, and the plain pricer's figure for a plan of it."""
    *earlier, last = solve_turns(situation, SEQUENTIAL, find_solver("dispatch"), Budget(), 0, None)
    problem, placed = last.subproblem.of(situation.problem), [turn.placed for turn in earlier]
    return (
        problem,
        lambda plan: (
            priced_result(situation, SEQUENTIAL, whole_plan(situation.problem, [*placed, problem.widen(plan)])).profit
        ),
    )


@cache
def problem_and_pricer(make, seed):
    situation = Situation(Instance.from_dict(with_like_lines(make, seed)))
    if seed % 2 and len(situation.order) > 1:
        return last_turn(situation)
    return situation.problem, partial(joint_profit, situation)


def cuts(jobs, count):
    """Every way to cut a line into blocks, which may be empty."""
    for places in combinations_with_replacement(range(len(jobs) + 1), count - 1):
        yield [jobs[first:stop] for first, stop in zip((0, *places), (*places, len(jobs)), strict=True)]


def core(old, new):
    """The two lines without what they begin and end with in common."""
    while old and new and old[0] == new[0]:
        old, new = old[1:], new[1:]
    while old and new and old[-1] == new[-1]:
        old, new = old[:-1], new[:-1]
    return old, new


def one_block_moves(lines):
    return len(lines) == 1 and any(b + a == core(*lines[0])[1] for a, b in cuts(core(*lines[0])[0], 2))


def two_blocks_change_places(lines):
    return len(lines) == 1 and any(c + b + a == core(*lines[0])[1] for a, b, c in cuts(core(*lines[0])[0], 3))


def blocks_replace_each_other(lines):
    return len(lines) == 2 and core(*lines[0]) == core(*lines[1])[::-1]


def one_block_changes_lines(lines):
    return blocks_replace_each_other(lines) and [] in core(*lines[0])


def tails_are_exchanged(lines):
    (old, new), (other, other_new) = lines
    return any((a + d, c + b) == (new, other_new) for a, b in cuts(old, 2) for c, d in cuts(other, 2))


def blocks_change_lines(lines):
    """One block leaves each line and one joins it, while the other jobs keep their order."""
    parts = [([job for job in old if job not in new], [job for job in new if job not in old]) for old, new in lines]
    return (
        len(lines) == 2
        and parts[0] == parts[1][::-1]
        and all(all(pair) for pair in parts)
        and all(any(b == left for _, b, _ in cuts(old, 3)) for (old, _), (left, _) in zip(lines, parts, strict=True))
        and all([job for job in old if job in new] == [job for job in new if job in old] for old, new in lines)
    )


def a_block_ejects_another(lines):
    first, second, third = sorted((core(*line) for line in lines), key=lambda pair: (bool(pair[1]), not pair[0]))
    return first[1] == third[0] == [] and (first[0], second[0]) == (second[1], third[1])


def a_block_is_reversed(lines):
    """In its place, or as it moves. Jobs at its ends may happen to stay where they were."""
    [(old, new)] = lines
    return any(new in (a + b[::-1] + c + d, a + c + b[::-1] + d, a + c[::-1] + b + d) for a, b, c, d in cuts(old, 4))


DEFINITIONS = {
    "three_opt": lambda lines: one_block_moves(lines) or blocks_replace_each_other(lines),
    "two_opt": a_block_is_reversed,
    "or_opt": one_block_moves,
    "best_insertion": one_block_moves,
    "swap": two_blocks_change_places,
    "relocate": one_block_changes_lines,
    "cross_exchange": blocks_replace_each_other,
    "best_cross_exchange": blocks_replace_each_other,
    "two_opt_star": tails_are_exchanged,
    "swap_star": blocks_change_lines,
    "ejection_chain": a_block_ejects_another,
}


@pytest.mark.parametrize("move", MOVES)
@both_kinds
@pytest.mark.slow
def test_a_move_does_what_it_says_and_changes_what_it_claims(make, move):
    gains = losses = 0
    for seed in seeds(40 if move == "best_cross_exchange" else 20):
        problem, price = problem_and_pricer(make, seed)
        rng = np.random.default_rng(seed)
        jobs = np.arange(problem.job_count)
        walk = new_walk(problem, seed, nearness(problem.shop, 8).nearest, MoveParameters())
        walk.use(MoveMix(**{move: 1}))
        locations = (rng.random(problem.shop.allowed.shape) + problem.shop.allowed).argmax(axis=1)
        load(problem.shop, walk.state, rng.permutation(jobs), locations, False)
        plan = plan_in(walk)
        profit = price(plan)
        for _ in range(100):
            claimed = metropolis(problem.shop, walk, jobs, 1, rng.choice([0.0, 30.0, 1000.0]), 1.0, NO_SAMPLES)
            before, plan = plan, plan_in(walk)
            if plan == before:
                assert claimed == close(0)
                continue
            assert sorted(job for line in plan for job in line) == jobs.tolist()
            assert all(problem.shop.allowed[line, at].all() for at, line in enumerate(plan))
            assert DEFINITIONS[move]([(old, new) for old, new in zip(before, plan, strict=True) if old != new])
            earlier, profit = profit, price(plan)
            assert claimed == close(profit - earlier), seed
            gains, losses = gains + (claimed > 1e-6), losses + (claimed < -1e-6)
    assert min(gains, losses) >= 10


@pytest.mark.parametrize(
    ("shape", "unused"), [("unlike lines", ["two_opt"]), ("like lines", ["two_opt"]), ("one line", MOVES[4:])]
)
@pytest.mark.slow
def test_the_search_gains_by_every_move_that_it_has_a_use_for(shape, unused):
    found = coopsched.solve(season_of(shape, 1), method="anneal", max_evaluations=1_000_000)
    assert {move for move, counts in found.moves.items() if counts["improved"]} == set(found.moves)
    assert set(MOVES) - set(found.moves) == set(unused)


def test_the_search_learns_which_moves_pay():
    """Both have the same moves to choose from, but reversals pay less where jobs are due one after another."""
    shares = []
    for due in (lambda at: 0, lambda at: 60 * at):
        data = latency(80, 1)
        data["jobs"] = [job | {"due": due(at)} for at, job in enumerate(data["jobs"])]
        moves = coopsched.solve(Instance.from_dict(data), method="anneal", max_evaluations=300_000).moves
        shares.append(moves["two_opt"]["tried"] / sum(counts["tried"] for counts in moves.values()))
    assert shares[0] > 1.2 * shares[1]
