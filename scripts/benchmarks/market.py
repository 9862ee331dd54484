"""How nearly prices hold the joint plan of large seasons. It takes about six minutes."""

import json

from common import command, main, row
from instances import MADE, packed

import coopsched


def _regrets(name: str, data: dict, seconds: int, most: float) -> None:
    MADE.mkdir(parents=True, exist_ok=True)
    path = MADE / f"market-{name}.json"
    path.write_text(json.dumps(data))
    run = command("market", path, "--time-limit", seconds)
    found = run.answer
    own = sum(found["regrets"].values()) / found["plan"]["profit"]
    pool = found["pool_regret"] / found["plan"]["profit"]
    measured = f"{own + pool:.3%}, of which the pool {pool:.3%}; {found['seconds']:.0f} s, {run.megabytes:.0f} MB"
    row(f"{name}, {seconds} s", f"{most:.1%}, 2 GB", measured, own + pool <= most and run.megabytes < 2000)


def plain() -> None:
    """Measure the regrets on generated seasons without calendars."""
    for companies, seconds, most in ((20, 60, 1e-3), (50, 60, 1e-3), (200, 120, 3e-3)):
        _regrets(f"{companies}x10", coopsched.generate(companies=companies, jobs=10, seed=1).to_dict(), seconds, most)


def seasons() -> None:
    """Measure the regrets on the stored harvest and threshing seasons."""
    for folder, most in (("harvest", 2e-3), ("threshing", 1e-2)):
        _regrets(f"{folder}-6x50-1", packed(folder)[f"{folder}-6x50-1"][0], 60, most)


if __name__ == "__main__":
    main(plain, seasons)
