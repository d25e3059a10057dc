"""The rule of ``adaptive`` in plain NumPy, for tests and benchmarks to compare its kernels with.

It sees every job, so it matches the kernels up to 1,024 jobs.
"""

import numpy as np

MARGIN = 1 + 1e-9


class PlainAdaptive:
    def __init__(self, instance):
        if instance.continuous:
            self.gain, self.leaves = instance.completion_rates, np.zeros(instance.work.shape)
            self.alone = 1 / self.gain.max(axis=0)
        else:
            self.gain, self.leaves = instance.p, instance.q
            self.alone = -1 / np.expm1(-np.log(2) * instance.work.sum(axis=0))
        self.time = np.divide(1, self.gain, out=np.zeros(self.gain.shape), where=self.gain > 0)
        self.behind, self.feeds = np.zeros(instance.n), np.zeros(self.gain.shape)
        for job in instance.dag.order[::-1]:
            children = list(instance.dag.reduced.successors(job))
            self.behind[job] = (self.alone + self.behind)[children].max(initial=0)
            gain = self.gain[:, children]
            self.feeds[:, job] = (gain / (gain**2).sum(axis=0)).sum(axis=1)
            self.feeds[:, job] += self.feeds[:, children].max(axis=1, initial=0)

    def assign(self, instance, remaining):
        eligible = instance.eligible(remaining)
        weight = self.weights(np.flatnonzero(remaining), eligible)
        chosen = search(weight, self.gain[:, eligible], self.leaves[:, eligible])
        return np.where(chosen >= 0, eligible[chosen], -1)

    def weights(self, jobs, eligible):
        gain, time, price = self.gain[:, jobs], self.time[:, jobs], np.ones(len(self.gain))
        for power in (2, 4, 8):
            appeal = (gain / price[:, None]) ** power
            spent = time * appeal / appeal.sum(axis=0)
            load = spent.sum(axis=1)
            if power < 8:
                price *= (load / load.max() + 1e-3) ** (1 / power)
        cost = appeal.sum(axis=0) ** (-1 / 8) / price.sum()
        time_left, ready = cost.sum(), np.searchsorted(jobs, eligible)
        starved = (1 - spent[:, ready].sum(axis=1) / np.maximum(load, 1e-300)) ** 4
        unlocked = starved @ self.feeds[:, eligible] / len(starved)
        lag = self.alone[eligible] - cost[ready] + self.behind[eligible]
        return cost[ready] * (1 + (lag / time_left) ** 2 + 3 * unlocked / time_left)


def search(weight, gain, leaves):
    """Four passes in which each machine may move, or hand its job to another machine."""
    m, idle = len(gain), len(weight)  # idling is one more job, which is worth nothing
    weight = np.append(weight, 0)
    gain, leaves = (np.hstack([table, np.zeros((m, 1))]) for table in (gain, leaves))
    machines, chosen = np.arange(m), np.full(m, idle)
    others = ~np.eye(m, dtype=bool)
    for _ in range(4):
        before = chosen.copy()
        for machine in machines:
            own, left = chosen[machine], leaves[machines, chosen]
            still_open = weight.copy()
            np.multiply.at(still_open, chosen, left)
            mates = (chosen[:, None] == chosen) & others
            facing = weight[chosen] * np.where(mates, left, 1).prod(axis=1)
            worth = facing * gain[machines, chosen]

            added = still_open * gain[machine]
            added[own] = 0
            other = added.argmax() if added.any() else idle
            best = worth[machine] * MARGIN
            if added[other] > best:
                best, target = added[other] * MARGIN, other
            else:
                target = own

            inherited = facing[machine] * gain[:, own] * (chosen != own)
            moving, swapping = added[other] * (chosen != other), facing * gain[machine, chosen]
            value = inherited + np.maximum(moving, swapping) - worth * MARGIN
            heir = np.where(inherited > 0, value, -np.inf).argmax()
            if inherited[heir] > 0 and value[heir] > best:
                target = other if moving[heir] else idle
                target = chosen[heir] if swapping[heir] > moving[heir] else target
                chosen[heir] = own
            chosen[machine] = target
        if (chosen == before).all():
            break
    return np.where(chosen == idle, -1, chosen)
