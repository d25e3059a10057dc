"""Our rounding: the paper's, with the factor and the steps that no job needs taken out.

The paper's own factor is among those tried and trimming only removes steps, so every load and
length is within the bounds of Lemmas 2 and 9.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from suu.model.arrays import Ints
from suu.programs.relaxation import Relaxation
from suu.programs.rounding import PAPER_FACTOR, Rounding, round_by_flow

FACTORS = (1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 4.0, PAPER_FACTOR)


def round_tightly(relaxation: Relaxation, value: Callable[[Ints], int]) -> Rounding:
    """Return the trimmed rounding of least ``value`` among those that meet every target."""
    roundings = (round_by_flow(relaxation, factor) for factor in FACTORS)
    trimmed = (_trim(rounding) for rounding in roundings if rounding.meets_targets)
    return min(trimmed, key=lambda rounding: value(rounding.x))


def _trim(rounding: Rounding) -> Rounding:
    """Take back the steps that exceed a job's target, from the busiest machines first."""
    work, x = rounding.relaxation.work, rounding.x.copy()
    spare = rounding.work - rounding.relaxation.target
    for i in np.argsort(-x.sum(axis=1), kind="stable"):
        jobs = np.flatnonzero(x[i])
        cut = np.floor(spare[jobs] / work[i, jobs]).clip(0, x[i, jobs]).astype(np.int64)
        x[i, jobs] -= cut
        spare[jobs] -= cut * work[i, jobs]
    return replace(rounding, x=x)
