from itertools import count, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import suu
from suu import families
from suu.model.errors import InputError, TooLargeError
from tests.strategies import EXTREME, instances, stoch_instances

SEEDS = st.integers(0, 999)
WHOLE_WORK = st.sampled_from([0.0, 0.5, 0.75, 0.875, 1.0])


def fewest_steps(instance, lengths):
    """Search breadth first over the work that each job still needs."""
    layer = {tuple(lengths)}
    for steps in count():
        if not all(any(left) for left in layer):
            return steps
        before, layer = layer, set()
        for left in before:
            for jobs in product(instance.eligible(np.array(left) > 0), repeat=instance.m):
                work = np.bincount(jobs, instance.work[range(instance.m), jobs], instance.n)
                layer.add(tuple(np.maximum(left - work, 0)))


def shortest_unsplit(times):
    m, n = times.shape
    choices = product(range(m), repeat=n)
    return min(np.bincount(choice, times[choice, range(n)]).max() for choice in choices)


def times_of(instance, lengths):
    with np.errstate(divide="ignore"):
        return lengths / instance.speeds


@given(instances(machines=2, jobs=4, values=WHOLE_WORK), SEEDS)
def test_suu_matches_a_search(instance, seed):
    lengths = np.random.default_rng(seed).choice([1e-9, 1, 2, 2.5, 3], instance.n)
    assert suu.offline_optimum(instance, lengths).value == fewest_steps(instance, lengths)


@pytest.mark.parametrize("excess", [1e-12, 1e-9, 1e-8, 1e-6])
def test_a_job_that_nearly_fits_takes_another_step(excess):
    instance = suu.Instance([[1, 0.25, 0, 0], [0.5, 1, 0.5, 0]], [(0, 2), (1, 2), (2, 3)])
    assert suu.offline_optimum(instance, [3 + excess, 1, 1, 4]).value == 6


@given(stoch_instances("independent", jobs=5, values=EXTREME, restarts=True), SEEDS)
def test_restarts_match_every_assignment(instance, seed):
    lengths = np.random.default_rng(seed).exponential(size=instance.n)
    truth = shortest_unsplit(times_of(instance, lengths))
    assert suu.offline_optimum(instance, lengths).value == pytest.approx(truth, rel=2e-6)


@settings(max_examples=20)
@given(stoch_instances("independent", jobs=5, values=EXTREME), st.booleans(), SEEDS)
def test_full_layers_add_up(flat, restarts, seed):
    arcs = families.layered(flat.n, 2, density=1)
    instance = suu.StochInstance(flat.rates, flat.speeds, arcs, restarts=restarts)
    lengths = np.random.default_rng(seed).exponential(size=flat.n)
    solve = shortest_unsplit if restarts else lambda times: suu.lawler_labetoulle(times).makespan
    truth = sum(solve(times_of(flat, lengths)[:, jobs]) for jobs in instance.dag.levels)
    assert suu.offline_optimum(instance, lengths).value == pytest.approx(truth, rel=2e-6)


@pytest.mark.parametrize(("restarts", "truth"), [(False, 3.5), (True, 4)])
def test_a_job_may_straddle_a_completion(restarts, truth):
    instance = suu.StochInstance(np.ones(4), np.ones((2, 4)), [(0, 1)], restarts=restarts)
    lengths = [0.5, 0.5, 3, 3] if not restarts else [1, 1, 3, 3]
    assert suu.offline_optimum(instance, lengths).value == pytest.approx(truth)


@settings(max_examples=20)
@given(instances(jobs=5) | stoch_instances(jobs=5) | stoch_instances(jobs=5, restarts=True), SEEDS)
def test_no_run_is_shorter(instance, seed):
    trace = suu.run(instance, "greedy", rng=seed)
    assert suu.offline_optimum(instance, trace.lengths).value <= trace.makespan * (1 + 2e-6)


@pytest.mark.parametrize(
    ("instance", "limit"),
    [
        (families.uniform(2, 11, [(0, 1)], rng=0), "10 jobs"),
        (families.uniform(10, 31, rng=0), "300 pairs"),
        (families.stochastic(10, 31, rng=0, restarts=True), "300 pairs"),
        (families.hard(2, 2, [(0, 1)], rng=0, scale=1e-9), "100,000 steps"),
    ],
)
def test_limits(instance, limit):
    with pytest.raises(TooLargeError, match=limit):
        suu.offline_optimum(instance, np.ones(instance.n))


def test_an_unproven_answer_is_not_given(monkeypatch):
    monkeypatch.setattr("suu.programs.integer.MOST_NODES", 0)
    with pytest.raises(TooLargeError, match="no exact optimum was proven"):
        suu.offline_optimum(families.hard(3, 6, families.chains(6, 3), rng=0), np.ones(6))


def test_bad_lengths():
    with pytest.raises(InputError, match="length of job 'j1'"):
        suu.offline_optimum(families.uniform(2, 2, rng=0), [1, 0])
