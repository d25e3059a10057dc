"""Section 3: what SUU-I does after round K, and running one job at a time.

Lemma 2's rounding gives a job about six times its target, so that a tail is astronomically rare.
The proofs use only that the target is met, so these checks also run with our tight rounding.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from suu import api, families
from suu.claims.brackets import optimum, times_alone
from suu.claims.cases import alike, crowd, gallery, nudged, spread_lengths, valid_run
from suu.claims.claim import claim, fits
from suu.claims.doubling import round_limit
from suu.claims.evidence import Evidence
from suu.claims.expectation import SURE, rounds_and_tail
from suu.model.arrays import Floats
from suu.model.instance import Instance
from suu.model.policy import Regimen
from suu.model.trace import Trace
from suu.policies.baselines import Serial
from suu.policies.doubling import SuuI

_SERIAL = Serial()
_ROUNDINGS = ("paper", "tight")
_MOST_ENUMERATED = 4


@claim(
    "one-at-a-time",
    "Running the jobs one at a time, each as fast as it can go, is an n-approximation.",
    title="One at a time",
    kind="exact",
    parts={
        "makespan": "E[T] ≤ n OPT",
        "alone": "the expected time of any one job, with the machines to itself, ≤ OPT",
        "machines": "E[T] ≤ m OPT, which is our remark",
    },
    applies=lambda instance: not instance.restarts,
)
def one_at_a_time(evidence: Evidence, policy: Regimen = _SERIAL) -> None:
    """Evaluate the serial policy exactly, under every shape of constraints and in both models."""

    def examine(instance: Any) -> None:
        best, alone = optimum(instance), times_alone(instance)
        makespan = api.evaluate(instance, policy)
        evidence.at_most("makespan", makespan, best.times(instance.n), instance=instance)
        evidence.at_most("alone", alone.max(), best, instance=instance)
        evidence.at_most("machines", makespan, best.times(instance.m), instance=instance)

    if evidence.instance is not None:
        return examine(evidence.instance)
    for shape in ("independent", "chains", "forest", "dag"):
        for instance in gallery(evidence, [(2, 6), (3, 5), (4, 3), (5, 2)], shape):
            examine(instance)
    for family in families.FAMILIES:
        examine(families.stochastic(3, 5, family=family, rng=evidence.rng))
    evidence.climb("makespan", examine, families.uniform(3, 3, rng=evidence.rng), nudged, steps=200)


@claim(
    "lemma-5",
    "With no more jobs than machines, SUU-I's tail costs less than the optimum.",
    kind="exact",
    parts={
        "tail": "E[tail] ≤ n r OPT, where r = 2^(−2^(K−1))",
        "rare": "2 log n ≤ the work that a job has had when it enters the tail",
        "run": "in a run, the tail ≤ the steps that its jobs need with every machine on each",
    },
    applies=lambda i: not i.continuous and fits(i, "independent") and i.n <= i.m,
)
def lemma_5(evidence: Evidence, algorithm: Callable[..., SuuI] = SuuI) -> None:
    """Compute the tail's expected time for a few jobs, and force the tail with long lengths."""

    def examine(instance: Any, rounding: str = "tight") -> None:
        tail = rounds_and_tail(instance, algorithm(rounding=rounding)).tail
        bound = optimum(instance).times(instance.n * _survival(instance))
        evidence.at_most("tail", tail, bound, instance=instance, note=f"{rounding} rounding")

    sizes = [(2, 2), (20, 18), (4, 2), (3, 3), (6, 5)]
    for instance in gallery(evidence, sizes, also=[crowd(), alike(17, 17, 0.5)], rounds=2):
        for rounding in _ROUNDINGS if instance.n <= instance.m else ():
            if instance.n < _MOST_ENUMERATED:
                examine(instance, rounding)
            trace, lengths = _forced_tail(evidence, instance, algorithm(rounding=rounding))
            began = _tail_start(trace)
            if not (entered := trace.completion > began).any():
                continue
            had = _work_before(trace, began)[entered]
            needed = (lengths[entered] - had) / instance.work.sum(axis=0)[entered]
            where = {"instance": instance, "lengths": lengths, "note": f"{rounding} rounding"}
            evidence.at_most("rare", 2 * math.log2(instance.n), had.min(), **where)
            evidence.at_most("run", trace.makespan - began, np.floor(needed + 1).sum(), **where)
    evidence.climb("tail", examine, families.uniform(2, 1, rng=evidence.rng), nudged, steps=50)


