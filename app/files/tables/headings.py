"""What a heading means, whatever its case and spacing, and the unit that it names."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from itertools import islice
from typing import NamedTuple

from coopsched.evaluation.instance.names import caseless
from coopsched.files.tables.layout import REMARKS, SPEED, TIME, VOLUME, Field
from coopsched.files.tables.units import read_unit

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W_]+")
_NOT_IN_NAMES = re.compile(r"[^\w\s.:*#'\u2019-]")
OWN_MARK = "#"


class Heading(NamedTuple):
    """The column that a heading means, and the unit that it names."""

    key: str
    unit: str = ""


def folded(heading: str) -> str:
    """A heading's letters and digits, without what stands in brackets."""
    return "".join(filter(str.isalnum, caseless(_BRACKETS.sub("", heading[:200]))))


def in_brackets(heading: str) -> str:
    """Return what a heading has in brackets."""
    return " ".join(_BRACKETS.findall(heading[:200])).strip()


def is_own(name: str, ignored: Iterable[str]) -> bool:
    """Whether a column or a table holds remarks, or is marked as the user's own."""
    word = folded(name)
    return name.lstrip().startswith(OWN_MARK) or word.removesuffix("s") in REMARKS or word in ignored


class Headings:
    """The headings of one table."""

    def __init__(self, columns: Mapping[str, Field]) -> None:
        self.columns = columns
        also = {folded(name): key for key, column in columns.items() for name in column.also.split(",") if name}
        self.keys = also | {folded(key): key for key in columns}
        self.keys = {f"{word}s": key for word, key in self.keys.items()} | self.keys
        # A unit alone is a heading too, where only one column can be meant.
        self.by_measure = {column.measure: key for key, column in columns.items() if column.measure in (VOLUME, SPEED)}
        for key in columns.keys() & {"duration", "time"}:
            self.by_measure[TIME] = key

    def read(self, heading: object) -> Heading | None:
        """Read a heading such as `Cost per tonne`, `cost (EUR/t)` or `volume_kg`; None if it is not known.

        Its name is the longest beginning that leaves only a unit over.
        """
        if not isinstance(heading, str) or heading.lstrip().startswith(OWN_MARK):
            return None
        text = unicodedata.normalize("NFKC", _BRACKETS.sub(" ", heading[:200]))
        aside = in_brackets(heading)
        for word in reversed(list(_WORD.finditer(text))):
            name = text[: word.end()]
            rest = text[word.end() :].strip(" _*#:.,-")
            if not _NOT_IN_NAMES.search(name) and (key := self.keys.get(folded(name))) and read_unit(rest) is not None:
                return Heading(key, f"{rest} {aside}".strip())
        if (unit := read_unit(f"{text} {aside}")) and (key := self.by_measure.get(unit.measure)):
            return Heading(key, f"{text} {aside}".strip())
        return None

    def count(self, cells: Iterable[object]) -> int:
        """How many different columns some cells name."""
        return len({heading.key for cell in islice(cells, 200) if (heading := self.read(cell))})

    def nearest(self, heading: str) -> str | None:
        """The column that an unknown heading is probably meant to be."""
        meant = misspelt(heading, self.keys)
        return meant and self.keys[meant]


def misspelt(heading: str, known: Iterable[str]) -> str | None:
    """The known heading that this one is probably meant to be."""
    word = folded(heading)
    for key in known:
        other = folded(key)
        slip = len(word) == len(other) and (sorted(word) == sorted(other) or sum(map(str.__ne__, word, other)) == 1)
        if (slip and len(word) > 2) or SequenceMatcher(None, word, other).ratio() >= 0.8:
            return key
    return None
