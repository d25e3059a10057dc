from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import suu
from suu.experiments import optimisers
from suu.experiments.objectives import LONG_SHOTS, OBJECTIVES


@pytest.mark.parametrize("problem", OBJECTIVES + LONG_SHOTS, ids=lambda problem: problem.name)
def test_nothing_is_found_below_the_stated_minimum(problem):
    size = len(problem.minimiser)
    points = np.random.default_rng(0).uniform(problem.low, problem.high, (1000, size)).tolist()
    box = [(problem.low, problem.high)] * size
    for start in problem.minimiser, min(points, key=problem.function):
        found = minimize(problem.function, start, method="Nelder-Mead", bounds=box).fun
        assert found > problem.function(problem.minimiser) - 1e-4


def test_the_shipped_table_is_what_the_optimisers_give():
    shipped = pd.read_csv(suu.example_path())
    assert suu.read(suu.example_path()).jobs == optimisers.JOBS
    jobs = ["ackley-3", "rastrigin-2", "schwefel-2"]
    measured = optimisers.measure(optimisers.SHIPPED_ATTEMPTS, optimisers.SHIPPED_SEED, jobs=jobs)
    assert measured.equals(shipped[shipped["job"].isin(jobs)].reset_index(drop=True))


@pytest.mark.parametrize("machine", optimisers.OPTIMISERS)
def test_a_failed_attempt_spends_its_whole_budget_inside_the_box(machine, monkeypatch):
    seen = []

    def needle(x):
        seen.append(x)
        return -1.0 if x == [0, 0] else x[0] ** 2 + x[1] ** 2

    problem = replace(OBJECTIVES[0], function=needle, low=1, high=3, minimiser=[0, 0])
    monkeypatch.setitem(optimisers._BY_NAME, "needle", problem)
    assert not optimisers.attempt(machine, "needle", 0)
    points = np.array(seen[1:])  # the first call finds the target
    assert len(points) == optimisers.EVALUATIONS
    assert 1 <= points.min() < points.max() <= 3


def test_a_lucky_survey_has_one_job_and_one_success():
    survey = optimisers.lucky_survey(2, seed=1)
    assert np.sort(suu.read(survey).p, axis=0).tolist() == [[0], [0], [0], [0], [0.5]]
