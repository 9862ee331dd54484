"""How sure the gain is, and how steady the deal. All parts take about an hour, on all cores."""

import random
import sys
from dataclasses import replace

import numpy as np
from common import command, main, row
from instances import MADE, packed, season

import coopsched
from coopsched.commands.deals import deal_seconds

SEED = 11  # of the generated seasons; the settings were tuned on others


def generated(companies: int, jobs: int) -> str:
    """Write a generated season, and return its path."""
    path = MADE / f"generated-{companies}x{jobs}.json"
    coopsched.generate(path, companies=companies, jobs=jobs, seed=SEED)
    return str(path)


def steady() -> None:
    """Measure how far the finals move between runs, each with its own seed and its own order of rows."""
    harvest = coopsched.Instance.from_dict(packed("harvest")["harvest-3x30-1"][0])
    for name, instance in (("threshing", coopsched.load("threshing")), ("harvest-3x30-1", harvest)):
        runs = []
        for seed in range(3):
            rows = random.Random(seed).sample
            jobs = rows(instance.jobs, len(instance.jobs))
            lines = rows(instance.lines, len(instance.lines))
            runs.append(coopsched.compare(replace(instance, jobs=jobs, lines=lines), seed=seed))
        moves = np.ptp([list(run.split.finals.values()) for run in runs], axis=0)
        errors = np.array([list(run.split.errors.values()) for run in runs])
        mean_gain = np.mean([run.gain for run in runs]) / len(moves)
        measured = (
            f"{moves.max():,.0f}, or {moves.max() / mean_gain:.1%} of {mean_gain:,.0f}; errors of {errors.min():,.0f} "
            f"to {errors.max():,.0f}; {sum(run.gain_certified for run in runs)} of 3 certified; "
            f"{min(run.seconds for run in runs):.0f} to {max(run.seconds for run in runs):.0f} s"
        )
        met = moves.max() <= mean_gain / 10 and (errors.max(axis=0) >= moves).all()
        row(f"the most that a final of `{name}` moves", "a tenth of the mean gain, within the errors", measured, met)


def coverage() -> None:
    """Hold short searches against the proven answers of seasons that the errors were not fitted on."""
    ranges = []
    finals = []
    widths = []
    unknown = 0
    shapes = [("threshing", 3, 20), ("threshing", 4, 14), ("threshing", 5, 12), ("tobacco", 3, 15), ("tobacco", 5, 9)]
    for kind, companies, jobs in shapes:
        for stated in (False, True):
            instance = coopsched.generate(kind=kind, companies=companies, jobs=jobs, seed=SEED + stated)
            order = list(instance.companies) if stated else None
            instance = replace(instance, companies=order, booking=None, handover=None)
            true = coopsched.compare(instance, time_limit=60, orders=None if stated else "all")
            assert true.gain_certified
            for seed, evaluations in enumerate([150_000, 300_000, 600_000, 1_200_000]):
                found = coopsched.compare(instance, method="anneal", max_evaluations=evaluations, seed=seed)
                if found.split is None:
                    unknown += 1
                    continue
                ranges.append(found.gain_low - 1e-6 <= true.gain <= found.gain_high + 1e-6)
                for name, error in found.split.errors.items():
                    off = abs(found.split.finals[name] - true.split.finals[name])
                    finals.append(off <= error + 1e-6)
                    if off > 1e-6:
                        widths.append(error / off)
    measured = f"{sum(ranges)} of {len(ranges)}; {unknown} more runs gave no range"
    row("ranges that hold the true gain", "nine in ten", measured, np.mean(ranges) >= 0.9)
    measured = f"{sum(finals)} of {len(finals)}; the median error is {np.median(widths):.0f} times what it covers"
    row("finals within their errors", "nine in ten", measured, np.mean(finals) >= 0.9)


