"""Proofs and certified gaps. All parts take about an hour and a half."""

import json
import time
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from common import command, fastest, main, row
from instances import DATA, MADE, best_profit, optima, packed, season, season_data

import coopsched

TUNED_ON = {1, 21, 41, 61, 81}  # the numbers of the instances of `parallel_wt`


def thesis() -> None:
    """Prove the thesis's 18 settings by `milp`, and hold each against `dp`."""
    results = []
    for setup, cost, penalty in product((3, 7, 15), (20, 35), (8, 16, 24)):
        data = coopsched.load("tobacco").to_dict() | {"setup": setup, "penalty": penalty}
        data["lines"][2]["cost"] = cost
        instance = coopsched.Instance.from_dict(data)
        results.append(coopsched.solve(instance, method="milp", time_limit=10))
        assert abs(results[-1].profit - coopsched.solve(instance, method="dp").profit) < 1e-6
    proven = sum(result.status == "optimal" for result in results)
    slowest = max(result.seconds for result in results)
    row("the 18 thesis settings, `milp`", "proven in 10 s", f"{proven} proven, slowest {slowest:.1f} s", proven == 18)


def proofs() -> None:
    """Time the proofs of seasons of up to 200 jobs."""
    found = coopsched.solve(season("2x10"), method="milp", time_limit=120)
    measured = f"{found.profit:.2f}, {found.status}, {found.seconds:.1f} s"
    row("2x10, `milp`", "proven in 120 s", measured, found.status == "optimal")
    checked = coopsched.verify(season("4x10"), time_limit=60)
    measured = f"{checked.profit:.2f}, {checked.best.status}, {checked.seconds:.1f} s"
    row("4x10, `verify`", "proven in 60 s", measured, checked.proven)
    for companies, seconds in ((3, 120), (5, 60), (10, 60)):
        seasons = [coopsched.generate(companies=companies, jobs=20, seed=seed) for seed in range(1, 6)]
        runs = [coopsched.verify(one, time_limit=seconds) for one in seasons]
        target = ("all proven", 0.0) if companies == 3 else ("gap 0.1%", 1e-3)
        met = max(run.gap for run in runs) <= target[1]
        row(f"five seasons of {companies}x20, `verify`, {seconds} s", target[0], _summary(runs), met)


def extended() -> None:
    """Time the whole Pyomo model of the tobacco case with one constraint added."""
    import pyomo.environ as pyo

    began = time.monotonic()
    model = coopsched.model("tobacco")
    model.floor = pyo.Constraint(expr=model.profit["A"] >= 1200)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    seconds = time.monotonic() - began
    front = coopsched.pareto("tobacco").front
    assert abs(model.total() - max(sum(one.profits.values()) for one in front if one.profits["A"] >= 1200)) < 1e-6
    row("`model` of tobacco, where A earns 1,200", "30 s", f"{model.total():.1f} in {seconds:.1f} s", seconds <= 30)


def _summary(runs: list[coopsched.Verification]) -> str:
    times = [run.seconds for run in runs if run.proven]
    gap = max(run.gap for run in runs)
    proven = f", in {median(times):.1f} s at the median and {max(times):.1f} s at most" if times else ""
    return f"{len(times)} of {len(runs)} proven{proven}" + (f"; widest gap {gap:.3%}" if gap else "")


def bounds() -> None:
    """Measure the certified gap and the memory on large tobacco seasons."""
    for size, seconds, gap in (("5x20", 60, 1e-3), ("10x20", 60, 1e-3), ("20x50", 120, 25e-4), ("50x200", 120, 0.01)):
        _certified(size, season_data(size), seconds, gap, best_profit(size))


