"""The commands that make many runs."""

from typing import Annotated

from typer import Argument, Option, Typer

import coopsched
from coopsched.cli import options as o
from coopsched.cli.output import answer

commands = Typer()
Seconds = Annotated[float | None, Option(metavar="SECONDS", help="For each run.")]
Out = Annotated[str | None, Option(metavar="DIR", help="Save each run and the report here. Run it again to resume.")]
_VARY = "Such as setup=3,7,15, lines.Subcontractor.cost=20,35, order=all, seed=1,2 or generate.jobs=10,20."
_SWEPT = "One instance or many; none if factors of generate make them."


@commands.command()
def sweep(
    vary: Annotated[list[str], Option(metavar="FACTOR=VALUES", help=_VARY, show_default=False)],
    file: Annotated[list[str] | None, Argument(metavar="FILE", help=_SWEPT, show_default=False)] = None,
    run: Annotated[
        str, Option(metavar="COMMAND", help="compare, solve, game, share, market, or module:function.")
    ] = "compare",
    method: Annotated[str | None, Option(metavar="METHOD", help="As in that command.")] = None,
    regime: Annotated[str | None, Option(metavar="REGIME", help="As in solve or game.")] = None,
    rule: Annotated[str | None, Option(metavar="RULE", help="As in game.")] = None,
    fill: Annotated[str | None, Option(metavar="FILL", help="As in game.")] = None,
    seek: Annotated[str | None, Option(metavar="WHAT", help="As in game.")] = None,
    coalition: Annotated[str | None, Option(metavar="RULE", help="As in share.")] = None,
    time_limit: Seconds = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    order: o.Order = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: Out = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Run a command at every combination of some values."""
    answer(coopsched.sweep, locals() | {"file": file or []})


@commands.command()
def gaps(
    file: Annotated[list[str] | None, Argument(metavar="FILE", help=_SWEPT, show_default=False)] = None,
    vary: Annotated[list[str] | None, Option(metavar="FACTOR=VALUES", help="As in sweep: more instances.")] = None,
    methods: Annotated[str, Option(metavar="M,N", help="As in solve.")] = "dispatch,anneal,genetic",
    seeds: Annotated[int, Option(metavar="N", help="How many, counted from --seed.")] = 5,
    regime: Annotated[str, Option(metavar="REGIME", help="alone or joint.")] = "joint",
    time_limit: Seconds = None,
    max_evaluations: o.MaxEvaluations = None,
    reference_time: Annotated[
        float | None, Option(metavar="SECONDS", help="For each instance's proof or bound. Default: as for a run.")
    ] = None,
    optima: Annotated[
        str | None, Option(metavar="CSV", help="Known values, in the columns instance and profit.")
    ] = None,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    order: o.Order = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: Out = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Compare methods with the optimum, or with a bound."""
    answer(coopsched.gaps, locals() | {"file": file or []})
