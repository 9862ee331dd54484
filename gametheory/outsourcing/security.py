"""A floor under every equilibrium's welfare under a priority rule, from iterated strict dominance and security levels.

docs/games.md has the argument.
"""

import math
from contextlib import suppress
from itertools import product

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle
from coopsched.gametheory.outsourcing.priority import PriorityRule
from coopsched.gametheory.outsourcing.queue_bounds import QueueBounds
from coopsched.gametheory.outsourcing.strategies import Sent

MOST_STRATEGIES = 1 << 12  # of one player
FIRST_PROFILES = 64  # of the others, that are listed for one player; each further stage allows eight times as many
MOST_PROFILES = 32_768
MOST_PAYOFFS = 1_000_000  # of one player, over those profiles
MOST_RIVALS = 16  # strategies that are tried as dominating ones


class Elimination:
    """The strategies that no round of strict dominance has removed, and what each player can secure against them."""

    def __init__(self, oracle: ExactOracle, rule: PriorityRule, budget: Budget) -> None:
        self.oracle = oracle
        self.rule = rule
        self.players = oracle.players
        self.budget = budget
        self.masks: list[Ints] = [np.flatnonzero(kept > -np.inf) for kept in oracle.kept]
        """Each player's strategies that are left."""
        self.secured = np.array(
            [-np.inf if one.forced else kept[0] for one, kept in zip(self.players, oracle.kept, strict=True)]
        )
        self.bounds = QueueBounds(rule)
        self._listed: list[tuple[list[list[Sent]], Ints, Floats] | None] = [None] * len(self.players)

    @property
    def cell_count(self) -> int:
        """How many cells are left. One alone is the game's only equilibrium."""
        return math.prod(map(len, self.masks))

    @property
    def floor(self) -> float:
        """A welfare below which no equilibrium lies."""
        tolls = (
            one.sums(one.tolls)[masks].min() for one, masks in zip(self.players, self.masks, strict=True) if one.tolls
        )
        return float(self.secured.sum() + sum(tolls))

    def run(self) -> None:
        """Remove strategies until none can be removed, or the budget ends. What is known then holds either way."""
        most = FIRST_PROFILES
        turns = sorted(range(len(self.players)), key=lambda at: self._last_places(at).max())
        with suppress(StoppedError, TooLargeError):
            while most <= MOST_PROFILES:
                before = self.cell_count
                all_listed = all([self._examine(at, most) for at in turns])  # noqa: C419
                if self.cell_count == before:
                    if all_listed:
                        return
                    most *= 8

    def least_welfare(self) -> float:
        """The welfare of the poorest cell that is left, below which no mix of those cells lies."""
        choices = [map(one.sent, masks.tolist()) for one, masks in zip(self.players, self.masks, strict=True)]
        cells = list(product(*choices))
        tolls = [sum(one.charge(sent) for one, sent in zip(self.players, cell, strict=True)) for cell in cells]
        payoffs = self.rule.profits(cells, self.budget).sum(axis=1) + tolls
        for at, (one, kept) in enumerate(zip(self.players, self.oracle.kept, strict=True)):
            payoffs += kept[[one.mask(cell[at]) for cell in cells]]
        return float(payoffs.min())

    def _last_places(self, at: int) -> Ints:
        """Where the last job of each of a player's strategies stands in the rule's order; -1 if it sends none."""
        player = self.players[at]
        last = np.full(len(self.masks[at]), max((self.rule.place[job] for job in player.forced), default=-1))
        for bit, job in enumerate(player.optional):
            last = np.maximum(last, np.where(self.masks[at] >> bit & 1, self.rule.place[job], -1))
        return last

    def _examine(self, at: int, most: int) -> bool:
        """Raise a player's security level, and remove its dominated strategies. Tell whether all were priced exactly.

        Those that send only early jobs face few profiles, and are priced against each. The rest get bounds.
        """
        self.budget.check()
        masks = self.masks[at]
        margin = 2 * self.oracle.tolerance
        lasts = self._last_places(at)
        listings = (
            (last, self._ahead_of(at, last, min(most, MOST_PAYOFFS // len(masks)))) for last in np.unique(lasts)[::-1]
        )
        last, ahead = next((one for one in listings if one[1] is not None), (-2, None))
        exact = lasts <= last
        kept = self.oracle.kept[at][masks]
        highest = kept + self.oracle.ceilings[at][masks] if at in self.oracle.ceilings else np.full(len(masks), np.inf)
        if not exact.all():
            self.secured[at] = max(
                self.secured[at], (kept + self.bounds.least_profits(at, self.masks, self.budget)).max()
            )
        dominated = np.zeros(len(masks), bool)
        if ahead is not None:
            payoffs = self._payoffs(at, ahead, masks[exact])
            self.secured[at] = max(self.secured[at], payoffs.min(axis=0).max())
            highest[exact] = payoffs.max(axis=0)
            for rival in np.argsort(-payoffs.mean(axis=0))[:MOST_RIVALS]:
                dominated[exact] |= (payoffs[:, [rival]] > payoffs + margin).all(axis=0)
        self.masks[at] = masks[~dominated & (highest >= self.secured[at] - margin)]
        return bool(exact.all())

    def _ahead_of(self, at: int, last: int, most: int) -> list[list[Sent]] | None:
        """The sets of jobs that each other player may send before a place; None if they make too many profiles."""
        ahead: list[list[Sent]] = []
        count = 1
        for other, player in enumerate(self.players):
            early = frozenset(job for job in player.sendable if other != at and self.rule.place[job] < last)
            masks = np.unique(self.masks[other] & player.mask(early)) if early else np.zeros(1, int)
            count *= len(masks)
            if count > most:
                return None
            ahead.append([player.sent(mask) & early for mask in masks.tolist()])
        return ahead

    def _payoffs(self, at: int, ahead: list[list[Sent]], masks: Ints) -> Floats:
        """What some strategies of a player earn, with a row for each profile of the others."""
        known = self._listed[at]
        if known is not None and known[0] == ahead and np.isin(masks, known[1]).all():
            return known[2][:, np.searchsorted(known[1], masks)]
        payoffs: Floats = self.oracle.kept[at][masks][None]
        if self.players[at].sendable:
            leads = np.full(len(self.oracle.kept[at]), -np.inf)
            leads[masks] = np.inf
            away = [self.rule.deviations(at, sends, leads, False, self.budget)[masks] for sends in product(*ahead)]
            payoffs = payoffs + away
        self._listed[at] = ahead, masks, payoffs
        return payoffs
