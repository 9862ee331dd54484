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
from coopsched.files.instances import Source, as_instance, load
from coopsched.files.text import input_paths, json_text
from coopsched.files.written import refuse_inputs
from coopsched.interrupts import INTERRUPTED
from coopsched.reports.document import describe, printable
from coopsched.reports.statements import statement_for
from coopsched.reports.terminal import print_document


def answer(command: Callable[..., Answer], arguments: dict[str, Any]) -> None:
    """Call a public function with the command line's arguments, which bear the same names."""
    options = dict(arguments)
    file, settings, json, out, quiet = (options.pop(name) for name in ("file", "settings", "json", "out", "quiet"))
    force = options.pop("force")
    if "force" in inspect.signature(command).parameters:
        options["force"] = force
    if settings and file == []:
        raise InputError("--set needs a file; for generated seasons, use --vary with one value")
    companies, is_study = list(dict.fromkeys(options.pop("for_", None) or ())), isinstance(file, list)
    inputs = input_paths(*(file if is_study else [file]), *map(options.get, ("plan", "start", "baseline", "optima")))
    refuse_inputs([Path(options[key]) for key in ("matrix", "write_model") if options.get(key)], inputs)
    if out is not None:
        _check_folder(Path(out), inputs)
    folders = {} if out is None else _company_folders(Path(out), companies)
    for company, folder in folders.items():
        check_private(folder, company)
    plan_file = {"compare": ["plan_joint.csv"], "solve": ["plan.csv"], "verify": ["plan.csv"]}.get(command.__name__, [])
    for folder in [] if out is None or force else folders.values() or [Path(out)]:
        check_report_folder(folder, *plan_file)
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
        found, status = interruption.result, INTERRUPTED
        tell("Interrupted. This is the best answer so far.")
    document = describe(found)
    for warning in () if quiet else (one for one in document.warnings if one not in told):
        tell(f"Warning: {warning}")
    statements = {company: statement_for(found, company) for company in companies}
    if len(companies) == 1:
        found = statements[companies[0]]
        document = describe(found)
    try:
        for company, folder in folders.items():
            write_document(statements[company], describe(statements[company]), folder, inputs, force)
        if out is not None and not is_study and not folders:
            write_document(
                found,
                replace(document, warnings=list(dict.fromkeys([*told, *document.warnings]))),
                Path(out),
                inputs,
                force,
            )
    finally:  # the answer is not lost with its files
        with printing():
            if json and len(companies) > 1:
                print_json({"format": FORMAT, "parts": [statement.to_dict() for statement in statements.values()]})
            elif json:
                print_json(found.to_dict())
            elif len(companies) > 1:
                for statement in statements.values():
                    print_document(describe(statement))
                    print()
            else:
                print_document(document)
    for folder in () if out is None or quiet else folders.values() or [Path(out)]:
        beside = "agreement.html to sign, and its tables" if document.agreement else "its tables"
        tell(f"Wrote {folder / 'report.html'}, with {beside} beside it.")
    if out is None and document.opening_parts is not None and not (quiet or json):
        tell(f"Add --out DIR for the plans and the report{', and an agreement to sign' if document.agreement else ''}.")
    raise typer.Exit(status)


def _company_folders(out: Path, companies: list[str]) -> dict[str, Path]:
    """One company has the folder itself. The number keeps apart names that a file system would not."""
    if len(companies) == 1:
        return {companies[0]: out}
    return {name: out / f"{at}-{re.sub(r'[^a-zA-Z0-9]+', '_', name[:40])}" for at, name in enumerate(companies, 1)}


def _with_companies(source: Source, companies: list[str]) -> Instance:
    instance = as_instance(source)
    known = companies_of(instance)
    if faults := [f"for: {unknown('company', name, known)}" for name in companies if name not in known]:
        raise InputError(*faults)
    return instance


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Before the work, what can be known then."""
    nearest = next(path for path in [out.absolute(), *out.absolute().parents] if os.path.exists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{out}: cannot be written: {nearest} is {'read-only' if nearest.is_dir() else 'a file'}")
    refuse_inputs([out / name for name in ("result.json", "tables.xlsx", "plan.csv")], inputs)


def with_settings(file: str, settings: list[str] | None) -> Source:
    pairs = [text.partition("=") for text in settings or ()]
    if faults := [f"--set {quote(key)} must have the form KEY=VALUE" for key, sign, _ in pairs if not sign]:
        raise InputError(*faults)
    return load(file, {key.strip(): value.strip() for key, _, value in pairs}) if pairs else file


@contextmanager
def telling_warnings(quiet: bool) -> Iterator[list[str]]:
    """Gives a list of what reading the files has warned of, for the report."""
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


def made(instance: Instance, out: str | None, json: bool, quiet: bool) -> None:
    if json or out is None:
        print_json(instance.to_dict())
    if out is not None and not quiet:
        fixed = sum(job.fixed_line is not None for job in instance.jobs)
        resolved, ending = ResolvedInstance(instance), f", {fixed:,} of the jobs fixed." if fixed else "."
        if resolved.present_moment:
            ending += f" Planning begins at {resolved.moment_text(resolved.present_moment)}."
        tell(f"Wrote {out}: {len(instance.jobs):,} jobs on {len(instance.lines):,} lines{ending}")


def print_json(data: dict[str, object]) -> None:
    with printing():
        sys.stdout.buffer.write(json_text(data).encode())


class OutputError(Exception):
    """Standard output cannot be written. It is no `OSError`, as Typer and Rich would end on some without a word."""

    def __str__(self) -> str:
        return f"standard output cannot be written: {self.args[0]}"


@contextmanager
def printing() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        raise OutputError(error.strerror or str(error)) from None
    except SystemExit:  # Rich's answer to a broken pipe
        raise OutputError("Broken pipe") from None


def tell(message: str) -> None:
    with suppress(OSError):  # a full or closed standard error must not cost the answer
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
