import math
from dataclasses import replace

import numpy as np
import pytest
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import Evaluator, InputError, Instance
from coopsched.evaluation.instance.defaults import ResolvedInstance

ARRAYS = ("durations", "due", "release", "volume", "price", "penalty", "family", "company", "setups")


@pytest.mark.parametrize("seed", seeds(48))
@both_kinds
def test_each_regime_is_priced_as_evaluate_prices_it(make, seed):
    instance, rng = Instance.from_dict(make(seed, jobs=7)), np.random.default_rng(seed)
    order = list(rng.permutation(instance.companies))
    for regime in ("sequential", "alone"):
        if regime == "alone" and ResolvedInstance(instance).stranded:
            with pytest.raises(InputError, match="cannot work alone"):
                Evaluator(instance, regime=regime)
            continue
        evaluator = Evaluator(instance, regime=regime, order=order)
        orders = [rng.permutation(len(evaluator.jobs)) for _ in range(4)]
        locations = (rng.random((4, *evaluator.allowed.shape)) + evaluator.allowed).argmax(axis=2)
        for *chromosome, profits in zip(orders, locations, evaluator.evaluate(orders, locations), strict=True):
            priced = coopsched.evaluate(instance, evaluator.decode(*chromosome), regime=regime, order=order)
            assert dict(zip(evaluator.companies, profits, strict=True)) == close(priced.profits)


@pytest.mark.parametrize("seed", seeds(30))
@both_kinds
def test_the_arrays_hold_the_jobs_terms(make, seed):
    instance = Instance.from_dict(make(seed))
    evaluator, terms = Evaluator(instance), ResolvedInstance(instance)
    assert evaluator.durations.shape == evaluator.allowed.shape
    usual = replace(terms.lines[0], setups={})
    for at, job in enumerate(terms.jobs):
        for key in ("due", "release", "volume", "price", "penalty"):
            assert getattr(evaluator, key)[at] == getattr(job, key)
        assert evaluator.companies[evaluator.company[at]] == job.company
        assert list(evaluator.durations[at, : len(terms.lines)]) == [job.duration_on(line) for line in terms.lines]
        setups = [terms.setup_between(usual, job.family, other.family) for other in terms.jobs]
        assert list(evaluator.setups[evaluator.family[at], evaluator.family]) == setups
    assert [name for name in ARRAYS if getattr(evaluator, name).flags.writeable] == []


def test_a_searcher_sees_the_arrays_of_its_own_turn():
    seen = []

    def search(evaluator, stop, rng, start):
        seen.append((set(evaluator.company), evaluator.durations.shape, math.fsum(evaluator.due)))
        return start

    coopsched.solve("tobacco", regime="sequential", method=search)
    dues = [job.due for job in coopsched.load("tobacco").jobs]
    assert seen == [({0}, (5, 2), sum(dues[:5])), ({1}, (5, 2), sum(dues[5:]))]


def test_an_unknown_regime_is_refused():
    with pytest.raises(InputError, match="unknown regime 'sequentail'; the nearest is 'sequential'"):
        Evaluator(coopsched.load("tobacco"), regime="sequentail")
