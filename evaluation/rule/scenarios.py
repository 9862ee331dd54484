"""A shop in which jobs arrive later, and take more or less time."""

from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.rule.calendar import open_times
from coopsched.evaluation.rule.shop import Shop, arrivals


def in_scenario(shop: Shop, delays: Floats, factors: Floats) -> Shop:
    """Return the shop with each job harvested and released later by its delay, and its durations times its factor."""
    jobs = shop.jobs.copy()
    season = shop.season
    jobs["release"] += delays
    jobs["ages_from"] += delays
    if season is not None:
        windows = season.windows.copy()
        real = season.timelines["calendar"][~shop.lines["declines"]].tolist()
        for calendar, line in {own: line for line, own in enumerate(real)}.items():
            windows["release"][:, calendar] = open_times(season, line, arrivals(jobs, season, calendar))
        season = season._replace(windows=windows, corners=season.corners[:, :, :0].copy())
    return shop._replace(jobs=jobs, durations=shop.durations * factors[:, None], season=season)
