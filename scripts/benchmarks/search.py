"""The quality of a plan after a given time. All parts take about 45 minutes."""

import json
import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import command, main, process, row
from instances import DATA, best_profit, optima, packed, season
from shapes import HELD_OUT, shape

import coopsched

UP_TO_200 = ("2x10", "4x10", "5x20", "10x20")
CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


def lead(profit: float, size: str) -> float:
    """Return how far a profit is above the best known one, in per cent."""
    return round(100 * (profit / best_profit(size) - 1), 9) + 0.0


def seasons() -> None:
    for size in UP_TO_200[1:]:
        mean = statistics.mean(coopsched.solve(season(size), time_limit=10, seed=seed).profit for seed in range(5))
        row(f"{size}, 10 s, mean of 5 seeds", "-0.01%", f"{lead(mean, size):+.4f}%", lead(mean, size) >= -0.01)


def large() -> None:
    for size, seconds, seeds in (("20x50", 30, 3), ("50x200", 60, 1)):
        runs = [command("solve", season(size), "--time-limit", seconds, "--seed", seed) for seed in range(seeds)]
        leads = [lead(run.answer["profit"], size) for run in runs]
        megabytes = max(run.megabytes for run in runs)
        measured = f"{', '.join(f'{ahead:+.3f}%' for ahead in leads)}; {megabytes:.0f} MB"
        row(f"{size}, {seconds} s, by seed", "0%, 1 GB", measured, min(leads) >= 0 and megabytes < 1000)


def _public_set(folder: str, suffix: str, seconds: float, fraction: float) -> None:
    """Count the proven optima that the search reaches. A run ends at its optimum, which does not steer it."""
    known = optima(folder)
    missed = {}
    for name, optimum in known.items():
        found = coopsched.solve(DATA / folder / f"{name}{suffix}", time_limit=seconds, target=-optimum)
        if found.profit < -optimum - 1e-6:
            missed[name] = -found.profit - optimum
    print("missed by:", missed, file=sys.stderr)
    hits = len(known) - len(missed)
    measured = f"{hits} of {len(known)}, {hits / len(known):.0%}"
    row(f"`{folder}`, {seconds} s", f"{fraction:.0%} optimal", measured, hits >= fraction * len(known))


def wtsds() -> None:
    _public_set("wtsds", ".instance", 10, 0.9)


def parallel_wt() -> None:
    _public_set("parallel_wt", ".txt", 5, 0.9)


def _gaps(folder: str, prefix: str, seconds: float) -> dict[str, float]:
    """Return how far each run ends below the best known profit, in per cent. It ends early at a proven optimum."""
    gaps = {}
    for name, (data, best) in packed(folder).items():
        if name.startswith(prefix):
            target = best if prefix in ("tanaka", "geiger") else None
            found = coopsched.solve(coopsched.Instance.from_dict(data), time_limit=seconds, target=target)
            gaps[name] = 100 * (best - found.profit) / abs(best) + 0.0
    print({name: round(gap, 3) for name, gap in gaps.items()}, file=sys.stderr)
    return gaps


def _mean_gap(name: str, seconds: float, most: float) -> None:
    gaps = _gaps("public", name, seconds).values()
    mean = statistics.mean(gaps)
    row(f"`{name}`, {seconds} s", f"{most}%", f"{mean:.3f}%; the worst {max(gaps):.3f}%", mean <= most)


def tanaka() -> None:
    _mean_gap("tanaka", 10, 0.01)


def geiger() -> None:
    _mean_gap("geiger", 30, 1)


def latency() -> None:
    _mean_gap("latency", 30, 0.7)


def unrelated() -> None:
    _mean_gap("unrelated", 10, 0.01)


def acceptance() -> None:
    _mean_gap("acceptance", 10, 0.2)


def shapes() -> None:
    for name, gap in _gaps("shapes", "", 10).items():
        row(f"`{name}`, 10 s", "0.1%", f"{gap:.3f}%", gap <= 0.1)


def held_out() -> None:
    """Shapes that the search is never tuned on have no best known plan, so a longer run stands in for one."""
    for name in HELD_OUT:
        short, long = (coopsched.solve(shape(name), time_limit=seconds).profit for seconds in (10, 60))
        gap = 100 * (long - short) / abs(long)
        row(f"`{name}`, 10 s", "1% below a run of 60 s", f"{gap:.2f}%", gap <= 1)


def workers() -> None:
    if CORES:
        os.sched_setaffinity(0, CORES)
    staggered = coopsched.Instance.from_dict(packed("shapes")["staggered-2000-1"][0])
    threshing = coopsched.Instance.from_dict(packed("threshing")["threshing-20x200-1"][0])
    for name, instance in (
        ("staggered-2000-1", staggered),
        ("50x200", season("50x200")),
        ("threshing-20x200-1", threshing),
    ):
        two, one = (
            statistics.mean(coopsched.solve(instance, seed=seed, **options).profit for seed in range(2))
            for options in ({"workers": 2, "time_limit": 10}, {"workers": 1, "time_limit": 17})
        )
        row(f"`{name}`, two workers, 10 s", "one worker in 17 s", f"{100 * (two / one - 1):+.2f}%", two >= one)


def genetic() -> None:
    for size in UP_TO_200:
        ahead = lead(coopsched.solve(season(size), method="genetic", time_limit=10).profit, size)
        row(f"`genetic` on {size}, 10 s", "-0.5%", f"{ahead:+.2f}%", ahead >= -0.5)


def dispatch() -> None:
    for size in (*UP_TO_200, "20x50", "50x200"):
        found = coopsched.solve(season(size), method="dispatch")
        ahead = lead(found.profit, size)
        row(
            f"`dispatch` on {size}",
            "-7%, 1 s",
            f"{ahead:+.1f}%, {found.seconds:.2f} s",
            ahead >= -7 and found.seconds <= 1,
        )


def peer() -> None:
    for size in UP_TO_200:
        with tempfile.TemporaryDirectory() as folder:
            start = Path(folder, "start.json")
            start.write_text(json.dumps(coopsched.solve(season(size), method="dispatch").to_dict()))
            model = Path(__file__).with_name("cpsat.py")
            plan = process([sys.executable, str(model), str(season(size)), str(start), "60"]).answer
        theirs = lead(coopsched.evaluate(season(size), plan).profit, size)
        ours = lead(coopsched.solve(season(size), time_limit=1).profit, size)
        row(f"{size}, 1 s", "CP-SAT after 60 s", f"{ours:+.2f}% against {theirs:+.2f}%", ours >= theirs)


if __name__ == "__main__":
    public = tanaka, geiger, latency, unrelated, acceptance, wtsds, parallel_wt
    main(seasons, large, *public, shapes, held_out, genetic, dispatch, peer, workers)
