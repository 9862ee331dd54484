"""An answer as a folder of files."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from zlib import crc32

from coopsched.commands.running import few_full_collections
from coopsched.evaluation.errors import InputError, quote, some_of
from coopsched.evaluation.result import Answer
from coopsched.files.tables.writing import DIGITS, Page, csv_bytes, workbook_bytes
from coopsched.files.text import PathLike, json_text, parse_json, read_text, write_files
from coopsched.reports import comparisons, games, markets, schedules, splits, verdicts, work_lists  # noqa: F401 (most only register)
from coopsched.reports.document import Chart, Document, describe
from coopsched.reports.markup import latex_text, markdown_text
from coopsched.reports.page import agreement_text, page_text, work_lists_text
from coopsched.reports.plots.canvas import svg_bytes
from coopsched.reports.statements import statement_for
from coopsched.studies import describing  # noqa: F401

_STATEMENT_FILES = {"result.json", "report.html", "tables.xlsx", "gantt.svg", "work_lists.html", "agreement.html"}
_STATEMENT_FILES |= {
    f"{name}.csv" for name in ("profits", "prices", "payments", "baseline_payments", "declined", "plan", "work_lists")
} | {f"{name}.csv" for name in ("derivation", "baseline_derivation", "changes", "bills")}


def write_report(answer: Answer, out: PathLike, *, keep: Iterable[PathLike] = (), for_: str | None = None) -> Path:
    """Write an answer as result.json, tables.xlsx, CSV files, plots, report.html, work lists and any agreement.

    Parameters
    ----------
    answer
        What a command returned.
    out
        The folder, which is made if need be.
    keep
        Nothing is written if it would replace one of these files.
    for_
        A company. The folder then holds only its own jobs and money, the gain and its payments, and must be new.

    Returns
    -------
    Path
        Of report.html.
    """
    if not isinstance(answer, Answer):
        raise InputError(f"write_report takes what a command returns, not {quote(answer)}")
    if for_ is not None:
        answer = statement_for(answer, str(for_))
        check_private(Path(out), str(for_))
    return write_document(answer, describe(answer), Path(out), keep)


def check_private(folder: Path, company: str) -> None:
    """A folder that is to be handed over must hold nothing from before, but this company's own report."""
    if not os.path.isdir(folder):
        return
    names, own = {path.name for path in folder.iterdir()} - {".DS_Store", "Thumbs.db"}, False
    with suppress(InputError, AttributeError):
        own = parse_json(read_text(folder / "result.json"), "").get("for") == company
    if others := sorted(names - (_STATEMENT_FILES if own else set())):
        raise InputError(
            f"{folder}: a report for {quote(company)} needs a folder of its own, but this one holds {some_of(others)}"
        )


@few_full_collections()
def write_document(answer: Answer, document: Document, folder: Path, keep: Iterable[PathLike]) -> Path:
    images = {part.name: svg_bytes(part.draw()) for part in document.parts if isinstance(part, Chart)}
    pages = [
        Page(
            "answer",
            [document.title],
            [[document.headline], *([part] for part in document.parts if isinstance(part, str))],
        )
    ]
    pages += [Page(table.name, table.header, table.rows) for table in document.tables]
    contents: dict[str, str | bytes] = {
        "result.json": json_text(answer.to_dict()),
        "report.html": page_text(document, images),
        "tables.xlsx": workbook_bytes(pages, DIGITS),
    }
    contents |= {f"{name}.svg": image for name, image in images.items()}
    for table in document.tables:
        contents[f"{table.name}.csv"] = csv_bytes(table.header, table.rows, DIGITS)
        if table.for_papers:
            contents |= {f"{table.name}.md": markdown_text(table), f"{table.name}.tex": latex_text(table)}
    if document.work and (lists := work_lists.work_lists(document.work)):
        table = work_lists.as_one(lists)
        contents[f"{table.name}.csv"] = csv_bytes(table.header, table.rows, DIGITS)
        contents[f"{table.name}.html"] = work_lists_text(work_lists.heading(document.work), lists, document.private)
    if document.agreement:
        contents["agreement.html"] = agreement_text(document.agreement)
    files = {name: content.encode() if isinstance(content, str) else content for name, content in contents.items()}
    listed = " ".join(f"{name}:{crc32(content)}" for name, content in files.items() if name != "report.html")
    files["report.html"] += f"\n<!-- beside this page: {listed} -->\n".encode()
    inputs = [Path(path) for path in keep if os.path.exists(path)]
    outdated = [
        path for path in _earlier_files(folder) if path.name not in files and not any(map(path.samefile, inputs))
    ]
    write_files({folder / name: content for name, content in files.items()}, inputs, outdated)
    return folder / "report.html"


def _earlier_files(folder: Path) -> Iterator[Path]:
    """Those of the folder's last report that nobody has edited. Left there, they would describe another plan."""
    with suppress(OSError):
        listed = (folder / "report.html").read_bytes().rpartition(b"<!-- beside this page:")
        for name, checksum in re.findall(r" (\w+\.\w+):(\d+)", listed[2].decode(errors="replace") * bool(listed[1])):
            if (path := folder / name).is_file() and str(crc32(path.read_bytes())) == checksum:
                yield path
