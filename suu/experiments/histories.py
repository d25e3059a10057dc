"""The distribution of whole histories, in SUU and in SUU* (Theorem 15).

A history lists the jobs that remain after each of the first few steps. The two exact computations
share no probability: one multiplies coin flips, the other measures boxes of hidden lengths.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import compress, product

import numpy as np
import pandas as pd
from scipy import stats

import suu
from suu.model.arrays import Floats, Seed, generator
from suu.model.instance import Instance
from suu.model.policy import AnyPolicy, Regimen, assignment_of
from suu.policies.registry import resolve

Jobs = tuple[int, ...]
History = tuple[Jobs, ...]
Survival = Callable[[float], float]


def exponential(work: float) -> float:
    """Return the chance that the paper's length exceeds ``work``."""
    return 2.0**-work


def weibull(shape: float) -> Survival:
    """Return the survival function of a length with median 1. Only shape 1 is memoryless."""
    return lambda work: 2.0 ** -(work**shape)


def by_coins(instance: Instance, regimen: str | Regimen, steps: int) -> dict[History, float]:
    """Sum, for each history, the chances of all the coin flips that produce it."""
    chances: dict[History, float] = {(): 1.0}
    for _ in range(steps):
        longer: dict[History, float] = defaultdict(float)
        for history, chance in chances.items():
            remaining = history[-1] if history else tuple(range(instance.n))
            tries = _tries(instance, regimen, remaining)
            for heads in product([False, True], repeat=len(tries)):
                sides = zip(tries, heads, strict=True)
                flips = math.prod((instance.p if head else instance.q)[t] for t, head in sides)
                done = {job for _, job in compress(tries, heads)}
                longer[*history, tuple(j for j in remaining if j not in done)] += chance * flips
        chances = {history: float(chance) for history, chance in longer.items() if chance > 0}
    return chances


def by_lengths(
    instance: Instance, regimen: str | Regimen, steps: int, survival: Survival = exponential
) -> dict[History, float]:
    """Measure, for each history, the box of hidden lengths that produces it."""
    chances = {
        history: math.prod(survival(a) - survival(b) for a, b in zip(above, at_most, strict=True))
        for history, above, at_most in boxes(instance, regimen, steps)
    }
    return {history: float(chance) for history, chance in chances.items() if chance > 0}


def boxes(
    instance: Instance, regimen: str | Regimen, steps: int
) -> Iterator[tuple[History, Floats, Floats]]:
    """Yield each history with ``above < lengths <= at_most``, the lengths that lead to it."""
    if steps == 0:
        yield (), np.zeros(instance.n), np.full(instance.n, np.inf)
        return
    for history, above, at_most in boxes(instance, regimen, steps - 1):
        remaining = history[-1] if history else tuple(range(instance.n))
        received = above.copy()
        for machine, job in _tries(instance, regimen, remaining):
            received[job] += instance.work[machine, job]
        running = np.flatnonzero(received > above)
        for outcome in product([False, True], repeat=len(running)):
            done = np.isin(np.arange(instance.n), running[np.array(outcome, dtype=bool)])
            left = tuple(j for j in remaining if not done[j])
            yield (
                (*history, left),
                np.where(done, above, received),
                np.where(done, received, at_most),
            )


def sampled(
    instance: Instance,
    policy: str | AnyPolicy,
    steps: int,
    *,
    trials: int,
    engine: str,
    rng: Seed = None,
) -> dict[History, int]:
    """Count the histories that an engine produces."""
    rng = generator(rng)
    runs = (suu.run(instance, policy, rng=rng, engine=engine).completion for _ in range(trials))
    return dict(
        Counter(
            tuple(tuple(np.flatnonzero(completion > step).tolist()) for step in range(1, steps + 1))
            for completion in runs
        )
    )


def distance(first: Mapping[History, float], second: Mapping[History, float]) -> float:
    """Return the total variation distance: the most that the chance of any event differs."""
    histories = sorted({*first, *second})
    return sum(abs(first.get(h, 0) - second.get(h, 0)) for h in histories) / 2


def against_exact(
    exact: Mapping[History, float], counts: Mapping[History, int], false_alarm: float
) -> pd.DataFrame:
    """Set each history's frequency, with an exact binomial interval, beside its chance.

    If the counts come from ``exact``, every interval holds its chance except with probability
    ``false_alarm``. The likeliest history comes first.
    """
    histories = sorted({*exact, *counts}, key=lambda h: (-round(exact.get(h, 0), 12), h))
    trials, level = sum(counts.values()), 1 - false_alarm / len(exact)
    rows = []
    for history in histories:
        count = counts.get(history, 0)
        interval = stats.binomtest(count, trials).proportion_ci(level)
        rows.append((exact.get(history, 0.0), count / trials, interval.low, interval.high))
    table = pd.DataFrame(rows, map(describe, histories), ["chance", "frequency", "low", "high"])
    # An impossible history that was seen has a chance of 0, below its interval.
    return table.assign(agrees=table.chance.between(table.low, table.high))


def describe(history: History) -> str:
    """Write a history with jobs as letters, such as ``AB → B → ∅``."""
    return " → ".join("".join(chr(ord("A") + job) for job in jobs) or "∅" for jobs in history)


def _tries(instance: Instance, regimen: str | Regimen, remaining: Jobs) -> list[tuple[int, int]]:
    if not remaining:
        return []
    rule = resolve(instance, regimen)
    if not isinstance(rule, Regimen):
        raise suu.InputError("exact histories need a regimen: a policy with an 'assign' method")
    assignment = assignment_of(rule, instance, np.isin(np.arange(instance.n), remaining))
    return [(machine, job) for machine, job in enumerate(assignment.tolist()) if job in remaining]
