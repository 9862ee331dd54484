import math
from collections import Counter

import pytest

import coopsched
from coopsched import InputError
from coopsched.solving.orders import balanced_orders


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8, 31])
def test_every_sample_is_balanced(size):
    orders = balanced_orders(tuple(range(size)), 130, seed=size)
    assert len(set(orders)) == len(orders) == min(130, math.factorial(size))
    places = Counter()
    for count, order in enumerate(orders, 1):
        places.update(enumerate(order))
        assert set(places.values()) <= {count // size, count // size + 1}


def test_random_orders_differ_and_repeat():
    instance = coopsched.generate(companies=4, jobs=2)
    found = coopsched.compare(instance, orders=3)
    assert found.orders == coopsched.compare(instance, orders="3").orders
    assert (len({one.order[0] for one in found.orders}), list(found.first_place.values()).count(None)) == (3, 1)
    assert len({one.order for one in coopsched.compare(instance, orders=99).orders}) == 24


@pytest.mark.parametrize("orders", [0, "some", 2.5, True, "all"])
def test_bad_orders_are_refused(orders):
    with pytest.raises(InputError, match="orders"):
        coopsched.compare(coopsched.generate(companies=8, jobs=1), orders=orders)
