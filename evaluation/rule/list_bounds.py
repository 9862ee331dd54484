"""The latest end of each job of a list, if each in turn goes to the line where it ends first (Graham, 1966)."""

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.rule.optimism import regular_from
from coopsched.evaluation.rule.shop import Shop


class ListBounds:
    """Bounds for a shop whose jobs are numbered in the order of the list. Any of them may be left out."""

    def __init__(self, shop: Shop) -> None:
        self.holds = shop.season is None and all(regular_from(shop, line) <= 0 for line in range(len(shop.lines)))
        """Whether the rule is plain and waiting never pays, so that a job earns the least at its latest end."""
        self.durations = shop.durations[:, shop.lines["pace"]]
        longest = np.where(shop.allowed, self.durations, 0).max(axis=1)
        families = np.unique(shop.jobs["family"])
        self.work = longest + shop.setups[np.ix_(np.append(families, shop.lines["family"]), families)].max()
        """The most time that each job takes from a line, with its setup."""
        ready = np.maximum.accumulate(shop.jobs["release"]).clip(shop.lines["ready"].max())
        self._ends_alone = ready + shop.setups[np.ix_(shop.lines["family"], families)].max() + longest
        self._line_counts = shop.allowed.sum(axis=1)

    def latest_ends(self, jobs: Ints, ahead: Floats) -> Floats:
        """Return by when some jobs have ended, if each has at most so much `work` before it in the list."""
        return np.asarray(self._ends_alone[jobs] + ahead / self._line_counts[jobs])
