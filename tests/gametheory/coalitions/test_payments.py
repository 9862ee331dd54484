import random

import pytest
from tiny import seeds

from coopsched.gametheory.coalitions.payments import payments_for


@pytest.mark.parametrize("seed", seeds(20))
def test_rounded_transfers_sum_to_nothing_and_stay_within_a_cent(seed):
    rng = random.Random(seed)
    amounts = [rng.choice([0, rng.uniform(-1, 1) * 10 ** rng.randint(-3, 9)]) for _ in range(rng.randint(1, 30))]
    transfers = {f"C{at}": amount for at, amount in enumerate([*amounts, -sum(amounts)])}
    rounded, payments = payments_for(transfers, "EUR")
    for name, amount in transfers.items():
        cents = sum(round(100 * one.amount) * ((one.to == name) - (one.from_ == name)) for one in payments)
        assert (cents, abs(rounded[name] - amount) < 0.010001) == (round(100 * rounded[name]), True)
        assert amount or not rounded[name]
    assert len(payments) < len(transfers)
