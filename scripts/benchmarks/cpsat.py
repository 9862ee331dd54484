"""The peer: a CP-SAT model of a season, on one core. It runs in a process of its own, apart from HiGHS.

Each line is a circuit, backed by a no-overlap constraint. Yields are exact and piecewise linear, and the
dispatched plan is the hint. Eight workers share the core: their neighbourhood searches beat one worker's tree
search. Arguments: the season, a result to start from, and seconds. It prints its plan.
"""

import json
import sys
from itertools import pairwise, permutations
from pathlib import Path

from ortools.sat.python import cp_model

CENTS = 100


def solve(data: dict, start: dict, seconds: float) -> dict[str, list[str]]:
    jobs = {job["name"]: job for job in data["jobs"]}
    setup = data["setup"]
    hinted = {job["name"]: job for job in start["jobs"]}
    horizon = int(1.5 * max(job["end"] for job in start["jobs"]))
    pieces = [(0, round(CENTS * data["yield"][0]["rate"]))]  # the output up to a time is the least of these lines
    for step in data["yield"][1:]:
        (offset, rate) = pieces[-1]
        lower = round(CENTS * step["rate"])
        pieces.append((offset + (rate - lower) * step["from"], lower))
    model = cp_model.CpModel()
    profit = 0
    starts = {name: model.new_int_var(0, horizon, "") for name in jobs}
    places = {}
    for name, job in jobs.items():
        duration = job["duration"]
        so_far = [model.new_int_var(0, 2 * CENTS * horizon, "") for _ in range(2)]
        for total, time in zip(so_far, (0, duration), strict=True):
            model.add_min_equality(total, [offset + rate * (starts[name] + time) for offset, rate in pieces])
            model.add_hint(total, min(offset + rate * round(hinted[name]["start"] + time) for offset, rate in pieces))
        output = model.new_int_var(pieces[-1][1] * duration, pieces[0][1] * duration, "")
        model.add(output == so_far[1] - so_far[0])
        late = model.new_int_var(0, 2 * horizon, "")
        cost = model.new_int_var(0, 10**7, "")
        model.add(late >= starts[name] + duration - job["due"])
        model.add_hint(starts[name], round(hinted[name]["start"]))
        model.add_hint(output, round(CENTS * hinted[name]["output"]))
        model.add_hint(late, round(hinted[name]["lateness"]))
        model.add_hint(cost, round(CENTS * hinted[name]["cost"]))
        usable = [line for line in data["lines"] if line.get("owner") in (None, job["company"])]
        for line in usable:
            here = places[name, line["name"]] = model.new_bool_var("")
            model.add(cost == line["cost"] * (CENTS * duration if "owner" in line else output)).only_enforce_if(here)
            model.add_hint(here, hinted[name]["line"] == line["name"])
        model.add_exactly_one(places[name, line["name"]] for line in usable)
        profit += data["price"] * output - cost - CENTS * data["penalty"] * late
    for line, planned in start["plan"].items():
        nodes = {name: at for at, name in enumerate([None, *(name for name in jobs if (name, line) in places)])}
        followed = set(pairwise([None, *planned, None]))
        arcs = [(at, at, ~places[name, line]) for name, at in nodes.items() if name]
        for before, after in [(None, None), *permutations(nodes, 2)]:
            arc = model.new_bool_var("")
            model.add_hint(arc, (before, after) in followed)
            arcs.append((nodes[before], nodes[after], arc))
            if before and after:
                gap = jobs[before]["duration"] + setup * (jobs[before]["family"] != jobs[after]["family"])
                model.add(starts[after] == starts[before] + gap).only_enforce_if(arc)
            elif after:
                model.add(starts[after] == 0).only_enforce_if(arc)
        model.add_circuit(arcs)
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(starts[name], jobs[name]["duration"], places[name, line], "")
            for name in nodes
            if name
        )
    model.maximize(profit)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start["plan"]
    by_start = sorted(places, key=lambda place: solver.value(starts[place[0]]))
    return {
        line: [name for name, on in by_start if on == line and solver.value(places[name, on])] for line in start["plan"]
    }


if __name__ == "__main__":
    print(json.dumps(solve(*(json.loads(Path(path).read_text()) for path in sys.argv[1:3]), float(sys.argv[3]))))
