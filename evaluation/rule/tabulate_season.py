"""Building the arrays of a `Season` from a resolved instance."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from coopsched.evaluation.compiled import Array, Floats
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.resolved_records import ResolvedLine
from coopsched.evaluation.rule.calendar import STARTING, clock_times, open_times, slack_at
from coopsched.evaluation.rule.open_time import closed_lengths
from coopsched.evaluation.rule.pauses import pause_table
from coopsched.evaluation.rule.reservations import reserved
from coopsched.evaluation.rule.shop import (
    CLOCK_CHANGE,
    CLOSURE,
    PAUSE,
    PLANNED,
    RESERVATION,
    SPAN,
    TIMELINE,
    TRANSPORT,
    WINDOW,
    Season,
    Shop,
    arrivals,
)
from coopsched.evaluation.rule.timeline import plain_season

MOST_CORNERS = 4_000_000
MOST_STEPS = 16
MOST_COMPARED = 200  # families, whose setups are compared three at a time


def needs_season(resolved: ResolvedInstance) -> bool:
    """Whether the plain rule would be wrong. Bookings by slots bring a season of their own."""
    lines = any(line.weekly or line.closures or line.setup_cost or line.setup_factor != 1 for line in resolved.lines)
    lines |= any(line.transport or line.setups or line.initial_setups for line in resolved.lines)
    return lines or not resolved.anticipatory or resolved.has_planned_places or not resolved.must_be_planned.all()


def with_season(shop: Shop, resolved: ResolvedInstance, families: Mapping[str | None, int]) -> Shop:
    """Give a plain shop its season.

    It must hold all the instance's jobs and lines, and after them perhaps the place of the declined jobs.
    """
    season = plain_season(shop, resolved.handover, resolved.grain)._replace(anticipatory=resolved.anticipatory)
    real = season.timelines[: len(resolved.lines)]
    for key in ("setup_factor", "setup_cost"):
        real[key] = [getattr(line, key) for line in resolved.lines]
    season.salvage[:] = [-np.inf if job.salvage is None else job.salvage for job in resolved.jobs]
    firsts: dict[object, int] = {}
    keys = ((line.weekly, line.closures, frozenset(line.transport.items())) for line in resolved.lines)
    first_alike = [firsts.setdefault(key, at) for at, key in enumerate(keys)]
    calendars = list(firsts.values())
    season = _with_hours(season, resolved, calendars)
    season = _with_closures(_with_changes(season, resolved, calendars), resolved, calendars)
    for key in set(TIMELINE.names or ()) - {"setup_factor", "setup_cost"}:
        real[key] = real[key][first_alike]
    shop, season = _with_own_setups(shop, season, resolved, families)
    season = _with_transport(shop, season, resolved, calendars)
    season = _with_pauses(season, resolved)
    if resolved.has_planned_places:
        season = _with_planned_places(season, resolved)
    if resolved.handover is None and resolved.slots and real["setup_cost"].any():
        season = season._replace(shortcut=max(_shortcut(table[:-1]) for table in season.setups))
    windows = np.zeros((len(resolved.jobs), len(calendars)), WINDOW)
    latest = np.array([job.latest_end for job in resolved.jobs])
    for calendar, (column, line) in enumerate(zip(windows.T, calendars, strict=True)):
        column["release"] = open_times(season, line, arrivals(shop.jobs, season, calendar))
        column["latest_end"] = open_times(season, line, latest) + slack_at(season, line, latest)
    lines = shop.lines.copy()
    lines["ready"] = open_times(season, np.arange(len(lines)), lines["ready"])
    season = season._replace(windows=windows, corners=_corners(shop, season, calendars))
    shop = shop._replace(lines=lines, season=season)
    return _with_fixed_jobs(shop, resolved, families) if resolved.fixed_jobs else shop


def with_entries(usual: Floats, own: ResolvedInstance | ResolvedLine, families: Mapping[str | None, int]) -> Floats:
    """Return a copy of a table of setups, with the entries of an instance or of a line in it."""
    setups = usual.copy()
    rows = [(families[before], row) for before, row in own.setups.items() if before in families]
    for at, row in [*rows, (len(families), own.initial_setups)]:
        known = [after for after in row if after in families]
        setups[at, list(map(families.__getitem__, known))] = list(map(row.__getitem__, known))
    return setups


def _with_own_setups(
    shop: Shop, season: Season, resolved: ResolvedInstance, families: Mapping[str | None, int]
) -> tuple[Shop, Season]:
    """Return the shop and the season with the lines' own setups. The timelines are changed in place."""
    numbers = {shop.setups.tobytes(): 0}
    tables = season.timelines["setups"][: len(resolved.lines)]
    for at, line in enumerate(resolved.lines):
        if line.setups or line.initial_setups:
            tables[at] = numbers.setdefault(with_entries(shop.setups, line, families).tobytes(), len(numbers))
    if len(numbers) == 1:
        return shop, season
    setups = np.array([np.frombuffer(table).reshape(shop.setups.shape) for table in numbers])
    mean = np.average(setups, axis=0, weights=np.bincount(tables))
    return shop._replace(setups=mean), season._replace(setups=setups)


