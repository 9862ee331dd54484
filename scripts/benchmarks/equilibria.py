"""Equilibria of games that are too large to list, on generated seasons. All parts take about an hour."""

import statistics
from collections.abc import Callable, Iterable
from unittest.mock import patch

from common import Process, command, main, row
from instances import MADE

import coopsched

SEEDS = range(1, 6)


def played(size: str, rule: str, seconds: int, *options: str) -> list[Process]:
    (companies, jobs), runs = map(int, size.split("x")), []
    MADE.mkdir(parents=True, exist_ok=True)
    for seed in SEEDS:
        coopsched.generate(path := MADE / f"generated-{size}-{seed}.json", companies=companies, jobs=jobs, seed=seed)
        runs.append(command("game", path, "--rule", rule, "--time-limit", seconds, *options))
    return runs


def report(
    size: str, rule: str, seconds: int, target: str, scale: Callable[[Iterable[float]], float], most: float
) -> None:
    runs = played(size, rule, seconds)
    plays = [run.answer["equilibria"][0] for run in runs]
    certified, true = [one for one in plays if one["certified"]], [one for one in plays if not one["approximate"]]
    regret = max(one["regret"] / scale(one["payoffs"].values()) for one in plays)
    longest, memory = max(run.answer["seconds"] for run in runs), max(run.megabytes for run in runs)
    pure = sum(one["pure"] for one in true)
    measured = (
        f"{len(certified)} of {len(runs)} certified; {pure} pure and {len(true) - pure} mixed equilibria; "
        f"regret at most {regret:.2%}; at most {longest:.0f} s and {memory:.0f} MB"
    )
    met = len(certified) == len(runs) and 0 <= regret <= most and longest <= seconds and memory < 2000
    row(f"{size}, `{rule}`, {seconds} s", target, measured, met)


def optimal() -> None:
    for size in ("2x14", "3x10", "4x10"):
        report(size, "optimal", 60, "certified, regret at most 1% of the smallest payoff", min, 0.01)


def rules() -> None:
    for rule in ("edd", "fcfs", "spt", "optimal"):
        report("20x10", rule, 10, "certified (regret against the mean payoff)", statistics.mean, float("inf"))


def many() -> None:
    report("200x10", "spt", 120, "certified, regret at most 1% of the mean payoff, 2 GB", statistics.mean, 0.01)


def extremes() -> None:
    """A hundred games that the exact table can check, forced through the search."""
    sizes, rules = [(3, 4), (4, 3), (5, 2), (2, 6), (4, 4), (6, 2), (3, 5)], ["optimal", "edd", "fcfs", "spt"]
    wrong = outside = with_pure = worst_pure = worse_mixed = found_mixed = known = at_low_end = below_floor = 0
    for seed in range(100):
        (companies, jobs), kind = sizes[seed % 7], "threshing" if seed % 5 == 4 else "tobacco"
        season = coopsched.generate(companies=companies, jobs=jobs, seed=100 + seed, kind=kind)
        options = {"rule": rules[seed % 4], "seek": "extremes", "time_limit": 2}
        table, game = (coopsched.game(season, fill=fill, **options) for fill in ("exact", "search"))
        profile = {name: own[seed % len(own)] for name, own in table.strategies.items()}
        pairs = zip(table.regret(profile).values(), game.regret(profile).values(), strict=True)
        wrong += any(abs(one.payoff - other.payoff) > 1e-6 for one, other in pairs)
        worst = max(one.loss for one in table.equilibria)
        outside += game.anarchy.loss_high is not None and worst > game.anarchy.loss_high + 1e-6
        below_floor += game.anarchy.loss_high is not None and table.anarchy.loss_high > game.anarchy.loss_high + 1e-4
        if table.anarchy.loss_high < worst + 1e-6:  # the table proves which equilibrium is the worst
            known, at_low_end = known + 1, at_low_end + (game.anarchy.loss_low > worst - 1e-6)
        if table.pure_equilibria:
            pure = [
                max((one.loss for one in some.equilibria if one.pure and not one.approximate), default=-1)
                for some in (table, game)
            ]
            with_pure, worst_pure = with_pure + 1, worst_pure + (abs(pure[0] - pure[1]) < 1e-6)
            if worst > pure[0] + 1e-6:
                worse_mixed, found_mixed = worse_mixed + 1, found_mixed + (game.anarchy.loss_low > worst - 1e-6)
    row("100 games, best responses", "the table's", f"{wrong} differ", not wrong)
    row("the range", "holds the table's worst", f"{outside} outside", not outside)
    row("the range", "holds the table's upper end", f"{below_floor} outside", not below_floor)
    row("the lower end is the truth, where the table proves that", "", f"{at_low_end} of {known}", True)
    row("the worst pure equilibrium", "found in 90%", f"{worst_pure} of {with_pure}", worst_pure >= 0.9 * with_pure)
    row("a mixed one that is worse than all pure ones", "", f"{found_mixed} of {worse_mixed}", True)


