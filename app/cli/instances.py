"""The commands that make instances."""

from typing import Annotated, Any

from typer import Argument, Option, Typer

import coopsched
from coopsched.cli import options as o
from coopsched.cli.output import print_instance, telling_warnings, with_settings
from coopsched.files.instances import as_instance, save_instance
from coopsched.files.text import input_paths

commands = Typer()


@commands.command()
def example(
    name: Annotated[str, Argument(metavar="NAME", help="tobacco, threshing or template.", show_default=False)],
    out: o.Target,
    json: o.Json = False,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Copy a built-in instance, to start your own from."""
    print_instance(coopsched.example(name, out, force=force), out, json, quiet)


@commands.command()
def convert(
    file: o.File,
    out: o.Target,
    settings: o.Settings = None,
    json: o.Json = False,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Write an instance in another form."""
    with telling_warnings(quiet):
        instance = as_instance(with_settings(file, settings))
    save_instance(instance, out, input_paths(file), force)
    print_instance(instance, out, json, quiet)


@commands.command()
def freeze(
    file: o.File,
    plan: o.Plan,
    out: o.Target,
    now: Annotated[
        str | None, Option(metavar="TIME", help="The present moment: a number, or a date. Default: the log's last.")
    ] = None,
    log: Annotated[str | None, Option("--log", metavar="LOG", help=o.LOG)] = None,
    move_cost: Annotated[float | None, Option(metavar="MONEY", help="What a job pays if a new plan moves it.")] = None,
    regime: o.PlanRegime = None,
    order: o.Order = None,
    settings: o.Settings = None,
    json: o.Json = False,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Fix what a plan has begun, to plan the rest again."""
    with telling_warnings(quiet):
        given: dict[str, Any] = {"now": now, "log": log, "move_cost": move_cost, "regime": regime, "order": order}
        instance = coopsched.freeze(with_settings(file, settings), plan, **given)
    save_instance(instance, out, input_paths(file, plan, log), force)
    print_instance(instance, out, json, quiet)


@commands.command()
def generate(
    out: Annotated[str | None, Argument(metavar="[OUT]", help="Where to write it. Default: print it.")] = None,
    companies: Annotated[int, Option(metavar="N", help="Each has one line.")] = 2,
    jobs: Annotated[int, Option(metavar="N", help="For each company.")] = 10,
    shared_lines: Annotated[int | None, Option(metavar="N", help="Default: 0.3 for each company.")] = None,
    families: Annotated[int | None, Option(metavar="N", help="Default: grows with the number of jobs.")] = None,
    price: Annotated[float, Option(metavar="MONEY", help="Per unit of output.")] = 50,
    penalty: Annotated[float, Option(metavar="MONEY", help="Per unit of time late.")] = 8,
    setup: Annotated[float, Option(metavar="TIME", help="Between families.")] = 7,
    own_cost: Annotated[float, Option(metavar="MONEY", help="Per unit of input, on a company's line.")] = 15,
    shared_cost: Annotated[float, Option(metavar="MONEY", help="Per unit of output, on a shared line.")] = 35,
    shortest: Annotated[int, Option(metavar="TIME", help="The least duration.")] = 7,
    longest: Annotated[int, Option(metavar="TIME", help="The greatest duration.")] = 18,
    earliest_due: Annotated[float, Option(metavar="SHARE", help="As a share of a line's expected load.")] = 0.3,
    latest_due: Annotated[float, Option(metavar="SHARE", help="As a share of a line's expected load.")] = 1.0,
    latest_release: Annotated[float, Option(metavar="SHARE", help="As a share of a line's expected load.")] = 0,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same season.")] = 0,
    kind: Annotated[
        str, Option(metavar="KIND", help="tobacco; or threshing, with harvests, shifts and deadlines.")
    ] = "tobacco",
    plant: Annotated[
        bool, Option("--plant", help="With threshing: lent lines, transport, setups by line, pauses and a holiday.")
    ] = False,
    json: o.Json = False,
    force: o.Force = False,
    quiet: o.Quiet = False,
) -> None:
    """Make a random season."""
    options = {name: value for name, value in locals().items() if name not in ("json", "quiet")}
    print_instance(coopsched.generate(**options), out, json, quiet)
