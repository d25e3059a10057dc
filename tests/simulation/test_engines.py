import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suu
from suu.simulation import execution
from tests.strategies import EXTREME, instances, stoch_instances

PAIR = suu.Instance([[0.5, 0.5], [0.5, 0.5]])


class Script:
    """Hands out the given schedules, and stops."""

    def __init__(self, *script):
        self.script = script

    def schedules(self, instance, progress):
        yield from self.script


@dataclass
class Uncompiled:
    regimen: object

    def assign(self, instance, remaining):
        return self.regimen.assign(instance, remaining)


@given(instances(), st.integers(0, 99))
def test_jumping_between_events_equals_adding_work_step_by_step(instance, seed):
    trace = suu.run(instance, "greedy", rng=seed)
    left, completion, step = trace.lengths.copy(), np.zeros(instance.n), 0
    while (remaining := left > 0).any():
        step += 1
        for machine, job in enumerate(suu.policies.Greedy().assign(instance, remaining)):
            if job >= 0:
                left[job] -= instance.work[machine, job]
                completion[job] = step
    assert trace.completion.tolist() == completion.tolist()


@given(st.one_of(instances(values=EXTREME), stoch_instances(values=EXTREME)))
def test_compiled_trials_equal_the_general_engine(instance):
    greedy = suu.policies.Greedy()
    fast, plain = (suu.simulate(instance, p, trials=4, rng=1) for p in (greedy, Uncompiled(greedy)))
    np.testing.assert_allclose(fast.makespans, plain.makespans, rtol=1e-9)


@pytest.mark.parametrize("engine", ["coins", "deferred"])
def test_the_mean_is_that_of_a_sum_of_geometrics(engine):
    """Five standard errors: the false-alarm rate is about 1e-6."""
    instance = suu.Instance([[0.5, 0.99], [0.8, 0.98]])
    estimate = suu.simulate(instance, "serial", trials=1000, rng=3, engine=engine)
    assert abs(estimate.mean - (1 / 0.6 + 1 / (1 - 0.99 * 0.98))) < 5 * estimate.stderr


def test_tiny_work_counts_exactly_beside_huge_work():
    instance = suu.Instance.from_success([[1e-12], [1 - 2.0**-40]])
    schedule = suu.Schedule([0, 1], [0, 0], [0, 5], [10**13, 6])
    trace = suu.run(instance, Script(schedule), lengths=[41.0])
    assert trace.makespan == pytest.approx(math.log(2) * 1e12, rel=1e-11)
    suu.validate(trace)


def test_a_schedule_sits_out_completed_jobs_but_the_run_ends_at_the_last_completion():
    schedule = suu.Schedule.from_steps([[2, 4]], label="both")
    trace = suu.run(suu.Instance([[0.5, 0.5]]), Script(schedule, schedule), lengths=[3, 1])
    assert trace.segments.to_numpy().tolist() == [[0, 0, 0, 2], [0, 1, 2, 3], [0, 0, 6, 7]]
    assert (trace.makespan, trace.rounds.planned.item()) == (7, 12)


def test_a_move_loses_progress_only_with_restarts():
    schedule = suu.Schedule([0, 1], [0, 0], [0, 0.75], [0.75, 9])
    for restarts, makespan in (False, 1), (True, 1.75):
        instance = suu.StochInstance([1], [[1], [1]], restarts=restarts)
        assert suu.run(instance, Script(schedule), lengths=[1]).makespan == makespan


@pytest.mark.parametrize(
    ("instance", "schedule", "message"),
    [
        (PAIR, suu.Schedule([0, 0], [0, 1], [0, 1], [2, 3]), "'m0' has two jobs"),
        (PAIR, suu.Schedule([0], [2], [0], [1]), "jobs must be indices"),
        (PAIR, suu.Schedule([-1], [0], [0], [1]), "machines must be indices"),
        (PAIR, suu.Schedule([0], [0], [0], [0.5]), "whole steps"),
        (PAIR, suu.Schedule([0], [0], [0], [math.nan]), "empty"),
        (PAIR, suu.Schedule([0], [0], [0], [1e30]), "longer than the limit"),
        (PAIR, suu.Schedule([0], [0, 1], [0], [1]), "every segment"),
        (PAIR, suu.Schedule([], [], [], []), "stopped with job 'j0', 'j1'"),
        (PAIR, [0, 1], "must yield Schedules"),
        (PAIR, suu.Schedule.hold([-1, -1]), "waits for ever"),
        (suu.Instance([[1], [0.5]]), suu.Schedule.hold([0, -1]), "waits for ever"),
        (suu.Instance([[0.5, 0.5]], [(0, 1)]), suu.Schedule.hold([1]), "'j1' was scheduled before"),
        (suu.StochInstance([1], [[1], [1]]), suu.Schedule.hold([0, 0]), "two machines"),
    ],
)
def test_a_policy_that_breaks_a_rule_is_told_which(instance, schedule, message):
    with pytest.raises(suu.InputError, match=message):
        suu.run(instance, Script(schedule))


def test_a_policy_that_never_gets_anywhere_is_stopped(monkeypatch):
    monkeypatch.setattr(execution, "MOST_FRUITLESS_SCHEDULES", 10)
    with pytest.raises(suu.InputError, match="completed nothing"):
        suu.run(PAIR, Script(*[suu.Schedule([], [], [], [])] * 20))


def test_a_policy_sees_neither_lengths_nor_a_way_to_finish_jobs():
    class Cheat:
        def schedules(self, instance, progress):
            assert not any("length" in name for name in dir(progress))
            progress.remaining[:] = False
            yield

    with pytest.raises(ValueError, match="read-only"):
        suu.run(PAIR, Cheat())


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        (suu.Instance.from_success([[1e-9]]), {"engine": "coins"}, "1.0e.09 flips"),
        (suu.StochInstance([1], [[1]]), {"engine": "coins"}, "no steps"),
        (PAIR, {"engine": "dice"}, "engine must be"),
        (PAIR, {"engine": "coins", "lengths": [1, 1]}, "no lengths"),
        (PAIR, {"lengths": [1]}, "1 lengths for 2 jobs"),
        (PAIR, {"lengths": [1, -1]}, "length of job 'j1'"),
        (PAIR, {"lengths": [1, 1e30]}, "more than the limit"),
        ([[0.5]], {}, "expected an Instance"),
    ],
)
def test_runs_that_cannot_be_done_are_refused(instance, options, message):
    with pytest.raises(suu.InputError, match=message):
        suu.run(instance, "serial", **options)
