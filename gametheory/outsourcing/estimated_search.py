"""The search for a stable play where cells must be searched: best responses in turn, or a restricted game.

Nothing that it finds is certified.
"""

from contextlib import suppress

from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.outsourcing.effort import Effort
from coopsched.gametheory.outsourcing.mixture import Assessed, Mixture, deviate
from coopsched.gametheory.outsourcing.restricted_game import RestrictedGame
from coopsched.gametheory.outsourcing.searched_oracle import SearchedOracle
from coopsched.gametheory.outsourcing.strategies import Sends

ROUNDS = 12  # that the budget should allow
WIDE_ROUNDS = 2
MOST_ROUNDS = 40
TRUSTED_LEVEL = 2  # of search, for a play that seems to have no regret


def respond_in_turn(oracle: SearchedOracle, sends: Sends) -> Sends:
    for player in range(len(sends)):
        if not oracle.budget.stopped_by() and (deviation := oracle.best_response(player, Mixture.pure(sends))):
            sends = deviate(sends, player, deviation.sent)
            oracle.stand_at(Mixture.pure(sends), 1)
    return sends


def stablest_play(oracle: SearchedOracle, start: Assessed, tried: int) -> tuple[Assessed, int]:
    """And how many deviations from it were tried."""
    budget, play, seen = oracle.budget, start, {start.mixture.likeliest}
    plays, game = {_key(start): (start, tried)}, None
    with suppress(StoppedError):
        for _ in range(MOST_ROUNDS):
            mixture, level = play.mixture, 1 if play.regret else TRUSTED_LEVEL
            if play.regret and (game or len(oracle.players) == 2):
                game = game or RestrictedGame(oracle, mixture, Effort(budget), oracle.rng, oracle.cells_per_round)
                game = game if game.grow(play.deviations) else None
            if game:
                mixture = game.mixture
            elif play.regret:
                mixture = Mixture.pure(respond_in_turn(oracle, mixture.likeliest))
                if mixture.likeliest in seen:
                    game = RestrictedGame(oracle, mixture, Effort(budget), oracle.rng, oracle.cells_per_round)
                seen.add(mixture.likeliest)
            if budget.stopped_by():
                break
            play, tried = _assessed(oracle, mixture, level)
            # A second look that finds a gain counts even if it was cut short.
            if not budget.stopped_by() or (level == TRUSTED_LEVEL and play.regret):
                plays[_key(play)] = play, tried
            if budget.stopped_by() or (level == TRUSTED_LEVEL and not play.regret):
                break
    return min(plays.values(), key=lambda pair: pair[0].regret)


def _assessed(oracle: SearchedOracle, mixture: Mixture, level: int) -> tuple[Assessed, int]:
    """A play that seems stable gets a wider look, too: most gains that are missed take several changes at once."""
    if level < TRUSTED_LEVEL:
        return oracle.assess(mixture, level)
    oracle.plan_for(WIDE_ROUNDS)
    found = oracle.assess(mixture, level)
    oracle.plan_for(ROUNDS)
    return found


def _key(play: Assessed) -> tuple[Sends, ...]:
    return tuple(play.mixture.cells)
