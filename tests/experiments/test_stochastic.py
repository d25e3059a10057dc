import math

import numpy as np
import pytest
from scipy import stats

import suu
from suu.experiments.stochastic import ratio_on_own_machines, ratios, time_in_rounds


@pytest.mark.parametrize("n", [1, 2, 5, 17])
def test_on_own_machines_only_the_excess_is_paid_in_turn(n):
    lengths, rounds = np.linspace(100, 1, n), time_in_rounds(n)
    trace = suu.run(suu.StochInstance(np.ones(n), np.eye(n)), "stc-i", lengths=lengths)
    assert trace.makespan == pytest.approx(rounds + (lengths - rounds).clip(0).sum())


def test_the_ratio_matches_closed_forms_for_two_jobs():
    # The two excesses overlap while both jobs pass the end of the rounds, at 3.5.
    assert ratio_on_own_machines(stats.expon(), 2) == pytest.approx(1 + math.exp(-7) / 2 / 1.5)
    assert ratio_on_own_machines(stats.lomax(2), 2) == pytest.approx(1 + 4.5**-3 / 3 / (5 / 3))


def test_ratios_are_over_the_optimum_with_preemption():
    instance = suu.StochInstance([1, 1], [[2, 2], [1, 1]], restarts=True)
    (row,) = ratios({"pair": instance}, ["serial"], trials=2000, rng=1).itertuples()
    # Twice the half-width of a 95% interval. False alarms: about 1 in 10,000.
    assert abs(row.ratio - 6 / 5) < row.high - row.low
    assert (row.case, row.policy) == ("pair", "serial")
