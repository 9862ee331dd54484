"""Benchmarks of the evaluator, of `compare` on small and large seasons, and of a proof."""

import statistics
import tempfile

import numpy as np
from common import command, fastest, main, row
from instances import season

import coopsched


def plain_profits(data: dict, order: list[int], locations: list[int]) -> dict[str, float]:
    """A lean Python pricer that knows only the fields of a season."""
    steps = data["yield"]
    ends = [step["from"] for step in steps[1:]] + [float("inf")]
    curve = [(step["from"], end, step["rate"]) for step, end in zip(steps, ends, strict=True)]
    free = [0.0] * len(data["lines"])
    family = [None] * len(data["lines"])
    profits = {}
    for index in order:
        job = data["jobs"][index]
        at = locations[index]
        line = data["lines"][at]
        start = free[at] + (0 if family[at] in (None, job["family"]) else data["setup"])
        end = start + job["duration"]
        output = sum(
            rate * (min(end, high) - max(start, low)) for low, high, rate in curve if low < end and start < high
        )
        cost = line["cost"] * (job["duration"] if "owner" in line else output)
        profit = data["price"] * output - cost - data["penalty"] * max(0, end - job["due"])
        profits[job["company"]] = profits.get(job["company"], 0) + profit
        free[at] = end
        family[at] = job["family"]
    return profits


def evaluator() -> None:
    instance = coopsched.load(season("5x20"))
    rng = np.random.default_rng(0)
    pricer = coopsched.Evaluator(instance)
    data = instance.to_dict()
    orders = np.array([rng.permutation(100) for _ in range(1000)])
    locations = (rng.random((1000, *pricer.allowed.shape)) + pricer.allowed).argmax(axis=2)
    lists = list(zip(orders.tolist(), locations.tolist(), strict=True))
    totals = [sum(plain_profits(data, *one).values()) for one in lists]
    np.testing.assert_allclose(pricer.evaluate(orders, locations).sum(axis=1), totals, atol=1e-6)
    ours = fastest(lambda: pricer.evaluate(orders, locations), 20)
    plain = fastest(lambda: [plain_profits(data, *one) for one in lists])
    measured = f"{plain / ours:.0f} times: {1000 * ours:.1f} ms against {1000 * plain:.0f} ms"
    row("evaluator, 1,000 chromosomes of 100 jobs", "50 times plain Python", measured, plain / ours >= 50)


def tobacco() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first = command("compare", "tobacco", NUMBA_CACHE_DIR=cache).seconds
        later = statistics.median(command("compare", "tobacco", NUMBA_CACHE_DIR=cache).seconds for _ in range(5))
    row("`compare tobacco`, first run", "30 s", f"{first:.1f} s", first <= 30)
    row("`compare tobacco`, whole process", "2 s", f"{later:.2f} s", later <= 2)


def proof() -> None:
    found = command("solve", season("2x10")).answer
    met = found["status"] == "optimal" and abs(found["profit"] - 5702.7) < 1e-6 and found["seconds"] <= 2
    row("20 jobs", "proven in 2 s", f"{found['profit']:.2f}, {found['status']}, {found['seconds']:.2f} s", met)


def limits() -> None:
    for size in ("10x20", "50x200"):
        command("compare", season(size), "--time-limit", 0.1)  # compiles
        run = command("compare", season(size), "--time-limit", 10)
        measured = f"{run.answer['seconds']:.1f} s ({run.seconds:.1f} s whole), {run.megabytes:.0f} MB"
        met = run.answer["seconds"] <= 12 and run.megabytes < 1000
        row(f"`compare` on {size}, limit 10 s", "12 s, 1 GB", measured, met)


if __name__ == "__main__":
    main(evaluator, tobacco, proof, limits)
