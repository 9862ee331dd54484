"""Real seasons: what their fields cost in speed, and what `slots` does to the gain. All parts take five minutes."""

import statistics

from common import main, row
from instances import packed

import coopsched
from coopsched import Instance

FIELDS = {"booking", "anticipatory_setups", "opening_hours", "closures", "setup_cost", "setup_factor"}
FIELDS |= {"salvage", "latest_end", "fixed_line", "fixed_start"}


def without_season(instance: Instance) -> Instance:
    def kept(record: dict) -> dict:
        return {key: value for key, value in record.items() if key not in FIELDS}

    data = instance.to_dict()
    return Instance.from_dict(kept(data) | {key: [kept(one) for one in data[key]] for key in ("lines", "jobs")})


def _speed(name: str, instance: Instance, regime: str = "joint") -> None:
    def moves_per_second(one: Instance, seed: int) -> float:
        found = coopsched.solve(one, regime=regime, method="anneal", max_evaluations=1_000_000, seed=seed)
        return found.evaluations / found.seconds

    pair = instance, without_season(instance)
    speeds = [[moves_per_second(one, seed) for one in pair] for seed in range(9)]
    ratio = statistics.median(one / other for one, other in speeds)
    ours = statistics.median(one for one, _ in speeds)
    measured = f"{ratio:.2f}, at {ours / 1e6:.1f} million a second"
    row(f"moves on {name}, {regime}", "a third of those without the fields", measured, ratio >= 1 / 3)


def speed() -> None:
    example = coopsched.load("threshing")
    _speed("`threshing`", example)
    _speed("`threshing`", example, "sequential")
    plan = coopsched.solve(example, max_evaluations=100_000)
    _speed("`threshing`, frozen after a week", coopsched.freeze(example, plan, now=168))
    _speed("a generated 20x50", coopsched.generate(kind="threshing", companies=20, jobs=50))
    for name, (data, _) in packed("harvest").items():
        _speed(f"`{name}`", Instance.from_dict(data))
        _speed(f"`{name}`", Instance.from_dict(data), "sequential")


def quality() -> None:
    for name, (data, best) in packed("harvest").items():
        lead = 100 * (coopsched.solve(Instance.from_dict(data), time_limit=10).profit / best - 1)
        row(f"`{name}`, 10 s", "-0.01%", f"{lead:+.4f}%", lead >= -0.01)


if __name__ == "__main__":
    main(speed, quality)
