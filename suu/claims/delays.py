"""Section 4: random delays keep the congestion low."""

import math
from typing import Any

import numpy as np

from suu import api, families
from suu.claims.cases import alike, gallery, nudged
from suu.claims.chains import chains_of
from suu.claims.claim import claim, suu_up_to
from suu.claims.evidence import Evidence
from suu.model.arrays import Floats
from suu.model.trace import ChainRun
from suu.policies.chain_plan import ChainPlan, congestion_bound
from suu.policies.random_delay import SuuC

_WITHOUT_FALLBACK = SuuC(fallback=False)  # which would cut a crowded run short
_SUPERSTEPS = 64


@claim(
    "theorem-10",
    "Delaying each chain at random leaves a congestion of O(log(n + m) / log log(n + m)), "
    "with high probability.",
    kind="statistical",
    parts={
        "crowd": "Pr[c or more jobs on a machine in a superstep] ≤ (e u / c)^c for c > e u, "
        "where u = load / (H + 1), exactly over the delays",
        "mean": "the expected jobs on a machine in a superstep ≤ u",
        "peak": "Pr[a run's congestion passes the bound that this gives] ≤ 1 / (n + m)², sampled",
    },
    applies=suu_up_to("chains"),
)
def theorem_10(evidence: Evidence, policy: SuuC = _WITHOUT_FALLBACK) -> None:
    """Fix the lengths, and with them each chain's schedule, so that only the delays vary."""

    def examine(instance: Any, trials: int = 0) -> None:
        plan = policy.plan(instance, chains_of(instance))
        if not plan.delay_range:
            return evidence.rule("mean", True, instance=instance, note="no machine is ever booked")
        lengths = np.round(evidence.rng.exponential(3, instance.n), 3) + 0.001
        lengths[plan.long_jobs] = 0.5  # they pause for the same time however long they are
        runs = [
            api.run(instance, policy, rng=evidence.rng, lengths=lengths).chain_runs[0]
            for _ in range(max(trials, 1))
        ]
        where = {"instance": instance, "lengths": lengths}
        booked = _booking_chances(plan, runs[0])
        mean = runs[0].loads.max() / (plan.delay_range + 1)
        evidence.at_most("mean", booked.sum(axis=0).max(), mean, **where)
        least = math.floor(math.e * mean) + 1
        tails = _at_least(booked, least + 3).max(axis=1)
        for c in range(least, min(least + 3, len(booked)) + 1):
            evidence.at_most("crowd", tails[c], (math.e * mean / c) ** c, note=f"c = {c}", **where)
        if trials:
            span = max(end - runs[0].delays[chain] for chain, _, _, end in runs[0].attempt_rows)
            chance = (instance.n + instance.m) ** -2.0
            limit = congestion_bound(instance.m * (plan.delay_range + span), chance, mean)
            hits = sum(max(row[2] for row in run.congestion_rows) > limit for run in runs)
            evidence.chance_at_most("peak", hits, trials, chance, **where)

    for instance in gallery(evidence, [(2, 30), (3, 45), (1, 20)], "chains"):
        examine(instance, trials=evidence.effort(5) if evidence.instance else 0)
    if evidence.instance is None:
        # Every chain wants the same machine at the same moment.
        for instance in (alike(1, 40, 0.5), alike(2, 60, 0.5, chains=30)):
            examine(instance, trials=evidence.effort(30))
    evidence.climb("crowd", examine, families.identical(1, 20, rng=evidence.rng), nudged, steps=30)


def _booking_chances(plan: ChainPlan, run: ChainRun) -> Floats:
    """Return the chance that each chain has the busiest machine, in supersteps spread over the run.

    A chain that would have it in superstep s has it in superstep s + delay instead.
    """
    busiest = int(run.loads.argmax())
    chain, start, end = np.array(
        [
            (chain, began - run.delays[chain] + start, began - run.delays[chain] + end)
            for chain, job, began, _ in run.attempt_rows
            if job in plan.attempts
            for machine, start, end in plan.attempts[job].pieces
            if machine == busiest
        ]
    ).T
    moment = np.linspace(0, end.max() + run.delay_range, _SUPERSTEPS).astype(np.int64)
    moment = np.append(moment, run.delay_range)[:, None]
    overlap = np.minimum(end, moment + 1) - np.maximum(start, moment - run.delay_range)
    chances = np.zeros((len(run.chains), len(moment)))
    np.add.at(chances, chain, overlap.clip(0).T / (run.delay_range + 1))
    return chances


def _at_least(chances: Floats, most: int) -> Floats:
    """Return, in row c, the chance that c or more of each column's independent events happen."""
    tails = np.zeros((most + 1, chances.shape[1]))
    tails[0] = 1
    for chance in chances:
        tails[1:] += chance * (tails[:-1] - tails[1:])
    return tails
