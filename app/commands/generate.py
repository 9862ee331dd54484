"""The command `generate`."""

import random
from typing import Literal

from coopsched.commands.options import check_choice, check_number, check_whole
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import LIMITS
from coopsched.files.instances import save_instance
from coopsched.files.text import PathLike
from coopsched.studies.seasons import Recipe, make_season, make_threshing_season, with_plant, with_releases

_KINDS = {"tobacco": make_season, "threshing": make_threshing_season}


def generate(
    out: PathLike | None = None,
    *,
    companies: int = 2,
    jobs: int = 10,
    shared_lines: int | None = None,
    families: int | None = None,
    price: float = 50,
    penalty: float = 8,
    setup: float = 7,
    own_cost: float = 15,
    shared_cost: float = 35,
    shortest: int = 7,
    longest: int = 18,
    earliest_due: float = 0.3,
    latest_due: float = 1.0,
    latest_release: float = 0,
    seed: int = 0,
    kind: Literal["tobacco", "threshing"] = "tobacco",
    plant: bool = False,
    force: bool = False,
) -> Instance:
    """Make a random season.

    Parameters
    ----------
    out
        Where to write it too: `NAME.json`, `NAME.xlsx`, or `FOLDER/` for CSV files.
    companies
        How many companies there are. Each has one line.
    jobs
        How many jobs each company has.
    shared_lines
        How many lines are shared. Default: 0.3 for each company, and at least one.
    families
        How many families the jobs belong to. Default: grows with the number of jobs.
    price
        The price of a unit of output.
    penalty
        The penalty for a unit of time late.
    setup
        The time between families.
    own_cost
        The cost of a unit of input, on a company's line.
    shared_cost
        The cost of a unit of output, on a shared line.
    shortest
        The least duration.
    longest
        The greatest duration.
    earliest_due
        The earliest due time, as a fraction of a line's expected load.
    latest_due
        The latest due time, as such a fraction.
    latest_release
        The latest release, as such a fraction. A job is then due that much later. Only for the kind `tobacco`.
    seed
        The same seed gives the same season, in every version.
    kind
        `tobacco` is the thesis's case, grown. `threshing` has dates, staggered harvests, shifts, a closure, setup
        costs, and some lots with a salvage or a latest end. Its prices, costs and speeds vary around the given terms,
        and its due times count from each harvest.
    plant
        Give a `threshing` season lent lines, transport, setups by line, a longest pause and a holiday too.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Instance
        The season.
    """
    check_choice("kind", kind, _KINDS)
    if plant and kind != "threshing":
        raise InputError("plant: only a season of the kind 'threshing' can have it")
    if latest_release and kind != "tobacco":
        raise InputError("latest_release: a season of threshing has releases of its own")
    check_whole("companies", companies, 1, LIMITS["companies"])
    check_whole("jobs", jobs, 1, LIMITS["jobs"] // companies)
    shared_lines = max(1, round(0.3 * companies + 1e-9)) if shared_lines is None else shared_lines
    families = max(2, round(1.7 * (companies * jobs) ** 0.32)) if families is None else families
    check_whole("shared_lines", shared_lines, 0, LIMITS["lines"] - companies)
    check_whole("families", families, 1, LIMITS["families"])
    check_whole("shortest", shortest, 1, 10**9)
    check_whole("longest", longest, shortest, 10**9)
    check_whole("seed", seed, 0)
    amounts = {"price": price, "penalty": penalty, "setup": setup, "own_cost": own_cost, "shared_cost": shared_cost}
    for option, value in {
        **amounts,
        "earliest_due": earliest_due,
        "latest_due": latest_due,
        "latest_release": latest_release,
    }.items():
        check_number(option, value, 0)
    if latest_due < earliest_due:
        raise InputError(f"latest_due must be at least earliest_due, {earliest_due}, not {latest_due}")
    recipe = Recipe(companies, jobs, shared_lines, families, shortest, longest, earliest_due, latest_due, **amounts)
    # Python promises that random() gives the same numbers in every version, and promises it of nothing else.
    draw = random.Random(int(seed)).random
    instance = _KINDS[kind](recipe, seed, draw)
    if latest_release:
        instance = with_releases(instance, latest_release * recipe.load, draw)
    if plant:
        if shared_lines * families**2 > LIMITS["setups by line"]:
            raise InputError(f"plant: the lines' own setups would be past the limit of {LIMITS['setups by line']:,}")
        instance = with_plant(instance, recipe, draw)
    if out is not None:
        save_instance(instance, out, force=force)
    return instance
