"""``simulate`` of ``adaptive`` against a step-by-step NumPy loop, and a very large plan."""

import numpy as np

import suu
from benchmarks.harness import Result, outside_table, seconds
from suu.simulation.streams import Streams
from tests.policies.plain_adaptive import PlainAdaptive

SEED = 2008


def step_by_step(instance, trials):
    """Ask the plain rule at every step, with the lengths that ``simulate`` draws."""
    rule, makespans = PlainAdaptive(instance), np.zeros(trials)
    for trial, left in enumerate(Streams.from_seed(SEED).lengths(instance, range(trials))):
        while (left > 0).any():
            assignment = rule.assign(instance, left > 0)
            busy = np.flatnonzero(assignment >= 0)
            np.subtract.at(left, assignment[busy], instance.work[busy, assignment[busy]])
            makespans[trial] += 1
    return makespans


def against_numpy():
    row = "`simulate`, `adaptive`, `input_8x100.csv`", "a step-by-step NumPy loop"
    instance, few, many = outside_table("input_8x100.csv"), 50, 3000
    if instance is None:
        return Result(*row, "SUU_TEST_DATA is not set", ">= 50 x", None)
    slow, plain = seconds(lambda: step_by_step(instance, few))
    fast, estimate = seconds(lambda: suu.simulate(instance, "adaptive", trials=many, rng=SEED))
    # The two round differently, so now and then they break a tie differently.
    assert np.mean(plain == estimate.makespans[:few]) >= 0.9
    ratio = (many / fast) / (few / slow)
    return Result(*row, f"{ratio:.0f} x", ">= 50 x", ratio >= 50, f"{many / fast:,.0f} trials/s")


def large_plan():
    instance = suu.families.skill(100, 100_000, rng=SEED)
    taken, plan = seconds(lambda: suu.plan(instance, rng=SEED), repeats=1)
    assert plan.estimate.interval[1] >= plan.bound
    detail = f"{plan.estimate.trials} trials, {plan.estimate.mean / plan.bound:.3f} x the bound"
    return Result("`plan`, 100 x 100,000", "", f"{taken:.0f} s", "<= 60 s", taken <= 60, detail)


def cases():
    yield against_numpy()
    yield large_plan()
