"""The errors that users meet."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

MOST_FAULTS_SHOWN = 200


class InputError(ValueError):
    """An instance, a plan or an option is refused.

    Attributes
    ----------
    faults
        Each names a place and a cause.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        shown = list(self.faults[:MOST_FAULTS_SHOWN])
        if len(self.faults) > len(shown):
            shown.append(f"... and {len(self.faults) - len(shown):,} more")
        return "\n".join(shown)


class TooLargeError(InputError):
    """The question is past what the chosen method can hold. The message names one that would serve."""


class InputWarning(UserWarning):
    """Something in a file was skipped or taken to mean something."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a command.

    Attributes
    ----------
    result
        Its best answer so far, of the kind that it returns.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def quote(value: object) -> str:
    """A user's value, short and safe to print."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    if isinstance(value, list | tuple | dict):
        return "an object" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def some_of(names: Sequence[str], most: int = 5) -> str:
    """List the first few names in quotes, with dots if there are more."""
    return ", ".join(map(quote, names[:most])) + (", ..." if len(names) > most else "")


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Return the cause for refusing a name that is not among the known ones, with the nearest of those."""
    by_folded = {option.casefold(): option for option in known}
    # Few options are all worth naming; among thousands, only a near one is, and the search must stay short.
    options = list(by_folded)[:200]
    nearest = get_close_matches(str(name)[:100].casefold(), options, n=1, cutoff=0 if len(options) <= 30 else 0.7)
    hint = f"; the nearest is {quote(by_folded[nearest[0]])}" if nearest else ""
    return f"unknown {kind} {quote(name)}{hint}"


class Note(str):
    """What a reader skipped or assumed. `public` says it without any cell's content, for another company to see."""

    public: str

    @classmethod
    def of(cls, words: str, detail: str = "") -> "Note":
        """Make a note from words that anyone may see, and a detail that may quote a cell."""
        note = cls(f"{words}: {detail}." if detail else f"{words}.")
        note.public = f"{words}."
        return note


class NoSearch(str):
    """A warning that a regime got no search at all. Reports put it first."""
