"""Seeded tiny instances that between them use every field, and the shared data where it is present."""

import json
import math
import os
import random
from pathlib import Path

import pytest
from brute import Brute

import coopsched

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder ../shared with the known answers is absent")
FAMILIES = ["F", "G", "H"]


def seeds(quick):
    """Return so many seeds, or with COOPSCHED_SEEDS=10 ten times as many."""
    return range(quick * int(os.environ.get("COOPSCHED_SEEDS", "1")))


def tiny(seed, jobs=None, companies=None):
    """Draw the data of a plain instance that is small enough for the brute force."""
    rng = random.Random(seed)
    coarse = rng.random() < 0.5  # few different numbers make many ties

    def number(low, high):
        return rng.choice([low, (low + high) // 2, high]) if coarse else round(rng.uniform(low, high), 2)

    def some(chance, **fields):
        return {key: value for key, value in fields.items() if rng.random() < chance * (0.5 if coarse else 1)}

    def curve():
        ages = [0, *sorted(rng.sample(range(1, 30), rng.randint(0, 3)))]
        rates = [rng.choice([0, 0.5, 0.75, 1]) if coarse else round(rng.random(), 2) for _ in ages]
        rates = rates if rng.random() < 0.4 else sorted(rates, reverse=True)
        return [{"from": age, "rate": rate} for age, rate in zip(ages, rates, strict=True)]

    names = list("ABC")[: companies or rng.choice([1, 2, 2, 2, 3])]
    owners = [name for name in names for _ in range(rng.choice([0, 1, 1, 1, 1, 1, 2]))]
    owners += [None] * rng.choice([1, 1, 2] if len(set(owners)) < len(names) else [0, 1, 1, 1, 2, 2])
    lines = [
        {"name": f"L{at}", "cost": number(0, 12)}
        | ({"owner": owner} if owner else {})
        | some(0.3, cost_basis=rng.choice(["input", "output"]), speed=number(1, 3), available_from=number(0, 8))
        | some(0.3, last_family=rng.choice(FAMILIES))
        for at, owner in enumerate(owners)
    ]
    if rng.random() < 0.3 and len(lines) < 4:
        lines.append(lines[-1] | {"name": "Twin"})
    rows = []
    for at in range(jobs or rng.randint(1, 5)):
        company = names[at] if at < len(names) else rng.choice(names)
        usable = [line["name"] for line in lines if line.get("owner") in (None, company)]
        job = {"name": f"J{at}", "company": company}
        job |= rng.choice([{"duration": number(2, 8)}, {"volume": number(2, 8)}, {"duration": 4, "volume": 6}])
        job |= some(1.6 if coarse else 0.8, family=rng.choice(FAMILIES), due=number(2, 20))
        job |= some(0.25, release=number(0, 14), price=number(0, 30), penalty=number(0, 20))
        job |= some(0.25, durations={rng.choice(usable): number(1, 9)})
        job |= some(0.25, lines=rng.sample(usable, rng.randint(1, len(usable))))
        job |= some(0.25, ages_from=min(number(-6, 6), job.get("release", 6)))
        rows.append(job)
    setups = {before: {after: number(0, 10) for after in rng.sample(FAMILIES, 2)} for before in rng.sample(FAMILIES, 2)}
    data = (
        {"companies": rng.sample(names, len(names)), "price": number(0, 20), "lines": lines, "jobs": rows}
        | some(1.4 if coarse else 0.8, penalty=number(0, 8), setup=number(0, 6), **{"yield": curve()})
        | some(0.4, setups=setups, initial_setups={"F": number(0, 4)}, handover=number(0, 8), booking_fee=number(0, 9))
        | some(0.4, family_yields={"G": curve()})
    )
    if seed % 3 == 0:
        data.setdefault("handover", "longest")
    elif seed % 3 == 1:
        data["handover"] = "setup"
    return data | ({"booking": "blocks"} if seed % 4 < 2 else {})


def by_lot(data):
    """Return an instance's data without its booking order."""
    return {key: value for key, value in data.items() if key != "companies"}


def as_in_thesis(data):
    """An instance of the known answers that take the thesis's three settings for granted."""
    companies = list(dict.fromkeys(job["company"] for job in data["jobs"]))
    return {"companies": companies, "booking": "blocks", "handover": "longest"} | data


HOURS = ("Mon-Fri 06:00-22:00; Sat 06:00-14:00", "Mon-Sun 22:00-06:00", "Mon-Sun 08:00-12:00; Mon-Sat 13:00-17:30")


def tiny_season(seed, jobs=None, companies=None):
    """A tiny instance with some of the fields of a real season. Few have them all, so that each is also met alone."""
    data = tiny(seed, jobs, companies)
    rng = random.Random(f"season {seed}")
    digits = rng.choice([0, 0, 1, 2])
    rate = {key: rng.choice([0, 0, 0.4, 0.8]) for key in "abcdefg"}

    def number(low, high):
        return round(rng.uniform(low, high), digits)

    def some(kind, **fields):
        return fields if rng.random() < rate[kind] else {}

    data |= {"season_start": f"2026-08-{rng.randint(3, 9):02}T{rng.choice([6, 14, 21]):02}:00", "time_unit": "hours"}
    data.pop("booking", None)
    data |= rng.choice([{"booking": "slots"}, {}, {}, {"booking": "blocks"}, {"booking": "blocks"}])
    if rng.random() < 0.3:
        data["anticipatory_setups"] = False
    terms = {}
    for line in data["lines"]:
        starts = [number(0, 25) for _ in range(rng.randint(1, 3))]
        if line["name"] != "Twin":
            terms = some("a", opening_hours=rng.choice(HOURS)) | some(
                "b", closures=[{"from": start, "to": start + number(1, 9)} for start in starts]
            )
            terms |= some("c", setup_cost=number(0, 6)) | some("d", setup_factor=rng.choice([0, 0.5, 2]))
        line |= terms
    for job in data["jobs"]:
        if rng.random() < 0.4:  # late releases leave gaps in bookings
            job["release"] = max(number(0, 35), job.get("ages_from", 0))
        job |= some("e", salvage=number(-30, 40)) | some("f", latest_end=job.get("release", 0) + number(3, 22))
    if seed % 5 in (1, 3):
        data = with_plant(data, seed)
    for line in data["lines"]:
        start = number(0, 15)
        while rng.random() < rate["g"] * 0.7 and start < 60:
            job = {"name": f"X{len(data['jobs'])}", "company": line.get("owner") or rng.choice(data["companies"])}
            job |= {"duration": number(1, 5), "family": rng.choice(FAMILIES), "due": 12} | some(
                "e", salvage=99, latest_end=1
            )
            if seed % 3 == 1 and start % 2 < 1:
                job["fixed_end"] = start + 1.5 * job["duration"]
            data["jobs"].append(job | {"fixed_line": line["name"], "fixed_start": start})
            reference = Brute(data)
            start = reference.fixed[data["lines"].index(line)][-1][1] + rng.choice([0, number(0, 20)])
    if seed % 7 in (1, 4):
        data["now"] = seed % 11 + 0.5
    return with_planned_places(data, seed) if seed % 2 else data


def with_plant(data, seed):
    """Give a season some of a plant's keys: lent lines, transport, the lines' own setups, pauses and a holiday."""
    rng = random.Random(f"plant {seed}")
    digits = rng.choice([0, 0, 1])
    rate = {key: rng.choice([0, 0.5, 0.9]) for key in ("lend", "transport", "setups", "pause")}

    def number(low, high):
        return round(rng.uniform(low, high), digits)

    def some(kind, **fields):
        return fields if rng.random() < rate[kind] else {}

    if rng.random() < 0.4:
        start = number(0, 20)
        data["closures"] = [{"from": start, "to": start + number(1, 6)}]
    terms = {}
    for line in data["lines"]:
        if line["name"] != "Twin" or rng.random() < 0.3:
            sites = rng.sample([*data["companies"], "Barn"], 2)
            setups = {
                one: {other: number(0, 9) for other in rng.sample(FAMILIES, 2)} for one in rng.sample(FAMILIES, 2)
            }
            terms = some("transport", transport={site: {"time": number(0, 6), "cost": number(0, 4)} for site in sites})
            terms |= some("setups", setups=setups) | some("setups", initial_setups={rng.choice(FAMILIES): number(0, 4)})
            terms |= some("lend", lend=True) if "owner" in line else {}
        line |= terms
    for job in data["jobs"]:
        job |= some("transport", site="Barn") if rng.random() < 0.3 else {}
        pause = some("pause", longest_pause=rng.choice([0, 0, 1, 3, 8, 16]))
        reference = Brute(data)
        if any(reference.may_run(job | pause, line) for line in data["lines"]) or "salvage" in job:
            job |= pause
    return data


def with_planned_places(data, seed):
    """Give most jobs a planned place, now and then on a line that they may not use."""
    rng = random.Random(f"planned {seed}")
    reference = Brute(data)
    for job in data["jobs"]:
        usable = [line["name"] for line in data["lines"] if reference.may_run(job, line) or rng.random() < 0.1]
        if rng.random() < 0.8 and usable:
            job["planned_line"] = rng.choice(usable)
            if rng.random() < 0.8:
                job["planned_start"] = job.get("release", 0) + rng.randint(0, 14)
    data |= {"move_cost": rng.choice([0, 5, 20, 20, 90])}
    return data | ({"move_tolerance": rng.choice([0, 1, 2, 4, 8])} if rng.random() < 0.8 else {})


def crowded_season(seed, jobs):
    """One shared line, on which company B must fit these jobs between fixed ones and company A's."""
    data = tiny_season(seed, jobs=jobs + 3, companies=2)
    rng = random.Random(seed)
    [line] = data["lines"] = [{key: value for key, value in data["lines"][-1].items() if key not in ("owner", "lend")}]
    data["jobs"] = [job for job in data["jobs"] if job.get("fixed_line", line["name"]) == line["name"]]
    for job in data["jobs"]:
        if "planned_line" in job:
            job["planned_line"] = line["name"]
    for at, job in enumerate(data["jobs"][: jobs + 3]):
        job.pop("lines", None)
        job.pop("durations", None)
        if not Brute(data | {"jobs": [job]}).has_room(job, line):
            del job["longest_pause"]
        job |= {"company": "A", "release": 6 + 17 * at + rng.randint(0, 6)} if at < 3 else {"company": "B"}
    return data | {"companies": ["A", "B"], "booking": "slots"}


both_kinds = pytest.mark.parametrize("make", [tiny, tiny_season], ids=["plain", "season"])


def rescaled(data, time=1.0, money=1.0):
    """Return an instance's data in other units. One that has dates is in hours, and can go to minutes or days."""
    data = json.loads(json.dumps(data))
    if "time_unit" in data:
        data["time_unit"] = {60: "minutes", 1: "hours", 1 / 24: "days"}[time]

    def scale(record, factor, *keys):
        record.update({key: record[key] * factor for key in keys if not isinstance(record.get(key, ""), str)})

    for job in data["jobs"]:
        job.setdefault("volume", job.get("duration"))
        scale(job, time, "duration", "ages_from", "release", "due", "latest_end", "fixed_start", "planned_start")
        scale(job, time, "fixed_end")
        scale(job, money, "salvage")
        scale(job.get("durations", {}), time, *job.get("durations", {}))
    for line in data["lines"]:
        line["speed"] = line.get("speed", 1) / time
        scale(line, time, "available_from")
        scale(line, money, "cost")
        scale(line, money / time, "setup_cost")
        for way in line.get("transport", {}).values():
            scale(way, time, "time")
            scale(way, money, "cost")
    for record in [data, *data["lines"]]:
        for row in [*record.get("setups", {}).values(), record.get("initial_setups", {}), *record.get("closures", ())]:
            scale(row, time, *row)
    for record in [data, *data["jobs"]]:
        scale(record, time, "longest_pause")
        scale(record, money, "price", "booking_fee", "move_cost")
        scale(record, money / time, "penalty")
    scale(data, time, "setup", "handover", "move_tolerance", "now")
    for steps in [data.get("yield", []), *data.get("family_yields", {}).values()]:
        for step in steps:
            scale(step, time, "from")
    return data


def close(expected, scale=1.0):
    """Compare as `pytest.approx` does, to within a millionth of the scale."""
    return pytest.approx(expected, abs=1e-6 * scale)


def season_of(shape, seed):
    """Sixty jobs, on the kinds of lines that the annealer tells apart."""
    data = coopsched.generate(companies=3, jobs=20, shared_lines=2, seed=seed).to_dict()
    if shape != "unlike lines":
        count = 1 if shape == "one line" else 4
        data["lines"] = [{"name": f"L{at}", "cost": 15} for at in range(count)]
        data["jobs"] = [
            job | {"due": job["due"] * 4 / count, "penalty": 1 + at % 9} for at, job in enumerate(data["jobs"])
        ]
    return coopsched.Instance.from_dict(data)


def latency(count, seed):
    """A tour of points in the plane, each of which waits to be reached."""
    rng = random.Random(seed)
    points = {f"P{at}": (rng.uniform(0, 100), rng.uniform(0, 100)) for at in range(count)}
    setups = {one: {other: round(math.dist(a, b)) for other, b in points.items()} for one, a in points.items()}
    jobs = [{"name": name, "company": "A", "family": name, "duration": 1, "due": 0} for name in points]
    lines = [{"name": "L", "last_family": "P0"}]
    return {"price": 0, "penalty": 1, "setups": setups, "lines": lines, "jobs": jobs}


def tardiness(count, seed, lines=1):
    """Weighted tardiness, with due times in the middle of the work."""
    rng = random.Random(seed)
    jobs = [
        {"name": f"J{at}", "company": "A", "duration": rng.randint(1, 100), "penalty": rng.randint(1, 10)}
        | {"due": round(rng.uniform(0.2, 0.6) * 50 * count / lines)}
        for at in range(count)
    ]
    return {"price": 0, "lines": [{"name": f"L{at}"} for at in range(lines)], "jobs": jobs}