def _with_transport(shop: Shop, season: Season, resolved: ResolvedInstance, calendars: list[int]) -> Season:
    """Return the season with its table of transport. The sites of the shop's jobs are changed in place."""
    named = dict.fromkeys(site for line in resolved.lines for site in line.transport)
    if not named:
        return season
    sites = {site: at for at, site in enumerate(named, 1)}
    shop.jobs["site"] = [sites.get(job.site, 0) for job in resolved.jobs]
    transport = np.zeros((1 + len(sites), len(calendars)), TRANSPORT)
    for calendar, line in enumerate(calendars):
        for site, own in resolved.lines[line].transport.items():
            transport[sites[site], calendar] = tuple(own)
    return season._replace(transport=transport)


def _with_pauses(season: Season, resolved: ResolvedInstance) -> Season:
    """Return the season with its jobs' longest pauses, if any matters. Its timelines are changed in place."""
    longest = np.array([job.longest_pause for job in resolved.jobs])
    if np.isinf(longest).all() or not any(line.weekly or line.closures for line in resolved.lines):
        return season
    tables: list[Array] = []
    rows: dict[object, tuple[int, int]] = {}
    for own, line in zip(season.timelines, resolved.lines, strict=False):
        if (hours := (line.weekly, line.closures)) not in rows:
            first = sum(map(len, tables))
            tables.append(pause_table(resolved.open_time(line), longest.min()))
            rows[hours] = first, first + len(tables[-1])
        own["first_pause"], own["stop_pause"] = rows[hours]
    # The place of the declined jobs is never closed, and gets a table too.
    season.timelines["first_pause"][len(resolved.lines) :] = sum(map(len, tables))
    return season._replace(
        longest_pauses=longest, pauses=np.concatenate([*tables, np.array([(np.inf, np.inf)], PAUSE)])
    )


def _shortcut(setups: Floats) -> float:
    """Return the most setup time that a job between two others can save, or more where families are many."""
    if setups.shape[1] > MOST_COMPARED:
        return float(setups.max())
    return max(0.0, *(float((setups - setups[:, at, None] - setups[at]).max()) for at in range(setups.shape[1])))


def _with_planned_places(season: Season, resolved: ResolvedInstance) -> Season:
    """Return the season with its planned places. Its salvages and timelines are changed in place."""
    planned = np.zeros(len(resolved.jobs), PLANNED)
    planned["line"] = [resolved.line_index.get(job.planned_line or "", -1) + 1 for job in resolved.jobs]
    planned["start"] = [np.nan if job.planned_start is None else job.planned_start for job in resolved.jobs]
    planned["cost"] = np.where(planned["line"] > 0, resolved.move_cost, 0.0)
    planned["earliest"] = -np.inf
    planned["latest"] = np.inf
    if resolved.move_cost:
        numbers = planned["line"][planned["line"] > 0]
        season.timelines["number"][numbers - 1] = numbers
        season.salvage[:] -= planned["cost"]
        timed = np.flatnonzero(np.isfinite(planned["start"] + resolved.move_tolerance))
        lines = planned["line"][timed].astype(int) - 1
        starts = planned["start"][timed]
        first = starts - resolved.move_tolerance
        last = starts + resolved.move_tolerance
        slack = slack_at(season, lines, last)
        latest = open_times(season, lines, last)
        closed = clock_times(season, lines, latest, STARTING) > last + slack  # such a start comes after the pause
        planned["earliest"][timed] = open_times(season, lines, first.clip(0)) - slack
        planned["latest"][timed] = latest + np.where(closed, -2 * slack, slack)
    return season._replace(planned=planned)


