import pytest
from hypothesis import given

import suu
from suu.experiments import histories
from tests.strategies import instances


def test_one_fair_coin_has_geometric_histories():
    expected = {((), ()): 0.5, ((0,), ()): 0.25, ((0,), (0,)): 0.25}
    coin = suu.Instance([[0.5]])
    assert histories.by_coins(coin, "greedy", 2) == expected
    assert histories.by_lengths(coin, "greedy", 2) == expected


@given(instances(jobs=3))
def test_both_models_give_every_history_the_same_chance(instance):
    coins = histories.by_coins(instance, "greedy", 3)
    assert sum(coins.values()) == pytest.approx(1)
    assert histories.distance(coins, histories.by_lengths(instance, "greedy", 3)) < 1e-12


def test_lengths_with_memory_give_other_chances():
    # Two steps leave the job with chance 2^-4 and not 2^-2.
    coin = suu.Instance([[0.5]])
    aged = histories.by_lengths(coin, "greedy", 2, histories.weibull(2))
    assert histories.distance(histories.by_coins(coin, "greedy", 2), aged) == 3 / 16


@pytest.mark.parametrize("engine", ["coins", "deferred"])
def test_engines_draw_histories_from_the_exact_distribution(engine):
    """The false-alarm rate is at most 1e-6."""
    instance = suu.Instance([[0.3, 0.6], [0.5, 0.8]])
    counts = histories.sampled(instance, "greedy", 2, trials=500, engine=engine, rng=1)
    exact = histories.by_coins(instance, "greedy", 2)
    assert histories.against_exact(exact, counts, 1e-6).agrees.all()
    other = histories.by_coins(instance, "serial", 2)
    assert not histories.against_exact(other, counts, 1e-6).agrees.all()
