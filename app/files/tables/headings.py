"""Recognising headings, whatever their case and spacing."""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher

from coopsched.evaluation.instance.names import caseless
from coopsched.files.tables.layout import Field

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def folded(heading: str) -> str:
    return "".join(filter(str.isalnum, caseless(_UNIT.sub("", heading[:200]))))


def unit_of(heading: str) -> str:
    """What stands in brackets, as in `duration (h)`."""
    match = _UNIT.search(heading[:200])
    return "%" if "%" in heading else match.group(1).strip() if match else ""


def spellings(columns: Mapping[str, Field]) -> dict[str, str]:
    return {folded(heading): key for key, column in columns.items() for heading in (*column.also, key)}


def misspelt(heading: str, known: Iterable[str]) -> str | None:
    """The known heading that this one is probably meant to be."""
    word = folded(heading)
    for key in known:
        other = folded(key)
        slip = len(word) == len(other) and (sorted(word) == sorted(other) or sum(map(str.__ne__, word, other)) == 1)
        if (slip and len(word) > 2) or SequenceMatcher(None, word, other).ratio() >= 0.8:
            return key
    return None


def resembled(heading: str, columns: Mapping[str, Field]) -> str:
    """For a warning: the added column that a heading may be meant to be."""
    meant = misspelt(heading, [key for key, column in columns.items() if column.added])
    return f" Did you mean {meant!r}?" if meant else ""
