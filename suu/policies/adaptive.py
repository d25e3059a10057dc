"""``adaptive``: our regimen for any DAG, in either model. It is not from the paper."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from suu.model.instance import Instance, StochInstance
from suu.model.policy import CompiledRegimen
from suu.policies.baselines import Compiled, Greedy


@dataclass(frozen=True)
class Adaptive(CompiledRegimen):
    """The greedy rule, with more weight on slow jobs and on those that others wait for."""

    name: ClassVar[str] = "adaptive"

    def compile(self, instance: Instance | StochInstance) -> Compiled:
        """Return the rule and its tables."""
        rule, (gain, leaves) = Greedy().compile(instance)
        time = 1 / gain.sum(axis=0)
        behind = np.zeros(instance.n)
        for job in instance.dag.order[::-1] if len(instance.dag.arcs) else ():
            children = instance.dag.children_of(job)
            behind[job] = (time[children] + behind[children]).max(initial=0)
        return rule, (gain * time * (1 + behind / (time + behind).max()), leaves)
