"""The arrays that kernels read.

A shop without a `Season` follows the plain rule, which is compiled apart, so that it pays nothing for calendars,
reservations, deadlines and setup costs. With one, a line's times are in its open time unless they are said to be on
the clock. In open time work never pauses, so blocks of jobs shift as one across closures.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array, Bools, Floats, Function, Ints, by_reference, either, step, uint32

AMOUNTS = ("volume", "penalty")  # a job's money is in proportion to these, taken together
JOB_TERMS = (*AMOUNTS, "price", "due", "release", "ages_from")  # as the instance names them
LINE_RATES = ("input_cost", "output_cost")  # a job that starts at the same time earns the same where these are equal
JOB = np.dtype(
    [
        *((name, "f8") for name in JOB_TERMS),
        ("buckets_per_age", "f8"),  # of its curve's row of step_at; 0 if its yield never changes
        ("family", "u2"),  # a row and a column of the setups; 0 for none
        ("curve", "u2"),  # a row of step_at
        ("company", "u2"),
        ("site", "u2"),  # a row of the transport; 0 if no line names it
    ],
    align=True,
)
LINE = np.dtype(
    [
        *((name, "f8") for name in ("ready", *LINE_RATES)),
        ("booked_until", "f8"),  # on the clock, by earlier companies; 0 if unused
        ("family", "u2"),  # the row of the setups that holds its first setups
        ("pace", "u2"),  # a column of the durations
        ("lender", "u2"),  # the company that lends it, counted from 1; 0 if it is not lent
        ("shared", "?"),
        ("declines", "?"),  # it is no line, but the place of the declined jobs, and comes last
    ],
    align=True,
)
YIELD_STEP = np.dtype([(name, "f8") for name in ("until", "rate", "rise", "next_until")])  # `rise` to the next step
TIMELINE = np.dtype(
    [
        *((name, "f8") for name in ("setup_factor", "setup_cost")),
        ("rebate", "f8"),  # the most that a job can be paid for the setups that it saves an earlier company
        ("overrun_price", "f8"),  # 0 but in a search's own shop: see `overruns.py`
        # These five are 0 without weekly hours.
        *((name, "f8") for name in ("week", "open_per_week", "weeks_per_open", "weeks_per_time", "longest_closed")),
        ("calendar", "i4"),  # a column of the windows and of the transport
        *(
            (f"{edge}_{rows}", "i4")
            for rows in ("span", "change", "closure", "pause", "reservation")
            for edge in ("first", "stop")
        ),
        ("number", "u2"),  # in the instance, from 1; 0 if no job pays for leaving it
        ("setups", "u2"),  # a table of the season's setups
        ("charges", "?"),  # it has a setup cost, and `charged` reservations
    ],
    align=True,
)
WINDOW = np.dtype([("release", "f8"), ("latest_end", "f8")])  # the latter with room for rounding
TRANSPORT = np.dtype([("time", "f8"), ("cost", "f8")])  # the cost is for each unit of volume
# A job's place in the plan that was issued. It is not moved if it starts there from `earliest` to `latest`.
PLANNED = np.dtype(
    [
        *((name, "f8") for name in ("cost", "earliest", "latest")),
        ("start", "f8"),  # on the clock; NaN if it has none
        ("line", "u2"),  # in the instance, from 1; 0 if it has none
    ],
    align=True,
)
SPAN = np.dtype([(name, "f8") for name in ("start", "length", "opened")])  # `opened` before it, in its week
CLOCK_CHANGE = np.dtype(
    [
        ("start", "f8"),
        ("ahead", "f8"),  # how far the clock's face is from then on
        ("gained", "f8"),  # the open time that the weekly hours then give more than that face would
        ("reached", "f8"),  # the open time that they give before it
    ]
)
PAUSE = np.dtype([("reached", "f8"), ("length", "f8")])  # a closed stretch: the open time before it, and its length
# A closure's start and length are in the open time that the weekly hours alone would give.
CLOSURE = np.dtype(
    [
        *((name, "f8") for name in ("start", "length")),
        ("lost", "f8"),  # to it and those before it
        ("reached", "f8"),  # the open time before it
        ("slack", "f8"),  # for rounding
    ]
)
RESERVATION = np.dtype(
    [
        *((name, "f8") for name in ("start", "end")),
        ("limit", "f8"),  # its start, with room for rounding
        ("into", "u2"),  # the family that it begins with, unless it is `booked`
        ("out", "u2"),  # the row of the setups that it leaves
        ("booked", "?"),  # it begins with an earlier company's free job, and needs a handover
        ("charged", "?"),  # the same without handovers: a job before it pays for the setup time that it adds
    ],
    align=True,
)


@by_reference
class Season(NamedTuple):
    """What the plain rule lacks: calendars, reservations, deadlines, transport, planned places and each line's setups.

    A TIMELINE says which rows of the other arrays are its line's, in order of time.
    """

    timelines: Array
    """A TIMELINE for each line."""
    windows: Array
    """Jobs x calendars: a WINDOW each. Lines with the same hours and transport have one calendar."""
    corners: Floats
    """Jobs x calendars x the open times at which a job's profit bends: its due time, and then its yield's steps.

    They spare pricing it any lookup in the calendar. Where they would be too many, the last axis is empty.
    """
    salvage: Floats
    """What each job earns if it is declined, less any move cost; minus infinity if it must run."""
    setups: Floats
    """The tables of setups, each laid out as the shop's. The first holds for lines that have none of their own."""
    longest_pauses: Floats
    """The longest closed stretch that each job may wait through, or empty."""
    pauses: Array
    """A PAUSE for each closed stretch that some job cannot wait through, in each calendar's first year.

    A calendar's last is infinitely long, and marks the end of its table.
    """
    transport: Array
    """Sites x calendars: a TRANSPORT each, or empty. The windows' releases have its times in them."""
    planned: Array
    """A PLANNED for each job, or empty."""
    spans: Array
    """The open SPANs of a week, from time 0."""
    changes: Array
    """A CLOCK_CHANGE for each change of the clock, in each calendar with weekly hours."""
    closures: Array
    """A CLOSURE for each closure of each calendar."""
    reservations: Array
    """Fixed jobs and earlier companies' jobs that start after the line is ready."""
    handover: float
    """The setup time from a line that an earlier company has handed over."""
    shortcut: float
    """The most setup time that a job between two others can save, where reservations may be `charged`."""
    grain: float
    """A difference of time that never counts."""
    anticipatory: bool
    """Whether a setup may begin before its job's release."""


