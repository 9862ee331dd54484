"""Random seasons: like the tobacco case, or of threshing, with staggered harvests, shifts, a closure and deadlines."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import cast

from coopsched.evaluation.instance.records import Instance, Job, Line
from coopsched.evaluation.rule.loads import expected_load

TOBACCO_RATES = (0.96, 0.86, 0.78, 0.72, 0.68, 0.66)
SETUP_CHANCE = 0.5  # that a job follows a setup
STEPS_PER_SPAN = 5.5
START = datetime(2026, 9, 7)  # a Monday
OWN_HOURS = "Mon-Fri 06:00-22:00; Sat 06:00-14:00"
SHARED_HOURS = "Mon-Sat 05:00-23:00"
OPEN_FRACTION = 88 / 168
HARVEST_FRACTION = 0.6  # of the span; lots come in faster than they are threshed
SPEED = 5  # of a typical line, in volume an hour
YIELD = ((0, 0.94), (2, 0.92), (5, 0.88), (9, 0.83), (14, 0.77), (21, 0.7))  # by days since the harvest
SALEABLE = 0.2  # the fraction of lots that have a salvage
SHIPPED = 0.1  # the fraction of lots that have a latest end too
PAUSE = 12  # hours: a lot may stand over a night, but not over a Sunday
LENDS = 0.5  # the chance that a company lends its line
LAST_DAY = 2_000_000  # later times are written as numbers


@dataclass(frozen=True)
class Recipe:
    """The sizes, times and prices of a random season, under the names that `generate` gives them."""

    companies: int
    jobs: int
    shared_lines: int
    families: int
    shortest: int
    longest: int
    earliest_due: float
    latest_due: float
    price: float
    penalty: float
    setup: float
    own_cost: float
    shared_cost: float

    @property
    def load(self) -> float:
        """A line's expected working time, setups included."""
        per_job = expected_load((self.shortest + self.longest) / 2, self.setup, SETUP_CHANCE)
        return self.companies * self.jobs * per_job / (self.companies + self.shared_lines)


def make_season(recipe: Recipe, seed: int, draw: Callable[[], float]) -> Instance:
    """Make a season like the tobacco case. Due times are fractions of a line's load."""
    names = [f"C{company + 1}" for company in range(recipe.companies)]
    step = max(1, round(recipe.load / STEPS_PER_SPAN))
    return Instance(
        name=f"season-{recipe.companies}x{recipe.jobs}-seed{seed}",
        companies=names,
        price=recipe.price,
        penalty=recipe.penalty,
        setup=recipe.setup,
        handover="longest",
        booking="blocks",
        yield_=[{"from": at * step, "rate": rate} for at, rate in enumerate(TOBACCO_RATES)],
        lines=[Line(name, owner=name, cost=recipe.own_cost) for name in names]
        + [Line(f"S{line + 1}", cost=recipe.shared_cost) for line in range(recipe.shared_lines)],
        jobs=[
            Job(
                f"{name}-{job + 1}",
                name,
                family=f"V{1 + int(draw() * recipe.families)}",
                duration=recipe.shortest + int(draw() * (recipe.longest - recipe.shortest + 1)),
                due=round(recipe.load * (recipe.earliest_due + draw() * (recipe.latest_due - recipe.earliest_due))),
            )
            for name in names
            for job in range(recipe.jobs)
        ],
    )


def with_releases(season: Instance, latest: float, draw: Callable[[], float]) -> Instance:
    """Give each job of a season like the tobacco case a release, and make it due that much later."""
    releases = [round(latest * draw()) for _ in season.jobs]
    pairs = zip(season.jobs, releases, strict=True)
    return replace(season, jobs=[replace(job, release=time, due=cast(int, job.due) + time) for job, time in pairs])


