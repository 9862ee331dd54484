"""A season under way: what holding a plan costs, and how quickly its risk is priced. It takes three minutes."""

from dataclasses import replace

from common import fastest, main, row

import coopsched

WEEK = 168


def _replanned(broken: bool) -> None:
    season = coopsched.load("threshing")
    issued = coopsched.solve("threshing", max_evaluations=20_000_000)
    if broken:
        [big] = [line for line in season.lines if line.name == "Hired big"]
        down = replace(big, closures=[*big.closures, {"from": WEEK, "to": WEEK + 72}])
        season = replace(season, lines=[down if line is big else line for line in season.lines])
    for cost in (0, 200, 1000, 5000, 20_000):
        today = coopsched.freeze(season, issued, now=WEEK, move_cost=cost)
        kept = coopsched.evaluate(today, issued)
        found = coopsched.solve(today)
        moved = len(found.changes)
        extra = moved - len(kept.changes)
        gain = found.profit - kept.profit + cost * extra
        measured = f"{moved} moved, against {len(kept.changes)} if it is kept; {gain:+,.0f} before move costs"
        row(f"a move cost of {cost:,}", "the moves gain more than they cost", measured, gain >= cost * extra)


def unchanged() -> None:
    """Plan again after a week in which nothing went wrong."""
    _replanned(broken=False)


def breakdown() -> None:
    """Plan again after a week, when a hired line is down for three days."""
    _replanned(broken=True)


def risk() -> None:
    """Measure how long it takes to price a plan in 1,000 scenarios."""
    season = coopsched.generate(kind="threshing", companies=6, jobs=50, seed=1)
    for regime in ("joint", "sequential"):
        plan = coopsched.solve(season, regime=regime, max_evaluations=1_000_000)
        options = {"scenarios": 1000, "delay": 48, "noise": 0.1, "time_limit": 0}
        seconds = fastest(lambda: coopsched.evaluate(season, plan, **options), 3)  # noqa: B023
        row(f"1,000 scenarios of 300 lots, a {regime} plan kept", "2 s", f"{seconds:.2f} s", seconds < 2)


if __name__ == "__main__":
    main(unchanged, breakdown, risk)
