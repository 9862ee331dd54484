"""The one step by which solvers move: from a line's state and a job, to the next state and the job's profit.

A line's state is two numbers: the time from which it is `free`, and the `family` that it is set up for.
"""

import numpy as np

from coopsched.evaluation.compiled import Array, Floats, Ints, Record, int64, kernel, routine, step, uint32
from coopsched.evaluation.rule.pauses import start_with_room
from coopsched.evaluation.rule.profit import job_profit
from coopsched.evaluation.rule.shop import Shop, duration_on, handover_row, in_season
from coopsched.evaluation.rule.timeline import reservation_after

# A job's start, or NaN if it is declined; the line's state after it; what it pays for setups; and whether it directly
# follows the state before it, without waiting and without a reservation between.
Timing = tuple[float, float, int, float, bool]


@step
def first_state(shop: Shop, line: int) -> tuple[float, int]:
    """How a line stands before its first job."""
    return shop.lines[line]["ready"], shop.lines[line]["family"]


@step
def _season_setup(shop: Shop, line: int, before: int, after: int) -> float:
    """The variant of `setup_time` for a season."""
    # A job that is declined on a line leaves its state as it was, so moves may ask for a setup into a first state.
    own = shop.season.timelines[uint32(line)]
    usual = shop.season.setups[own["setups"], uint32(before), uint32(min(after, shop.setups.shape[1] - 1))]
    setup = shop.season.handover if before == handover_row(shop) else usual
    return float(setup * own["setup_factor"])


@in_season(_season_setup)
@step
def setup_time(shop: Shop, line: int, before: int, after: int) -> float:
    """The time that a line takes to change from one family to another."""
    setup: float = shop.setups[uint32(before), uint32(after)]
    return setup


@step
def _season_setup_price(shop: Shop, line: int) -> float:
    """The variant of `setup_price` for a season."""
    return float(shop.season.timelines[line]["setup_cost"])


@in_season(_season_setup_price)
@step
def setup_price(shop: Shop, line: int) -> float:
    """What a line's setups cost per unit of time."""
    return 0.0


@step
def ready_time(shop: Shop, line: int, free: float, before: int, after: int) -> float:
    """When a line is set up for the next family, if nothing holds it up."""
    return free + setup_time(shop, line, before, after)


@step
def setup_into(shop: Shop, line: int, family: int, reservation: Record) -> float:
    """The setup or handover that a line needs between a job of this family and a reservation."""
    return setup_time(shop, line, handover_row(shop) if reservation["booked"] else family, reservation["into"])


@routine
def _among_reservations(shop: Shop, job: int, line: int, free: float, family: int) -> tuple[float, float, bool]:
    """The job's start, the time of the setups that it pays for, and whether it directly follows."""
    season = shop.season
    own = shop.season.timelines[line]
    next_family = int64(shop.jobs[job]["family"])
    release = season.windows[job, uint32(own["calendar"])]["release"]
    duration = duration_on(shop, job, line)
    since = free
    before = family
    first = free == shop.lines[line]["ready"]
    direct = True
    at = reservation_after(season, line, max(free, release))
    while True:
        if at > own["first_reservation"] and season.reservations[uint32(at - 1)]["end"] > since:
            passed = season.reservations[uint32(at - 1)]
            since = passed["end"]
            before = int64(passed["out"])
            first = True
            direct = False
        setup = setup_time(shop, line, before, next_family)
        back = 0.0
        start = start_with_room(shop, job, line, _start_after(shop, since, setup, release))
        if at == own["stop_reservation"]:
            break
        following = season.reservations[uint32(at)]
        onward = setup_into(shop, line, next_family, following)
        if start + duration + onward <= following["limit"]:
            if following["charged"]:
                back = onward - setup_time(shop, line, before, following["into"])
            elif first & following["booked"]:
                back = onward
            break
        at += 1
    return start, setup + back, direct & (start <= since + setup)


@step
def _start_after(shop: Shop, free: float, setup: float, release: float) -> float:
    """When a job can start in a season, after its setup and its release."""
    return max(free + setup, release + (0.0 if shop.season.anticipatory else setup))


