import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

import suu
from suu.claims.catalogue import find
from suu.policies import StcC, StcI
from suu.policies.stochastic_rounds import mean_times


class TwoMachinesAtOnce(StcI):
    """Lays the program's times out machine by machine, as SUU-I does."""

    def round_schedule(self, instance, jobs, target):
        x = suu.lawler_labetoulle(target * mean_times(instance)[:, jobs]).x
        return suu.Schedule.from_steps(x, jobs)


class NoDoubling(StcI):
    def targets(self, instance, jobs):
        return [0.5 for _ in super().targets(instance, jobs)]


@dataclass(frozen=True)
class Leaping(StcI):
    factor: float

    def targets(self, instance, jobs):
        return [0.5 * self.factor**k for k, _ in enumerate(super().targets(instance, jobs))]


class StartsTooHigh(StcI):
    def targets(self, instance, jobs):
        return [2 * target for target in super().targets(instance, jobs)]


class FastestMachineOnly(StcI):
    def round_schedule(self, instance, jobs, target):
        times = target * mean_times(instance)[:, jobs]
        fastest = np.arange(instance.m)[:, None] == times.argmin(axis=0)
        return suu.Schedule.from_steps(np.where(fastest, times, 0), jobs)


class SlowTail(StcI):
    def tail(self, instance, progress, jobs, last_round):
        for job in progress.unfinished(jobs):
            slowest = np.where(
                instance.speeds[:, job] > 0, instance.speeds[:, job], np.inf
            ).argmin()
            yield suu.Schedule.hold(np.where(np.arange(instance.m) == slowest, job, -1))


class PreemptsAnyway(StcI):
    def round_schedule(self, instance, jobs, target):
        schedule = suu.lawler_labetoulle(target * mean_times(instance)[:, jobs]).schedule
        return replace(schedule, job=jobs[schedule.job])


class SplitsTriesAnyway(StcC):
    def assignment(self, instance, jobs, chains):
        return super().assignment(suu.StochInstance(instance.rates, instance.speeds), jobs, chains)


class IgnoresTheChains(StcC):
    def assignment(self, instance, jobs, chains):
        return math.log(2) * suu.lawler_labetoulle(mean_times(instance)[:, jobs]).x


@pytest.mark.parametrize(
    ("id", "status"),
    [("theorem-14", "verified"), ("restarts", "verified"), ("other-results", "consistent")],
)
def test_the_real_algorithms_pass(id, status):
    assert suu.claims.check(id, rng=3).status == status


@pytest.mark.parametrize(
    ("id", "subject", "part"),
    [
        ("theorem-14", {"policy": TwoMachinesAtOnce()}, "rules"),
        ("theorem-14", {"policy": NoDoubling()}, "survivors"),
        ("theorem-14", {"policy": Leaping(3)}, "later rounds"),
        ("theorem-14", {"policy": FastestMachineOnly()}, "later rounds"),
        ("theorem-14", {"policy": StartsTooHigh()}, "first round"),
        ("theorem-14", {"policy": SlowTail()}, "tail"),
        ("restarts", {"policy": PreemptsAnyway()}, "survivors"),
        ("restarts", {"policy": Leaping(5)}, "later rounds"),
        ("other-results", {"rounds": StcI()}, "survivors"),
        ("other-results", {"chains": SplitsTriesAnyway()}, "tries"),
        ("other-results", {"chains": IgnoresTheChains()}, "assignment"),
        ("other-results", {"chains": StcC(delays=False)}, "fallback"),
    ],
)
def test_a_broken_algorithm_is_rejected(id, subject, part):
    verdict = find(id).check(**subject)
    assert part in [found.name for found in verdict.parts if found.failures]


@pytest.mark.parametrize(
    ("n", "arcs", "restarts", "ids"),
    [
        (5, [], False, ["theorem-14", "other-results"]),
        (40, [], True, ["restarts", "other-results"]),
        (6, [(0, 2), (1, 2)], False, ["other-results"]),
        (4, [(0, 1), (0, 2), (1, 3), (2, 3)], True, ["other-results"]),
    ],
)
def test_a_users_instance_meets_the_checks_that_fit_it(n, arcs, restarts, ids):
    instance = suu.families.stochastic(3, n, arcs, rng=0, restarts=restarts)
    verdicts = suu.claims.verify(["theorem-14", "restarts", "other-results"], instance=instance)
    assert [verdict.id for verdict in verdicts] == ids
    assert all(verdict.holds and verdict.worst_instance is instance for verdict in verdicts)
