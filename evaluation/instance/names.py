"""When two names are likely to be one. Tables join such names, and every other form warns of them."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache


@lru_cache(maxsize=50_000)
def caseless(text: str) -> str:
    """Return a name in the form in which names are compared: in lower case, with single spaces."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    folded = folded.replace("i\u0307", "i").replace("\u0131", "i")  # Turkish has two letters i
    return " ".join(folded.split())


def twins(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that differs from an earlier one only in case or spacing, with that one."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (other := first.setdefault(caseless(name), name)) != name:
            yield name, other
