"""Games in files and arrays: Gambit's .nfg in both its forms, and tables of cells."""

import math
import re
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from coopsched.evaluation.errors import InputError, TooLargeError, quote
from coopsched.evaluation.instance.schema import LARGEST
from coopsched.files.tables.writing import csv_bytes
from coopsched.files.text import read_text
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.normal_form import MOST_CELLS, MOST_PLAYERS, NormalForm
from coopsched.gametheory.equilibria.oracle import Strategy

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[{}]|[^\s{}",]+|"', re.DOTALL)
_FRACTION = re.compile(r"[-+]?\d{1,40}/\d{1,40}")


class _Nfg:
    """Reads the tokens of an .nfg file one by one, and names the line of a fault."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        self.tokens = _TOKEN.finditer(self.text)
        self.ahead = next(self.tokens, None)

    def fault(self, cause: str) -> InputError:
        line = self.text.count("\n", 0, self.ahead.start() if self.ahead else None) + 1
        return InputError(f"{self.path}: line {line}: {cause}")

    def expected(self, what: str) -> InputError:
        return self.fault(f"expected {what}, not {quote(self.next) if self.ahead else 'the end of the file'}")

    @property
    def next(self) -> str:
        return self.ahead.group() if self.ahead else ""

    def take(self, *allowed: str) -> str:
        if allowed and self.next not in allowed:
            raise self.expected(" or ".join(map(repr, allowed)))
        token = self.next
        self.ahead = next(self.tokens, None)
        return token

    def label(self) -> str:
        if len(self.next) < 2 or self.next[0] != '"':
            raise self.expected("a name in quotes")
        return re.sub(r'\\(["\\])', r"\1", self.take()[1:-1])

    def number(self) -> float:
        try:
            value = float(Fraction(self.next) if _FRACTION.fullmatch(self.next) else self.next)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if not abs(value) <= LARGEST:
            raise self.expected("a number")
        self.take()
        return value

    def whole(self, least: int, most: int) -> int:
        if not (self.next.isdecimal() and len(self.next) < 12 and least <= int(self.next) <= most):
            raise self.expected(f"a whole number from {least} to {most:,}")
        return int(self.take())

    def braced(self, read: Any) -> list[Any]:
        self.take("{")
        entries = []
        while self.next != "}":
            entries.append(read())
        self.take()
        return entries

    def strategies(self) -> list[str] | int:
        return self.braced(self.label) if self.next == "{" else self.whole(1, MOST_CELLS)

    def outcome(self, players: int) -> list[float]:
        self.take("{")
        self.label()
        payoffs = [self.number() for _ in range(players)]
        self.take("}")
        return payoffs


def read_nfg(path: Path) -> tuple[str, NormalForm]:
    """Read an .nfg file, and return the game's title and its table."""
    file = _Nfg(path)
    for words in (["NFG"], ["1"], ["R", "D"]):
        file.take(*words)
    title = file.label()
    players = file.braced(file.label)
    strategies = file.braced(file.strategies)
    shape = [some if isinstance(some, int) else len(some) for some in strategies]
    if not players or len(shape) != len(players) or 0 in shape:
        raise file.fault(f"each of the {len(players)} players needs strategies, and there must be a player")
    _check_size(shape, str(path))
    if file.next.startswith('"'):
        file.label()
    if file.next == "{":
        outcomes = [[0.0] * len(players), *file.braced(lambda: file.outcome(len(players)))]
        cells = np.array(outcomes)[[file.whole(0, len(outcomes) - 1) for _ in range(math.prod(shape))]]
    else:
        cells = np.array([file.number() for _ in range(math.prod(shape) * len(players))])
    if file.ahead:
        raise file.expected("the end of the file")
    # The first player's strategy changes fastest.
    payoffs = cells.reshape(*shape[::-1], len(players)).transpose(*reversed(range(len(shape))), len(shape))
    labels = [_distinct([""] * some if isinstance(some, int) else some) for some in strategies]
    return title or path.stem, NormalForm.of(_distinct(players), labels, payoffs)


def _distinct(labels: list[str]) -> list[str]:
    """Number the labels if any is empty or repeated. Gambit allows that, but ours are keys."""
    if len(set(labels)) == len(labels) and all(labels):
        return labels
    return [f"{at} {label}".strip() for at, label in enumerate(labels, 1)]


def _check_size(shape: list[int] | tuple[int, ...], source: str) -> None:
    if len(shape) > MOST_PLAYERS or math.prod(shape) > MOST_CELLS:
        raise TooLargeError(f"{source}: a listed game may have {MOST_PLAYERS} players and {MOST_CELLS:,} cells at most")


def table_from_arrays(given: Any) -> NormalForm:
    """Make a table from a list with an array for each player, or from one array whose last axis is the player."""
    try:
        payoffs = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("payoffs: must be numbers, in arrays of the same shape") from None
    players = payoffs.ndim - 1
    if players > 0 and not isinstance(given, np.ndarray) and payoffs.shape[0] == players:
        payoffs = np.moveaxis(payoffs, 0, -1)
    elif players < 1 or payoffs.shape[-1] != players:
        raise InputError(
            "payoffs: give a list with an array for each player, or one array of the shape (strategies of 1, ..., "
            f"strategies of n, n), not the shape {payoffs.shape}"
        )
    if not payoffs.size or not (np.abs(payoffs) <= LARGEST).all():
        raise InputError(f"payoffs: every player needs a strategy, and every payoff a size of at most {LARGEST:g}")
    _check_size(payoffs.shape[:-1], "payoffs")
    return NormalForm.of(_distinct([""] * players), [_distinct([""] * count) for count in payoffs.shape[:-1]], payoffs)


def strategy_text(strategy: Strategy) -> str:
    """Return a strategy as one label: its own, or the names of the jobs that it sends."""
    if isinstance(strategy, str):
        return strategy
    return " ".join(f"[{job}]" if " " in job else job for job in strategy)


def _figure(value: float) -> str:
    return np.format_float_positional(value + 0.0, precision=13, fractional=False, trim="-")


def _gambit_label(name: str) -> str:
    """Return a name as Gambit takes it: printable ASCII, with single spaces and no backslash."""
    plain = " ".join(name.split()).replace("\\", "/")
    return plain.encode("ascii", "xmlcharrefreplace").decode().translate(dict.fromkeys([*range(32), 127], "?")) or "-"


def matrix_bytes(game: Game, suffix: str) -> bytes:
    """Return a listed game's payoffs as a CSV file if the suffix is `.csv`, and else as an .nfg file."""
    assert game.payoffs is not None
    assert game.strategies is not None
    labels = [[strategy_text(strategy) for strategy in some] for some in game.strategies.values()]
    distinct, places = np.unique(game.payoffs, return_inverse=True)
    figures = [_figure(value) for value in distinct]
    places = places.reshape(game.payoffs.shape)
    count = len(game.players)
    if suffix == ".csv":
        header = [*(f"{player}_{'sends' if game.regime else 'plays'}" for player in game.players), *game.players]
        numbers = np.array(figures, float)[places].reshape(-1, count).tolist()
        return csv_bytes(header, ([*names, *cell] for names, cell in zip(product(*labels), numbers, strict=True)))

    def quoted(*names: str) -> str:
        return " ".join('"' + name.replace('"', '\\"') + '"' for name in _distinct(list(map(_gambit_label, names))))

    listed = " ".join(f"{{ {quoted(*(label or '-' for label in some))} }}" for some in labels)
    cells = np.array(figures, object)[places.transpose(*reversed(range(count)), count).reshape(-1, count)].tolist()
    head = f'NFG 1 R {quoted(game.name or "")} {{ {quoted(*game.players)} }}\n{{ {listed} }}\n""\n\n'
    return (head + "\n".join(map(" ".join, cells)) + "\n").encode()