def make_threshing_season(recipe: Recipe, seed: int, draw: Callable[[], float]) -> Instance:
    """Make a season of threshing. Due times count from a lot's harvest, in fractions of a line's load on the clock."""
    days = recipe.load / OPEN_FRACTION / 24

    def between(low: float, high: float) -> float:
        return low + draw() * (high - low)

    def date(day: int, hour: int) -> str | float:
        return (START + timedelta(day, hours=hour)).isoformat(timespec="minutes") if day < LAST_DAY else 24 * day + hour

    def line(name: str, owner: str | None, closed_from: int | None) -> Line:
        return Line(
            name,
            owner=owner,
            cost=round((recipe.own_cost if owner else recipe.shared_cost) * between(0.95, 1.05), 2),
            speed=round(SPEED * (between(0.8, 1.2) if owner else between(1.1, 1.5)), 1),
            opening_hours=OWN_HOURS if owner else SHARED_HOURS,
            closures=None if closed_from is None else [{"from": date(closed_from, 0), "to": date(closed_from + 2, 0)}],
            setup_cost=round(recipe.own_cost * SPEED / 4, 2),
            setup_factor=None if owner else 0.75,
        )

    def job(name: str, company: str) -> Job:
        ripeness = draw()
        harvest = int(HARVEST_FRACTION * days * ripeness)
        family = int(recipe.families * min(0.999, max(0.0, ripeness + between(-0.35, 0.35))))  # they ripen in turn
        due = harvest + 2 + int(days * (1 - HARVEST_FRACTION) * between(recipe.earliest_due, recipe.latest_due))
        chance = draw()
        volume = round(SPEED * between(recipe.shortest, recipe.longest))
        own_price = round(recipe.price * between(0.85, 1.15), 2)
        return Job(
            name,
            company,
            family=f"V{family + 1}",
            volume=volume,
            ages_from=date(harvest, 12),
            release=date(harvest + 1, 6),
            due=date(due, 22),
            price=own_price,
            salvage=round(0.55 * volume * (own_price - recipe.own_cost)) if chance < SALEABLE else None,
            latest_end=date(due + 2, 22) if chance < SHIPPED else None,
        )

    names = [f"C{company + 1}" for company in range(recipe.companies)]
    lines = [line(name, name, None) for name in names]
    for at in range(recipe.shared_lines):
        lines.append(line(f"S{at + 1}", None, None if at % 2 else int(days * between(0.2, 0.6))))
    return Instance(
        name=f"threshing-{recipe.companies}x{recipe.jobs}-seed{seed}",
        penalty=recipe.penalty,
        setup=recipe.setup,
        season_start=START.date().isoformat(),
        time_unit="hours",
        yield_=[{"from": 24 * age, "rate": rate} for age, rate in YIELD],
        lines=lines,
        jobs=[job(f"{name}-{at + 1}", name) for name in names for at in range(recipe.jobs)],
    )


def with_plant(season: Instance, recipe: Recipe, draw: Callable[[], float]) -> Instance:
    """Give a season of threshing lent lines, transport, the shared lines' own setups, short pauses and a holiday."""
    places = {line.name: (draw(), draw()) for line in season.lines}
    sites = [str(line.owner) for line in season.lines if line.owner]
    families = [f"V{at + 1}" for at in range(recipe.families)]

    def way(site: str, line: str) -> dict[str, float]:
        distance = abs(places[site][0] - places[line][0]) + abs(places[site][1] - places[line][1])
        return {"time": round(1 + 4 * distance), "cost": round(recipe.own_cost * (0.02 + 0.1 * distance), 2)}

    def fitted(at: int, line: Line) -> Line:
        lends = line.owner is not None and (draw() < LENDS or at == 0)
        if lends or line.owner is None:
            line = replace(line, transport={site: way(site, line.name) for site in sites if site != line.owner})
        if line.owner is not None:
            return replace(line, lend=lends or None)
        pairs = {one: [other for other in families if other != one] for one in families}
        setups = {one: {other: round(recipe.setup * (0.5 + draw()), 1) for other in row} for one, row in pairs.items()}
        return replace(line, setups=setups)

    holiday = 1 + int(min(LAST_DAY, recipe.load / OPEN_FRACTION / 24) * HARVEST_FRACTION * draw())
    day = (START + timedelta(holiday)).date().isoformat()
    lines = [fitted(at, line) for at, line in enumerate(season.lines)]
    return replace(
        season, name=f"{season.name}-plant", lines=lines, longest_pause=PAUSE, closures=[{"from": day, "to": day}]
    )
