"""The sets of jobs that each company may send out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from coopsched.evaluation.compiled import Array, Ints
from coopsched.gametheory.regimes.situation import Situation

Sent = frozenset[int]  # jobs of the whole instance
Sends = tuple[Sent, ...]  # by player


@dataclass(frozen=True)
class Player:
    """A company and the jobs that it may send. As a bit mask, a strategy has bit b if it sends `optional[b]`."""

    company: int
    jobs: Ints
    forced: Sent  # fit none of its own lines
    optional: tuple[int, ...]
    tolls: Mapping[int, float]
    """The company's toll for each job that it sends; empty if there is none."""

    def charge(self, sent: Sent) -> float:
        """The toll for sending some jobs."""
        return math.fsum(self.tolls[job] for job in sent) if self.tolls else 0.0

    def strategies(self) -> list[Sent]:
        """All sets of jobs that the company may send: fewer jobs first, then earlier-listed ones."""
        sizes = range(len(self.optional) + 1)
        return [self.forced.union(some) for size in sizes for some in combinations(self.optional, size)]

    def sent(self, mask: int) -> Sent:
        """The jobs that a mask sends."""
        return self.forced.union(job for bit, job in enumerate(self.optional) if mask >> bit & 1)

    def mask(self, sent: Sent) -> int:
        """The mask that sends some jobs."""
        return sum(1 << bit for bit, job in enumerate(self.optional) if job in sent)

    def sums(self, values: Mapping[int, float]) -> Array:
        """The sum of the sent jobs' values for each mask."""
        sums = np.array([sum(values[job] for job in self.forced)])
        for job in self.optional:
            sums = np.concatenate([sums, sums + values[job]])
        return sums

    @property
    def sendable(self) -> list[int]:
        """The jobs that the company may or must send."""
        return sorted(self.forced.union(self.optional))

    def kept(self, sent: Sent) -> Ints:
        """The company's jobs that are not sent."""
        return np.array([job for job in self.jobs.tolist() if job not in sent], int)


def players_of(situation: Situation, tolls: Sequence[float] = ()) -> list[Player]:
    """The companies as players, in booking order. `tolls` holds a charge for each job of the instance.

    A job that may be declined may always be kept, and fixed jobs belong to no strategy.
    """
    shop = situation.problem.shop
    players = []
    away, at_home = (shop.allowed @ (shop.lines["shared"] == shared) for shared in (True, False))
    for company in situation.order:
        own = shop.jobs["company"] == company
        ids = situation.problem.job_ids
        jobs = ids[own]
        forced = ids[own & ~at_home]
        optional = ids[own & at_home & away]
        charged = {job: tolls[job] for job in [*forced.tolist(), *optional.tolist()]} if any(tolls) else {}
        players.append(Player(company, jobs, frozenset(forced.tolist()), tuple(optional.tolist()), charged))
    return players


def cell_count(players: list[Player]) -> float:
    """How many cells the game has; infinite where no float holds that."""
    choices = sum(len(player.optional) for player in players)
    return 2.0**choices if choices < 1000 else math.inf


def nearest_strategies(sent: Sent, optional: Sequence[int], count: int, rng: np.random.Generator) -> list[Sent]:
    """The strategies that change the fewest jobs, and among those the ones that send about as many as before."""
    found: list[Sent] = []
    for size in range(1, len(optional) + 1):
        if (room := count - len(found)) <= 0:
            break
        if math.comb(len(optional), size) <= 4 * room:
            changes = list(combinations(optional, size))
            rng.shuffle(changes)
        else:
            changes = [tuple(rng.choice(optional, size, replace=False).tolist()) for _ in range(4 * room)]
        changed = dict.fromkeys(sent.symmetric_difference(change) for change in changes)
        found += sorted(changed, key=lambda other: abs(len(other) - len(sent)))[:room]
    return found
