"""The peer for the sets that are routing problems: PyVRP, in a process of its own.

Arguments: an instance of `orienteering` or `changeovers`, and seconds. It prints its plan, which our rule then prices.
"""

import json
import sys
from pathlib import Path

from pyvrp import Model
from pyvrp.stop import MaxRuntime

PRIZE = 10_000  # for each unit of price, so that distance only breaks ties
HOME = "j0"  # in `changeovers`, the job that stands for the way home


def plan_for(data: dict, seconds: float) -> dict[str, list[str]]:
    is_tour = "latest_end" not in data["jobs"][0]
    model = Model()
    jobs = [job for job in data["jobs"] if not (is_tour and job["name"] == HOME)]
    depot, *places = (model.add_location(0, 0) for _ in range(len(jobs) + 1))
    model.add_depot(depot)
    model.add_vehicle_type(len(data["lines"]))

    def connect(start: object, end: object, setup: int) -> None:
        model.add_edge(start, end, distance=setup if is_tour else setup // 10, duration=0 if is_tour else setup)

    for job, place in zip(jobs, places, strict=True):
        if is_tour:
            model.add_client(place)
        else:
            window = {"tw_early": job["release"], "tw_late": job["latest_end"] - job["duration"]}
            model.add_client(
                place, service_duration=job["duration"], prize=PRIZE * job["price"], required=False, **window
            )
        onward = data["setups"][job["family"]]
        connect(depot, place, data["initial_setups"].get(job["family"], 0))
        connect(place, depot, onward.get("f0", 0) if is_tour else 0)
        for other, there in zip(jobs, places, strict=True):
            if other is not job:
                connect(place, there, onward.get(other["family"], 0))
    routes = model.solve(MaxRuntime(seconds), display=False, collect_stats=False).best.routes()
    way_home = [HOME] if is_tour else []
    return {
        line["name"]: [jobs[visit.idx]["name"] for visit in route if visit.is_client()] + way_home
        for line, route in zip(data["lines"], routes, strict=False)
    }


if __name__ == "__main__":
    print(json.dumps(plan_for(json.loads(Path(sys.argv[1]).read_text()), float(sys.argv[2]))))
