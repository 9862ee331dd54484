"""The `coopsched` command."""

import io
import sys
from importlib.metadata import version as installed_version
from typing import Annotated

import typer

from coopsched.cli import games, instances, plans, studies
from coopsched.cli.output import tell
from coopsched.evaluation.errors import InputError

BAD_INPUT = 2
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for group in (plans, games, studies, instances):
    app.add_typer(group.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"coopsched {installed_version('coopsched')}")
        raise typer.Exit


@app.callback()
def _(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedule perishable goods on own and shared lines. Start with: coopsched compare tobacco"""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="coopsched")
    except InputError as error:
        tell(f"Error: {error}" if len(error.faults) == 1 else f"{len(error.faults):,} errors:\n{error}")
        sys.exit(BAD_INPUT)