def _certified(name: str, data: dict, seconds: int, gap: float, best: float = -np.inf) -> None:
    MADE.mkdir(parents=True, exist_ok=True)
    (path := MADE / f"{name}.json").write_text(json.dumps(data))
    run = command("verify", path, "--time-limit", seconds)
    found = run.answer
    assert found["bound"] >= best - 1e-6, f"a false bound on {name}"
    measured = f"{found['profit']:.1f}, gap {found['gap']:.3%}, {found['seconds']:.0f} s, {run.megabytes:.0f} MB"
    met = run.megabytes < 2000 and found["gap"] <= gap
    row(f"{name}, `verify`, {seconds} s", f"gap {gap:.2%}, 2 GB", measured, met)


def threshing() -> None:
    """Measure the certified gap on the threshing seasons that the bound was tuned on, and then on others."""
    sizes = ((6, 50, 60, 0.007), (10, 100, 120, 0.015), (20, 200, 120, 0.03))
    for companies, jobs, seconds, gap in sizes:
        name = f"threshing-{companies}x{jobs}-1"
        data, best = packed("threshing")[name]
        _certified(name, data, seconds, gap, best)
    for companies, jobs, seconds, gap in sizes:
        data = coopsched.generate(companies=companies, jobs=jobs, seed=11, kind="threshing").to_dict()
        _certified(f"threshing-{companies}x{jobs}-11", data, seconds, gap)


def speeds() -> None:
    """Measure the certified gap where every line has a speed of its own."""
    _certified("20,000 jobs on 1,000 lines with speeds", _many_lines("plain").to_dict(), 60, 0.1)


def turns() -> None:
    """Measure how well the turns of threshing seasons are certified."""
    one = coopsched.compare("threshing", time_limit=60)
    width = (one.gain_high - one.gain_low) / one.gain
    measured = f"{one.gain_low:,.0f} to {one.gain_high:,.0f}: {width:.1%}"
    row("`compare threshing`, 60 s", "certified, within 5% of the gain", measured, one.gain_certified and width <= 0.05)
    seasons = [coopsched.generate(companies=6, jobs=50, seed=seed, kind="threshing") for seed in (11, 12)]
    runs = [coopsched.verify(season, regime="sequential", time_limit=90) for season in seasons]
    proven = sum(turn.gap == 0 for run in runs for turn in run.turns.values())
    measured = f"{proven} of 12 proven, in {' and '.join(f'{run.seconds:.0f} s' for run in runs)}"
    row("the turns of two seasons of 6x50, 90 s each", "all proven", measured, proven == 12)


def harvest() -> None:
    """Measure the certified gap and gain on a harvest season."""
    data, best = packed("harvest")["harvest-3x30-1"]
    instance = coopsched.Instance.from_dict(data)
    checked = coopsched.verify(instance, time_limit=60)
    assert checked.bound >= best - 0.5
    row("harvest-3x30-1, `verify`, 60 s", "gap 0.1%", _summary([checked]), checked.gap <= 1e-3)
    found = coopsched.compare(instance, time_limit=60)
    width = found.gain_high - found.gain_low
    measured = f"{found.gain_low:,.0f} to {found.gain_high:,.0f}, {'' if found.gain_certified else 'not '}certified"
    met = found.gain_certified and width <= found.gain / 2
    row("harvest-3x30-1, `compare`, 60 s", "certified, within half the gain", measured, met)


def _public(name: str, path: Path, optimum: float, seconds: float) -> coopsched.Verification:
    checked = coopsched.verify(path, time_limit=seconds)
    assert checked.bound >= -optimum - 1e-6, f"a false bound on {name}"
    return checked


def parallel() -> None:
    """Count the proofs on the public instances of weighted tardiness on parallel lines."""
    known = optima("parallel_wt")
    runs = {}
    for name in (name for name in known if name.startswith(("wt40-", "wt50-"))):
        runs[name] = _public(name, DATA / "parallel_wt" / f"{name}.txt", known[name], 60)
    unseen = [run for name, run in runs.items() if int(name.rpartition("-")[2]) not in TUNED_ON]
    for what, some in (("", list(runs.values())), (", not tuned on", unseen)):
        met = sum(run.proven for run in some) >= 0.9 * len(some)
        row(f"parallel_wt with 40 and 50 jobs{what}, `verify`, 60 s", "90% proven", _summary(some), met)