@claim(
    "lemma-6",
    "With more jobs than machines, SUU-I's tail costs less than round K does.",
    kind="exact",
    parts={
        "tail": "E[tail] ≤ E[T_K] m r / (1 − r) ≤ (2/3) E[T_K], where r = 2^(−2^(K−1))",
        "rare": "2 log max(m, 2) ≤ the work that round K gives each of its jobs",
        "compressed": "in a run, each repetition ≤ the load of the jobs that are still left",
    },
    applies=lambda i: not i.continuous and fits(i, "independent") and i.n > i.m,
)
def lemma_6(evidence: Evidence, algorithm: Callable[..., SuuI] = SuuI) -> None:
    """Compute the tail's expected time for a few jobs, and force the tail with long lengths."""

    def examine(instance: Any, rounding: str = "tight") -> None:
        expected, r = rounds_and_tail(instance, algorithm(rounding=rounding)), _survival(instance)
        bound = expected.last_round * min(instance.m * r / (1 - r), 2 / 3)
        where = {"instance": instance, "note": f"{rounding} rounding"}
        evidence.at_most("tail", expected.tail, bound, **where)

    sizes = [(1, 3), (3, 12), (2, 3), (5, 40), (17, 20)]
    for instance in gallery(evidence, sizes, also=[alike(1, 4, 0.5)], rounds=2):
        for rounding in _ROUNDINGS if instance.n > instance.m else ():
            if instance.n <= _MOST_ENUMERATED:
                examine(instance, rounding)
            trace, lengths = _forced_tail(evidence, instance, algorithm(rounding=rounding))
            where = {"instance": instance, "lengths": lengths, "note": f"{rounding} rounding"}
            _examine_repetitions(evidence, trace, where)
    evidence.climb("tail", examine, families.uniform(1, 2, rng=evidence.rng), nudged, steps=50)


def _examine_repetitions(evidence: Evidence, trace: Trace, where: dict[str, Any]) -> None:
    """Read round K from the trace: a job that survived it shows all of its steps."""
    instance, began = trace.instance, _tail_start(trace)
    if not (entered := trace.completion > began).any():
        return
    last_start = trace.rounds.start[trace.rounds.part == "rounds"].max()
    steps = _steps_between(trace, last_start, began)
    work = (np.minimum(instance.work, SURE) * steps).sum(axis=0)
    evidence.at_most("rare", 2 * math.log2(max(instance.m, 2)), work[entered].min(), **where)
    for repetition in trace.rounds[trace.rounds.part == "tail"].itertuples():
        load = steps[:, trace.completion > repetition.start].sum(axis=1).max()
        evidence.at_most("compressed", repetition.planned, load, **where)


def _survival(instance: Instance) -> float:
    return 2.0 ** -(2 ** (round_limit(instance) - 1))


def _forced_tail(evidence: Evidence, instance: Instance, policy: SuuI) -> tuple[Trace, Floats]:
    unit = 2.0 ** round_limit(instance)  # about the sum of the targets
    lengths = spread_lengths(instance.n, unit / 4, 16 * unit, evidence.rng, instance.n // 4 + 1)
    return valid_run(evidence, instance, policy, lengths), lengths


def _tail_start(trace: Trace) -> int:
    return int(trace.rounds.end[trace.rounds.part == "rounds"].max())


def _steps_between(trace: Trace, start: int, end: int) -> Floats:
    segments, steps = trace.segments, np.zeros(trace.instance.work.shape)
    spans = segments.end.clip(start, end) - segments.start.clip(start, end)
    np.add.at(steps, (segments.machine, segments.job), spans)
    return steps


def _work_before(trace: Trace, moment: int) -> Floats:
    return (np.minimum(trace.instance.work, SURE) * _steps_between(trace, 0, moment)).sum(axis=0)
