"""Drawing the blocks, lines and gaps that moves work on, so that they stand a chance."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, by_reference, int64, kernel, step, uint32
from coopsched.evaluation.problem import Problem
from coopsched.evaluation.rule.calendar import same_moment
from coopsched.evaluation.rule.loads import unrelated_durations
from coopsched.evaluation.rule.shop import Shop, borrowed, duration_on, in_season
from coopsched.evaluation.rule.step import setup_time
from coopsched.heuristics.annealing.edits import Block
from coopsched.heuristics.annealing.parameters import MoveParameters
from coopsched.heuristics.annealing.random_numbers import below, new_rng, up_to
from coopsched.heuristics.annealing.state import State, is_followed

CHOICES = np.dtype(
    [("first_line", "u4"), *((name, "u2") for name in ("lines", "at_home", "rank", "first_peer", "last_peer", "kin"))]
)


@by_reference
class Sampler(NamedTuple):
    """The tables from which moves are drawn. Drawing changes `rng` and `setup_limit`."""

    rng: Ints
    jobs: Array
    """A CHOICES for each job: where its lines and peers are listed."""
    lines: Ints
    """The jobs' allowed lines, one job after another. Each one's own lines, and declining, come first."""
    is_open: Bools
    """Whether jobs may go to each line. Drawing another makes no move, so that no direction is favoured."""
    peers: Ints
    """The jobs by company, then by due time."""
    setup_limit: Floats
    """About the most setup that a recent best insertion has added, as one number."""
    nearest: Ints
    """The families that can follow each family with the shortest setups, the nearest first."""
    kin: Ints
    """The jobs by family, then by company, then by due time."""
    first_kin: Ints
    """Where each family's jobs begin in `kin`, and where the last family's end."""
    all_peers: Ints
    """All jobs in the order of `peers`, which holds only those that are drawn."""
    all_kin: Ints
    """All jobs in the order of `kin`, which holds only those that are drawn."""
    usual_durations: Floats
    """Each line's mean duration of a job; empty unless lines are unrelated."""
    tolerance: float
    parameters: MoveParameters


def new_sampler(problem: Problem, seed: int, nearest: Ints, parameters: MoveParameters) -> Sampler:
    """Make a sampler that draws among all jobs and all their lines."""
    shop = problem.shop
    counts = shop.allowed.sum(axis=1)
    jobs = np.zeros(problem.job_count, CHOICES)
    jobs["lines"] = counts
    jobs["first_line"] = np.cumsum(counts) - counts
    at_home = shop.allowed & ~(shop.lines["shared"] | borrowed(shop))
    jobs["at_home"] = at_home.sum(axis=1)
    home_first = np.hstack([at_home, shop.allowed & ~at_home])
    lines = np.tile(np.arange(problem.line_count, dtype=np.uint16), 2)
    peers = np.lexsort((shop.jobs["due"], shop.jobs["company"])).astype(np.uint16)
    kin = peers[np.argsort(shop.jobs["family"][peers], kind="stable")]
    sampler = Sampler(
        rng=new_rng(seed),
        jobs=jobs,
        lines=np.broadcast_to(lines, home_first.shape)[home_first],
        is_open=np.ones(problem.line_count, bool),
        peers=peers.copy(),
        setup_limit=np.zeros(1),
        nearest=nearest,
        kin=kin.copy(),
        first_kin=np.zeros(len(nearest) + 1, np.uint16),
        all_peers=peers,
        all_kin=kin,
        usual_durations=unrelated_durations(shop),
        tolerance=problem.tolerance,
        parameters=parameters,
    )
    draw_among(shop, sampler, np.ones(problem.job_count, bool))
    return sampler


@kernel
def draw_among(shop: Shop, sampler: Sampler, chosen: Bools) -> None:
    """Make a sampler draw only the chosen jobs."""
    count = 0
    first = 0
    for job in sampler.all_peers:
        if chosen[job]:
            if count and shop.jobs[job]["company"] != shop.jobs[sampler.peers[count - 1]]["company"]:
                first = count
            sampler.peers[count] = job
            sampler.jobs[job]["rank"] = count
            sampler.jobs[job]["first_peer"] = first
            count += 1
    last = count - 1
    for rank in range(count - 1, -1, -1):
        choices = sampler.jobs[sampler.peers[rank]]
        choices["last_peer"] = last
        if choices["first_peer"] == rank:
            last = rank - 1
    count = 0
    family = 0
    for job in sampler.all_kin:
        if chosen[job]:
            while family < shop.jobs[job]["family"]:
                family += 1
                sampler.first_kin[family] = count
            sampler.kin[count] = job
            sampler.jobs[job]["kin"] = count
            count += 1
    for later in range(family + 1, len(sampler.first_kin)):
        sampler.first_kin[later] = count


