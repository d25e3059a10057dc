"""The steps of Theorem 14's proof, which all three checks of Section 6 go through."""

import math

import numpy as np

from suu import api
from suu.claims.brackets import optimum, times_alone
from suu.claims.cases import spread_lengths, valid_run
from suu.claims.evidence import Between, Evidence
from suu.model.arrays import Floats
from suu.model.instance import StochInstance
from suu.model.remember import remembered
from suu.model.trace import Trace
from suu.policies.stochastic_rounds import StcI, mean_times
from suu.programs.sharing import share_out
from suu.programs.unsplit import lenstra_shmoys_tardos


def round_parts(ratio: str, first: str, later: str, tail: str, size: str = "n") -> dict[str, str]:
    """Word the inequalities with the constants of one model."""
    return {
        "ratio": f"E[T] ≤ {ratio} OPT, where K = ⌈log log {size}⌉ + 3",
        "first round": f"round 1 takes ≤ {first}",
        "later rounds": f"each later round takes ≤ {later} OFF",
        "survivors": "a job that survives round k ≤ K is more than 2^(k−2) mean lengths long",
        "tail": "the tail takes no more than its jobs need on their fastest machines",
        "expected tail": f"in expectation that is ≤ {tail} OPT",
    }


@remembered
def optimum_between(instance: StochInstance) -> Between:
    """Bracket OPT. With restarts, it is at least the optimum with preemption."""
    free = optimum(StochInstance(instance.rates, instance.speeds, instance.precedence))
    return Between(free.low, times_alone(instance).sum()) if instance.restarts else free


def examine_rounds(
    evidence: Evidence, instance: StochInstance, policy: StcI, size: int, trials: int
) -> None:
    """Record every part for one instance. K is counted from ``size``."""
    count = math.ceil(math.log2(math.log2(max(size, 2)))) + 3
    last, best = 2.0 ** (count - 2), optimum_between(instance)
    first_round(evidence, policy, instance)

    # Chance seldom reaches the late rounds. Lengths just past a target make them tight, too.
    spread = spread_lengths(instance.n, 0.2, 2.5 * last, evidence.rng)
    just_past = 1.001 * np.array(policy.targets(instance, np.arange(instance.n)))
    for multiples in (spread, *np.outer(just_past, np.ones(instance.n))):
        trace = valid_run(evidence, instance, policy, multiples / instance.rates)
        _later_rounds(evidence, instance, trace, count)

    # E[p - a; p > a] for an exponential p of mean 1, or E[p; p > a] if the work done may be lost.
    share = math.exp(-last) * (1 + last if instance.restarts else 1)
    allowed = best.times(0.82 if instance.restarts else 0.28)
    evidence.at_most(
        "expected tail", share * times_alone(instance).sum(), allowed, instance=instance
    )

    runs = api.simulate(instance, policy, trials=evidence.effort(trials), rng=evidence.rng)
    bound = best.times((4 if instance.restarts else 2) * count - 1)
    evidence.mean_at_most("ratio", runs.makespans, bound, instance=instance)


def first_round(evidence: Evidence, policy: StcI, instance: StochInstance) -> None:
    """Record the planned length of round 1, which no draw changes."""
    trace = valid_run(evidence, instance, policy, 0.1 / instance.rates)
    bound = optimum_between(instance).times(2 if instance.restarts else 0.5)
    evidence.at_most("first round", trace.rounds["planned"][0], bound, instance=instance)


def _later_rounds(evidence: Evidence, instance: StochInstance, trace: Trace, count: int) -> None:
    assert trace.lengths is not None
    where = {"instance": instance, "lengths": trace.lengths}
    multiples = trace.lengths * instance.rates
    rounds = trace.rounds[trace.rounds["part"] == "rounds"]
    bound = _offline(instance, multiples).times(4 if instance.restarts else 2)
    for planned in rounds["planned"].iloc[1:]:
        evidence.at_most("later rounds", planned, bound, **where)

    targets = 2.0 ** (np.arange(len(rounds)) - 1)
    survived = trace.completion[:, None] > rounds["end"].to_numpy()
    too_short = survived & (multiples[:, None] <= targets)
    evidence.rule("survivors", len(rounds) <= count and not too_short.any(), **where)

    last = 2.0 ** (count - 2)
    needed = (multiples > last) * (multiples if instance.restarts else multiples - last)
    most = rounds["end"].iloc[-1] + needed @ times_alone(instance)
    evidence.rule("tail", trace.makespan <= most * (1 + 1e-9), **where)


def _offline(instance: StochInstance, multiples: Floats) -> Between:
    """Bound the best makespan for known lengths. Below is what the dual proves."""
    times = mean_times(instance) * multiples
    if instance.restarts:
        unsplit = lenstra_shmoys_tardos(times)
        return Between(unsplit.lower_bound, unsplit.makespan)
    sharing = share_out(times, np.arange(instance.n))
    return Between(sharing.proven, sharing.value)
