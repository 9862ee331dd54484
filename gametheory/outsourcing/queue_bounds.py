"""The least that sent jobs earn under a priority rule, from the work that can be ahead of them."""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.rule.list_bounds import ListBounds
from coopsched.evaluation.rule.optimism import optimistic_profits
from coopsched.evaluation.work import WORK
from coopsched.gametheory.outsourcing.priority import PriorityRule


class QueueBounds:
    """Bounds on the players' profits on the shared lines. They are minus infinity where the list's bounds fail."""

    def __init__(self, rule: PriorityRule) -> None:
        self.rule = rule
        self.shop = rule.problem.shop
        self.lines = sorted(set(rule.problem.identical))
        self.bounds = ListBounds(self.shop)
        self._ahead: dict[int, tuple[int, Floats]] = {}

    def _own_jobs(self, at: int, masks: Ints) -> tuple[Ints, Floats]:
        """A player's jobs in the rule's order, and the work that each mask sends with each, setups included."""
        player = self.rule.players[at]
        jobs = sorted(player.sendable, key=self.rule.place.__getitem__)
        places = np.array([self.rule.place[job] for job in jobs], int)
        bits = np.array([player.mask(frozenset([job])) for job in jobs], int)
        return places, (masks[:, None] & bits == bits) * self.bounds.work[places]

    def _most_ahead(self, at: int, masks: Ints) -> Floats:
        """The most work that a player's strategies send before each place of the rule's order."""
        if self._ahead.get(at, (0,))[0] != len(masks):
            places, work = self._own_jobs(at, masks)
            most = np.append(0.0, work.cumsum(axis=1).max(axis=0))
            self._ahead[at] = len(masks), most[np.searchsorted(places, np.arange(len(self.shop.jobs)))]
        return self._ahead[at][1]

    def least_profits(self, at: int, masks: list[Ints], budget: Budget) -> Floats:
        """The least that each of a player's masks earns on the shared lines, while the others keep to theirs."""
        places, work = self._own_jobs(at, masks[at])
        if not self.bounds.holds:
            return np.where(work.any(axis=1), -np.inf, 0.0)
        budget.spend(WORK.call * len(places) * len(self.lines))
        others = sum(self._most_ahead(other, own)[places] for other, own in enumerate(masks) if other != at)
        ahead = others + work.cumsum(axis=1) - work
        ends = self.bounds.latest_ends(places, ahead)
        least = np.zeros(len(work))
        for column, job in enumerate(places.tolist()):
            times, rows = np.unique(ends[:, column] + self.rule.problem.time_tolerance, return_inverse=True)
            by_line = [
                optimistic_profits(self.shop, line, np.array([job]), times - self.bounds.durations[job, line])[:, 0]
                for line in self.lines
                if self.shop.allowed[job, line]
            ]
            least += np.where(work[:, column] > 0, np.min(by_line, axis=0)[rows], 0.0)
        return least
