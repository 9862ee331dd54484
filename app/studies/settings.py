"""The tuned settings on which a built-in method's answers depend, as a saved run notes them."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from coopsched.evaluation.work import WORK
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.gametheory.coalitions.neighbours import RunParameters
from coopsched.gametheory.outsourcing import security
from coopsched.heuristics.annealing.parameters import AnnealingParameters
from coopsched.heuristics.dispatching.method import DispatchParameters
from coopsched.heuristics.genetic import Genetic, GeneticParameters
from coopsched.solving.game_plays import GameParameters
from coopsched.solving.portfolio import PortfolioParameters
from coopsched.solving.shares import SHARES
from coopsched.solving.uncertainty import ErrorFactors

_PARAMETERS: dict[str, Any] = {
    "dispatch": DispatchParameters(),
    "anneal": AnnealingParameters(),
    "genetic": GeneticParameters(),
    "auto": PortfolioParameters(),
    "bound": BoundParameters(),
    "milp": ColumnGenerationParameters(),
    "game": GameParameters(),
    "floor": {"profiles": security.MOST_PROFILES, "payoffs": security.MOST_PAYOFFS},
    "share": RunParameters(),
    "deal": ErrorFactors(),
    "shares": SHARES,
    "work": WORK,
}
_SEARCHING = ("anneal", "work")
_PROVING = (*_SEARCHING, "auto", "bound", "milp")
_BY_METHOD = {
    "anneal": _SEARCHING,
    "genetic": (*_SEARCHING, "genetic"),
    "genetic-plain": ("genetic",),
    "auto": _PROVING,
    "milp": _PROVING,
}
_BY_COMMAND = {"solve": (), "compare": (*_PROVING, "share", "deal"), "verify": _PROVING}


# What an instance means where it is silent. A run in which companies may book in turn rests on these too.
DEFAULTS = {"companies": "by lot", "booking": "slots", "handover": "setup", "split": "equal"}


def settings_of(command: str, method: object = "auto", books_in_turn: bool = False) -> dict[str, Any]:
    """Return the tuned settings on which a run of this command and method rests, as JSON data."""
    # Every method starts from the dispatched plan. Games, and a user's own function, may use anything.
    parts = {"dispatch", "shares", *_BY_COMMAND.get(command, _PARAMETERS)}
    if isinstance(method, Genetic):
        method = "genetic"
    if isinstance(method, str):
        parts.update(_BY_METHOD.get(method, ()))
    settings = {part: _plain(_PARAMETERS[part]) for part in sorted(parts)}
    return settings | {"defaults": DEFAULTS} if books_in_turn else settings


def _plain(value: Any) -> Any:
    """Return settings as they come back from a JSON file, so that saved ones can be compared with them."""
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(entry) for entry in value]
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)
