"""Section 6: Theorem 14, its form with restarts, and the results that the paper only asserts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle

import numpy as np

from suu import families
from suu.claims.brackets import times_alone
from suu.claims.cases import arcs, nudged, spread_lengths, valid_run
from suu.claims.claim import claim, fits
from suu.claims.evidence import Evidence
from suu.claims.stochastic_parts import (
    examine_rounds,
    first_round,
    optimum_between,
    round_parts,
)
from suu.model.instance import StochInstance
from suu.model.precedence import Shape
from suu.model.trace import Trace
from suu.policies.stochastic_chains import StcC, StcT
from suu.policies.stochastic_rounds import StcI

# Speeds: one job, one machine, a job that must be shared, zeros, and nine orders of magnitude.
_EDGES: list[list[list[float]]] = [
    [[1.0]],
    [[1.0, 1.0]],
    [[1.0, 1.0, 1.0], [1.0, 1.0, 1.0]],
    [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]],
    [[1e-9, 1.0, 1e-4], [3e-9, 1e-9, 0.0]],
]
_SIZES = [(2, 5), (3, 4), (4, 3), (3, 7)]


@claim(
    "theorem-14",
    "With preemption, STC-I is within O(log log n) of the optimum on independent jobs.",
    kind="statistical",
    parts=round_parts(ratio="(2K − 1)", first="OPT / 2", later="2", tail="0.28"),
    applies=lambda instance: (
        instance.continuous and not instance.restarts and fits(instance, "independent")
    ),
)
def theorem_14(evidence: Evidence, policy: StcI | None = None) -> None:
    """Check each step of the proof, and then the ratio itself."""
    _independent_jobs(evidence, policy or StcI(), restarts=False)


@claim(
    "restarts",
    "If a job loses its progress when it moves, STC-I with rounds that move no job is still "
    "within O(log log n) of the optimum.",
    kind="statistical",
    parts=round_parts(ratio="(4K − 1)", first="2 OPT", later="4", tail="0.82"),
    applies=lambda instance: instance.restarts and fits(instance, "independent"),
)
def restarts(evidence: Evidence, policy: StcI | None = None) -> None:
    """Check the same steps against the optimum with preemption, which is no larger."""
    _independent_jobs(evidence, policy or StcI(), restarts=True)


@claim(
    "other-results",
    "The ratios for SUU carry over to STOCH, with preemption or restarts: log log min(m, n) for "
    "independent jobs, times log(n + m) for chains, times log n for forests. The constructions "
    "are ours.",
    kind="statistical",
    parts={
        **round_parts(
            ratio="(2K − 1, or 4K − 1 with restarts)",
            first="OPT / 2, or 2 OPT",
            later="2 (or 4)",
            tail="0.28 (or 0.82)",
            size="min(m, n)",
        ),
        "one at a time": "one job at a time takes ≤ min(m, n) OPT in expectation",
        "assignment": "one try at each job has load and length ≤ ln 2 OPT, or 4 ln 2 OPT",
        "tries": "each try gives a short job ln 2 of its mean length, and none of that is lost",
        "fallback": "Pr[a block of chains falls back] ≤ 2 / (n + m)²",
        "chains": "E[T] / (K log(n + m) OPT) for STC-C",
        "forests": "E[T] / (K log(n + m) log(n + 1) OPT) for STC-T",
    },
    applies=lambda instance: (
        instance.restarts or (instance.continuous and fits(instance, "forest"))
    ),
)
def other_results(
    evidence: Evidence, rounds: StcI | None = None, chains: StcC | None = None
) -> None:
    """Check the parts that have a constant, and measure the ratios for chains and forests."""
    rounds, chains = rounds or StcI(fewer_rounds=True), chains or StcC()
    own = evidence.instance
    for restarts in (False, True) if own is None else (own.restarts,):
        for instance in _gallery(evidence, restarts, "independent", [(2, 9), (4, 5)], edges=False):
            examine_rounds(evidence, instance, rounds, min(instance.m, instance.n), trials=8)
        for instance in _gallery(evidence, restarts, "dag", [(2, 9), (4, 5)]):
            bound = optimum_between(instance).times(min(instance.m, instance.n))
            evidence.at_most("one at a time", times_alone(instance).sum(), bound, instance=instance)
        for instance in _gallery(evidence, restarts, "chains", [(2, 10), (3, 12), (4, 6)]):
            _examine_chains(evidence, instance, chains, "chains")
        for instance in _gallery(evidence, restarts, "forest", [(2, 8), (3, 7)], edges=False):
            _examine_chains(evidence, instance, StcT(), "forests")
    if own is None:
        # Without delays, all of these jobs would want the first machine at once.
        crowded = StochInstance(np.ones(40), [np.ones(40), np.zeros(40), np.zeros(40)])
        _examine_chains(evidence, crowded, chains, "chains")


def _independent_jobs(evidence: Evidence, policy: StcI, restarts: bool) -> None:
    for instance in _gallery(evidence, restarts, "independent", _SIZES):
        examine_rounds(evidence, instance, policy, instance.n, trials=20)
    start = StochInstance(np.ones(4), np.ones((3, 4)), restarts=restarts)
    evidence.climb("first round", partial(first_round, evidence, policy), start, nudged, steps=40)


def _examine_chains(evidence: Evidence, instance: StochInstance, policy: StcC, part: str) -> None:
    m, n, best = instance.m, instance.n, optimum_between(instance)
    traces = [valid_run(evidence, instance, policy) for _ in range(evidence.effort(3))]
    growth = (math.log2(math.log2(max(min(m, n), 2))) + 3) * math.log2(n + m)
    growth *= math.log2(n + 1) if part == "forests" else 1
    mean = float(np.mean([trace.makespan for trace in traces]))
    evidence.measure(part, mean / (growth * best.low), instance=instance)

    most = best.times(math.log(2) * (4 if instance.restarts else 1))
    for block in zip(*(trace.chain_runs for trace in traces), strict=True):
        evidence.at_most("assignment", block[0].value, most, instance=instance)
        chance = 2 / (sum(map(len, block[0].chains)) + m) ** 2
        hits = sum(run.fallback is not None for run in block)
        evidence.chance_at_most("fallback", hits, len(block), chance, instance=instance)

    # The first lengths need three full tries. The second force long jobs' tails, or the fallback.
    extreme = spread_lengths(n, 0.5, 12, evidence.rng, longest=0)
    extreme[evidence.rng.integers(n)] *= 300
    for multiples in (np.full(n, 2.07), extreme):
        traces.append(valid_run(evidence, instance, policy, multiples / instance.rates))
    for trace in traces:
        _count_tries(evidence, trace)


def _count_tries(evidence: Evidence, trace: Trace) -> None:
    assert trace.lengths is not None
    enough = np.ceil(trace.lengths * trace.instance.rates / math.log(2) * (1 + 1e-8))
    tries = Counter(row[1] for run in trace.chain_runs for row in run.attempt_rows)
    kept = all(count <= enough[job] for job, count in tries.items())
    evidence.rule("tries", kept, instance=trace.instance, lengths=trace.lengths)


def _gallery(
    evidence: Evidence,
    restarts: bool,
    shape: Shape,
    sizes: Sequence[tuple[int, int]],
    edges: bool = True,
) -> Iterator[StochInstance]:
    """Yield the user's instance if it has this shape, or else every family and then the edges."""
    rng, size = evidence.rng, cycle(sizes)
    if isinstance(evidence.instance, StochInstance):
        yield from [evidence.instance] if fits(evidence.instance, shape) else []
        return
    for family in list(families.FAMILIES) * (2 if evidence.thorough else 1):
        if evidence.failed:
            return
        m, n = next(size)
        precedence = arcs(shape, n, rng)
        yield families.stochastic(m, n, precedence, rng=rng, family=family, restarts=restarts)
    for speeds in _EDGES if edges else []:
        n = len(speeds[0])
        yield StochInstance(np.ones(n), speeds, arcs(shape, n, rng), restarts=restarts)
