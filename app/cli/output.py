"""Running a command for the terminal: progress, the answer, and the exit status."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import typer

from coopsched.cli.progress import showing_progress
from coopsched.evaluation.errors import Interrupted
from coopsched.evaluation.instance import Instance
from coopsched.evaluation.result import Answer
from coopsched.files.text import json_text
from coopsched.reports import schedules, verdicts  # noqa: F401 (they register their descriptions)
from coopsched.reports.document import describe, printable
from coopsched.reports.terminal import print_document

INTERRUPTED = 130


def answer(command: Callable[..., Answer], arguments: dict[str, Any]) -> None:
    """Call a public function with the command line's arguments, which bear the same names."""
    options = dict(arguments)
    source, json, _out, quiet = (options.pop(name) for name in ("file", "json", "out", "quiet"))
    status = 0
    try:
        # Whatever a user's searcher prints must not spoil the JSON.
        with showing_progress(quiet), redirect_stdout(sys.stderr):
            found = command(source, **options)
    except Interrupted as interruption:
        found, status = interruption.result, INTERRUPTED
        tell("Interrupted. This is the best answer so far.")
    document = describe(found)
    for warning in () if quiet else document.warnings:
        tell(f"Warning: {warning}")
    if json:
        print_json(found.to_dict())
    else:
        print_document(document)
    raise typer.Exit(status)


def made(instance: Instance, out: str | None, json: bool, quiet: bool) -> None:
    if json or out is None:
        print_json(instance.to_dict())
    if out is not None and not quiet:
        tell(f"Wrote {out}: {len(instance.jobs):,} jobs on {len(instance.lines):,} lines.")


def print_json(data: dict[str, object]) -> None:
    sys.stdout.buffer.write(json_text(data).encode())
    sys.stdout.flush()


def tell(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
