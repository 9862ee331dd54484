"""The commands about games."""

from typing import Annotated

from typer import Argument, Option, Typer

import coopsched
from coopsched.cli import options as o
from coopsched.cli.output import answer

commands = Typer()
Seconds = Annotated[float | None, Option(metavar="SECONDS", help="For the whole command. Default: 60.")]


@commands.command()
def game(
    file: Annotated[str, Argument(metavar="FILE", help="An instance, or a Gambit .nfg file.", show_default=False)],
    regime: Annotated[str, Option(metavar="REGIME", help="sequential or joint.")] = "joint",
    rule: Annotated[
        str,
        Option(
            metavar="RULE",
            help="How the subcontractor takes the sent jobs: optimal, edd, fcfs, spt or module:function.",
        ),
    ] = "optimal",
    fill: o.Fill = "auto",
    seek: Annotated[
        str, Option(metavar="WHAT", help="first: one equilibrium; extremes: the worst and the best.")
    ] = "first",
    toll: Annotated[
        float | None, Option(metavar="AMOUNT", help="Charge this for each unit of volume that is sent.")
    ] = None,
    start: o.Start = None,
    method: Annotated[str | None, Option(metavar="METHOD", help="Fill the cells by this method, as in solve.")] = None,
    check: Annotated[bool, Option("--check", help="Work out the true regret, if the game is small enough.")] = False,
    matrix: Annotated[str | None, Option(metavar="OUT", help="Write the payoff table as .nfg or .csv.")] = None,
    time_limit: Seconds = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    scheduler: o.Scheduler = None,
    order: o.Order = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """What would each company send out if it chose for itself?"""
    answer(coopsched.game, locals())


@commands.command()
def share(
    file: Annotated[str, Argument(metavar="FILE", help="An instance, or a coalition game.", show_default=False)],
    coalition: o.Coalition = "queue",
    method: o.Method = "auto",
    split: o.Split = None,
    orders: o.Orders = None,
    start: o.Issued = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Sample the Shapley value from this many orders of joining.")
    ] = None,
    time_limit: Seconds = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Cores = None,
    scheduler: o.Scheduler = None,
    order: o.DrawnOrder = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Would every group of companies keep to the deal?"""
    answer(coopsched.share, locals())


@commands.command()
def market(
    file: o.File,
    vcg: Annotated[bool, Option("--vcg", help="Also work out payments under which honesty pays.")] = False,
    method: o.Method = "auto",
    start: o.Start = None,
    time_limit: Seconds = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Cores = None,
    scheduler: o.Scheduler = None,
    order: o.Order = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """At what prices would each company keep to the joint plan?"""
    answer(coopsched.market, locals())