def validity() -> None:
    """Hold every bound against a published optimum."""
    for folder, suffix in (("parallel_wt", "txt"), ("wtsds", "instance")):
        known = optima(folder)
        runs = [_public(name, DATA / folder / f"{name}.{suffix}", known[name], 2) for name in known]
        proven = sum(run.proven for run in runs)
        row(f"{folder}, `verify`, 2 s", "no false bound", f"none of {len(runs)}; {proven} proven", True)


def _many_lines(shape: str) -> coopsched.Instance:
    """Make a season of 20,000 jobs on 1,000 lines, each with a speed of its own."""
    rng = np.random.default_rng(1)
    kind = "tobacco" if shape == "plain" else "threshing"
    data = coopsched.generate(companies=200, jobs=100, shared_lines=800, seed=1, kind=kind).to_dict()
    for at, line in enumerate(data["lines"]):
        line["speed"] = round(line.get("speed", 1) * rng.uniform(0.7, 1.4), 3)
        if shape == "calendars":
            line["closures"] = [{"from": 72 + at, "to": 92 + at}]
    for job in data["jobs"]:
        if "duration" in job:  # speeds do not change one that is given
            job["volume"] = job.pop("duration")
    return coopsched.Instance.from_dict(data)


def limits() -> None:
    """Check that `verify` keeps its time limit at every size."""
    instances = {size: coopsched.Instance.from_dict(season_data(size)) for size in ("10x20", "20x50", "50x200")}
    instances |= {
        "30x20": coopsched.generate(companies=30, jobs=20, seed=1),
        "threshing 6x50": coopsched.generate(companies=6, jobs=50, seed=1, kind="threshing"),
        "threshing 20x200": coopsched.generate(companies=20, jobs=200, seed=1, kind="threshing"),
        "20,000 jobs on 1,000 lines with speeds": _many_lines("plain"),
    }
    for name, instance in instances.items():
        runs = {limit: coopsched.verify(instance, time_limit=limit) for limit in (1, 5, 20)}
        measured = "; ".join(f"{run.seconds:.1f} s, gap {run.gap:.2%}" for run in runs.values())
        met = all(run.seconds <= 1.1 * limit + 1 for limit, run in runs.items())
        row(f"{name}, `verify`, 1, 5 and 20 s", "the limit, 10% and 1 s", measured, met)


def commands() -> None:
    """Check every command's time limit at the largest size, and time a report."""
    runs = {name: getattr(coopsched, name) for name in ("solve", "verify", "compare", "share", "pareto", "game")}
    runs |= {f"{name} sequential": partial(runs[name], regime="sequential") for name in ("solve", "game")}
    runs["game edd"] = partial(coopsched.game, rule="edd")
    for shape, seconds in (("plain", (1, 3, 10)), ("threshing", (1, 3, 10)), ("calendars", (10,))):
        instance = _many_lines(shape)
        for limit in seconds:
            taken = {name: run(instance, time_limit=limit).seconds for name, run in runs.items()}
            measured = ", ".join(f"{name} {one:.1f}" for name, one in taken.items())
            target = 1.1 * limit + 1
            row(f"{shape}, a limit of {limit} s", f"{target:.1f} s", measured, max(taken.values()) <= target)
    result = coopsched.solve(coopsched.generate(companies=200, jobs=100, seed=1), method="dispatch")
    taken = fastest(lambda: coopsched.write_report(result, MADE / "report"), 2)
    row("the report on a plan of 20,000 jobs", "5 s", f"{taken:.1f} s", taken <= 5)


if __name__ == "__main__":
    main(bounds, threshing, speeds, turns, thesis, proofs, extended, harvest, parallel, validity, limits, commands)
