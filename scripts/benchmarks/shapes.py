"""Further shapes of season. The search is tuned on those in TUNING, and never on those in HELD_OUT."""

import json
import math
import random
from pathlib import Path

from instances import MADE

import coopsched


def _season(companies: int, jobs: int, **terms: object) -> dict:
    return coopsched.generate(companies=companies, jobs=jobs, seed=companies + jobs, **terms).to_dict()


def _each(data: dict, change) -> dict:
    rng = random.Random(len(data["jobs"]))
    return data | {"jobs": [job | change(job, rng) for job in data["jobs"]]}


def _mixed_money(job: dict, rng: random.Random) -> dict:
    return {"price": rng.choice([40, 50, 90, 200]), "penalty": rng.choice([0.05, 0.5, 8]), "due": job["due"] * 0.6}


def _arrivals(job: dict, rng: random.Random) -> dict:
    return {"release": max(0, job["due"] * 1.3 - 500 - rng.uniform(0, 100)), "penalty": rng.randint(1, 8)}


def _deadlines(job: dict, rng: random.Random) -> dict:
    return {"due": job["due"] * 0.7, "latest_end": job["due"] * 0.7 + 60, "price": rng.randint(40, 90)}


def _tour(count: int, lines: int) -> dict:
    """Make a tour of places in clusters, each of which waits to be reached."""
    rng = random.Random(count)
    towns = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(12)]
    points = {f"P{at}": [rng.gauss(one, 50) for one in rng.choice(towns)] for at in range(count)}
    return {
        "price": 0,
        "setups": {one: {other: round(math.dist(a, b)) for other, b in points.items()} for one, a in points.items()},
        "lines": [{"name": f"L{at}", "last_family": "P0"} for at in range(lines)],
        "jobs": [
            {"name": name, "company": "A", "family": name, "duration": 5, "due": 0, "penalty": rng.randint(1, 3)}
            for name in points
        ],
    }


def _tardiness(count: int, lines: int, families: int) -> dict:
    rng = random.Random(count)
    jobs = [
        {"name": f"J{at}", "company": "A", "family": f"F{rng.randrange(families)}", "duration": rng.randint(1, 100)}
        | {"penalty": rng.randint(1, 10), "due": round(rng.uniform(0.1, 0.7) * 50 * count / lines)}
        for at in range(count)
    ]
    return {
        "price": 0,
        "setup": 40 * (families > 1),
        "lines": [{"name": f"L{at}"} for at in range(lines)],
        "jobs": jobs,
    }


TUNING = {
    "two-long-lines": lambda: _season(2, 500),
    "mixed-money-1200": lambda: _each(_season(4, 300), _mixed_money),
    "arrivals-900": lambda: _each(_season(3, 300), _arrivals),
    "deadlines-600": lambda: _each(_season(3, 200), _deadlines),
    "tour-400": lambda: _tour(400, 1),
    "tardiness-families-500": lambda: _tardiness(500, 1, 12),
}
HELD_OUT = {
    "two-lines-4000": lambda: _season(2, 2000),
    "mixed-money-3000": lambda: _each(_season(10, 300), _mixed_money),
    "threshing-800": lambda: _season(4, 200, kind="threshing"),
    "deadlines-1500": lambda: _each(_season(2, 750), _deadlines),
    "three-tours-300": lambda: _tour(300, 3),
    "tardiness-5-lines-1000": lambda: _tardiness(1000, 5, 1),
}


def shape(name: str) -> Path:
    """Write the season of a shape to a file, and return its path."""
    path = MADE / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps((TUNING | HELD_OUT)[name]()))
    return path
