#!/usr/bin/env python3
"""Every table, chart and game of chapters 4 to 6 of the thesis, in one folder: reproduce_thesis.py [FOLDER].

Where a printed figure differs from the exact one, both are given, and differences.csv lists them all. The printed
Table 11 and payoff matrices are read from ../shared/thesis, and left out where that folder is absent.
"""

import csv
import importlib.util
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
if importlib.util.find_spec("coopsched") is None:  # run by a Python that lacks it: set up .venv, and use that
    subprocess.run([sys.executable, ROOT / "scripts/prepare.py"], check=True)
    sys.exit(subprocess.call([ROOT / ".venv/bin/python", __file__, *sys.argv[1:]]))

import coopsched  # noqa: E402

PRINTED = ROOT.parent / "shared" / "thesis"
FACTORS = {"setup": [3, 7, 15], "lines.Subcontractor.cost": [20, 35], "penalty": [8, 16, 24]}
# Tables 5, 6, 8 and 9: the start and the yield of jobs 1 to 10.
STARTS = {"sequential": "0 18 42 16 0 43 0 30 46 25", "joint": "0 30 54 16 11 25 0 29 44 0"}
YIELDS = {
    "sequential": "0.960 0.772 0.672 0.826 0.951 0.672 0.916 0.720 0.671 0.747",
    "joint": "0.960 0.704 0.660 0.826 0.845 0.745 0.916 0.727 0.677 0.951",
}
# Tables 7 and 10.
ITEMS = ("output", "in-company cost", "subcontractor cost", "penalty", "revenue", "profit")
TOTALS = {
    "sequential": {"A": "46.743 615 504.77 0 2337.15 1217.38", "B": "43.946 615 391.20 200 2197.30 991.11"},
    "joint": {"A": "44.265 690 325.33 88 2213.25 1109.93", "B": "47.171 555 595.14 16 2358.55 1192.41"},
}


