"""The search on real seasons and on full lines, in 10 s with the default method. All parts take 15 minutes."""

import csv
import gzip
import json
import statistics
import sys
from pathlib import Path

import planted
from common import main, process, row
from instances import DATA, MADE, packed

import coopsched
from coopsched import Instance

SECONDS = 10


def threshing() -> None:
    targets = {300: 0.15, 1000: 0.3, 4000: 0.5}
    for data, best in packed("threshing").values():
        gap = 100 * (1 - coopsched.solve(Instance.from_dict(data), time_limit=SECONDS).profit / best)
        lots = len(data["jobs"])
        row(f"`threshing`, {lots:,} lots", f"{targets[lots]}%", f"{gap:.2f}%", gap <= targets[lots])


def _by_pyvrp(data: dict) -> float:
    path = MADE / "routing.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(data))
    plan = process([sys.executable, str(Path(__file__).with_name("routing.py")), str(path), str(SECONDS)]).answer
    return coopsched.evaluate(path, plan).profit


def _full_lines(prefix: str, most: float, with_peer: bool) -> None:
    """Print a set's mean gap, as a part of the set's own objective, which `best.csv` has as `scale`."""
    instances = packed("packing")
    ours = []
    theirs = []
    for known in csv.DictReader((DATA / "packing" / "best.csv").read_text().splitlines()):
        if known["instance"].startswith(prefix):
            (data, best) = instances[known["instance"]]
            scale = float(known["scale"]) / 100
            ours.append((best - coopsched.solve(Instance.from_dict(data), time_limit=SECONDS).profit) / scale)
            if with_peer:
                theirs.append((best - _by_pyvrp(data)) / scale)
    print(prefix, [round(gap, 2) for gap in ours], [round(gap, 2) for gap in theirs], file=sys.stderr)
    mean = statistics.mean(ours)
    peer = statistics.mean(theirs or [most])
    target = f"{most}%"
    measured = f"{mean:.2f}%; the worst {max(ours):.2f}%"
    if with_peer:
        target += ", and ahead of PyVRP"
        measured += f"; PyVRP {peer:.2f}%"
    row(f"`{prefix}`", target, measured, mean <= min(most, peer))


def orienteering() -> None:
    _full_lines("orienteering", 1, with_peer=True)


def closing() -> None:
    _full_lines("closing", 1, with_peer=False)


def changeovers() -> None:
    _full_lines("changeovers", 0.7, with_peer=True)


def _proven(seed: int) -> tuple[dict, float]:
    season = coopsched.generate(kind="threshing", companies=3, jobs=30, seed=seed)
    path = MADE / f"optimum-{seed}.json"
    if not path.is_file():
        proof = coopsched.verify(season, time_limit=600)
        assert proof.proven
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(proof.profit))
    return season.to_dict(), json.loads(path.read_text())


def side_by_side() -> None:
    """Solve 45 proven seasons as one. They share no line, so the optimum is the sum of theirs."""
    seasons = [_proven(seed) for seed in (1, 2, 3)] * 15
    jobs = []
    lines = []
    for copy, (data, _) in enumerate(seasons):
        shared = [f"{copy}-{line['name']}" for line in data["lines"] if "owner" not in line]
        lines += [
            line | {key: f"{copy}-{line[key]}" for key in ("name", "owner") if key in line} for line in data["lines"]
        ]
        for job in data["jobs"]:
            company = f"{copy}-{job['company']}"
            jobs.append(job | {"name": f"{copy}-{job['name']}", "company": company, "lines": [company, *shared]})
    whole = Instance.from_dict(data | {"companies": None, "jobs": jobs, "lines": lines})
    optimum = sum(profit for _, profit in seasons)
    for method, most in (("auto", 0.1), ("genetic", 0.3)):
        gap = 100 * (1 - coopsched.solve(whole, method=method, time_limit=SECONDS).profit / optimum)
        row(f"proven seasons side by side, {len(jobs):,} lots, `{method}`", f"{most}%", f"{gap:.2f}%", gap <= most)


def planted_optima() -> None:
    """Solve instances with a planted optimum. The search was tuned on seeds below 10, and mostly on other sizes."""
    for kind, sizes, most in (
        (planted.assignment, [(100, 5), (100, 20), (200, 10), (400, 20)], 2),
        (planted.knapsacks, [(60, 10), (200, 30)], 0.3),
        (planted.windows, [(200, 1), (200, 10)], 0.15),
        (planted.tariffs, [(200, 60), (500, 120)], 0.2),
    ):
        gaps = []
        for size in sizes:
            data, optimum, scale = kind(*size, seed=11)
            found = coopsched.solve(Instance.from_dict(data), time_limit=SECONDS, target=optimum)
            gaps.append(100 * (optimum - found.profit) / scale)
        mean = statistics.mean(gaps)
        row(f"planted `{kind.__name__}`", f"{most}%", f"{mean:.2f}%; the worst {max(gaps):.2f}%", mean <= most)


def berths() -> None:
    for path in sorted((DATA / "berths").glob("*.json.gz")):
        instance = Instance.from_dict(json.loads(gzip.decompress(path.read_bytes())))
        found = coopsched.solve(instance, time_limit=SECONDS)
        bound = coopsched.verify(instance, found, time_limit=60).bound
        gap = 100 * (bound - found.profit) / abs(bound)
        row(f"`{instance.name}`, against a bound of 60 s", "0.5%", f"{gap:.2f}%", gap <= 0.5)


def largest() -> None:
    season = coopsched.generate(companies=200, jobs=100, shared_lines=800, seed=1)
    ours, start = (coopsched.solve(season, method=method, time_limit=5).profit for method in ("auto", "dispatch"))
    row("20,000 jobs on 1,000 lines, 5 s", "above `dispatch`", f"{ours / start - 1:+.2%}", ours > start)


if __name__ == "__main__":
    main(threshing, orienteering, closing, changeovers, side_by_side, planted_optima, berths, largest)
