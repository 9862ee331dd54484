"""An answer as a folder of files."""

from collections.abc import Iterable
from pathlib import Path

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.result import Answer
from coopsched.files.tables.writing import Page, csv_bytes, workbook_bytes
from coopsched.files.text import PathLike, json_text, write_files
from coopsched.reports import games, schedules, verdicts  # noqa: F401 (they register their descriptions)
from coopsched.reports.document import Chart, describe
from coopsched.reports.page import page_text
from coopsched.reports.papers import latex_text, markdown_text
from coopsched.reports.plots.canvas import svg_bytes
from coopsched.studies import describing  # noqa: F401


def write_report(answer: Answer, out: PathLike, *, keep: Iterable[PathLike] = ()) -> Path:
    """Write result.json, tables.xlsx, CSV files, plots and report.html, whose path it returns.

    Nothing is written if one of them would replace a file in `keep`.
    """
    if not isinstance(answer, Answer):
        raise InputError(f"write_report takes what a command returns, not {quote(answer)}")
    document, folder = describe(answer), Path(out)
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
        "tables.xlsx": workbook_bytes(pages, exact=False),
    }
    contents |= {f"{name}.svg": image for name, image in images.items()}
    for table in document.tables:
        contents[f"{table.name}.csv"] = csv_bytes(table.header, table.rows)
        if table.for_papers:
            contents |= {f"{table.name}.md": markdown_text(table), f"{table.name}.tex": latex_text(table)}
    write_files({folder / name: content for name, content in contents.items()}, map(Path, keep))
    return folder / "report.html"
