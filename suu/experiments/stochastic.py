"""Experiments for the two chapters on Section 6."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import quad

from suu import api
from suu.model.arrays import Seed, generator
from suu.model.instance import StochInstance
from suu.model.policy import AnyPolicy
from suu.policies.rounds import round_count
from suu.yardsticks.exact import optimum


def ratios(
    instances: Mapping[Any, StochInstance],
    policies: Iterable[str | AnyPolicy],
    trials: int,
    rng: Seed,
) -> pd.DataFrame:
    """Estimate each policy's expected makespan over the optimum with preemption.

    There is a row for each ``case``, a key of ``instances``, and each ``policy``, with the
    ``ratio`` and its 95% interval from ``low`` to ``high``.
    """
    rng, policies, rows = generator(rng), list(policies), []
    for case, instance in instances.items():
        best = optimum(StochInstance(instance.rates, instance.speeds, instance.precedence)).value
        for run in api.estimate_each(instance, policies, trials=trials, rng=rng, workers=1):
            rows.append((case, run.policy, *(np.array([run.mean, *run.interval]) / best)))
    return pd.DataFrame(rows, columns=["case", "policy", "ratio", "low", "high"])


def time_in_rounds(n: int) -> float:
    """Return 1/2 + 1 + ... + 2^(K-2): all that STC-I gives a job before its tail, in means."""
    return 2.0 ** round_count(n) - 0.5


def ratio_on_own_machines(lengths: Any, n: int) -> float:
    """Compute STC-I's ratio when each of ``n`` jobs has a machine of speed 1 to itself.

    ``lengths`` is a SciPy distribution with mean 1. The optimum runs all jobs at once and takes the
    largest length. So does STC-I until its rounds end; then it pays for each job's excess in turn.
    """

    def some_job_passes(length: float) -> float:
        with np.errstate(divide="ignore"):
            return -np.expm1(n * np.log1p(-lengths.sf(length)))

    def integral(chance: Any, low: float, high: float) -> float:
        # On a log scale, so that a heavy tail is not missed.
        return quad(lambda u: chance(math.exp(u)) * math.exp(u), low, high, epsrel=1e-6)[0]

    rounds_end = math.log(time_in_rounds(n))
    shared = integral(some_job_passes, -20, rounds_end)
    tail = n * integral(lengths.sf, rounds_end, 40)
    return (shared + tail) / (shared + integral(some_job_passes, rounds_end, 40))
