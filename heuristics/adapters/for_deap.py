"""An instance as a DEAP toolbox. It leaves DEAP's global `creator` alone."""

import random
from collections.abc import Callable, Iterable
from typing import Any

from deap import base, tools

from coopsched.heuristics.adapters.keys import RandomKeys


class Individual(list[float]):
    """A vector of random keys with its fitness."""

    def __init__(self, keys: Iterable[float], weights: tuple[float, ...]) -> None:
        super().__init__(keys)
        self.fitness = Profits(weights)


class Profits(base.Fitness):  # type: ignore[misc]
    """A fitness that holds its own weights. DEAP keeps them in the class, one for each number of companies."""

    def __init__(self, weights: tuple[float, ...]) -> None:
        self.weights = weights
        super().__init__()

    def __deepcopy__(self, _: object) -> "Profits":
        twin = Profits(self.weights)
        twin.wvalues = self.wvalues
        return twin


class _Operators:
    """The functions of a toolbox that make and price individuals."""

    def __init__(self, keys: RandomKeys) -> None:
        self.keys = keys
        self.weights = (1.0,) * keys.objectives

    def individual(self, keys: Iterable[float] | None = None) -> Individual:
        drawn = (random.random() for _ in range(2 * self.keys.count))
        return Individual(drawn if keys is None else map(float, keys), self.weights)

    def population(self, n: int) -> list[Individual]:
        return [self.individual() for _ in range(n)]

    def _fitnesses(self, individuals: list[Any]) -> list[tuple[float, ...]]:
        return list(map(tuple, self.keys.profits(individuals).tolist()))

    def evaluate(self, individual: Individual) -> tuple[float, ...]:
        return self._fitnesses([individual])[0]

    def map(self, function: Callable[..., Any], *sequences: Iterable[Any]) -> list[Any]:
        """Map a function as `map` does, but price a whole generation in one call."""
        if getattr(function, "func", None) != self.evaluate:
            return list(map(function, *sequences))
        individuals = list(sequences[0])
        return self._fitnesses(individuals) if individuals else []


def _clone(individual: Individual) -> Individual:
    twin = Individual(individual, individual.fitness.weights)
    twin.fitness.wvalues = individual.fitness.wvalues
    return twin


def _redraw(individual: Individual) -> tuple[Individual]:
    for _ in range(random.randint(1, 3)):
        individual[random.randrange(len(individual))] = random.random()
    return (individual,)


def toolbox_for(keys: RandomKeys, by_company: bool) -> Any:
    """Make a DEAP toolbox whose individuals are random keys."""
    toolbox = base.Toolbox()
    operators = _Operators(keys)
    for name in ("individual", "population", "evaluate", "map"):
        toolbox.register(name, getattr(operators, name))
    for name in ("decode", "chromosome", "keys"):
        toolbox.register(name, getattr(keys, name))
    toolbox.register("clone", _clone)
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", _redraw)
    if by_company:
        toolbox.register("select", tools.selNSGA2)
    else:
        toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox
