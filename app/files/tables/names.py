"""Names as people type them: which are one, which stand for nothing, and which may be slips."""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.names import caseless
from coopsched.files.tables.escapes import Literal
from coopsched.files.tables.findings import note

NOTHING = ("-", "--", "\u2013", "\u2014", "\u2212", "null", "nil", "none", "nan", "nat", "n/a", "n.a.", "\\n", "<na>")
UNCLEAR = ("na", "?", "??", "???", "tbd", "tbc", "unknown", "various", "ditto", "same", '"', "''", "\u3003")
_LEGAL_FORMS = {"ltd", "limited", "inc", "co", "corp", "company", "llc", "plc", "gmbh", "ag", "kg", "sa", "srl", "bv"}
_LEGAL_FORMS |= {"as", "aş", "şti", "the"}


class Spelling:
    """Names of one kind. Those that differ only in case or spacing are one, spelt as it was first."""

    def __init__(self, kind: str, names: Iterable[object] = ()) -> None:
        self.kind = kind
        given = [name for name in names if isinstance(name, str)]
        self.known = {str(name): str(name) for name in given}
        self.quoted = {str(name) for name in given if isinstance(name, Literal)}
        # Data tools write the name 7 as 7.0.
        self.by_letters = {f"{name}.0": name for name in self.known if name.isdecimal()}
        self.by_letters |= {caseless(name): name for name in reversed(self.known)}

    def __call__(self, name: Any) -> Any:
        """Return a name, or each in a list, as it was first spelt. A name in quotes stays as it is."""
        if isinstance(name, list):
            # One name with a comma in it has been split, unless each of its parts is a name too.
            whole = self.by_letters.get(caseless(", ".join(map(str, name)))) if len(name) > 1 else None
            if whole and not all(one in self.known for one in name):
                return [whole]
            return [self(one) for one in name]
        if isinstance(name, Literal):
            self.quoted.add(str(name))
            return str(name)
        if not isinstance(name, str):
            return name
        if name not in self.known:
            self.known[str(name)] = self.by_letters.setdefault(caseless(name), str(name))
            if self.known[name] != name:
                words = f"Two spellings of a {self.kind} that differ only in case or spacing count as one"
                note(words, f"{quote(name)} is taken to be {quote(self.known[name])}")
        return self.known[name]


def words_of(name: str) -> list[str]:
    """The words that tell a name from others: without dots, other marks, and a company's legal form."""
    words = re.findall(r"[^\W_]+", caseless(name[:100]).replace(".", ""))
    return [word for word in words if word not in _LEGAL_FORMS or len(words) == 1]


def likely_the_same(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that differs from an earlier one only by marks, a legal form or one letter, with that one.

    Names that differ in a number or a short word, as `Farm A` and `Farm B` do, are not alike.
    """
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        others = [first.setdefault(form, name) for form in _forms(name)]
        if other := next((one for one in others if one != name), None):
            yield name, other


def _forms(name: str) -> Iterator[str]:
    """A name's words, whole and with one inner letter left out. Two names that share a form are one slip apart."""
    words = words_of(name)
    if any(word.isalpha() and len(word) > 2 for word in words) and not re.search(r"[+*]|\d\W\d", name):
        yield "".join(words)
    for at, word in enumerate(words):
        if word.isalpha() and len(word) >= 4:
            for letter in range(1, len(word) - 1):
                yield "".join([*words[:at], word[:letter], word[letter + 1 :], *words[at + 1 :]])


def longer_forms(names: Collection[str], others: Collection[str]) -> Iterator[tuple[str, str]]:
    """Pair each name with one of the `others` that differs by added or missing words, as `Hill Farms` and `Hill`."""
    words = {name: set(words_of(name)) for name in (*names, *others)}
    for name in names:
        for other in others:
            shorter, longer = sorted((words[name], words[other]), key=len)
            if shorter and shorter < longer and all(word.isalpha() and len(word) > 2 for word in longer - shorter):
                yield name, other
                break
