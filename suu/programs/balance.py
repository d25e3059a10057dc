"""Split jobs among unrelated machines so that the largest load is least.

Minimise t subject to sum_i y_ij = 1 for each job and sum_j times_ij y_ij <= t for each machine.
LP1's relaxation and the simplest lower bound are both this program. Its dual gives each machine a
price, the prices summing to 1, and any prices prove that t >= sum_j min_i price_i times_ij.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from suu.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Balance:
    """A split that achieves ``value``, and prices that prove that none beats ``proven``."""

    value: float
    proven: float
    shares: Floats
    prices: Floats


def balance(times: Floats) -> Balance:
    """Solve the program. A time is ``inf`` where the machine cannot do the job."""
    m, n = times.shape
    scale = times.min(axis=0).sum()
    machine, job = np.nonzero(times < scale * 1e9)
    pairs = np.arange(len(job))
    loads = sparse.csr_array((times[machine, job] / scale, (machine, pairs)), (m, len(job)))
    whole = sparse.csr_array((np.ones(len(job)), (job, pairs)), (n, len(job) + 1))
    result = linprog(
        np.append(np.zeros(len(job)), 1),
        sparse.hstack([loads, -np.ones((m, 1))]),
        np.zeros(m),
        whole,
        np.ones(n),
    )
    shares = np.zeros((m, n))
    shares[machine, job] = np.maximum(result.x[:-1], 0)
    shares /= shares.sum(axis=0)
    prices = np.maximum(-result.ineqlin.marginals, 0)
    prices /= prices.sum()
    able = np.isfinite(times)
    finite = np.where(able, times, 0)
    proven = np.where(able, prices[:, None] * finite, np.inf).min(axis=0).sum()
    return Balance(float((shares * finite).sum(axis=1).max()), float(proven), shares, prices)
