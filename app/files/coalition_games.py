"""Coalition games as plain data: a list of values in bit order, or of coalitions with their worths."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from coopsched.evaluation.errors import InputError, quote, some_of, unknown
from coopsched.evaluation.instance.schema import FORMAT, FORMATS, other_format, read_name, read_signed
from coopsched.gametheory.coalitions.sharing import GameKind, members_of

MOST_COALITION_PLAYERS = 20
# The keys after these describe a published game, and do not change it.
_COALITION_KEYS = ("values", "worths", "worth", "kind", "players", "name", "format", "n", "expected", "source")


class CoalitionGame(NamedTuple):
    """A game's players, and in `values[mask - 1]` the worth of those whose bits are set in the mask."""

    name: str | None
    players: tuple[str, ...]
    values: list[float]
    kind: GameKind


def read_coalition_game(data: Mapping[str, Any], source: str) -> CoalitionGame:
    """Check the data of a coalition game, or raise InputError with every fault."""
    faults = [f"{source}: {unknown('key', key, _COALITION_KEYS)}" for key in data if key not in _COALITION_KEYS]

    if "worth" in data:
        data = _by_function(data, source)
    if "worths" in data:
        data = _in_bit_order(data, source)

    def entries(key: str, read: Any) -> list[Any]:
        given = data[key].tolist() if isinstance(data[key], np.ndarray) else data[key]
        if not isinstance(given, list | tuple):
            raise InputError(*faults, f"{source}: {key}: must be a list, not {quote(given)}")
        found = []
        for at, entry in enumerate(given):
            try:
                found.append(read(entry))
            except ValueError as error:
                faults.append(f"{source}: {key}[{at}]: {error}")
        return found

    values = entries("values", read_signed)
    count = len(data["values"]).bit_length()
    if len(data["values"]) != (1 << count) - 1 or not 0 < count <= MOST_COALITION_PLAYERS:
        cause = f"n players have 2^n - 1 coalitions, for n from 1 to {MOST_COALITION_PLAYERS}"
        raise InputError(*faults, f"{source}: values: {cause}, but there are {len(data['values']):,} values")
    players = [str(at + 1) for at in range(count)] if data.get("players") is None else entries("players", read_name)
    if len(set(players)) != count or len(players) != count or data.get("n", count) != count:
        faults.append(f"{source}: players: the values are for {count} players, each with a name of its own")
    if data.get("kind", "profit") not in ("profit", "cost"):
        faults.append(f"{source}: kind: must be 'profit' or 'cost', not {quote(data['kind'])}")
    if data.get("format", FORMAT) not in FORMATS:
        faults.append(f"{source}: format: {other_format(data['format'])}")
    if faults:
        raise InputError(*faults)
    name = data.get("name") if isinstance(data.get("name"), str) else None
    return CoalitionGame(name, tuple(players), [float(value) for value in values], data.get("kind", "profit"))


def _by_function(data: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Return the data of a game whose `worth` is a function of the members, with `values` added."""
    players = data.get("players")
    if (
        not callable(data["worth"])
        or data.keys() & {"values", "worths"}
        or not isinstance(players, list | tuple | range)
    ):
        raise InputError(f"{source}: worth: must be a function, beside a list of players, and in place of any values")
    if not 0 < len(players) <= MOST_COALITION_PLAYERS:
        raise InputError(f"{source}: players: there must be from 1 to {MOST_COALITION_PLAYERS}")
    listed: list[Any] = list(players)
    values = []
    for mask in range(1, 1 << len(listed)):
        members = members_of(listed, mask)
        value = data["worth"](members)
        try:
            values.append(read_signed(value))
        except ValueError as error:
            raise InputError(f"{source}: worth of {some_of(list(map(str, members)), 20)}: {error}") from None
    return {**data, "values": values, "players": listed}


def _in_bit_order(data: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Return the data of a game that lists its `worths` by members, with `values` and `players` added."""
    if "values" in data or not isinstance(data["worths"], list | tuple):
        raise InputError(f"{source}: worths: must be a list of {{members, worth}}, in place of values")
    worths = dict[frozenset[str], float]()
    faults = []
    met: dict[str, None] = {}
    for at, entry in enumerate(data["worths"]):
        try:
            if not (isinstance(entry, Mapping) and "worth" in entry and isinstance(entry.get("members"), list | tuple)):
                raise ValueError("must have a list of members, and a worth")
            names = [read_name(name) for name in entry["members"]]
            worth = read_signed(entry["worth"])
            if frozenset(names) in worths or len(set(names)) < len(names) or (worth and not names):
                raise ValueError("a coalition or a member stands twice" if names else "nobody's worth must be 0")
            worths[frozenset(names)] = worth
            met = met | dict.fromkeys(names)
        except ValueError as error:
            faults.append(f"{source}: worths[{at}]: {error}")
    listed = data.get("players")
    players = list(map(str, listed)) if isinstance(listed, list | tuple) else list(met)
    faults += [f"{source}: worths: {unknown('player', name, players)}" for name in met if name not in players]
    if not 0 < len(players) <= MOST_COALITION_PLAYERS:
        faults.append(f"{source}: worths: there must be from 1 to {MOST_COALITION_PLAYERS} players")
    if faults:
        raise InputError(*faults)
    values = []
    for mask in range(1, 1 << len(players)):
        members = members_of(players, mask)
        if frozenset(members) not in worths:
            raise InputError(
                f"{source}: worths: every coalition needs one, but that of {some_of(members, 20)} has none"
            )
        values.append(worths[frozenset(members)])
    return {**data, "values": values, "players": players if listed is None else listed}
