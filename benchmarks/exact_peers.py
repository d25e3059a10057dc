"""Two other ways to the optimum of independent jobs, to measure `suu.optimum` against."""

from itertools import combinations, product

import numba
import numpy as np


@numba.njit(cache=True)
def enumerated_optimum(q):
    """Try every assignment and sum over every outcome. A state is the bits of its jobs."""
    m, n = q.shape
    value = np.zeros(1 << n)
    jobs, place, busy = np.empty(n, np.int64), np.zeros(m, np.int64), np.empty(m, np.int64)
    failure = np.empty(m)
    for state in range(1, 1 << n):
        count = 0
        for j in range(n):
            jobs[count] = j
            count += state >> j & 1
        best = np.inf
        for _ in range(count**m):
            distinct = 0
            for i in range(m):
                job, k = jobs[place[i]], 0
                while k < distinct and busy[k] != job:
                    k += 1
                if k == distinct:
                    busy[k], failure[k] = job, 1.0
                    distinct += 1
                failure[k] *= q[i, job]
            total, some = 1.0, 0.0
            for outcome in range(1, 1 << distinct):
                chance, left = 1.0, state
                for k in range(distinct):
                    if outcome >> k & 1:
                        chance *= 1 - failure[k]
                        left ^= 1 << busy[k]
                    else:
                        chance *= failure[k]
                total += chance * value[left]
                some += chance
            if some > 0:
                best = min(best, total / some)
            for i in range(m):
                place[i] += 1
                if place[i] < count:
                    break
                place[i] = 0
        value[state] = best
    return value[-1]


def prism_model(q):
    """Write the same decision process in the PRISM language: a command per assignment."""
    m, n = q.shape
    lines = ["mdp", "module suu", *(f"left{j} : bool init true;" for j in range(n))]
    for assignment in product(range(n), repeat=m):
        failure = {j: float(q[np.equal(assignment, j), j].prod()) for j in assignment}
        updates = []
        for size in range(len(failure) + 1):
            for done in combinations(failure, size):
                chance = np.prod([1 - f if j in done else f for j, f in failure.items()])
                change = "&".join(f"(left{j}'=false)" for j in done) or "true"
                updates.append(f"{chance:.17f}:{change}")
        lines.append(f"[] {'&'.join(f'left{j}' for j in failure)} -> {'+'.join(updates)};")
    some_left = "|".join(f"left{j}" for j in range(n))
    lines += ["endmodule", f'label "done" = !({some_left});', "rewards true : 1; endrewards"]
    return "\n".join(lines)
