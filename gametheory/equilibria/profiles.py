"""Profiles as users give them: strategies, mixes, or vectors of probabilities."""

import math
from collections.abc import Mapping, Sequence, Sized
from numbers import Real
from typing import Any

import numpy as np

from coopsched.evaluation.errors import InputError, quote
from coopsched.gametheory.equilibria.oracle import Choice, Mixture, StrategySpace
from coopsched.gametheory.equilibria.plays import Equilibrium

PureProfile = Mapping[str, object] | Sequence[object]
MixedProfile = Equilibrium | PureProfile


def in_order(names: Sequence[str], profile: PureProfile) -> Sequence[object]:
    """A profile's entries, one for each player in order."""
    if isinstance(profile, Mapping) and set(profile) == set(names):
        profile = [profile[name] for name in names]
    if isinstance(profile, Mapping) or not isinstance(profile, Sized) or len(profile) != len(names):
        raise InputError(f"profile: needs one strategy for each of {', '.join(map(quote, names))}")
    return profile


def mixture_named(space: StrategySpace, profile: MixedProfile) -> Mixture:
    """The mixture that a user's profile stands for."""
    entries = in_order(space.names, profile.mix if isinstance(profile, Equilibrium) else profile)
    parts: list[dict[Choice, float]] = [{} for _ in entries]
    for player, part in enumerate(parts):
        for given, chance in _chances(space.names[player], entries[player]):
            choice = space.choice(player, given)
            part[choice] = part.get(choice, 0.0) + chance
    return Mixture(parts)


def _chances(name: str, given: Any) -> list[tuple[object, float]]:
    """One player's strategies with their probabilities, from a strategy, a mix, a dict or a vector."""
    entries = given.tolist() if isinstance(given, np.ndarray) else given
    chances: list[tuple[Any, Any]]
    if isinstance(entries, Mapping):
        chances = list(entries.items())
    elif not isinstance(entries, list | tuple) or not entries:
        return [(entries, 1.0)]
    elif any(isinstance(entry, float) for entry in entries):
        chances = list(enumerate(entries))
    elif all(isinstance(entry, Mapping) or hasattr(entry, "probability") for entry in entries):
        records = (entry if isinstance(entry, Mapping) else vars(entry) for entry in entries)
        chances = [(record.get("strategy"), record.get("probability")) for record in records]
    else:
        return [(entries, 1.0)]
    sound = all(isinstance(chance, Real) and float(chance) >= 0 for _, chance in chances)
    total = math.fsum(chance for _, chance in chances) if sound else 0.0
    if abs(total - 1) > 1e-6:
        cause = "must be numbers from 0 to 1 that sum to 1"
        raise InputError(f"profile: the probabilities of player {quote(name)} {cause}")
    return [(strategy, chance / total) for strategy, chance in chances if chance]
