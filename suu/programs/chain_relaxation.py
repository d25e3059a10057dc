"""The relaxation of LP2 (Section 4).

Minimise t subject to sum_i min(l_ij, 1) x_ij >= 1 for each job, sum_j x_ij <= t for each machine,
x_ij <= d_j, d_j >= 1, and the d_j of each chain summing to at most t.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from suu.model.arrays import Floats, Ints
from suu.programs.relaxation import Relaxation
from suu.programs.sharing import irregular

Chains = Sequence[Sequence[int]]

_NEGLIGIBLE = 1e-8  # a machine this much weaker on a job than the rest together is left out


def chain_of_each_job(chains: Chains) -> Ints:
    """Number the chain of each job, for chains that together hold jobs 0 to n - 1."""
    owner = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    return owner[np.argsort(np.concatenate(chains))]


def relax_chains(work: Floats, chains: Chains) -> Relaxation:
    """Solve the relaxation for a table of log failures whose columns the chains cover."""
    m, n = work.shape
    truncated, owner = np.minimum(work, 1.0), chain_of_each_job(chains)
    # HiGHS drops tiny coefficients, so each variable is scaled to be near 1: a pair's share of
    # its job's work, a job's length over its least length, and t over a rough value.
    least = np.maximum(1, 1 / truncated.sum(axis=0))
    scale = max(np.bincount(owner, least).max(), (1 / truncated.max(axis=0)).sum() / m)
    machine, job = np.nonzero(truncated * least > _NEGLIGIBLE)
    steps, k = 1 / truncated[machine, job], len(job)

    def block(values: Floats, rows: Ints, columns: Ints, *shape: int) -> sparse.csr_array:
        return sparse.csr_array((values, (rows, columns)), shape)

    pair, ones = np.arange(k), np.ones(k)
    loads = block(steps / scale, machine, pair, m, k)
    lengths = block(least / scale, owner, np.arange(n), len(chains), n)
    at_most = sparse.block_array(
        [
            [loads, None, -np.ones((m, 1))],
            [None, lengths, -np.ones((len(chains), 1))],
            [sparse.eye_array(k), block(-least[job] / steps, pair, job, k, n), None],
        ]
    )
    whole = block(ones, job, pair, n, k + n + 1)
    rows = (at_most, np.zeros(at_most.shape[0]), whole, np.ones(n))
    bounds = np.array([(0, np.inf)] * k + [(1, np.inf)] * n + [(0, np.inf)])
    first = linprog(np.append(np.zeros(k + n), 1), *rows, bounds)
    if not first.success:
        raise RuntimeError(f"HiGHS could not solve LP2: {first.message}")

    # Many solutions are optimal. Irregular costs on steps and lengths single out one, so that
    # the result does not depend on which vertex a version of the solver happens to reach.
    costs = np.append(np.minimum(steps / least[job], 1e3), np.ones(n)) * irregular(k + n)
    bounds[-1, 1] = first.fun * (1 + 1e-10)
    second = linprog(np.append(costs, 0), *rows, bounds)
    shares = (second if second.success else first).x[:k]

    x = np.zeros((m, n))
    x[machine, job] = np.where(shares > 1e-12, shares, 0) * steps
    x /= (truncated * x).sum(axis=0)
    job_lengths = np.maximum(1, x.max(axis=0))
    value = max(x.sum(axis=1).max(), np.bincount(owner, job_lengths).max())
    prices = np.maximum(-first.ineqlin.marginals[: m + len(chains)], 0)
    prices[:m] += m * _NEGLIGIBLE  # or the pairs that were left out could look free
    prices /= prices.sum()
    proven = _dual_value(truncated, prices[:m], prices[m:][owner])
    return Relaxation(float(value), x, prices[:m], proven, truncated, 1.0, job_lengths)


def _dual_value(work: Floats, machine_price: Floats, length_price: Floats) -> float:
    """Sum each job's cheapest way to get a unit of work. Prices that sum to 1 make it a bound."""
    price = np.broadcast_to(machine_price[:, None], work.shape)
    cost_of_work = np.divide(price, work, out=np.full(work.shape, np.inf), where=work > 0)
    order = np.argsort(cost_of_work, axis=0)
    work, price = (np.take_along_axis(a, order, axis=0) for a in (work, price))
    total = work.cumsum(axis=0)
    # Either the cheapest few machines all run for the job's whole length, or that length is 1.
    together = np.where(total <= 1, (length_price + price.cumsum(axis=0)) / total, np.inf)
    used = np.divide(
        (1 - total + work).clip(0, work), work, out=np.zeros(work.shape), where=work > 0
    )
    one_step = np.where(total[-1] >= 1, length_price + (price * used).sum(axis=0), np.inf)
    return float(np.minimum(together.min(axis=0), one_step).sum())
