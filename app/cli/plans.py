"""The commands that answer with plans."""

from typing import Annotated

from typer import Argument, Option, Typer

import coopsched
from coopsched.cli import options as o
from coopsched.cli.output import answer

commands = Typer()


@commands.command()
def compare(
    file: o.File,
    method: o.Method = "auto",
    time_limit: o.DealSeconds = None,
    max_evaluations: o.MaxEvaluations = None,
    stagnation: o.Stagnation = None,
    seed: o.Seed = 0,
    workers: o.Cores = None,
    order: o.DrawnOrder = None,
    ties: o.Ties = None,
    orders: o.Orders = None,
    split: o.Split = None,
    baseline: Annotated[str | None, Option(metavar="PLAN", help=f"The plan in use today. {o.PLAN}")] = None,
    start: o.Issued = None,
    scenarios: o.Scenarios = None,
    delay: o.Delay = None,
    noise: o.Noise = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """What is cooperating worth, and who pays whom?"""
    answer(coopsched.compare, locals())


@commands.command()
def settle(
    file: o.File,
    log: Annotated[str, Argument(metavar="LOG", help=o.LOG, show_default=False)],
    agreed: Annotated[
        str | None, Option(metavar="RESULT", help="The signed result of compare: its folder, or its result.json.")
    ] = None,
    paid: Annotated[str | None, Option(metavar="PAYMENTS", help="A table of from, to and amount.")] = None,
    method: o.Method = "auto",
    time_limit: o.DealSeconds = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Cores = None,
    order: o.DrawnOrder = None,
    orders: o.Orders = None,
    split: o.Split = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """What is due, now that the season is over?"""
    answer(coopsched.settle, locals())


@commands.command()
def solve(
    file: o.File,
    regime: o.Regime = "joint",
    method: o.Method = "auto",
    start: o.Start = None,
    time_limit: o.TimeLimit = None,
    max_evaluations: o.MaxEvaluations = None,
    stagnation: o.Stagnation = None,
    target: o.Goal = None,
    seed: o.Seed = 0,
    workers: o.Cores = None,
    order: o.Order = None,
    ties: o.Ties = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="For the Pyomo models: a solver other than HiGHS, such as cbc.")
    ] = None,
    write_model: Annotated[str | None, Option(metavar="FILE", help="Write the Pyomo model as .lp or .mps.")] = None,
    scenarios: o.Scenarios = None,
    delay: o.Delay = None,
    noise: o.Noise = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Find the best plan in one regime."""
    answer(coopsched.solve, locals())


@commands.command()
def evaluate(
    file: o.File,
    plan: o.Plan,
    regime: o.PlanRegime = None,
    order: o.Order = None,
    scenarios: o.Scenarios = None,
    delay: o.Delay = None,
    noise: o.Noise = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For planning scenarios again. Default: 1.5.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same scenarios.")] = 0,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Check and price a plan that you bring."""
    answer(coopsched.evaluate, locals())


@commands.command()
def verify(
    file: o.File,
    plan: Annotated[str | None, Argument(metavar="[PLAN]", help=f"{o.PLAN} Default: search for one.")] = None,
    regime: o.PlanRegime = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Default: 30.")] = None,
    max_evaluations: o.MaxEvaluations = None,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    order: o.Order = None,
    ties: o.Ties = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    for_: o.For = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """How far from the optimum is a plan?"""
    answer(coopsched.verify, locals())


@commands.command()
def pareto(
    file: o.File,
    start: o.Start = None,
    time_limit: o.TimeLimit = None,
    max_evaluations: o.MaxEvaluations = None,
    stagnation: o.Stagnation = None,
    seed: o.Seed = 0,
    workers: o.Workers = 1,
    order: o.DrawnOrder = None,
    settings: o.Settings = None,
    json: o.Json = False,
    out: o.Out = None,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Plans in which no company can gain without another losing."""
    answer(coopsched.pareto, locals())
