"""Random seasons: like the tobacco case, or of threshing, with staggered harvests, shifts, a closure and deadlines."""

import random
from datetime import datetime, timedelta

from coopsched.evaluation.instance.records import Instance, Job, Line
from coopsched.evaluation.rule.loads import expected_load

TOBACCO_RATES = (0.96, 0.86, 0.78, 0.72, 0.68, 0.66)
SETUP_CHANCE = 0.5  # that a job follows a setup
STEPS_PER_SPAN = 5.5
START = datetime(2026, 9, 7)  # a Monday
OWN_HOURS, SHARED_HOURS = "Mon-Fri 06:00-22:00; Sat 06:00-14:00", "Mon-Sat 05:00-23:00"
OPEN_FRACTION = 88 / 168
HARVEST_FRACTION = 0.6  # of the span; lots come in faster than they are threshed
SPEED = 5  # of a typical line, in volume an hour
YIELD = ((0, 0.94), (2, 0.92), (5, 0.88), (9, 0.83), (14, 0.77), (21, 0.7))  # by days since the harvest
SALEABLE, SHIPPED = 0.2, 0.1  # the fractions of lots that have a salvage, and a latest end too
LAST_DAY = 2_000_000  # later times are written as numbers


def make_season(
    companies: int,
    jobs: int,
    shared_lines: int,
    families: int,
    durations: tuple[int, int],
    dues: tuple[float, float],
    seed: int,
    *,
    price: float,
    penalty: float,
    setup: float,
    own_cost: float,
    shared_cost: float,
) -> Instance:
    """`dues` are fractions of the span: a line's expected load, setups included."""
    span = companies * jobs * expected_load(sum(durations) / 2, setup, SETUP_CHANCE) / (companies + shared_lines)
    names = [f"C{company + 1}" for company in range(companies)]
    # Python promises that random() gives the same numbers in every version, and promises it of nothing else.
    draw = random.Random(int(seed)).random
    step = max(1, round(span / STEPS_PER_SPAN))
    return Instance(
        name=f"season-{companies}x{jobs}-seed{seed}",
        companies=names,
        price=price,
        penalty=penalty,
        setup=setup,
        handover="longest",
        booking="blocks",
        yield_=[{"from": at * step, "rate": rate} for at, rate in enumerate(TOBACCO_RATES)],
        lines=[Line(name, owner=name, cost=own_cost) for name in names]
        + [Line(f"S{line + 1}", cost=shared_cost) for line in range(shared_lines)],
        jobs=[
            Job(
                f"{name}-{job + 1}",
                name,
                family=f"V{1 + int(draw() * families)}",
                duration=durations[0] + int(draw() * (durations[1] - durations[0] + 1)),
                due=round(span * (dues[0] + draw() * (dues[1] - dues[0]))),
            )
            for name in names
            for job in range(jobs)
        ],
    )


def make_threshing_season(
    companies: int,
    jobs: int,
    shared_lines: int,
    families: int,
    durations: tuple[int, int],
    dues: tuple[float, float],
    seed: int,
    *,
    price: float,
    penalty: float,
    setup: float,
    own_cost: float,
    shared_cost: float,
) -> Instance:
    """`dues` are fractions of the span after a lot's harvest. The span is a line's expected load, on the clock."""
    load = companies * jobs * expected_load(sum(durations) / 2, setup, SETUP_CHANCE) / (companies + shared_lines)
    days = load / OPEN_FRACTION / 24
    draw = random.Random(int(seed)).random  # the one call that gives the same numbers in every Python

    def between(low: float, high: float) -> float:
        return low + draw() * (high - low)

    def date(day: int, hour: int) -> str | float:
        return (START + timedelta(day, hours=hour)).isoformat(timespec="minutes") if day < LAST_DAY else 24 * day + hour

    def line(name: str, owner: str | None, closed_from: int | None) -> Line:
        return Line(
            name,
            owner=owner,
            cost=round((own_cost if owner else shared_cost) * between(0.95, 1.05), 2),
            speed=round(SPEED * (between(0.8, 1.2) if owner else between(1.1, 1.5)), 1),
            opening_hours=OWN_HOURS if owner else SHARED_HOURS,
            closures=None if closed_from is None else [{"from": date(closed_from, 0), "to": date(closed_from + 2, 0)}],
            setup_cost=round(own_cost * SPEED / 4, 2),
            setup_factor=None if owner else 0.75,
        )

    def job(name: str, company: str) -> Job:
        ripeness = draw()
        harvest = int(HARVEST_FRACTION * days * ripeness)
        family = int(families * min(0.999, max(0.0, ripeness + between(-0.35, 0.35))))  # varieties ripen in turn
        due, fate = harvest + 2 + int(days * (1 - HARVEST_FRACTION) * between(*dues)), draw()
        volume, own_price = round(SPEED * between(*durations)), round(price * between(0.85, 1.15), 2)
        return Job(
            name,
            company,
            family=f"V{family + 1}",
            volume=volume,
            ages_from=date(harvest, 12),
            release=date(harvest + 1, 6),
            due=date(due, 22),
            price=own_price,
            salvage=round(0.55 * volume * (own_price - own_cost)) if fate < SALEABLE else None,
            latest_end=date(due + 2, 22) if fate < SHIPPED else None,
        )

    names = [f"C{company + 1}" for company in range(companies)]
    lines = [line(name, name, None) for name in names]
    lines += [line(f"S{at + 1}", None, None if at % 2 else int(days * between(0.2, 0.6))) for at in range(shared_lines)]
    return Instance(
        name=f"threshing-{companies}x{jobs}-seed{seed}",
        penalty=penalty,
        setup=setup,
        season_start=START.date().isoformat(),
        time_unit="hours",
        yield_=[{"from": 24 * age, "rate": rate} for age, rate in YIELD],
        lines=lines,
        jobs=[job(f"{name}-{at + 1}", name) for name in names for at in range(jobs)],
    )
