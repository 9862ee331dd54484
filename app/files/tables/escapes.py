"""How any text survives in a cell: never run as a formula, and never trimmed."""

import json
import re

_FORMULA = re.compile(r"'*\s*[=+\-@]")

# As Excel and LibreOffice write their errors into CSV files, in English and some other languages.
ERROR_TEXT = re.compile(r"#(N/A|NV|N/D|YOK|[A-ZÄÖÜĞİŞ¡¿]{3,}(/0)?[!?])|Err:\d{3}")


class Literal(str):
    """A name to be taken exactly as it is. In a cell it stands in double quotes."""


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a CSV cell. Text that has one there already gets another."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable()).replace("_x", "\\u005fx")


def to_cell(text: str) -> str:
    """Workbooks give `_x0041_` a meaning of its own."""
    plain = text.isprintable() and text == text.strip() and not text.startswith('"') and "_x0" not in text
    return text if plain and not isinstance(text, Literal) and not ERROR_TEXT.fullmatch(text) else quoted(text)


def from_cell(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return Literal(json.loads(text))
        except ValueError:
            pass
    return text


def list_to_cell(names: list[str]) -> str:
    return "; ".join(quoted(name) if re.search('[;,|"]', name) else to_cell(name) for name in names)


def list_from_cell(text: str) -> list[str]:
    parts = re.findall(r'\s*"(?:[^"\\]|\\.)*"|[^;,|\n]+', text)
    return [from_cell(part.strip()) for part in parts if part.strip()]
