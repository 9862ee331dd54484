"""Payoff tables, equilibria and shares. All parts take about nine minutes."""

import statistics
import time

from common import command, main, row
from instances import season

import coopsched
from coopsched.evaluation.budget import Budget
from coopsched.gametheory.outsourcing.exact_fill import ExactFill
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation


def tobacco() -> None:
    seconds = statistics.median(command("game", "tobacco").seconds for _ in range(5))
    row("`game tobacco`, whole process", "3 s", f"{seconds:.2f} s", seconds <= 3)


def table() -> None:
    coopsched.game("tobacco")  # loads the kernels
    situation, began = Situation(coopsched.load(season("2x10"))), time.perf_counter()
    game = OutsourcingGame(situation, JOINT)
    shape = game.table(ExactFill(game).payoffs(situation.prefers, Budget())).shape
    seconds = time.perf_counter() - began
    row(f"the exact {shape[0]} x {shape[1]} joint table of 2x10", "3 s", f"{seconds:.1f} s", seconds <= 3)
    run = command("game", season("2x10"))
    more, proof = run.answer["seconds"] - seconds, "complete" if run.answer["complete"] else "not complete"
    measured = f"{more:.1f} s, {run.megabytes:.0f} MB, {proof}"
    row("its analysis, the other tie rules included", "30 s, 2 GB", measured, more <= 30 and run.megabytes < 2000)


def large() -> None:
    for size in ("5x20", "10x20"):
        for name in ("game", "share"):
            found = command(name, season(size), "--time-limit", 120).answer
            note = (
                f"regret {found['equilibria'][0]['regret']:.0f}" if name == "game" else f"{len(found['worths'])} worths"
            )
            met = found["seconds"] <= 120 and bool(found["estimated"])
            row(f"`{name}` on {size}", "120 s, marked as estimated", f"{found['seconds']:.0f} s, {note}", met)


if __name__ == "__main__":
    main(tobacco, table, large)
