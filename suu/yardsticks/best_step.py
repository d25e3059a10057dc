"""The recurrence for SUU in one state S, by branch and bound over the machines.

Let v be the best value found so far, and let D be the jobs that complete in one step. An
assignment beats v exactly when its gain, E[v - V(S - D)] with V(S) = v, is more than the one step
that it costs.

The bound: machines k, k + 1, ... can gain no more than if each chose its job after seeing the luck
of those before it. From a set T that gain is

    U_k(T) = max over j of  q_kj U_(k+1)(T) + p_kj (V(T) - V(T - j) + U_(k+1)(T - j)),

or U_(k+1)(T) for staying idle. Row T of the table holds V(T), U_1(T), ..., U_m(T) = 0.
"""

import numpy as np

from suu.model.arrays import Floats, Ints
from suu.model.compiled import kernel
from suu.yardsticks.states import Index, Walk, advance, number_of

MARGIN = 1 - 2.0**-48  # an assignment must win by more than a rounding error


@kernel
def solve_states(
    p: Floats,
    q: Floats,
    alike: Ints,
    walk: Walk,
    index: Index,
    table: Floats,
    choices: Ints,
    width: int,
    count: int,
    budget: int,
) -> int:
    """Solve the walk's next ``count`` states. Return the effort, and give up past ``budget``."""
    m = len(p)
    job_keys, slots, set_keys = index
    eligible = walk.eligible.ready[1:]
    key = 0
    for k in range(walk.stack[0]):
        key += job_keys[walk.stack[k + 1]]
    most = 1 << min(m, width)
    keys, done = np.empty(most, np.int64), np.zeros(most, np.int64)
    chance = np.ones((m + 1, most))
    outcomes = np.ones(m + 1, np.int64)
    choice, untried = np.zeros(m, np.int64), np.zeros(m, np.int64)
    score, scored_at = np.empty((m, width)), np.empty(m)
    less, step = np.empty(width, np.int64), np.empty(width, np.int64)
    able = np.empty(m, np.int64)
    effort = 0
    for _ in range(count):
        key += advance(walk, job_keys)
        e = walk.eligible.ready[0]
        state = number_of(slots, set_keys, key)
        keys[0] = key
        best = np.inf
        able[:] = 0
        for c in range(e):
            step[c] = job_keys[eligible[c]]
            less[c] = number_of(slots, set_keys, key - step[c])
            some = 0.0
            for i in range(m):
                some = p[i, eligible[c]] + q[i, eligible[c]] * some
                able[i] |= (p[i, eligible[c]] > 0) << c
            if table[less[c], 0] + 1 / some < best:
                best = table[less[c], 0] + 1 / some
                choices[state, :] = c
        for i in range(m):
            able[i] = able[i] or 1
        aim = best * MARGIN
        _fill_row(p, q, eligible, less, e, table, state, aim)
        i = 0
        untried[0], scored_at[0] = able[0], -1.0
        while i >= 0:
            if scored_at[i] != aim:
                scored_at[i] = aim
                effort += outcomes[i] * e
                if effort > budget:
                    return effort
                stay = 0.0
                for c in range(e):
                    score[i, c] = 0.0
                for o in range(outcomes[i]):
                    t = number_of(slots, set_keys, keys[o])
                    w = chance[i, o]
                    stay += w * (aim - table[t, 0] + table[t, i + 1])
                    for c in range(e):
                        t = number_of(slots, set_keys, keys[o] - step[c] * (~done[o] >> c & 1))
                        score[i, c] += w * (aim - table[t, 0] + table[t, i + 1])
                for c in range(e):
                    score[i, c] = q[i, eligible[c]] * stay + p[i, eligible[c]] * score[i, c]
            top, pick = 1.0, -1
            for c in range(e):
                if untried[i] >> c & 1 and score[i, c] > top:
                    top, pick = score[i, c], c
            if pick < 0:
                i -= 1
                continue
            untried[i] ^= 1 << pick
            choice[i] = pick
            size = outcomes[i]
            success, failure = p[i, eligible[pick]], q[i, eligible[pick]]
            bit = 1
            while bit < size and done[bit] != 1 << pick:
                bit *= 2
            for o in range(size):
                if o & bit:
                    chance[i + 1, o] = chance[i, o] + success * chance[i, o ^ bit]
                else:
                    chance[i + 1, o] = failure * chance[i, o]
            if bit == size:
                for o in range(size):
                    chance[i + 1, o + size] = success * chance[i, o]
                    keys[o + size], done[o + size] = keys[o] - step[pick], done[o] | 1 << pick
                size *= 2
            outcomes[i + 1] = size
            if i + 1 < m:
                i += 1
                untried[i], scored_at[i] = able[i], -1.0
                if alike[i] >= 0:
                    untried[i] &= -1 << choice[alike[i]]
                continue
            total, some = 1.0, 0.0
            for o in range(1, size):
                total += chance[m, o] * table[number_of(slots, set_keys, keys[o]), 0]
                some += chance[m, o]
            if total / some < best:
                best = total / some
                aim = best * MARGIN
                for k in range(m):
                    choices[state, k] = choice[k]
                _fill_row(p, q, eligible, less, e, table, state, aim)
        _fill_row(p, q, eligible, less, e, table, state, best)
    return effort


@kernel
def _fill_row(
    p: Floats,
    q: Floats,
    eligible: Ints,
    less: Ints,
    e: int,
    table: Floats,
    state: int,
    value: float,
) -> None:
    table[state, 0] = value
    for i in range(len(p) - 1, 0, -1):
        top = later = table[state, i + 1]
        for c in range(e):
            gain = value - table[less[c], 0] + table[less[c], i + 1]
            top = max(top, q[i, eligible[c]] * later + p[i, eligible[c]] * gain)
        table[state, i] = top
