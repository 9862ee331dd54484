"""An instance as a pymoo problem."""

from typing import Any

from pymoo.core.problem import Problem

from coopsched.evaluation.compiled import Floats
from coopsched.heuristics.adapters.keys import RandomKeys


class KeysProblem(Problem):  # type: ignore[misc]
    """A pymoo problem over random keys. pymoo minimises, so the objectives are profits with their signs turned."""

    def __init__(self, keys: RandomKeys) -> None:
        super().__init__(n_var=2 * keys.count, n_obj=keys.objectives, xl=0.0, xu=1.0)
        self.evaluator = keys.evaluator
        self._profits = keys.profits
        self.decode = keys.decode
        self.chromosome = keys.chromosome
        self.keys = keys.keys

    def _evaluate(self, vectors: Floats, out: dict[str, Any], *_: object, **__: object) -> None:
        out["F"] = -self._profits(vectors)
