"""Seasons with lent lines, transport, pauses and the lines' own setups. All parts take four minutes."""

import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

from common import main, process, row
from instances import packed

import coopsched
from coopsched import Instance


def moves() -> None:
    for companies, jobs in ((6, 50), (20, 200)):
        rates: dict[bool, list[float]] = {False: [], True: []}
        for seed in (11, 12, 13):
            for plant, found in rates.items():
                season = coopsched.generate(kind="threshing", plant=plant, companies=companies, jobs=jobs, seed=seed)
                result = coopsched.solve(season, method="anneal", time_limit=2)
                found.append(result.evaluations / result.seconds)
        ratio = statistics.mean(rates[True]) / statistics.mean(rates[False])
        row(f"moves a second with the keys, {companies}x{jobs}", "67%", f"{ratio:.0%} of those without", ratio >= 2 / 3)


def bound() -> None:
    season = coopsched.generate(kind="threshing", plant=True, companies=6, jobs=50, seed=11)
    gap = coopsched.verify(season, time_limit=60).gap
    row("the gap that `verify` certifies on 300 lots in 60 s", "1.5%", f"{gap:.2%}", gap <= 0.015)


def line_setups() -> None:
    for name, (data, best) in packed("line_setups").items():
        found = [coopsched.solve(Instance.from_dict(data), time_limit=10, seed=seed).profit for seed in range(3)]
        gaps = [100 * (best - profit) / abs(best) for profit in found]
        row(f"`{name}`, 10 s, three seeds", "0.5%", ", ".join(f"{gap:.2f}%" for gap in gaps), max(gaps) <= 0.5)


def loading() -> None:
    draw = random.Random(1)
    families = [f"V{at}" for at in range(200)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "season.json"
        with path.open("w") as file:  # line by line, as a child's peak memory starts from this process's
            jobs = [{"name": at, "company": "A", "family": families[at % 200], "duration": 9} for at in range(1000)]
            file.write(f'{{"price": 5, "jobs": {json.dumps(jobs)}, "lines": [')
            for at in range(100):
                setups = {one: {other: round(draw.uniform(1, 20), 1) for other in families} for one in families}
                file.write("," * bool(at) + json.dumps({"name": f"L{at}", "setups": setups}))
            file.write("]}")
        for what, work in (("loading", "load(PATH)"), ("loading and dispatching", "solve(PATH, method='dispatch')")):
            run = process([sys.executable, "-c", f"import coopsched; PATH = {str(path)!r}; coopsched.{work}; print(0)"])
            measured = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
            row(
                f"{what} 100 lines with setups of 200 families",
                "10 s, 1 GB",
                measured,
                run.seconds < 10 and run.megabytes < 1000,
            )


if __name__ == "__main__":
    main(moves, bound, line_setups, loading)
