"""Three simple regimens to measure the paper's algorithms against."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from suu.model.arrays import Ints, Mask
from suu.model.compiled import kernel
from suu.model.instance import Instance, StochInstance
from suu.model.policy import CompiledRegimen
from suu.policies.scope import require_suu

Compiled = tuple[Callable[..., None], tuple[Any, ...]]


@dataclass(frozen=True)
class Serial(CompiledRegimen):
    """One job at a time: on every able machine for SUU, on the fastest one for STOCH.

    No policy can finish a job sooner than this does, so it is an n-approximation (Lemma 5).
    """

    name: ClassVar[str] = "serial"

    def compile(self, instance: Instance | StochInstance) -> Compiled:
        """Return the rule, and the machines that each job gets."""
        return _serial, (crews(instance),)


def crews(instance: Instance | StochInstance) -> Mask:
    """Mark the machines that run a job when it has them all to choose from."""
    if instance.continuous:
        return np.arange(instance.m)[:, None] == instance.work.argmax(axis=0)
    return instance.work > 0


@kernel
def _serial(tables: tuple, remaining: Mask, eligible: Ints, assignment: Ints) -> None:
    (crew,) = tables
    for i in range(len(assignment)):
        if crew[i, eligible[0]]:
            assignment[i] = eligible[0]


@dataclass(frozen=True)
class Greedy(CompiledRegimen):
    """Each machine in turn takes the job on which it adds most to the expected completions.

    For STOCH that is the free job which it completes at the highest rate.
    """

    name: ClassVar[str] = "greedy"

    def compile(self, instance: Instance | StochInstance) -> Compiled:
        """Return the rule, each pair's gain, and the share of a job that the pair leaves open."""
        if isinstance(instance, StochInstance):
            gain, leaves = instance.completion_rates, np.zeros((instance.m, instance.n))
        else:
            gain, leaves = instance.p, instance.q
        return _greedy, (gain.copy(), leaves.copy())


@kernel
def _greedy(tables: tuple, remaining: Mask, eligible: Ints, assignment: Ints) -> None:
    gain, leaves = tables
    still_open = np.ones(len(eligible))
    for i in range(len(assignment)):
        best, best_gain = -1, 0.0
        for k in range(len(eligible)):
            added = gain[i, eligible[k]] * still_open[k]
            if added > best_gain:
                best, best_gain = k, added
        if best >= 0:
            assignment[i] = eligible[best]
            still_open[best] *= leaves[i, eligible[best]]


@dataclass(frozen=True)
class LinRajaraman(CompiledRegimen):
    """Lin and Rajaraman's greedy rule for independent jobs, applied to whichever are eligible.

    It scans the pairs by falling chance of success, and puts a free machine on a job while the
    job's chances sum to at most 1. We wrote it from memory, without their paper at hand.
    """

    name: ClassVar[str] = "lin-rajaraman"

    def check(self, instance: Instance) -> None:
        """Refuse a STOCH instance."""
        require_suu(instance, self.name, instead="greedy")

    def compile(self, instance: Instance) -> Compiled:
        """Return the rule, and the able pairs by falling chance."""
        self.check(instance)
        order = np.argsort(-instance.p, axis=None, kind="stable")[: np.count_nonzero(instance.p)]
        return _lin_rajaraman, (*np.divmod(order, instance.n), instance.p.ravel()[order])


@kernel
def _lin_rajaraman(tables: tuple, remaining: Mask, eligible: Ints, assignment: Ints) -> None:
    machine, job, success = tables
    room = np.zeros(len(remaining))
    room[eligible] = 1 + 1e-12  # chances such as 0.1 + 0.2 + 0.7 should fit
    free = len(assignment)
    for k in range(len(job)):
        if success[k] <= room[job[k]] and assignment[machine[k]] < 0:
            assignment[machine[k]] = job[k]
            room[job[k]] -= success[k]
            free -= 1
            if free == 0:
                return
