"""Instances with a planted optimum. Each function returns the data, the optimum, and the scale of a gap."""

import math
import random
from itertools import pairwise

Planted = tuple[dict, float, float]
FAR = 1e6


def _closing_lines(capacities: list[int], apart: int) -> list[dict]:
    """Make lines that open one after another, and close for good once they have worked for their capacity."""
    return [
        {"name": f"L{at}", "available_from": at * apart, "closures": [{"from": at * apart + room, "to": FAR}]}
        for at, room in enumerate(capacities)
    ]


def assignment(jobs: int, lines: int, seed: int) -> Planted:
    """Make a generalised assignment problem, in which a job costs less where it takes longer.

    A job costs its base, less its time at its line's price, plus a surcharge. The planted plan fills every line and
    pays no surcharge, so no plan costs less. Each job's yield curve gives it its cost while each line is open.
    """
    rng = random.Random(seed)
    prices = [rng.uniform(0.8, 1.1) for _ in range(lines)]
    times = [[rng.randint(1, 100) for _ in prices] for _ in range(jobs)]
    homes = [min(rng.sample(range(lines), 2), key=own.__getitem__) for own in times]
    capacities = [sum(own[at] for own, home in zip(times, homes, strict=True) if home == at) for at in range(lines)]
    costs = [
        [120 - prices[at] * time + (at != home) * rng.randint(0, 20) for at, time in enumerate(own)]
        for own, home in zip(times, homes, strict=True)
    ]
    apart = max(capacities) + 1
    data = {
        "price": 1000,
        "lines": _closing_lines(capacities, apart),
        "family_yields": {
            f"F{job}": [{"from": at * apart, "rate": 1 - cost / 1000} for at, cost in enumerate(own)]
            for job, own in enumerate(costs)
        },
        "jobs": [
            {"name": f"J{job}", "company": "A", "family": f"F{job}", "volume": 1, "latest_end": lines * apart}
            | {"duration": 1, "durations": {f"L{at}": time for at, time in enumerate(own)}}
            for job, own in enumerate(times)
        ],
    }
    least = sum(own[home] for own, home in zip(costs, homes, strict=True))
    return data, 1000 * jobs - least, least


def knapsacks(jobs: int, lines: int, seed: int) -> Planted:
    """Make a multiple knapsack problem. The planted jobs fill every line, and earn the most for their time."""
    rng = random.Random(seed)
    times = [rng.randint(100, 1000) for _ in range(jobs)]
    planted = jobs // 2
    worths = [time * (rng.uniform(1, 1.2) if job < planted else rng.uniform(0.8, 1)) for job, time in enumerate(times)]
    listed = [
        {"name": f"J{job}", "company": "A", "volume": 1, "duration": time, "price": worth, "latest_end": FAR / 2}
        for job, (time, worth) in enumerate(zip(times, worths, strict=True))
    ]
    rng.shuffle(listed)
    capacities = [sum(times[at:planted:lines]) for at in range(lines)]
    best = sum(worths[:planted])
    return {"price": 0, "lines": _closing_lines(capacities, 0), "jobs": listed}, best, best


def windows(jobs: int, lines: int, seed: int, width: int = 300) -> Planted:
    """Make tours with time windows. The planted ones reach every place in time, and so earn all that there is."""
    rng = random.Random(seed)
    points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(jobs + 1)]
    ways = [[round(math.dist(one, other)) for other in points] for one in points]
    listed = []
    for line in range(lines):
        left = list(range(1 + line, jobs + 1, lines))
        here = 0
        time = 0
        tour = []
        while left:
            there = left.pop(left.index(min(left, key=lambda place: ways[here][place] * rng.uniform(1, 2))))
            time += ways[here][there] + 5
            tour.append((there, time))
            here = there
        for place, end in tour:
            window = {"release": max(0, end - 5 - rng.randint(0, width)), "latest_end": end + rng.randint(0, width)}
            window["latest_end"] = min(window["latest_end"], time)
            own = {"name": f"J{place}", "company": "A", "family": f"P{place}", "price": rng.randint(1, 50)}
            listed.append(own | {"volume": 1, "duration": 5} | window)
    rng.shuffle(listed)
    data = {
        "price": 0,
        "setups": {f"P{one}": {f"P{other}": way for other, way in enumerate(row)} for one, row in enumerate(ways)},
        "lines": [{"name": f"L{at}", "last_family": "P0"} for at in range(lines)],
        "jobs": listed,
    }
    best = sum(job["price"] for job in listed)
    return data, best, best


def tariffs(jobs: int, periods: int, seed: int) -> Planted:
    """Make short jobs for one line, whose power costs more or less from period to period.

    The planted plan fills the cheapest periods with the jobs that draw the most, and no job spans two periods.
    """
    rng = random.Random(seed)
    tariff = [rng.choice([0.1, 0.2, 0.4]) * rng.uniform(0.9, 1.1) for _ in range(periods)]
    powers = sorted((rng.uniform(1, 10) for _ in range(jobs)), reverse=True)
    times = [rng.randint(1, 12) for _ in powers]
    cuts = [jobs * at // periods for at in range(periods + 1)]
    lengths = [0] * periods
    least = 0.0
    for period, (first, stop) in zip(sorted(range(periods), key=tariff.__getitem__), pairwise(cuts), strict=True):
        lengths[period] = sum(times[first:stop])
        least += tariff[period] * sum(powers[job] * times[job] for job in range(first, stop))
    listed = [
        {"name": f"J{job}", "company": "A", "duration": time, "volume": power * time}
        for job, (power, time) in enumerate(zip(powers, times, strict=True))
    ]
    rng.shuffle(listed)
    steps = [{"from": sum(lengths[:at]), "rate": 1 - cost} for at, cost in enumerate(tariff)]
    data = {"price": 1, "yield": steps, "lines": [{"name": "L"}], "jobs": listed}
    return data, sum(job["volume"] for job in listed) - least, least
