"""Random keys (Bean, 1994): chromosomes as vectors of numbers, so that any operator gives a sound plan."""

import numpy as np
from numpy.typing import ArrayLike

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.evaluator import Evaluator
from coopsched.evaluation.problem import Chromosome


class RandomKeys:
    """A coding of plans as two numbers from 0 to 1 for each job.

    The first half of a vector sorts the jobs, and the second picks among each job's lines.
    """

    def __init__(self, evaluator: Evaluator, by_company: bool) -> None:
        self.objectives = len(evaluator.companies) if by_company else 1
        self.evaluator = evaluator
        self.count = len(evaluator.jobs)
        self.choices = evaluator.allowed.sum(axis=1)
        self.lines = evaluator.allowed.nonzero()[1]
        self.first = self.choices.cumsum() - self.choices

    def _chromosomes(self, vectors: ArrayLike) -> tuple[Ints, Ints]:
        keys = np.asarray(vectors, float)
        if keys.ndim != 2 or keys.shape[1] != 2 * self.count or np.isnan(keys).any():
            raise InputError(f"a vector of keys must hold {2 * self.count} numbers, two for each job")
        picks = (keys[:, self.count :].clip(0, 1) * self.choices).astype(np.int64).clip(max=self.choices - 1)
        return keys[:, : self.count].argsort(axis=1, kind="stable"), self.lines[self.first + picks]

    def profits(self, vectors: ArrayLike) -> Floats:
        """Return the objectives of each vector, as a row."""
        profits = self.evaluator.evaluate(*self._chromosomes(vectors))
        return profits if self.objectives > 1 else profits.sum(axis=1, keepdims=True)

    def chromosome(self, vector: ArrayLike) -> Chromosome:
        """Return the order and the locations that a vector stands for."""
        return Chromosome(*(part[0] for part in self._chromosomes(np.asarray(vector)[None])))

    def decode(self, vector: ArrayLike) -> dict[str, list[str]]:
        """Return the plan that a vector stands for, by the names of lines and jobs."""
        return self.evaluator.decode(*self.chromosome(vector))

    def keys(self, chromosome: Chromosome) -> Floats:
        """Return a vector that stands for a chromosome."""
        self.evaluator.decode(*chromosome)  # refuses one that is not sound
        order, locations = map(np.asarray, chromosome)
        picks = (self.evaluator.allowed & (np.arange(len(self.evaluator.lines)) < locations[:, None])).sum(axis=1)
        return np.append((order.argsort() + 0.5) / self.count, (picks.clip(max=self.choices - 1) + 0.5) / self.choices)
