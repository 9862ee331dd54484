"""How any text survives in a cell: never run as a formula, and never trimmed."""

import json
import re
from contextlib import suppress

_FORMULA = re.compile(r"'*\s*[=+\-@]")

# As Excel and LibreOffice write their errors into CSV files, in English and some other languages.
ERROR_TEXT = re.compile(r"#(N/A|NV|N/D|YOK|[A-ZÄÖÜĞİŞ¡¿]{3,}(/0)?[!?])|Err:\d{3}")


class Literal(str):
    """A name to be taken exactly as it is. In a cell it stands in double quotes."""


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula, even if it has one already."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Take off the apostrophe that `guarded` has put on."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def quoted(text: str) -> str:
    """Return text as a JSON string. `_x` is escaped, as workbooks give `_x0041_` a meaning of its own."""
    return json.dumps(text, ensure_ascii=not text.isprintable()).replace("_x", "\\u005fx")


def to_cell(text: str) -> str:
    """Return text as a cell should hold it: in double quotes, if it would otherwise be read as something else."""
    plain = text.isprintable() and text == text.strip() and not text.startswith('"') and "_x0" not in text
    return text if plain and not isinstance(text, Literal) and not ERROR_TEXT.fullmatch(text) else quoted(text)


def from_cell(text: str) -> str:
    """Return a cell's text, as a `Literal` if it stands in double quotes."""
    if len(text) > 1 and text[0] == text[-1] == '"':
        with suppress(ValueError):
            return Literal(json.loads(text))
    return text


def list_to_cell(names: list[str]) -> str:
    """Join names into the text of one cell."""
    return "; ".join(quoted(name) if re.search('[;,|"]', name) else to_cell(name) for name in names)


def list_from_cell(text: str) -> list[str]:
    """Split a cell into names, at the semicolons, commas, bars and line ends that stand outside quotes."""
    parts = re.findall(r'\s*"(?:[^"\\]|\\.)*"|[^;,|\n]+', text)
    return [from_cell(part.strip()) for part in parts if part.strip()]
