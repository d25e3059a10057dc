"""Section 4: SUU-C as a whole.

We have no useful constant for the ratio. So the parts that do have one are checked on every run,
and the ratio is only measured.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from suu import families
from suu.claims.brackets import optimum
from suu.claims.cases import alike, gallery, nudged, valid_run
from suu.claims.claim import claim, suu_up_to
from suu.claims.doubling import round_limit
from suu.claims.evidence import Evidence
from suu.claims.verdict import brief
from suu.model.arrays import Floats
from suu.model.instance import Instance
from suu.model.trace import Trace
from suu.policies.random_delay import SuuC
from suu.simulation.estimate import Estimate

_SUU_C = SuuC()

RUN_PARTS = {
    "value": "the assignment's load and length t ≤ 14 OPT",
    "congestion": "the congestion ≤ its limit, until a fallback",
    "supersteps": "the supersteps ≤ H + the limit on a chain's length",
    "flattening": "the time spent on supersteps ≤ the sum of their congestions",
    "segments": "the calls of SUU-I for long jobs ≤ 36 log(n + m) + 1",
    "pauses": "a chain pauses at most once in a segment",
}


@claim(
    "theorem-12",
    "SUU-C takes O(log(n + m) log log min(m, n)) times the optimum.",
    kind="statistical",
    parts={
        "constant": "mean T / (K log(n + m) OPT)",
        "ratio": "mean T / OPT",
        **RUN_PARTS,
        "fallback": "Pr[falling back to one job at a time] ≤ 2 / (n + m)², sampled",
    },
    applies=suu_up_to("chains"),
)
def theorem_12(evidence: Evidence, policy: SuuC = _SUU_C) -> None:
    """Examine natural runs, and runs that are forced into long jobs, the grid and each fallback."""

    def examine(instance: Any) -> None:
        traces = sample_runs(evidence, instance, policy, math.log2(instance.n + instance.m))
        hits, chance = sum(t.fell_back for t in traces), 2 / (instance.n + instance.m) ** 2
        evidence.chance_at_most("fallback", hits, len(traces), chance, instance=instance)

    on_the_grid = families.hard(2, 12, families.chains(12, 4), scale=1e-6, rng=evidence.rng)
    also = [on_the_grid, alike(1, 30, 0.5)]
    for instance in gallery(evidence, [(2, 12), (3, 9), (2, 16), (4, 6)], "chains", also, rounds=2):
        examine(instance)
    start = families.uniform(2, 3, [(0, 1)], rng=evidence.rng)
    evidence.climb("ratio", examine, start, nudged, steps=12)
    if evidence.instance is None:
        for instance, variant, lengths in _fallbacks(policy):
            examine_run(evidence, valid_run(evidence, instance, variant, lengths), variant)


def sample_runs(evidence: Evidence, instance: Instance, policy: SuuC, growth: float) -> list[Trace]:
    """Examine a few runs, and measure their mean against the optimum times K times ``growth``."""
    traces = [valid_run(evidence, instance, policy) for _ in range(evidence.effort(12))]
    for trace in traces:
        examine_run(evidence, trace, policy)
    best = optimum(instance)
    ratios = np.array([trace.makespan for trace in traces]) / best.low
    for part, scale in [("ratio", 1), ("constant", round_limit(instance) * growth)]:
        ratio = Estimate(policy.name, ratios / scale)
        low, high = (brief(end, 2) for end in ratio.interval)
        note = f"95% interval {low} to {high}" if np.ptp(ratios) else "the same in each run"
        note += "" if best.low == best.high else ", with a lower bound for OPT"
        evidence.measure(part, ratio.mean, instance=instance, note=note)
    return traces


def examine_run(evidence: Evidence, trace: Trace, policy: SuuC) -> None:
    """Record `RUN_PARTS` for each block of chains in a trace."""
    instance, flattened = trace.instance, 0.0
    where: dict[str, Any] = {"instance": instance, "lengths": trace.lengths}
    for run in trace.chain_runs:
        limits = policy.plan(instance, run.chains).limits
        evidence.at_most("value", run.value, optimum(instance).times(14), **where)
        # The superstep that sets off a fallback is recorded, but never run.
        rows = run.congestion_rows[: -1 if run.fallback == "congestion" else None]
        peak = max((congestion for _, _, congestion in rows), default=0)
        evidence.at_most("congestion", peak, limits["congestion"], **where)
        last = max((end for _, end, _ in rows), default=0)
        evidence.at_most("supersteps", last, run.delay_range + limits["length"], **where)
        flattened += run.unit * sum((end - start) * congestion for start, end, congestion in rows)
        most = 36 * math.log2(instance.n + instance.m) + 1
        evidence.at_most("segments", len(run.segment_rows), most, **where)
        chain_of = {job: k for k, chain in enumerate(run.chains) for job in chain}
        paused = (jobs for _, _, jobs in run.segment_rows)
        once = all(len({chain_of[job] for job in jobs}) == len(jobs) for jobs in paused)
        evidence.rule("pauses", once, **where)
    rounds = trace.rounds[trace.rounds.part == "supersteps"]
    evidence.at_most("flattening", (rounds.end - rounds.start).sum(), flattened, **where)


def _fallbacks(policy: SuuC) -> Iterable[tuple[Instance, SuuC, Floats]]:
    """Yield runs that pass the limit on length, on load and on congestion."""
    yield alike(8, 8, 0.5, chains=1), policy, np.append(np.ones(7), 2000)
    yield alike(1, 8, 0.5), policy, np.full(8, 200.0)
    yield alike(1, 30, 0.5), replace(policy, delays=False), np.ones(30)
