"""Running a command for the terminal: progress, the answer, and the exit status."""

import inspect
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from coopsched.cli.progress import showing_progress
from coopsched.commands.write_report import check_private, check_report_folder, write_document
from coopsched.evaluation.errors import InputError, InputWarning, Interrupted, quote, unknown
from coopsched.evaluation.instance.defaults import ResolvedInstance, companies_of
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.evaluation.result import Answer
from coopsched.files.deals import agreed_path
from coopsched.files.instances import Source, as_instance, load
from coopsched.files.text import input_paths, json_text
from coopsched.files.written import refuse_inputs
from coopsched.interrupts import INTERRUPTED
from coopsched.reports.document import Document, describe, printable
from coopsched.reports.statements import statement_for
from coopsched.reports.terminal import print_document

_PLAN_FILES = {"compare": ["plan_joint.csv"], "solve": ["plan.csv"], "verify": ["plan.csv"]}


def answer(command: Callable[..., Answer], arguments: dict[str, Any]) -> None:
    """Call a public function with the command line's arguments of the same names, and print and write its answer."""
    options = dict(arguments)
    file, settings, json, out, quiet = (options.pop(name) for name in ("file", "settings", "json", "out", "quiet"))
    force = options.pop("force")
    if "force" in inspect.signature(command).parameters:
        options["force"] = force
    if settings and file == []:
        raise InputError("--set needs a file; for generated seasons, use --vary with one value")
    companies = list(dict.fromkeys(options.pop("for_", None) or ()))
    is_study = isinstance(file, list)
    inputs = input_paths(
        *(file if is_study else [file]), *map(options.get, ("plan", "start", "baseline", "optima", "log", "paid"))
    )
    inputs += input_paths(agreed_path(options.get("agreed")))
    refuse_inputs([Path(options[key]) for key in ("matrix", "write_model") if options.get(key)], inputs)
    folders = []
    if out is not None:
        _check_folder(Path(out), inputs)
        folders = _report_folders(Path(out), companies)
    for company, folder in zip(companies, folders, strict=False):
        check_private(folder, company)
    if not force:
        for folder in folders:
            check_report_folder(folder, *_PLAN_FILES.get(command.__name__, ()))

    status = 0
    try:
        # Whatever a user's searcher prints must not spoil the JSON.
        with telling_warnings(quiet) as told, showing_progress(quiet), redirect_stdout(sys.stderr):
            if is_study:
                found = command([with_settings(one, settings) for one in file], out=out, **options)
            else:
                source = with_settings(file, settings)
                found = command(_with_companies(source, companies) if companies else source, **options)
    except Interrupted as interruption:
        found = interruption.result
        status = INTERRUPTED
        tell("Interrupted. This is the best answer so far.")

    document = describe(found)
    for warning in document.warnings:
        if not quiet and warning not in told:
            tell(f"Warning: {warning}")
    answers: list[Answer] = [statement_for(found, company) for company in companies]
    documents = [describe(statement) for statement in answers]
    if not companies:
        answers = [found]
        documents = [replace(document, warnings=list(dict.fromkeys([*told, *document.warnings])))]
    try:
        if not is_study:  # a study writes its own report
            for one, its_document, folder in zip(answers, documents, folders, strict=False):
                write_document(one, its_document, folder, inputs, force)
    finally:  # the answer is not lost with its files
        _print_answers(answers, documents, json)
    if not quiet:
        _tell_of_files(documents[0], folders, json)
    raise typer.Exit(status)


def _print_answers(answers: list[Answer], documents: list[Document], json: bool) -> None:
    if json:
        parts = [one.to_dict() for one in answers]
        print_json(parts[0] if len(parts) == 1 else {"format": FORMAT, "parts": parts})
        return
    with printing():
        for document in documents:
            print_document(document)
            if len(documents) > 1:
                print()


def _tell_of_files(document: Document, folders: list[Path], json: bool) -> None:
    for folder in folders:
        beside = "agreement.html to sign, and its tables" if document.agreement else "its tables"
        tell(f"Wrote {folder / 'report.html'}, with {beside} beside it.")
    if not folders and not json and document.opening_parts is not None:
        more = ", and an agreement to sign" if document.agreement else ""
        tell(f"Add --out DIR for the {'plans and the ' if document.work else ''}report{more}.")


def _report_folders(out: Path, companies: list[str]) -> list[Path]:
    """Return the folder of each report: `out` itself, or one inside it for each of several companies."""
    if len(companies) <= 1:
        return [out]
    # The number keeps apart names that a file system would not.
    return [out / f"{at}-{re.sub(r'[^a-zA-Z0-9]+', '_', name[:40])}" for at, name in enumerate(companies, 1)]


def _with_companies(source: Source, companies: list[str]) -> Instance:
    instance = as_instance(source)
    known = companies_of(instance)
    if faults := [f"for: {unknown('company', name, known)}" for name in companies if name not in known]:
        raise InputError(*faults)
    return instance


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Refuse, before any work, a folder that cannot be written or whose report would replace an input."""
    nearest = next(path for path in [out.absolute(), *out.absolute().parents] if os.path.exists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{out}: cannot be written: {nearest} is {'read-only' if nearest.is_dir() else 'a file'}")
    refuse_inputs([out / name for name in ("result.json", "tables.xlsx", "plan.csv")], inputs)


def with_settings(file: str, settings: list[str] | None) -> Source:
    """Load an instance with the `KEY=VALUE` texts of `--set`; without any, return the file's name."""
    pairs = [text.partition("=") for text in settings or ()]
    if faults := [f"--set {quote(key)} must have the form KEY=VALUE" for key, sign, _ in pairs if not sign]:
        raise InputError(*faults)
    return load(file, {key.strip(): value.strip() for key, _, value in pairs}) if pairs else file


@contextmanager
def telling_warnings(quiet: bool) -> Iterator[list[str]]:
    """Print warnings on standard error, and yield a list that collects those about the input for the report."""
    told: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, InputWarning):
            told.append(str(message))
        if not quiet:
            tell(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = show
        yield told


def print_instance(instance: Instance, out: str | None, json: bool, quiet: bool) -> None:
    """Print an instance as JSON, or say where it was written, or both."""
    if json or out is None:
        print_json(instance.to_dict())
    if out is not None and not quiet:
        fixed = sum(job.fixed_line is not None for job in instance.jobs)
        resolved = ResolvedInstance(instance)
        ending = f", {fixed:,} of the jobs fixed." if fixed else "."
        if resolved.present_moment:
            ending += f" Planning begins at {resolved.moment_text(resolved.present_moment)}."
        tell(f"Wrote {out}: {len(instance.jobs):,} jobs on {len(instance.lines):,} lines{ending}")


def print_json(data: dict[str, object]) -> None:
    """Print data as JSON in UTF-8, whatever the terminal's encoding."""
    with printing():
        sys.stdout.buffer.write(json_text(data).encode())


class OutputError(Exception):
    """Standard output cannot be written. This is no `OSError`, as Typer and Rich end silently on some of those."""

    def __str__(self) -> str:
        return f"standard output cannot be written: {self.args[0]}"


@contextmanager
def printing() -> Iterator[None]:
    """Flush standard output after a block, and raise `OutputError` if it cannot be written."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        raise OutputError(error.strerror or str(error)) from None
    except SystemExit:  # Rich's answer to a broken pipe
        raise OutputError("Broken pipe") from None


def tell(message: str) -> None:
    """Print a message on standard error, with its control characters spelt out."""
    with suppress(OSError):  # a full or closed standard error must not cost the answer
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