@by_reference
class Shop(NamedTuple):
    """The jobs, lines, durations, setups and yields, as the arrays that kernels read and never change."""

    jobs: Array
    """A JOB for each job."""
    lines: Array
    """A LINE for each line."""
    allowed: Bools
    """Whether each job may run on each line, as jobs x lines."""
    durations: Floats
    """Each job's time at each pace, as jobs x paces. Lines on which every job takes equally long have one pace."""
    setups: Floats
    """The setup times from each family to each. The last two rows are from a new line, and from a handed-over one.

    In a season the rule reads the season's tables, and this is their mean, by which searches choose their moves.
    """
    yield_steps: Array
    """The YIELD_STEPs of all curves, one curve after another."""
    step_at: Ints
    """Curves x buckets of age: where the search for an age's step begins."""
    season: Any = None
    """A `Season`, or None for the plain rule."""


def in_season(variant: Function) -> Callable[[Function], Function]:
    """Give a step of the plain rule its variant for shops with a season. Both take the shop first."""
    return lambda plain: either(plain, variant, "season")


def part_of(shop: Shop, jobs: Ints, lines: Ints) -> Shop:
    """Some of the jobs on some of the lines, numbered anew. The lines are given in order."""
    season = shop.season
    # The tables by job and line can be large, so neighbouring jobs get a view of them.
    rows = slice(jobs[0], jobs[-1] + 1) if len(jobs) and (jobs[1:] - jobs[:-1] == 1).all() else jobs
    if season is not None:
        by_job = {"windows": season.windows[rows], "corners": season.corners[rows], "salvage": season.salvage[jobs]}
        by_job |= {key: own[rows] for key in ("planned", "longest_pauses") if len(own := getattr(season, key))}
        season = season._replace(timelines=season.timelines[lines], **by_job)
    return shop._replace(
        season=season,
        jobs=shop.jobs[jobs],
        lines=shop.lines[lines],
        allowed=shop.allowed[rows] if len(lines) == len(shop.lines) else shop.allowed[rows].take(lines, axis=1),
        durations=shop.durations[rows],
    )


def borrowed(shop: Shop) -> Bools:
    """Return whether each line is lent to each job by another company, as jobs x lines."""
    lenders = shop.lines["lender"]
    is_borrowed: Bools = (lenders > 0) & (lenders != shop.jobs["company"][:, None] + 1)
    return is_borrowed


def arrivals(jobs: Array, season: Season, calendar: int) -> Floats:
    """Return the time on the clock at which each job can be at the lines of a calendar."""
    times: Floats = jobs["release"] + (season.transport["time"][jobs["site"], calendar] if len(season.transport) else 0)
    return times


def releases_on(shop: Shop, line: int) -> Floats:
    """Return the open time from which each job may start on a line."""
    releases: Floats = shop.jobs["release"]
    if shop.season is not None:
        releases = shop.season.windows["release"][:, shop.season.timelines[line]["calendar"]]
    return releases


def with_handover(shop: Shop, handover: float) -> Shop:
    """Return the shop with this setup from a line that has been handed over.

    A turn's problem has it in the line's ready time instead.
    """
    setups = shop.setups.copy()
    setups[handover_row(shop)] = handover
    return shop._replace(setups=setups)


def with_weights(shop: Shop, weights: Floats) -> Shop:
    """Return the shop with each job's money, but for its setup costs, multiplied by its weight."""
    jobs = shop.jobs.copy()
    for key in AMOUNTS:
        jobs[key] *= weights
    if (season := shop.season) is not None:
        season = season._replace(salvage=season.salvage * weights, planned=season.planned.copy())
        season.planned["cost"] *= weights[: len(season.planned)]
    return shop._replace(jobs=jobs, season=season)


def salvages(shop: Shop) -> Floats:
    """Return what each job earns if it is declined; minus infinity if it must run."""
    values: Floats = np.full(len(shop.jobs), -np.inf) if shop.season is None else shop.season.salvage
    return values


@step
def duration_on(shop: Shop, job: int, line: int) -> float:
    """The open time that a job takes on a line."""
    duration: float = shop.durations[uint32(job), shop.lines[uint32(line)]["pace"]]
    return duration


@step
def handover_row(shop: Shop) -> int:
    """The `family` of a line that an earlier company has handed over."""
    return len(shop.setups) - 1
