"""What follows a part of a plan on each line, as a function of when the part ends there."""

import numpy as np

from coopsched.evaluation.compiled import Array, Record, int64, step, uint32
from coopsched.evaluation.rule.shop import Shop
from coopsched.evaluation.rule.step import ready_time, setup_price

KNOTS = 12  # on either side of no shift, at 1, 4, 9 ... steps
DELAY_FACTOR = 5
SUFFIX = np.dtype(
    [
        ("knot_spacing", "f8"),  # 0 if nothing follows
        ("ready", "f8"),  # when the line was set up for the first job that follows
        ("changeover", "f8"),  # and how long that took
        ("profit", "f8"),  # after the part as it stands now
        ("changes", "f8", (2 * KNOTS + 1,)),  # of their profit, at the knots
        ("family", "u2"),  # of that first job
    ],
    align=True,
)


@step
def knot_shift(suffix: Record, knot: int) -> float:
    """Return the shift in time for which a knot holds the change of profit."""
    shift: float = (knot - KNOTS) * abs(knot - KNOTS) * suffix["knot_spacing"]
    return shift


@step
def suffix_profit(shop: Shop, suffixes: Array, line: int, free: float, family: int) -> float:
    """Estimate what the jobs that follow a part gain if it leaves the line in this state."""
    suffix = suffixes[uint32(line)]
    if not suffix["knot_spacing"]:
        return 0.0
    ready = ready_time(shop, line, free, family, suffix["family"])
    steps = (ready - suffix["ready"]) / suffix["knot_spacing"]
    # A search would make the most of any guess, so beyond the knots nothing is gained, and losses grow faster.
    steps = max(steps, -(KNOTS**2))
    steps += 3 * max(0.0, steps - KNOTS**2)
    inner = int64(min(np.sqrt(abs(steps)), KNOTS - 1))
    way = 1 if steps > 0 else -1
    near = suffix["changes"][uint32(KNOTS + way * inner)]
    far = suffix["changes"][uint32(KNOTS + way * (inner + 1))]
    change = near + (far - near) * (abs(steps) - inner * inner) / (2 * inner + 1)
    return float(change - setup_price(shop, line) * (ready - free - suffix["changeover"]))


def resist_delay(suffixes: Array, temperature: float) -> None:
    """Make delays dearer in suffixes that another thread is changing, since it may use up the same slack."""
    later = suffixes["changes"][:, KNOTS + 1 :]
    later[:] = DELAY_FACTOR * (later.clip(max=0) - temperature * np.arange(1, KNOTS + 1) ** 2)
