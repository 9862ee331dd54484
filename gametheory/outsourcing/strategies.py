"""The sets of jobs that each company may send out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from coopsched.evaluation.compiled import Array, Ints
from coopsched.gametheory.equilibria.normal_form import NormalForm
from coopsched.gametheory.regimes.situation import Situation

Sent = frozenset[int]  # jobs of the whole instance
Sends = tuple[Sent, ...]  # by player


@dataclass(frozen=True)
class Player:
    """As a bit mask, a strategy has bit b if it sends `optional[b]`."""

    company: int
    jobs: Ints
    forced: Sent  # fit none of its own lines
    optional: tuple[int, ...]
    tolls: Mapping[int, float]
    """What it is charged for each job that it sends; empty if nothing."""

    def charge(self, sent: Sent) -> float:
        return math.fsum(self.tolls[job] for job in sent) if self.tolls else 0.0

    def strategies(self) -> list[Sent]:
        """Fewer jobs first, then earlier-listed ones."""
        sizes = range(len(self.optional) + 1)
        return [self.forced.union(some) for size in sizes for some in combinations(self.optional, size)]

    def sent(self, mask: int) -> Sent:
        return self.forced.union(job for bit, job in enumerate(self.optional) if mask >> bit & 1)

    def mask(self, sent: Sent) -> int:
        return sum(1 << bit for bit, job in enumerate(self.optional) if job in sent)

    def sums(self, values: Mapping[int, float]) -> Array:
        """By mask, the sum of the sent jobs' values."""
        sums = np.array([sum(values[job] for job in self.forced)])
        for job in self.optional:
            sums = np.concatenate([sums, sums + values[job]])
        return sums

    @property
    def sendable(self) -> list[int]:
        return sorted(self.forced.union(self.optional))

    def kept(self, sent: Sent) -> Ints:
        return np.array([job for job in self.jobs.tolist() if job not in sent], int)


def players_of(situation: Situation, tolls: Sequence[float] = ()) -> list[Player]:
    """In booking order. A job that may be declined may always be kept, and fixed jobs belong to no strategy.

    `tolls` are by job of the instance.
    """
    shop, players = situation.problem.shop, []
    away, at_home = (shop.allowed @ (shop.lines["shared"] == shared) for shared in (True, False))
    for company in situation.order:
        own, ids = shop.jobs["company"] == company, situation.problem.job_ids
        jobs, forced, optional = ids[own], ids[own & ~at_home], ids[own & at_home & away]
        charged = {job: tolls[job] for job in [*forced.tolist(), *optional.tolist()]} if any(tolls) else {}
        players.append(Player(company, jobs, frozenset(forced.tolist()), tuple(optional.tolist()), charged))
    return players


def cell_count(players: list[Player]) -> float:
    choices = sum(len(player.optional) for player in players)
    return 2.0**choices if choices < 1000 else math.inf


def job_names(situation: Situation, sent: Sent) -> tuple[str, ...]:
    return tuple(situation.resolved.jobs[job].name for job in sorted(sent))


def table_of(situation: Situation, players: list[Player], strategies: list[list[Sent]], payoffs: Array) -> NormalForm:
    names = [[job_names(situation, sent) for sent in some] for some in strategies]
    charges = [np.array(list(map(player.charge, own))) for player, own in zip(players, strategies, strict=True)]
    return replace(NormalForm.of(situation.names, names, payoffs, situation.problem.tolerance), charges=tuple(charges))


def charges_of(players: list[Player], parts: Sequence[Mapping[Sent, float]]) -> float:
    """Expected, where each player's strategies have these probabilities."""
    return sum(
        chance * player.charge(sent)
        for player, part in zip(players, parts, strict=True)
        for sent, chance in part.items()
    )


def welfare_of(players: list[Player], parts: Sequence[Mapping[Sent, float]], payoffs: Array) -> float:
    return float(payoffs.sum()) + charges_of(players, parts)


def nearest_strategies(sent: Sent, optional: Sequence[int], count: int, rng: np.random.Generator) -> list[Sent]:
    """Those that change the fewest jobs. Where that leaves a choice, those that send about as many as before."""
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