class Folder:
    """The folder that is being written, and the differences from the printed figures that were met so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.differences: list[list[object]] = []
        path.mkdir(parents=True, exist_ok=True)

    def table(self, name: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        with open(self.path / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([header, *rows])

    def beside(self, place: str, exact: float, printed: str | None) -> list[object]:
        """Return the exact value, and the printed one unless it is that value rounded."""
        differs = printed and abs(exact - float(printed)) > 0.5 * 10 ** -len(printed.partition(".")[2]) + 1e-9
        if differs:
            self.differences.append([place, round(exact, 6), printed])
        return [round(exact, 6), printed if differs else ""]


def printed_rows(name: str, *keys: str) -> dict[tuple[str, ...], dict[str, str]]:
    lines = (PRINTED / name).read_text().splitlines() if PRINTED.is_dir() else []
    return {tuple(row[key] for key in keys): row for row in csv.DictReader(lines)}


def the_case(folder: Folder, case: coopsched.Instance) -> None:
    folder.table("table03_yields", ["from", "rate"], (step.values() for step in case.yield_))
    jobs = ([job.name, job.company, job.family, job.duration, job.due] for job in case.jobs)
    folder.table("table04_jobs", ["job", "company", "family", "duration", "due"], jobs)
    coopsched.solve(case, regime="sequential", method="thesis-milp", time_limit=0, write_model=folder.path / "model.lp")
    found = coopsched.compare(case, ties="B")  # the thesis prints the tied plan that favours B
    coopsched.write_report(found, folder.path / "case")
    for figure, first, result in ((1, 5, found.sequential), (2, 8, found.joint)):
        coopsched.plot_gantt(result).savefig(folder.path / f"figure{figure:02}_{result.regime}.svg")
        schedules(folder, result, first)
    folder.beside("joint total", found.joint.profit, "2302.34")


def schedules(folder: Folder, result: coopsched.Result, first: int) -> None:
    starts = STARTS[result.regime].split()
    yields = YIELDS[result.regime].split()
    totals = []
    for number, company in enumerate("AB", first):
        jobs = sorted((job for job in result.jobs if job.company == company), key=lambda job: int(job.name))
        rows = [
            [
                *(job.name, job.line),
                *folder.beside(f"table {number}, start of job {job.name}", job.start, starts[int(job.name) - 1]),
                *folder.beside(f"table {number}, yield of job {job.name}", job.yield_, yields[int(job.name) - 1]),
                *(job.end, job.lateness),
            ]
            for job in jobs
        ]
        header = ["job", "line", "start", "printed", "yield", "printed", "end", "lateness"]
        folder.table(f"table{number:02}_{result.regime}_{company}", header, rows)
        figures = [
            (
                job.output,
                job.cost * (job.line == company),
                job.cost * (job.line != company),
                job.penalty,
                job.revenue,
                job.profit,
            )
            for job in jobs
        ]
        for item, column, printed in zip(
            ITEMS, zip(*figures, strict=True), TOTALS[result.regime][company].split(), strict=True
        ):
            totals.append(
                [company, item, *folder.beside(f"table {first + 2}, {item} of {company}", sum(column), printed)]
            )
    folder.table(f"table{first + 2:02}_{result.regime}_profits", ["company", "item", "exact", "printed"], totals)


def the_experiment(folder: Folder, case: coopsched.Instance) -> None:
    sweep = coopsched.sweep(case, FACTORS, ties="B")
    coopsched.write_report(sweep, folder.path / "experiment")
    printed = printed_rows("table11.csv", "setup", "sub_cost", "penalty")
    rows = []
    measures = ("sequential:A", "sequential:B", "joint_total", "joint:A", "joint:B")
    for record in sweep.tidy():
        setting = tuple(str(record[factor]) for factor in FACTORS)
        rows.append([*setting, round(record["joint_low:A"], 6), round(record["joint_high:A"], 6)])
        for measure in measures:
            theirs = printed.get(setting, {}).get(f"printed_{measure.replace(':', '_')}")
            exact = record[measure]
            if measure.startswith("joint:") and theirs:  # it prints now one tied plan and now another
                exact = min(
                    (record[measure.replace(":", f"_{end}:")] for end in ("low", "high")),
                    key=lambda end: abs(end - float(theirs)),
                )
            rows[-1] += folder.beside(f"table 11, {measure} at {'/'.join(setting)}", exact, theirs)
    header = [*FACTORS, "joint_low:A", "joint_high:A", *(name for measure in measures for name in (measure, "printed"))]
    folder.table("table11_experiment", header, rows)
    for at, whose in enumerate((":A", ":B", "_total")):
        name = whose[1:]
        profits = [f"sequential{whose}", f"joint{whose}"]
        gain = [f"gain_percent{whose}".removesuffix("_total")]
        coopsched.plot_effects(sweep, profits).savefig(folder.path / f"figure{3 + at:02}_effects_{name}.svg")
        coopsched.plot_interactions(sweep, profits).savefig(folder.path / f"figure{6 + at:02}_interactions_{name}.svg")
        coopsched.plot_effects(sweep, gain).savefig(folder.path / f"figure{9 + at:02}_gain_effects_{name}.svg")
        coopsched.plot_interactions(sweep, gain).savefig(
            folder.path / f"figure{9 + at:02}_gain_interactions_{name}.svg"
        )


def agrees(cells: list[list[float]], a: float, b: float) -> bool:
    """Tell whether printed payoffs fit a cell. The thesis rounds yields and payoffs, and takes any tied plan."""
    (a_most, b_least) = cells[0]
    (a_least, b_most) = cells[-1]
    return a_least - 1 <= a <= a_most + 1 and b_least - 1 <= b <= b_most + 1 and abs(a + b - a_most - b_least) <= 2


def the_games(folder: Folder, case: coopsched.Instance) -> None:
    for figure, regime, rules in ((12, "sequential", ["A"]), (13, "joint", ["A", "B", "even"])):
        games = [coopsched.game(case, regime=regime, ties=rule) for rule in rules]
        for rule, game in zip(rules, games, strict=True):
            coopsched.write_report(
                game, folder.path / (f"game_joint_ties_{rule}" if regime == "joint" else "game_sequential")
            )
        coopsched.plot_payoffs(games[0]).savefig(folder.path / f"figure{figure}_{regime}_game.svg")
        printed = printed_rows(f"payoffs_{regime}.csv", "A_sends", "B_sends")
        rows = []
        for profile in ((one, other) for one in games[0].strategies["A"] for other in games[0].strategies["B"]):
            sends = tuple(" ".join(strategy) for strategy in profile)
            cells = [[round(payoff, 6) for payoff in game.payoff(profile).values()] for game in games[:2]]
            theirs = [printed.get(sends, {}).get(f"printed_{player}") or "" for player in "AB"]
            differs = all(theirs) and not agrees(cells, *map(float, theirs))
            rows.append([*sends, *(payoff for cell in cells for payoff in cell), *(theirs if differs else ["", ""])])
            if differs:
                folder.differences.append(
                    [f"{regime} game, {{{sends[0]}}} {{{sends[1]}}}", "{} / {}".format(*cells[0]), " / ".join(theirs)]
                )
        columns = [f"{player}_ties_to_{rule}" if regime == "joint" else player for rule in rules[:2] for player in "AB"]
        folder.table(f"payoffs_{regime}", ["A_sends", "B_sends", *columns, "printed_A", "printed_B"], rows)


def main() -> None:
    folder = Folder(Path(sys.argv[1] if len(sys.argv) > 1 else "thesis"))
    case = coopsched.load("tobacco")
    for part in (the_case, the_experiment, the_games):
        part(folder, case)
    folder.table("differences", ["place", "exact", "printed"], folder.differences)
    absent = "" if PRINTED.is_dir() else " The printed Table 11 and matrices were not at hand."
    print(f"Wrote {folder.path}: {len(folder.differences)} printed figures differ from the exact ones.{absent}")


if __name__ == "__main__":
    main()