def _against_a_longer_run(companies: int, jobs: int) -> None:
    instance = coopsched.generate(kind="threshing", companies=companies, jobs=jobs, seed=SEED)
    usual = coopsched.compare(instance)
    longer = coopsched.compare(instance, time_limit=5 * deal_seconds(companies * jobs), seed=1)
    for found in (usual, longer):
        print(
            found.in_turn.orders,
            found.in_turn.profit,
            found.joint.profit,
            found.gain_low,
            found.gain_high,
            file=sys.stderr,
        )
    size = f"threshing {companies}x{jobs}"
    apart = usual.gain / longer.gain - 1
    measured = f"{apart:+.1%}: {usual.gain:,.0f} in {usual.seconds:.0f} s, against {longer.gain:,.0f}"
    row(f"the gain of {size}, against five times as long", "10%", measured, abs(apart) <= 0.1)
    moves = np.abs([final - longer.split.finals[name] for name, final in usual.split.finals.items()])
    errors = np.array(list(usual.split.errors.values()))
    mean_gain = longer.gain / companies
    measured = (
        f"{moves.max() / mean_gain:.0%} of the mean gain at most; {(moves <= errors).sum()} of {companies} within "
        f"their errors, which reach {errors.max() / mean_gain:.0%}"
    )
    met = moves.max() <= mean_gain / 4 and (moves <= errors).mean() >= 0.9
    row(f"the finals of {size}", "25%, and nine in ten within their errors", measured, met)


def lots_300() -> None:
    """Hold the default deal on 300 lots against a longer run with another seed."""
    _against_a_longer_run(6, 50)


def lots_1000() -> None:
    """Hold the default deal on 1,000 lots against a longer run with another seed."""
    _against_a_longer_run(10, 100)


def lots_20000() -> None:
    """Measure the default deal on the largest season."""
    path = MADE / "threshing-200x100.json"
    coopsched.generate(path, kind="threshing", companies=200, jobs=100, seed=SEED)
    run = command("compare", path)
    gain, low, high = (run.answer[key] for key in ("gain", "gain_low", "gain_high"))
    measured = f"{gain:,.0f}, between {low:,.0f} and {high:,.0f}; {run.seconds:.0f} s, {run.megabytes:.0f} MB"
    met = high / 1.5 <= gain <= 1.5 * low and run.seconds < 600 and run.megabytes < 2000
    row("the gain of threshing 200x100", "within a half, in 600 s and 2 GB", measured, met)


def ranges() -> None:
    """Measure how wide the certified range of the gain is, in a stated order."""
    for size in ("5x20", "10x20"):
        found = command("compare", season(size), "--order=C1", "--time-limit", 60).answer
        low = found["gain_low"]
        high = found["gain_high"]
        certified = found["gain_certified"]
        measured = (
            f"{low:,.0f} to {high:,.0f}, {(high - low) / found['gain']:.1%}, {'' if certified else 'not '}certified"
        )
        row(
            f"`compare` on {size} in a stated order, 60 s",
            "certified, within 5%",
            measured,
            certified and high - low <= 0.05 * found["gain"],
        )


def _steadiness(companies: int, seconds: int, target: float) -> None:
    line = ["share", generated(companies, 10), "--coalition=neighbours", f"--time-limit={seconds}"]
    runs = [command(*line, f"--seed={seed}").answer for seed in range(3)]
    gain = np.mean([run["gain"] for run in runs])
    for key in ("shapley", "nucleolus"):
        moves = np.ptp([list(run[key].values()) for run in runs], axis=0) / (gain / companies)
        measured = f"{moves.max():.1%}; {(moves > target).sum()} companies past the target"
        row(f"{key} of {companies}x10 over three seeds, {seconds} s", f"{target:.0%}", measured, moves.max() <= target)


def twenty() -> None:
    """Measure how far the shares of 20 neighbours move with the seed."""
    _steadiness(20, 60, 0.1)


def fifty() -> None:
    """Measure how far the shares of 50 neighbours move with the seed."""
    _steadiness(50, 120, 0.2)


def most() -> None:
    """Measure the time and the memory of a deal among 200 companies."""
    for name, *options in (["share", "--coalition=neighbours"], ["compare"]):
        run = command(name, generated(200, 5), "--time-limit=120", *options)
        split = run.answer.get("split", run.answer)
        gains = [
            split["joint_profits"][one] + paid - split["sequential_profits"][one]
            for one, paid in split["transfers"].items()
        ]
        balance = sum(split["transfers"].values())
        seconds = run.answer["seconds"]
        measured = f"{seconds:.0f} s, {run.megabytes:.0f} MB, least gain {min(gains):,.0f}"
        met = seconds <= 120 and run.megabytes < 2000 and abs(balance) < 1e-4 and min(gains) >= -1e-6
        row(f"`{name}` on 200x5", "120 s, 2 GB, a balanced deal that suits all", measured, met)


if __name__ == "__main__":
    main(steady, coverage, lots_300, lots_1000, lots_20000, ranges, twenty, fifty, most, one_core=False)