@step
def _season_timing(shop: Shop, job: int, line: int, free: float, family: int) -> Timing:
    """The variant of `time_job` for a season."""
    own = shop.season.timelines[uint32(line)]
    next_family = int64(shop.jobs[job]["family"])
    if shop.lines[uint32(line)]["declines"]:
        return np.nan, free, next_family, 0.0, False
    window = shop.season.windows[job, uint32(own["calendar"])]
    if own["first_reservation"] == own["stop_reservation"]:
        setup = setup_time(shop, line, family, next_family)
        start = start_with_room(shop, job, line, _start_after(shop, free, setup, window["release"]))
        direct = start <= free + setup
    else:
        start, setup, direct = _among_reservations(shop, job, line, free, int64(family))
    end = start + duration_on(shop, job, line)
    if end > window["latest_end"]:
        latest = window["latest_end"] - duration_on(shop, job, line)
        if own["overrun_price"] and latest >= max(window["release"], shop.lines[uint32(line)]["ready"]):
            cost = own["setup_cost"] * setup + own["overrun_price"] * (start - latest)
            return latest, window["latest_end"], next_family, cost, False
        return np.nan, free, family, 0.0, False
    return start, end, next_family, own["setup_cost"] * setup, direct


@in_season(_season_timing)
@step
def time_job(shop: Shop, job: int, line: int, free: float, family: int) -> Timing:
    """Time a job as the next on a line that is `free` from then, and set up for a `family`. See `Timing`."""
    record = shop.jobs[job]
    ready = ready_time(shop, line, free, family, record["family"])
    start = max(ready, record["release"])
    return start, start + duration_on(shop, job, line), record["family"], 0.0, start <= ready


@step
def run_job(shop: Shop, job: int, line: int, free: float, family: int) -> tuple[float, int, float]:
    """The line's state after a job, and the job's profit."""
    start, end, family, setup_cost, _ = time_job(shop, job, line, free, family)
    return end, family, job_profit(shop, job, line, start) - setup_cost


@step
def _run_in_time(shop: Shop, job: int, line: int, free: float, family: int) -> tuple[float, int, float]:
    """Run a job as `run_job` does, but one that misses its latest end earns minus infinity."""
    start, end, family, setup_cost, _ = time_job(shop, job, line, free, family)
    missed = np.isnan(start) and not shop.lines[line]["declines"]
    return end, family, -np.inf if missed else job_profit(shop, job, line, start) - setup_cost


# For exact methods, which decline a job only in the place for that: missing its latest end earns minus infinity.
run_in_time = in_season(_run_in_time)(run_job)


@kernel
def time_chromosome(shop: Shop, order: Ints, locations: Ints, states: Array, starts: Floats, ends: Floats) -> None:
    """Fill `starts` and `ends`, by job; a declined job starts at NaN.

    `states` begins as the shop's lines, and changes.
    """
    for job in order:
        state = states[locations[job]]
        starts[job], ends[job], state["family"], _, _ = time_job(
            shop, job, locations[job], state["ready"], state["family"]
        )
        state["ready"] = ends[job]


@kernel
def run_chromosomes(shop: Shop, orders: Ints, locations: Ints, states: Array, profits: Floats) -> None:
    """Price chromosomes: `orders` and `locations` are chromosomes x jobs.

    Adds to `profits`, chromosomes x companies. Leaves `states`, a LINE for each line, as after the last chromosome.
    """
    for row in range(len(orders)):
        for line in range(len(states)):
            states[line]["ready"], states[line]["family"] = first_state(shop, line)
        for job in orders[row]:
            place = locations[row, job]
            state = states[place]
            state["ready"], state["family"], profit = run_job(shop, job, place, state["ready"], state["family"])
            profits[row, shop.jobs[job]["company"]] += profit


@kernel
def run_in_turns(shop: Shop, orders: Ints, locations: Ints, states: Array, booked: Ints, profits: Floats) -> None:
    """Price chromosomes as `run_chromosomes` does, where companies book in blocks and no job is fixed.

    Each order holds the companies' jobs turn by turn. `booked` is working space, with an entry for each line.
    """
    for row in range(len(orders)):
        for line in range(len(states)):
            states[line]["ready"], states[line]["family"] = first_state(shop, line)
            booked[line] = -1
        for job in orders[row]:
            place = locations[row, job]
            company = int64(shop.jobs[job]["company"])
            state = states[place]
            family = int64(state["family"]) if booked[place] in (-1, company) else handover_row(shop)
            end, family, profit = run_job(shop, job, place, state["ready"], family)
            if end > state["ready"]:  # or else it is declined
                state["ready"] = end
                state["family"] = family
                booked[place] = company
            profits[row, company] += profit
