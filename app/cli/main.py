"""The `coopsched` command."""

import io
import os
import re
import sys
from importlib.metadata import version as installed_version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import coopsched
from coopsched.cli import games, instances, plans, studies
from coopsched.cli import options as o
from coopsched.cli.output import OutputError, print_json, printing, tell
from coopsched.cli.progress import showing_progress
from coopsched.evaluation.errors import InputError
from coopsched.interrupts import INTERRUPTED, watch_for_interrupts
from coopsched.startup import imports_done

FAILED = 1
BAD_INPUT = 2
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


class _Command(TyperCommand):
    """A command whose help shows no Python types."""

    def get_help(self, ctx: Any) -> str:
        """Return the help, without the type that Typer puts after each argument."""
        return re.sub(r" <(list\[)?str\]?>", lambda found: " " * len(found[0]), super().get_help(ctx))


for group in (plans, games, studies, instances):
    for command in group.commands.registered_commands:
        command.cls = _Command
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


@app.command()
def precompile(
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: one for each core.")] = None,
    json: o.Json = False,
    quiet: o.Quiet = False,
) -> None:
    """Compile everything now, for images, clusters and CI."""
    with showing_progress(quiet, "compiling"):
        done = coopsched.precompile(workers=workers)
    if json:
        print_json(done.to_dict())
    elif not quiet:
        tell(f"Compiled {done.kernels} new kernels into {done.folder} in {done.seconds:.0f} s.")


def main() -> None:
    """Run the command line, and turn its errors into messages and exit statuses."""
    imports_done()
    watch_for_interrupts()
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    elif sys.stdout is None:
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115 (closed: any write is to fail)
    try:
        try:
            app(prog_name="coopsched")
        finally:
            with printing():  # flushes what Typer has printed
                pass
    except InputError as error:
        tell(f"Error: {error}" if len(error.faults) == 1 else f"{len(error.faults):,} errors:\n{error}")
        sys.exit(BAD_INPUT)
    except (OutputError, OSError) as error:
        tell(f"Error: {error}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try once more as it ends
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