@step
def block_at(state: State, sampler: Sampler, line: int, slot: int) -> Block:
    """Draw a block: the job in a slot alone, with a part of its family's batch, or with whatever follows it."""
    slots = state.slots[line]
    count = state.counts[line]
    first = slot
    stop = slot + 1
    kind = below(sampler.rng, 16)
    if kind >= 14:
        stop = min(count + 1, stop + up_to(sampler.rng, sampler.parameters.longest_block))
    elif kind >= 8:
        family = slots[slot]["family"]
        while kind != 8 and family and first > 1 and slots[first - 1]["family"] == family:
            first -= 1
        while kind != 9 and family and stop <= count and slots[stop]["family"] == family:
            stop += 1
    return line, first, stop


@step
def block_of(state: State, sampler: Sampler, job: int) -> Block:
    """Draw a block that holds a job."""
    return block_at(state, sampler, int64(state.places[job]["line"]), int64(state.places[job]["slot"]))


@step
def fits(shop: Shop, state: State, block: Block, line: int) -> bool:
    """Tell whether every job of a block may run on a line."""
    for slot in range(block[1], block[2]):  # noqa: SIM110 (Numba has no generator expressions)
        if not shop.allowed[state.slots[block[0], slot]["job"], line]:
            return False
    return True


@step
def _any_other_line(state: State, sampler: Sampler, job: int) -> int:
    """Draw another of a job's lines. However many are shared, going home or being declined keeps its chance."""
    choices = sampler.jobs[job]
    if choices["at_home"] and below(sampler.rng, 2):
        line = sampler.lines[choices["first_line"] + below(sampler.rng, choices["at_home"])]
        if line != state.places[job]["line"]:
            return int64(line)
    line = sampler.lines[choices["first_line"] + below(sampler.rng, choices["lines"] - 1)]
    last = sampler.lines[choices["first_line"] + choices["lines"] - 1]
    return int64(last if line == state.places[job]["line"] else line)


@step
def other_line(shop: Shop, state: State, sampler: Sampler, job: int) -> int:
    """Draw another of a job's lines, or its own if it has no other. Among unrelated lines, take the best of a few."""
    best = _any_other_line(state, sampler, job)
    if len(sampler.usual_durations):
        least = duration_on(shop, job, best) / sampler.usual_durations[best]
        for _ in range(below(sampler.rng, 2 * sampler.parameters.tries)):
            line = _any_other_line(state, sampler, job)
            ratio = duration_on(shop, job, line) / sampler.usual_durations[line]
            if ratio < least:
                best = line
                least = ratio
    return best if sampler.is_open[best] else int64(state.places[job]["line"])


@step
def _slot_by_clock(shop: Shop, state: State, block: Block, line: int) -> int:
    """Find a line's slot at the moment when a block starts. A declined job counts from its release."""
    slot = state.slots[block[0], block[1]]
    time = same_moment(shop, slot["job"], block[0], slot["start"], line)
    low = 1
    high = state.counts[line] + 1
    while low < high:
        middle = (low + high) >> 1
        if state.slots[line, middle]["end"] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@in_season(_slot_by_clock)
@step
def slot_near(shop: Shop, state: State, block: Block, line: int) -> int:
    """Guess the slot that a line has reached when a block starts."""
    count = state.counts[line]
    ready = state.slots[line, 0]["end"]
    fraction = (state.slots[block[0], block[1]]["start"] - ready) / (state.slots[line, count]["end"] - ready + 1e-300)
    return 1 + int64(min(max(fraction, 0.0), 1.0) * count)


@step
def added_setup(shop: Shop, state: State, line: int, gap: int, head: int, tail: int) -> float:
    """Return the setup time that a block adds before a slot, if it begins and ends with these families."""
    before = state.slots[line, uint32(gap - 1)]["family"]
    after = state.slots[line, uint32(gap)]["family"]
    onward = setup_time(shop, line, tail, after) - setup_time(shop, line, before, after)
    added: float = setup_time(shop, line, before, head) + onward * is_followed(state, line, gap)
    return added


