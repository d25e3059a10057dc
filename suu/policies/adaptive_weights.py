"""What ``adaptive`` thinks that each job's completion is worth.

Machines have prices, and a job *costs* the machine time that it needs, at those prices. The costs
of the remaining jobs add up to an estimate W of the time left, as in the dual of the load bound.
That estimate is blind to precedence, so a job's weight is its cost times

    1 + (lag / W)^2 + 3 (unlocked / W),

where ``lag`` is the longest path from the job, less the part that its cost accounts for, and
``unlocked`` is the work that its children hold for machines with little else that they may start.
The constants were chosen by experiment. Only + - * / and square roots are used, so a decision is
the same on every processor.
"""

import numpy as np

from suu.model.arrays import Floats, Ints
from suu.model.compiled import kernel

SHARPENINGS = 2
LEAST_LOAD = 1e-3  # as a share of the largest, so that an idle machine is cheap but not free
UNLOCKING = 3.0


@kernel
def job_weights(
    gain: Floats, jobs: Ints, ready: int, alone: Floats, behind: Floats, feeds: Floats
) -> Floats:
    """Weigh the first ``ready`` of ``jobs``, which are eligible. The others wait for them."""
    m = gain.shape[1]
    cost, waiting = costs(gain, jobs, ready)
    time_left = cost.sum()
    starved = (waiting * waiting) * (waiting * waiting)
    weight = cost[:ready]
    for k in range(ready):
        job, unlocked = jobs[k], 0.0
        if behind[job] > 0:
            for i in range(m):
                unlocked += starved[i] * feeds[job, i] / m
        lag = (alone[job] - cost[k] + behind[job]) / time_left
        weight[k] *= 1 + lag * lag + UNLOCKING * unlocked / time_left
    return weight


@kernel
def costs(gain: Floats, jobs: Ints, ready: int) -> tuple[Floats, Floats]:
    """Return each job's cost, and the share of each machine's load that is not yet eligible.

    A machine takes a part of a job in proportion to (gain / price)^r. Starting from equal prices
    and r = 2, twice we raise the prices of the machines with most load, and double r. A job then
    costs 1 / (the 8-norm of gain / price), a smooth form of its least price / gain.
    """
    count, m = len(jobs), gain.shape[1]
    appeal, time, best = np.empty((count, m)), np.empty((count, m)), np.zeros(count)
    for k in range(count):
        row = gain[jobs[k]]
        for i in range(m):
            best[k] = max(best[k], row[i])
        for i in range(m):
            relative = row[i] / best[k]  # which keeps the eighth power in range
            appeal[k, i] = relative * relative
            time[k, i] = 1 / row[i] if relative > 1e-100 else 0.0

    raised_price, total = np.ones(m), np.empty(count)
    load, waiting = _loads(appeal, time, ready, total)
    for _ in range(SHARPENINGS):
        relief = 1 / (load / load.max() + LEAST_LOAD)
        raised_price = (raised_price / relief) * (raised_price / relief)
        for k in range(count):
            for i in range(m):
                eased = appeal[k, i] * relief[i]
                appeal[k, i] = eased * eased
        load, waiting = _loads(appeal, time, ready, total)

    all_prices = np.sqrt(np.sqrt(np.sqrt(raised_price))).sum()
    cost = 1 / (np.sqrt(np.sqrt(np.sqrt(total))) * best * all_prices)
    return cost, waiting / np.maximum(load, 1e-300)


@kernel
def _loads(appeal: Floats, time: Floats, ready: int, total: Floats) -> tuple[Floats, Floats]:
    """Split each job by appeal, noting the ``total``. Return all load, and the part that waits."""
    count, m = appeal.shape
    for k in range(count):
        attracted = 0.0
        for i in range(m):
            attracted += appeal[k, i]
        total[k] = attracted
    parts = np.zeros((2, m))
    for k in range(count):
        part, scale = int(k >= ready), 1 / total[k]
        for i in range(m):
            parts[part, i] += appeal[k, i] * time[k, i] * scale
    return parts[0] + parts[1], parts[1]
