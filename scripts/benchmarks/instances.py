"""The benchmarks' instances: seasons that are generated here, and public sets that the user fetches."""

import csv
import gzip
import json
import os
import random
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
MADE = ROOT / "build" / "benchmarks"
DATA = Path(os.environ.get("COOPSCHED_DATA") or ROOT.parent / "shared" / "benchmarks")


class Season(NamedTuple):
    """What a benchmark's season has besides its size."""

    shared_lines: int
    families: int
    span: float
    """A line's expected load, setups included."""
    best: float
    """The best joint profit that a plain compiled annealer found in up to five minutes. It is not proven."""


SEASONS = {
    "2x10": Season(1, 5, 123.1, 5702.7),
    "4x10": Season(1, 5, 145.5, 12133.2),
    "5x20": Season(2, 8, 256.57, 28371.6),
    "10x20": Season(3, 10, 281.15, 58248.9),
    "20x50": Season(6, 15, 667.883, 292021.9),
    "50x200": Season(15, 30, 2566.53844, 2897699.8),
}
SOURCES = {
    "wtsds": "V. A. Cicirello's instances, in the GitHub repository cicirello/scheduling-benchmarks, as "
    "wt_sds_N.instance. Tanaka and Araki's optima are listed in the repository fontanf/parallelschedulingsolver.",
    "parallel_wt": "the weighted tardiness instances of J. E. Beasley's OR-Library, with due dates divided by the "
    "number of lines and rounded down, as wtJOBS-LINESm-N.txt: a line `jobs lines`, then `duration weight due` for "
    "each job. The optima are listed in the GitHub repository DanielKowalczyk1984/PM.",
}


class AbsentError(Exception):
    """A public set has not been fetched."""


def season_data(size: str) -> dict:
    """Return the data of a benchmark's season, which is the tobacco case grown to a size such as `5x20`."""
    companies, each = map(int, size.split("x"))
    shared, families, span, _ = SEASONS[size]
    rng = random.Random(1)
    names = [f"C{at + 1}" for at in range(companies)]
    drawn = [
        (name, at + 1, rng.randrange(families), rng.randint(7, 18), rng.uniform(0.3, 1))
        for name in names
        for at in range(each)
    ]
    rates = (0.96, 0.86, 0.78, 0.72, 0.68, 0.66)
    return {
        "format": 1,
        "name": f"season-{size}-1",
        "price": 50,
        "penalty": 8,
        "setup": 7,
        "yield": [{"from": at * round(span / 5.5), "rate": rate} for at, rate in enumerate(rates)],
        "lines": [{"name": name, "owner": name, "cost": 15} for name in names]
        + [{"name": f"S{at + 1}", "cost": 35} for at in range(shared)],
        "jobs": [
            {
                "name": f"{name}-{at}",
                "company": name,
                "family": f"V{family + 1}",
                "duration": time,
                "due": round(due * span),
            }
            for name, at, family, time, due in drawn
        ],
    }


def season(size: str) -> Path:
    """Write a benchmark's season, and return its path."""
    path = MADE / f"season-{size}-1.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(season_data(size)))
    return path


def best_profit(size: str) -> float:
    """Return the joint profit against which searches on a benchmark's season are held."""
    return SEASONS[size].best


def optima(name: str) -> dict[str, float]:
    """Read a public set's proven weighted tardiness, by instance."""
    path = DATA / name / "optima.csv"
    if not path.is_file():
        raise AbsentError(
            f"The set {name} is not in {path.parent}, so this part is skipped. It holds {SOURCES[name]} Put the "
            "instances in that folder, with a file optima.csv that has a header and a row `instance,optimum` for each. "
            "COOPSCHED_DATA names another place for the sets' folders."
        )
    return {instance: float(value) for instance, value in list(csv.reader(path.read_text().splitlines()))[1:]}


def packed(folder: str) -> dict[str, tuple[dict, float]]:
    """Read a set that is kept as compressed JSON: each instance's data, and its best known profit."""
    path = DATA / folder / "best.csv"
    if not path.is_file():
        raise AbsentError(
            f"The set {folder} is not in {path.parent}, so this part is skipped. It holds instances as NAME.json.gz, "
            "and a file best.csv with a header and a row `instance,profit` for each."
        )
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    return {
        name: (json.loads(gzip.decompress(path.with_name(f"{name}.json.gz").read_bytes())), float(profit))
        for name, profit, *_ in rows
    }
