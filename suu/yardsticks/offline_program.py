"""OFF with precedence or with restarts, as a mixed integer program.

Cut time at the completions that other jobs wait for. Within a period the eligible jobs are
independent, so work fits if no machine (for STOCH, no job either) is busy for longer than the
period. The program chooses the period in which each job ends. Its size does not grow with time.
"""

from itertools import product
from typing import Any

import highspy
import numpy as np

from suu.model.arrays import Floats
from suu.model.errors import TooLargeError
from suu.model.instance import Problem
from suu.programs.integer import MOST_PAIRS, MOST_STEPS

MOST_JOBS_WITH_ARCS, MOST_PAIRS_WITH_ARCS = 10, 40
MOST_NODES = 50_000
_PRECISION = 1e4  # work is scaled up, because the solver's tolerance is absolute
_NEGLIGIBLE = 1e-8


def least_makespan(instance: Problem, lengths: Floats) -> float:
    """Return OFF: exactly for SUU, and to about seven digits for STOCH."""
    with np.errstate(divide="ignore", over="ignore"):
        times = lengths / instance.work
    if not instance.continuous:
        times = np.maximum(times, 1.0)
    serial = times.min(axis=0).sum()
    _refuse_large(instance, serial)
    if instance.continuous:
        return serial * _solve(instance, times / serial, np.ones(instance.n))[0]
    targets = np.ones(instance.n)
    while True:  # the solver takes 1.000001 for a whole number; if that left a job short, ask more
        makespan, steps = _solve(instance, times, targets)
        short = (np.rint(steps) / times).sum(axis=0) < 1 - 1e-14
        if not short.any():
            return round(makespan)
        targets[short] += 2e-6


def _refuse_large(instance: Problem, serial: float) -> None:
    pairs, size = instance.m * instance.n, None
    if len(instance.dag.arcs) and (
        instance.n > MOST_JOBS_WITH_ARCS or pairs > MOST_PAIRS_WITH_ARCS
    ):
        size = f"{MOST_JOBS_WITH_ARCS} jobs and {MOST_PAIRS_WITH_ARCS} pairs under precedence"
    elif pairs > MOST_PAIRS:
        size = f"{MOST_PAIRS} pairs with restarts"
    elif not instance.continuous and serial > MOST_STEPS:
        size = f"{MOST_STEPS:,} steps of work, not {serial:.3g}"
    elif not 0 < serial < np.inf:
        size = "times within the range of floating point"
    if size:
        raise TooLargeError(f"{instance!r} is too large: the offline optimum takes up to {size}")


def _solve(instance: Problem, times: Floats, targets: Floats) -> tuple[float, Floats]:
    """Return the makespan, and the amounts x: steps for SUU, fractions of a job for STOCH."""
    m, n = times.shape
    periods = len(np.unique(instance.dag.arcs[:, 0])) + 1
    horizon = np.ceil(times.min(axis=0)).sum() + n
    usable = times < (2 if instance.restarts else horizon / _NEGLIGIBLE)
    model = highspy.Highs()
    model.silent()
    for option in ("mip_rel_gap", 0.0), ("mip_abs_gap", 1e-9), ("mip_max_nodes", MOST_NODES):
        model.setOptionValue(*option)
    if instance.continuous:
        x, most = model.addVariables(periods, m, n), 1.0 * usable
        takes, gives = np.where(usable & (times > _NEGLIGIBLE), times, 0), 1.0 * usable
    else:
        x, most = model.addIntegrals(periods, m, n), np.minimum(np.ceil(times * targets), horizon)
        takes, gives = np.ones((m, n)), usable / times
    length = (model.addVariables if instance.continuous else model.addIntegrals)(periods)
    ends = model.addBinaries(periods, n)

    def total(weights: Floats, variables: Any) -> Any:
        return model.qsum((weights * variables).ravel())

    for j in range(n):
        model.addConstr(model.qsum(ends[:, j]) == 1)
        model.addConstr(total(_PRECISION * gives[:, j], x[:, :, j]) >= _PRECISION * targets[j])
    for k, (i, j) in product(range(periods), np.ndindex(m, n)):
        model.addConstr(x[k, i, j] <= most[i, j] * model.qsum(ends[k:, j]))
    for k, i, (before, after) in product(range(periods), range(m), instance.precedence):
        model.addConstr(x[k, i, after] <= most[i, after] * model.qsum(ends[:k, before]))
    for k, (before, after) in product(range(periods), instance.precedence):
        model.addConstr(model.qsum(ends[: k + 1, after]) <= model.qsum(ends[:k, before]))
    for k, i in np.ndindex(periods, m):
        model.addConstr(total(takes[i], x[k, i]) <= length[k])
    for k, j in np.ndindex(periods, n) if instance.continuous else ():
        model.addConstr(total(takes[:, j], x[k, :, j]) <= length[k])
    for i, j in np.ndindex(m, n) if instance.restarts else ():  # all of a job on one machine
        model.addConstr(model.qsum(x[:, i, j]) == model.addBinary())
    model.minimize(model.qsum(length))
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise TooLargeError(f"no offline optimum was proven within {MOST_NODES:,} branches")
    return model.getObjectiveValue(), model.vals(x).sum(axis=0)