def _ranges(size: str, rule: str, seconds: int) -> None:
    runs = played(size, rule, seconds, "--seek", "extremes")
    ends = [(run.answer["anarchy"]["ratio_low"], run.answer["anarchy"]["ratio_high"]) for run in runs]
    lows, highs = ([end for end in some if end] or [0] for some in zip(*ends, strict=True))
    found, memory = sum(all(pair) for pair in ends), max(run.megabytes for run in runs)
    counts = [sum(not one["approximate"] for one in run.answer["equilibria"]) for run in runs]
    measured = (
        f"{found} of 5; at least {min(lows):.3f} to {max(lows):.3f}, at most {min(highs):.2f} to {max(highs):.2f}; "
        f"equilibria {counts}; {max(run.answer['seconds'] for run in runs):.0f} s, {memory:.0f} MB"
    )
    row(f"{size}, `{rule}`, {seconds} s", "an equilibrium and a range", measured, found == 5 and memory < 2000)


def anarchy() -> None:
    _ranges("10x5", "optimal", 60)
    for rule in ("edd", "fcfs", "spt"):
        _ranges("20x10", rule, 60)


def widths() -> None:
    """The range of anarchy, against the one whose floor is what all earn alone."""
    for companies, jobs in ((6, 4), (10, 5)):
        for rule in ("edd", "spt"):
            parts = []
            for seed in range(11, 16):
                season = coopsched.generate(companies=companies, jobs=jobs, seed=seed)
                game = coopsched.game(season, rule=rule)
                low = game.anarchy.ratio_low or 1.0
                widest = game.joint.bound / coopsched.solve(season, regime="alone").profit
                parts.append((game.anarchy.ratio_high - low) / (widest - low))
            measured = f"{statistics.mean(parts):.0%} on average, and {max(parts):.0%} at most"
            row(f"the width at {companies}x{jobs} under `{rule}`", "50%", measured, max(parts) <= 0.5)


def curve() -> None:
    for companies, jobs in [*((count, 4) for count in (5, 10, 20, 50, 100, 200)), (50, 10)]:
        seasons = (coopsched.generate(companies=companies, jobs=jobs, seed=seed) for seed in (11, 12, 13))
        ranges = [
            coopsched.game(one, rule="fcfs", time_limit=25 if jobs == 10 else max(3, companies / 8)).anarchy
            for one in seasons
        ]
        low, high = (statistics.mean(getattr(one, key) for one in ranges) for key in ("ratio_low", "ratio_high"))
        widest = max(one.ratio_high - one.ratio_low for one in ranges)
        measured = f"{low:.3f} to {high:.3f}; the widest {widest:.3f}; {sum(one.unique for one in ranges)} of 3 unique"
        row(
            f"{companies}x{jobs} under `fcfs`", "narrower than 0.02 up to 50", measured, widest < 0.02 or companies > 50
        )


def anarchy_of_many() -> None:
    for rule in ("edd", "fcfs", "spt"):
        _ranges("50x10", rule, 60)
    _ranges("200x10", "fcfs", 120)


def searched() -> None:
    """Games that the exact table can check, with cells by annealing."""
    sizes = [(2, 8)] * 5 + [(3, 5)] * 5 + [(4, 4)] * 4
    seasons = [coopsched.generate(companies=n, jobs=jobs, seed=1 + at % 5) for at, (n, jobs) in enumerate(sizes)]
    options = {"fill": "heuristic", "max_evaluations": 2_000_000, "check": True}
    plays = [coopsched.game(season, **options).equilibria[0] for season in seasons]
    claimed = [one for one in plays if not one.approximate]
    false = sum(one.true_regret > 0 for one in claimed)
    measured = f"{len(claimed)} are called equilibria, {false} of them falsely"
    row("14 games of 2x8, 3x5 and 4x4, 2,000,000 evaluations", "no false equilibrium", measured, not false)
    with patch("coopsched.solving.game_plays.exact_oracle", side_effect=coopsched.TooLargeError("left out")):
        plays = [coopsched.game(season, **options).equilibria[0] for season in seasons]
    errors = [abs(one.regret - one.true_regret) / statistics.mean(one.payoffs.values()) for one in plays]
    stable = [one for one in plays if not one.regret]
    measured = (
        f"the regret errs by {statistics.median(errors):.1%} of the mean payoff in the median, and {max(errors):.1%} "
        f"at most; of {len(stable)} plays that seem stable, {sum(not one.true_regret for one in stable)} are"
    )
    row(
        "the same, without exact best responses", "marked as estimates", measured, all(one.approximate for one in plays)
    )


if __name__ == "__main__":
    main(optimal, rules, many, extremes, widths, curve, anarchy, anarchy_of_many, searched)
