"""Arguments and options that several commands take."""

from typing import Annotated

from typer import Argument, Option

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="An instance (JSON, a workbook, CSV), or the built-in 'tobacco' or 'threshing'.",
        show_default=False,
    ),
]
PLAN = "A plan, a result as --json wrote it, or a plan table."
LOG = "What really ran: a table of job, line, start and end."
Plan = Annotated[str, Argument(metavar="PLAN", help=PLAN, show_default=False)]
Start = Annotated[str | None, Option(metavar="PLAN", help=f"Where to start. {PLAN}")]
Target = Annotated[
    str, Argument(metavar="OUT", help="NAME.json, NAME.xlsx, or FOLDER/ for CSV files.", show_default=False)
]
Regime = Annotated[str, Option(metavar="REGIME", help="alone, sequential or joint.")]
PlanRegime = Annotated[
    str | None, Option(metavar="REGIME", help="alone, sequential or joint. Default: the plan file's, else joint.")
]
Order = Annotated[str | None, Option(metavar="A,B", help="The booking order, such as B,A.")]
Ties = Annotated[str | None, Option(metavar="A,B", help="Whom tied joint plans favour, such as B,A; or 'even'.")]
DrawnOrder = Annotated[
    str | None, Option(metavar="A,B", help="The booking order, such as B,A. Default: the file's, or else by lot.")
]
Orders = Annotated[
    str | None, Option(metavar="all|N", help="All booking orders, or a sample of N. Default: what the time allows.")
]
Split = Annotated[
    str | None, Option(metavar="RULE", help="How partners share the gain: equal (default), volume, shapley, nucleolus.")
]
Issued = Annotated[str | None, Option(metavar="PLAN", help="The joint plan that was issued, to report on it.")]
DealSeconds = Annotated[float | None, Option(metavar="SECONDS", help="Default: up to 55, and more past 300 jobs.")]
Method = Annotated[
    str,
    Option(
        metavar="METHOD",
        help="auto, dispatch, anneal, genetic, genetic-plain, dp, milp, thesis-milp, or module:function.",
    ),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed and evaluation limit give the same plan.")]
Workers = Annotated[int, Option(metavar="N", help="How many cores to use.")]
Cores = Annotated[int | None, Option(metavar="N", help="How many cores to use. Default: all, for auto and anneal.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")]
Fill = Annotated[str, Option(metavar="FILL", help="How to fill a game's cells: auto, exact, heuristic or search.")]
Coalition = Annotated[
    str, Option(metavar="RULE", help="Where a coalition books: queue, first or last; neighbours for many companies.")
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="After loading and compiling. Searches take 10 by default.")
]
MaxEvaluations = Annotated[int | None, Option(metavar="N", help="The most plans or moves to price.")]
Stagnation = Annotated[int | None, Option(metavar="N", help="Stop after this many evaluations without a better plan.")]
Goal = Annotated[float | None, Option("--target", metavar="PROFIT", help="Stop at this profit.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Give or override a setting, such as price=50.")
]
Scenarios = Annotated[int | None, Option(metavar="N", help="Also price the plan in N scenarios of delay and noise.")]
Delay = Annotated[float | None, Option(metavar="TIME", help="In a scenario, each job arrives up to this much later.")]
Noise = Annotated[float | None, Option(metavar="SHARE", help="In a scenario, durations vary by up to this, as 0.2.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Out = Annotated[str | None, Option(metavar="DIR", help="Write the result, its tables and a report into this folder.")]
Force = Annotated[bool, Option("--force", help="Replace files even if they are your own, or were edited.")]
Quiet = Annotated[bool, Option("--quiet", help="No progress and no warnings.")]
For = Annotated[
    list[str] | None,
    Option(
        "--for",
        metavar="COMPANY",
        help="Only this company's jobs and money, the gain and its payments: a report to hand over. Repeat it for a "
        "folder each, all of one plan.",
    ),
]
