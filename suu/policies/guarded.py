"""``guarded``: ``adaptive`` up to a deadline, then an algorithm with a proven ratio. It is ours.

If that algorithm has the ratio rho, then E[T] <= (multiple + rho) OPT.

Proof. The deadline is ``multiple`` times a lower bound on OPT. Lengths are memoryless, so the jobs
S that are then left form a fresh instance, and take at most rho OPT(S) more in expectation. And
OPT(S) <= OPT, since a policy for all jobs can be followed on S alone, by drawing the luck of the
other jobs in private.

With restarts S is not fresh, for a job that moves must repeat its progress. But STC-I's rounds and
its tail are bounded on each draw of the lengths, by amounts that only fall when jobs are taken
away, provided that the number of rounds is still that for n jobs. The same is true of ``serial``.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from suu.model.arrays import Ints
from suu.model.errors import positive_number
from suu.model.instance import Problem, StochInstance
from suu.model.policy import AnyPolicy, Progress, name_of, schedules_of
from suu.model.schedule import FOREVER, Schedule
from suu.policies.registry import resolve
from suu.policies.scope import paper_policy
from suu.policies.stochastic_rounds import StcI
from suu.yardsticks.bounds import lower_bound


@dataclass(frozen=True)
class Guarded:
    """Follow `Adaptive` for a multiple of the lower bound, and then the paper's algorithm.

    Its ratio is the paper's plus ``multiple``. The paper has no algorithm for a general DAG, and
    none for precedence constraints with restarts. There the jobs that are left run one at a time,
    and the ratio is min(m, n) plus ``multiple``.

    Parameters
    ----------
    multiple : float
        The deadline, over `suu.lower_bound`.

    Examples
    --------
    >>> import suu
    >>> unlucky = suu.run(suu.Instance([[0.5]]), "guarded", lengths=[9])
    >>> unlucky.rounds[["label", "start", "end"]]
                label  start  end
    0        adaptive      0    8
    1  suu-i: round 1      8    9
    """

    multiple: float = 4.0

    def __post_init__(self) -> None:
        positive_number(self.multiple, "multiple")

    @property
    def name(self) -> str:
        """The policy's name in tables and figures."""
        return "guarded" if self.multiple == Guarded.multiple else f"guarded-{self.multiple:g}"

    def deadline(self, instance: Problem) -> float:
        """Return the time of the switch."""
        time = self.multiple * lower_bound(instance).value
        # A bound that is a whole number but for rounding must give the same step everywhere.
        return time if instance.continuous else math.floor(min(round(time, 6), FOREVER))

    def schedules(self, instance: Problem, progress: Progress) -> Iterator[Schedule]:
        """Complete every job."""
        deadline = self.deadline(instance)
        adaptive = schedules_of(resolve(instance, "adaptive"), instance, progress)
        while progress.time < deadline:
            held = next(adaptive).named("adaptive", "adaptive")
            yield replace(held, end=np.full(len(held.job), deadline - progress.time))
        safe = _fallback(instance)
        for schedule in schedules_of(safe, instance, progress):
            yield schedule.named(f"{name_of(safe)}: {schedule.label}".rstrip(": "), "guard")


class _EveryRound(StcI):
    """STC-I with as many rounds as if no job had completed yet."""

    def targets(self, instance: StochInstance, jobs: Ints) -> Iterable[float]:
        return super().targets(instance, np.arange(instance.n))


def _fallback(instance: Problem) -> AnyPolicy:
    name = paper_policy(instance)
    if instance.restarts:
        return _EveryRound() if name == "stc-i" else resolve(instance, "serial")
    return resolve(instance, name or "serial")
