import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import suu
from suu import families
from suu.experiments import estimation


def test_a_plan_follows_its_belief_and_meets_the_truth():
    believed = suu.Instance.from_success([[0.5], [0.0]])
    truth = suu.Instance.from_success([[0.1], [0.9]])
    assert suu.evaluate(truth, estimation.PlannedFor(believed)) == pytest.approx(10)


@pytest.mark.parametrize("make", [families.specialists, families.stochastic])
def test_a_long_survey_finds_the_truth(make):
    """The margin is over ten standard errors."""
    truth = make(3, 5, [(0, 1)], rng=0)
    found = estimation.surveyed(truth, 10**8, rng=0)
    assert found.work == pytest.approx(truth.work, rel=0.02)
    assert found.precedence == truth.precedence


def test_a_survey_goes_on_until_each_job_is_solved():
    found = estimation.surveyed(suu.Instance.from_success([[1e-13, 1], [0, 0]]), 1, rng=0)
    assert 0 < found.p[0, 0] < 1e-9
    assert found.p[:, 1].tolist() == [1, 0]


def test_sure_jobs_cost_nothing_to_estimate():
    cost = estimation.cost_of_estimating(suu.Instance.from_success(np.eye(2)), [1, 4], 3, 5, rng=0)
    assert cost["mean"].tolist() == [1, 1, 1, 1]


def test_one_attempt_promises_too_much_and_delivers_too_little():
    cost = estimation.cost_of_estimating(families.uniform(4, 20, rng=0), [1], 20, 50, rng=0)
    promised, delivered = cost.set_index("makespan").loc[["promised", "delivered"]].itertuples()
    assert promised.high < 1 < delivered.low


def test_intervals_agree_with_scipy():
    table = estimation.with_intervals(pd.DataFrame({"attempts": 7, "successes": [0, 1, 7]}))
    for row in table.itertuples():
        assert (row.low, row.high) == pytest.approx(binomtest(row.successes, 7).proportion_ci())


def test_slowest_jobs():
    table = [[0.5, 0.1, 1.0], [0.2, 0.0, 1.0]]
    jobs = estimation.slowest_jobs(suu.Instance.from_success(table))
    assert jobs.index.tolist() == [1, 0, 2]
    assert jobs["time alone"].tolist() == pytest.approx([10, 1 / 0.6, 1])
    assert jobs["without it"].tolist() == pytest.approx([np.inf, 5, 1])
    jobs = estimation.slowest_jobs(suu.StochInstance([2, 1, 1], table), count=2)
    assert jobs[["time alone", "without it"]].to_numpy().tolist() == [[10, np.inf], [1, 2.5]]
