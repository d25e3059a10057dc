import numpy as np
import pytest
from hypothesis import given

import suu
from suu.model.errors import InputError, ShapeError, TooLargeError
from suu.yardsticks.restarts import restart_bounds
from tests.strategies import stoch_instances

FAST_AND_SLOW = suu.StochInstance([1, 1], [[2, 2], [1, 1]], restarts=True)


def test_a_policy_that_moves_a_job_can_beat_the_upper_bound():
    # Greedy restarts the second job on the fast machine, and has mean 17/18.
    # False alarms: under 1 in 10,000.
    bounds = restart_bounds(FAST_AND_SLOW)
    assert (bounds.lower, bounds.upper) == pytest.approx((5 / 6, 1))
    greedy = suu.simulate(FAST_AND_SLOW, "greedy", trials=6000, rng=1)
    assert abs(greedy.mean - 17 / 18) < 4 * greedy.stderr
    assert bounds.lower < greedy.mean < bounds.upper


def test_moving_is_of_no_use_where_each_job_has_one_machine():
    bounds = restart_bounds(suu.StochInstance([1, 1, 1], np.eye(3), restarts=True))
    assert (bounds.lower, bounds.upper) == pytest.approx((11 / 6, 11 / 6))


def test_the_upper_bound_is_the_mean_of_its_policy():
    # False alarms: under 1 in 10,000.
    instance = suu.families.stochastic(3, 5, [(0, 3), (1, 3)], rng=4, restarts=True)
    bounds = restart_bounds(instance)
    estimate = suu.simulate(instance, bounds.policy, trials=2000, rng=1)
    assert abs(estimate.mean - bounds.upper) < 4 * estimate.stderr


@given(stoch_instances(jobs=5, restarts=True))
def test_the_bounds_are_in_order_and_the_policy_moves_no_job(instance):
    bounds = restart_bounds(instance)
    free = suu.StochInstance(instance.rates, instance.speeds, instance.precedence)
    assert bounds.lower == pytest.approx(suu.optimum(free).value)
    assert bounds.lower <= bounds.upper <= suu.evaluate(free, "serial") * (1 + 1e-9)
    trace = suu.run(instance, bounds.policy, rng=0)
    suu.validate(trace)
    assert (trace.segments.groupby("job")["machine"].nunique() == 1).all()


def test_the_longest_chain_allowed_takes_the_sum_of_its_means():
    instance = suu.StochInstance(np.ones(100), np.ones((2, 100)), suu.families.chains(100, 1))
    assert restart_bounds(instance).upper == pytest.approx(100)


@pytest.mark.parametrize(("m", "n", "chains"), [(2, 9, 9), (50, 60, 60), (1, 101, 1)])
def test_a_large_instance_is_refused(m, n, chains):
    instance = suu.families.stochastic(m, n, suu.families.chains(n, chains), rng=0, restarts=True)
    with pytest.raises(TooLargeError, match="lower_bound"):
        restart_bounds(instance)


def test_anything_but_stoch_is_refused():
    with pytest.raises(ShapeError, match="not SUU"):
        restart_bounds(suu.Instance([[0.5]]))
    with pytest.raises(InputError, match="expected an Instance"):
        restart_bounds([[1.0]])
