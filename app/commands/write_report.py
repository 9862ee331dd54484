"""An answer as a folder of files."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from coopsched.commands.running import few_full_collections
from coopsched.evaluation.errors import InputError, quote, some_of
from coopsched.evaluation.result import Answer
from coopsched.files.tables.writing import DIGITS, Page, csv_bytes, workbook_bytes
from coopsched.files.text import PathLike, json_text, parse_json, read_text
from coopsched.files.written import REPORT, files_of_report, listed_in_report, refuse_losses, write_files
from coopsched.reports import comparisons, games, markets, schedules, splits, verdicts, work_lists  # noqa: F401 (most only register)
from coopsched.reports.document import Chart, Document, describe
from coopsched.reports.markup import latex_text, markdown_text
from coopsched.reports.page import agreement_text, page_text, work_lists_text
from coopsched.reports.plots.canvas import svg_bytes
from coopsched.reports.statements import statement_for
from coopsched.studies import describing  # noqa: F401


def write_report(
    answer: Answer, out: PathLike, *, keep: Iterable[PathLike] = (), for_: str | None = None, force: bool = False
) -> Path:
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
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Path
        The path of report.html.
    """
    if not isinstance(answer, Answer):
        raise InputError(f"write_report takes what a command returns, not {quote(answer)}")
    if for_ is not None:
        answer = statement_for(answer, str(for_))
        check_private(Path(out), str(for_))
    return write_document(answer, describe(answer), Path(out), keep, force)


def check_report_folder(folder: Path, *more: str) -> None:
    """Refuse, before any work, a folder whose report would replace a user's own file; `more` names further files."""
    refuse_losses(dict.fromkeys(folder / name for name in (REPORT, "result.json", "tables.xlsx", *more)))


def check_private(folder: Path, company: str) -> None:
    """Refuse a folder for one company's report if it holds anything but that company's earlier report."""
    if not os.path.isdir(folder):
        return
    names = {path.name for path in folder.iterdir()} - {".DS_Store", "Thumbs.db"}
    own = False
    with suppress(InputError, AttributeError):
        own = parse_json(read_text(folder / "result.json"), "").get("for") == company
    if others := sorted(names - (files_of_report(folder).keys() if own else set())):
        raise InputError(
            f"{folder}: a report for {quote(company)} needs a folder of its own, but this one holds {some_of(others)}"
        )


def _images(document: Document) -> dict[str, bytes]:
    return {part.name: svg_bytes(part.draw()) for part in document.parts if isinstance(part, Chart)}


@few_full_collections()
def write_document(answer: Answer, document: Document, folder: Path, keep: Iterable[PathLike], force: bool) -> Path:
    """Write an answer and its document into a folder, in place of the last report, and return the page's path."""
    images = _images(document)
    sentences = [document.headline, *(part for part in document.parts if isinstance(part, str))]
    pages = [Page("answer", [document.title], [[sentence] for sentence in sentences])]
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
            shown = table.for_readers()
            contents |= {f"{table.name}.md": markdown_text(shown), f"{table.name}.tex": latex_text(shown)}
    if document.work and (lists := work_lists.work_lists(document.work, document.private)):
        table = work_lists.as_one(lists)
        contents[f"{table.name}.csv"] = csv_bytes(table.header, table.rows, DIGITS)
        contents[f"{table.name}.html"] = work_lists_text(work_lists.heading(document.work), lists, document.private)
    if document.agreement:
        contents["agreement.html"] = agreement_text(document.agreement)
    files = {name: content.encode() if isinstance(content, str) else content for name, content in contents.items()}
    files[REPORT] = listed_in_report(files)
    inputs = [Path(path) for path in keep if os.path.exists(path)]
    # Left there, the last report's other files would describe another plan.
    earlier = [folder / name for name, unedited in files_of_report(folder).items() if unedited and name not in files]
    outdated = [path for path in earlier if not any(map(path.samefile, inputs))]
    write_files({folder / name: content for name, content in files.items()}, inputs, outdated, force)
    return folder / REPORT
