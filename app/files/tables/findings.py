"""The readers' one rule: whatever a file holds is understood, or surely cannot change the answer, or is refused.

What is skipped or assumed gets a note, which every answer carries. A refusal names the place, and a way out.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from coopsched.evaluation.errors import InputError, InputWarning, Note

MOST_NOTES = 200
AS_WRITTEN = "if it is meant as it stands, put the name in double quotes"
_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Gather the notes that are made within the block, in the list that it yields."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def note(words: str, detail: str = "") -> None:
    """Tell what is skipped or assumed. Only `detail` may quote a cell, as other companies may see the words."""
    notes = _NOTES.get()
    made = Note.of(words, detail)
    if notes is not None:
        if len(notes) == MOST_NOTES:
            made = Note.of("Further notes on reading are left out")
        if len(notes) > MOST_NOTES or made in notes:
            return
        notes.append(made)
    warnings.warn(made, InputWarning, stacklevel=2)


@dataclass
class Findings:
    """The faults of one file or folder, which are reported together."""

    faults: list[str] = field(default_factory=list)
    ignored: set[str] = field(default_factory=set)
    """The folded names of the columns and tables that the user has called their own."""
    stored_format_1: bool = False
    """Whether the file has format 1, in which names and numbers that look like a slip count as they stand."""

    def refuse(self, place: str, cause: str) -> None:
        """Keep a fault, for `check` to raise."""
        self.faults.append(f"{place}: {cause}")

    def doubt(self, place: str, cause: str) -> None:
        """Refuse what could be read in two ways, unless format 1 may have written it."""
        if self.stored_format_1:
            note(f"{place}: this is read as it stands, since the file has format 1", cause.partition(";")[0])
        else:
            self.refuse(place, cause)

    def check(self, *more: str) -> None:
        """Raise InputError if there is any fault, among these or those kept so far."""
        if self.faults or more:
            raise InputError(*dict.fromkeys([*self.faults, *more]))
