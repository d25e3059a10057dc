"""How fast a job can complete, in either model."""

from typing import cast

import numpy as np

from suu.model.arrays import Floats
from suu.model.instance import Instance, Problem, StochInstance


def rates_and_pace(instance: Problem) -> tuple[Floats, Floats]:
    """Return how fast each machine completes each job, and how fast all together can."""
    if isinstance(instance, StochInstance):
        return instance.completion_rates, instance.completion_rates.max(axis=0)
    p, pace = cast(Instance, instance).p, np.zeros(instance.n)
    for row in p:
        pace += (1 - pace) * row  # 1 - prod(q) would lose the digits of tiny chances
    return p, pace
