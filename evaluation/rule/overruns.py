"""Latest ends that a search may overrun at a price: time warp (Nagata, Bräysy and Dullaert, 2010).

On a line with an overrun price, a job that would miss its latest end is timed as if it just met it, and pays for the
time that was lacking. Only a search's own shop has such prices, and it keeps no plan that overruns.
"""

from coopsched.evaluation.compiled import step, uint32
from coopsched.evaluation.rule.shop import Shop, duration_on, in_season
from coopsched.evaluation.rule.step import ready_time


def with_overrun_price(shop: Shop, price: float) -> Shop:
    """Return a season's shop in which each real line without reservations has this overrun price."""
    timelines = shop.season.timelines.copy()
    unreserved = timelines["first_reservation"] == timelines["stop_reservation"]
    timelines["overrun_price"] = price * (unreserved & ~shop.lines["declines"])
    return shop._replace(season=shop.season._replace(timelines=timelines))


@step
def _season_overrun_price(shop: Shop, line: int) -> float:
    """The variant of `overrun_price` for a season."""
    return float(shop.season.timelines[uint32(line)]["overrun_price"])


@in_season(_season_overrun_price)
@step
def overrun_price(shop: Shop, line: int) -> float:
    """What a line's jobs pay for each unit of time by which they overrun; 0 if they cannot."""
    return 0.0


@step
def _set_season_overrun_price(shop: Shop, line: int, price: float) -> None:
    """The variant of `set_overrun_price` for a season."""
    shop.season.timelines[uint32(line)]["overrun_price"] = price


@in_season(_set_season_overrun_price)
@step
def set_overrun_price(shop: Shop, line: int, price: float) -> None:
    """Change a line's overrun price in the shop."""


@step
def _season_latest_start(shop: Shop, job: int, line: int, next_family: int, next_start: float) -> tuple[float, float]:
    """The variant of `latest_start` for a season."""
    window = shop.season.windows[job, uint32(shop.season.timelines[uint32(line)]["calendar"])]
    end = min(window["latest_end"], next_start - ready_time(shop, line, 0.0, shop.jobs[job]["family"], next_family))
    return max(window["release"], end - duration_on(shop, job, line)), window["latest_end"]


@in_season(_season_latest_start)
@step
def latest_start(shop: Shop, job: int, line: int, next_family: int, next_start: float) -> tuple[float, float]:
    """The time past which a job's start adds to its line's overrun, given the next job's; and its latest end."""
    return next_start, next_start