@step
def gap_for(shop: Shop, state: State, sampler: Sampler, block: Block, line: int, near: int, leaving: Block) -> Block:
    """Find the gap near a slot where a block adds least setup, outside a block that leaves; slot 0 if there is none."""
    count = state.counts[line]
    if shop.lines[line]["declines"]:  # their order means nothing, and nothing must move up at the end
        return line, count + 1, count + 1
    head = state.slots[block[0], block[1]]["family"]
    tail = state.slots[block[0], block[2] - 1]["family"]
    reach = up_to(sampler.rng, min(2 * count, sampler.parameters.gap_reach))
    near += (below(sampler.rng, 3) - 1) * (up_to(sampler.rng, count) - 1)
    first = max(1, min(near, count + 1) - reach)
    last = min(count + 1, max(near, 1) + reach)
    favourite = first + below(sampler.rng, last - first + 1)
    if below(sampler.rng, 32) == 0:  # a setup may pay, as where the yield rises
        first = last = favourite
    best = 0
    least = np.inf
    state.work[0] += (last - first) // 3
    for gap in range(first, last + 1):
        added = added_setup(shop, state, line, gap, head, tail)
        added += 1e-6 * state.span * abs(gap - favourite)
        if (added < least) & ((gap < leaving[1]) | (gap > leaving[2])):
            best = gap
            least = added
    return line, best, best


@step
def peer_of(state: State, sampler: Sampler, job: int) -> int:
    """Draw a job of the same company that is due at about the same time, if possible on another line."""
    choices = sampler.jobs[job]
    peer = job
    first = int64(choices["first_peer"])
    size = int64(choices["last_peer"]) - int64(choices["first_peer"]) + 1
    for _ in range(4):
        rank = int64(choices["rank"]) + (2 * below(sampler.rng, 2) - 1) * up_to(sampler.rng, size)
        peer = int64(sampler.peers[rank if first <= rank < first + size else first + below(sampler.rng, size)])
        if state.places[peer]["line"] != state.places[job]["line"]:
            break
    return peer


@step
def kin_of(state: State, sampler: Sampler, job: int) -> int:
    """Draw a job that is due at about the same time, if possible of the same family and on another line."""
    rank = int64(sampler.jobs[job]["kin"])
    last = int64(sampler.first_kin[len(sampler.first_kin) - 1]) - 1
    kin = job
    way = 2 * below(sampler.rng, 2) - 1
    for step_ in range(up_to(sampler.rng, 4), 8):
        kin = int64(sampler.kin[uint32(min(max(rank + way * step_, 0), last))])
        if state.places[kin]["line"] != state.places[job]["line"]:
            break
    return kin


@step
def successor(state: State, sampler: Sampler, family: int, rank: int, line: int) -> int:
    """Draw a job of the family that is `rank`-th nearest to this one, if possible on a line; -1 if there is none."""
    near = sampler.nearest[uint32(family), uint32(rank)]
    first = int64(sampler.first_kin[near])
    stop = int64(sampler.first_kin[near + 1])
    if stop <= first + 1:
        return int64(sampler.kin[uint32(first)]) if stop > first else -1
    at = first + below(sampler.rng, stop - first)
    for _ in range(sampler.parameters.tries):
        if state.places[sampler.kin[uint32(at)]]["line"] == line:
            break
        at = at + 1 if at + 1 < stop else first
    return int64(sampler.kin[uint32(at)])


@step
def near_successor(state: State, sampler: Sampler, line: int, slot: int, wanted: int) -> int:
    """Draw a job that could follow a slot after a short setup, if possible on the `wanted` line; or else -1."""
    rank = min(below(sampler.rng, sampler.nearest.shape[1]), below(sampler.rng, sampler.nearest.shape[1]))
    return successor(state, sampler, state.slots[uint32(line), uint32(slot)]["family"], rank, wanted)


@step
def concurrent_job(shop: Shop, state: State, sampler: Sampler, block: Block, job: int) -> int:
    """Draw a job that runs at about the same time on another of this job's lines, if possible of its family.

    If that line is empty, the job itself is returned.
    """
    line = other_line(shop, state, sampler, job)
    count = state.counts[line]
    family = state.slots[block[0], block[1]]["family"]
    if not count or line == block[0]:
        return job
    way = 2 * below(sampler.rng, 2) - 1
    slot = min(count, max(1, slot_near(shop, state, block, line) - way * (up_to(sampler.rng, count) - 1)))
    found = slot
    reach = sampler.parameters.longest_string if family and below(sampler.rng, 4) else 0
    for _ in range(reach):
        if not 1 <= slot <= count:
            break
        if state.slots[line, slot]["family"] == family and shop.allowed[state.slots[line, slot]["job"], block[0]]:
            found = slot
            if below(sampler.rng, 3) == 0:
                break
        slot += way
    return int64(state.slots[line, found]["job"])


@step
def may_change_lines(shop: Shop, state: State, block: Block, other: Block) -> bool:
    """Tell whether two blocks are on different lines, and each may run on the other's."""
    return other[0] != block[0] and fits(shop, state, other, block[0]) and fits(shop, state, block, other[0])
