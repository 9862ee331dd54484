"""Arguments and options that several commands take."""

from typing import Annotated

from typer import Argument, Option

STOP, _RULES, _OUTPUT = "When to stop", "Rules", "Output"

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="An instance (JSON, a workbook, CSV), or the built-in 'tobacco' or 'threshing'.",
        show_default=False,
    ),
]
PLAN = "A plan, a result as --json wrote it, or a plan table."
Plan = Annotated[str, Argument(metavar="PLAN", help=PLAN, show_default=False)]
Start = Annotated[str | None, Option(metavar="PLAN", help=f"Where to start. {PLAN}")]
Target = Annotated[
    str, Argument(metavar="OUT", help="NAME.json, NAME.xlsx, or FOLDER/ for CSV files.", show_default=False)
]
Regime = Annotated[str, Option(help="alone, sequential or joint.", rich_help_panel=_RULES)]
PlanRegime = Annotated[
    str | None,
    Option(help="alone, sequential or joint. Default: the plan file's, else joint.", rich_help_panel=_RULES),
]
Order = Annotated[str | None, Option(help="The booking order, such as B,A.", rich_help_panel=_RULES)]
Ties = Annotated[
    str | None,
    Option(help="Whom tied joint plans favour, such as B,A; or 'even'.", rich_help_panel=_RULES),
]
Method = Annotated[
    str,
    Option(help="auto, dispatch, anneal, genetic, genetic-plain, dp, milp, thesis-milp, or module:function."),
]
Seed = Annotated[int, Option(help="The same seed and evaluation limit give the same plan.")]
Workers = Annotated[int, Option(help="How many cores to use.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")]
Fill = Annotated[str, Option(help="How to fill a game's cells: auto, exact, heuristic or search.")]
Coalition = Annotated[
    str,
    Option(
        help="Where a coalition books: queue, first or last; neighbours for many companies.", rich_help_panel=_RULES
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="After loading and compiling. Searches take 10 by default.", rich_help_panel=STOP),
]
MaxEvaluations = Annotated[int | None, Option(help="The most plans or moves to price.", rich_help_panel=STOP)]
Stagnation = Annotated[
    int | None,
    Option(help="Stop after this many evaluations without a better plan.", rich_help_panel=STOP),
]
Goal = Annotated[float | None, Option("--target", help="Stop at this profit.", rich_help_panel=STOP)]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Give or override a setting, such as price=50.", rich_help_panel=_RULES),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.", rich_help_panel=_OUTPUT)]
Out = Annotated[
    str | None,
    Option(metavar="DIR", help="Write the result, its tables and a report into this folder.", rich_help_panel=_OUTPUT),
]
Quiet = Annotated[bool, Option("--quiet", help="No progress and no warnings.", rich_help_panel=_OUTPUT)]
For = Annotated[
    list[str] | None,
    Option(
        "--for",
        metavar="COMPANY",
        help="Only this company's jobs and money, the gain and its payments: a report to hand over. Repeat it for a "
        "folder each, all of one plan.",
        rich_help_panel=_OUTPUT,
    ),
]