def _corners(shop: Shop, season: Season, calendars: list[int]) -> Floats:
    """Build `Season.corners`. A shorter curve is filled up with steps that never come."""
    jobs = shop.jobs
    firsts = shop.step_at[:, 0].astype(int)
    lasts = np.append(firsts[1:], len(shop.yield_steps)) - 1
    steps = int((lasts - firsts).max())
    if steps > MOST_STEPS or len(jobs) * len(calendars) * (1 + steps) > MOST_CORNERS:
        return np.zeros((len(jobs), len(calendars), 0))
    ages = shop.yield_steps["until"][np.minimum(firsts[:, None] + np.arange(steps), lasts[:, None])]
    clock = np.column_stack([jobs["due"], jobs["ages_from"][:, None] + ages[jobs["curve"]]])
    corners = np.stack([open_times(season, line, clock) for line in calendars], axis=1)
    for column, line in enumerate(calendars):  # a job that ends within rounding of its due time is looked up
        corners[:, column, 0] -= 2 * slack_at(season, line, np.nan_to_num(jobs["due"], posinf=0))
    return corners


def _with_hours(season: Season, resolved: ResolvedInstance, calendars: list[int]) -> Season:
    """Return the season with its weekly spans. The timeline of each calendar's first line is changed in place."""
    spans: list[tuple[float, float, float]] = []
    for calendar, line in enumerate(calendars):
        own = season.timelines[line]
        weekly = resolved.lines[line].weekly
        opened = [0.0, *accumulate(end - start for start, end in weekly)]
        own["calendar"] = calendar
        own["first_span"] = len(spans)
        own["stop_span"] = len(spans) + len(weekly)
        spans += [(start, end - start, before) for (start, end), before in zip(weekly, opened, strict=False)]
        if weekly:
            own["week"] = resolved.week
            own["weeks_per_time"] = 1 / resolved.week
            own["longest_closed"] = max(closed_lengths(weekly, resolved.week))
            own["open_per_week"] = opened[-1]
            own["weeks_per_open"] = 1 / opened[-1]
    return season._replace(spans=np.array(spans, SPAN))


def _with_changes(season: Season, resolved: ResolvedInstance, calendars: list[int]) -> Season:
    lines = [line for line in calendars if resolved.lines[line].weekly]
    if not (lines and resolved.clock_changes):
        return season
    rows = np.zeros((len(lines), len(resolved.clock_changes)), CLOCK_CHANGE)
    starts, ahead = np.array(resolved.clock_changes).T
    for at, (line, own) in enumerate(zip(lines, rows, strict=True)):
        before, after = (open_times(season, line, starts + side) for side in (np.append(0.0, ahead[:-1]), ahead))
        own["start"] = starts
        own["ahead"] = ahead
        own["gained"] = np.cumsum(before - after)
        own["reached"] = after + own["gained"]
        season.timelines[line]["first_change"] = at * len(own)
        season.timelines[line]["stop_change"] = (at + 1) * len(own)
    return season._replace(changes=rows.ravel())


def _with_closures(season: Season, resolved: ResolvedInstance, calendars: list[int]) -> Season:
    every = [season.closures]
    count = 0
    for line in calendars:
        clock = np.array(resolved.lines[line].closures, float).reshape(-1, 2)
        by_hours = open_times(season, line, clock)
        rows = np.zeros(len(clock), CLOSURE)
        rows["start"] = by_hours[:, 0]
        rows["length"] = by_hours[:, 1] - by_hours[:, 0]
        rows["lost"] = np.cumsum(rows["length"])
        rows["slack"] = slack_at(season, line, clock[:, 0])
        rows["reached"] = rows["start"] - np.append(0.0, rows["lost"])[:-1]
        season.timelines[line]["first_closure"] = count
        season.timelines[line]["stop_closure"] = count + len(rows)
        every.append(rows)
        count += len(rows)
    return season._replace(closures=np.concatenate(every))


def _with_fixed_jobs(shop: Shop, resolved: ResolvedInstance, families: Mapping[str | None, int]) -> Shop:
    placed = [(at, job) for at, line in enumerate(resolved.lines) for job in resolved.fixed_jobs.get(line.name, ())]
    lines = np.array([line for line, _ in placed])
    rows = np.zeros(len(placed), RESERVATION)
    runs = [resolved.run_of(job) for _, job in placed]
    rows["start"] = open_times(shop.season, lines, np.array([job.fixed_start for _, job in placed]))
    rows["end"] = rows["start"] + [run.opened for run in runs]
    rows["into"] = rows["out"] = [families[job.family] for _, job in placed]
    return reserved(shop, lines, rows)
