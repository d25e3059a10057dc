"""Section 4: LP2 and its rounding."""

from collections.abc import Callable
from typing import Any

from suu import families
from suu.claims.brackets import integer_optimum, optimum
from suu.claims.cases import alike, crowd, gallery, nudged
from suu.claims.claim import claim, suu_up_to
from suu.claims.evidence import Evidence
from suu.claims.rounding import ceil_six, examine_rounding
from suu.model.arrays import Floats
from suu.model.blocks import chains_among
from suu.model.instance import Problem
from suu.programs.chain_relaxation import Chains, relax_chains
from suu.programs.relaxation import Relaxation
from suu.programs.rounding import Rounding, round_by_flow

Relax = Callable[[Floats, Chains], Relaxation]


def chains_of(instance: Problem) -> list[list[int]]:
    """List the chains of an instance whose constraints are chains."""
    return chains_among(instance.dag.reduced, list(range(instance.n)))


@claim(
    "lemma-8",
    "With chains too, giving every job one unit of work takes at most twice the optimum.",
    kind="exact",
    parts={"value": "t_LP2 ≤ 2 OPT"},
    applies=suu_up_to("chains"),
)
def lemma_8(evidence: Evidence, relax: Relax = relax_chains) -> None:
    """Set the integer program against the exact optimum."""

    def examine(instance: Any) -> None:
        chains = chains_of(instance)
        value = integer_optimum(relax(instance.work, chains), chains)
        evidence.at_most("value", value, optimum(instance).times(2), instance=instance)

    sizes = [(2, 4), (3, 6), (2, 8), (4, 3), (3, 12)]
    for instance in gallery(evidence, sizes, "chains", also=[crowd()]):
        examine(instance)
    start = families.uniform(2, 3, [(0, 1)], rng=evidence.rng)
    evidence.climb("value", examine, start, nudged, steps=60)


@claim(
    "lemma-9",
    "Rounding the relaxation of LP2 keeps the work, and keeps loads and chains short.",
    kind="exact",
    parts={
        "chain": "every chain's length ≤ 7 t*",
        "load": "every machine's load ≤ ceil(6 t*)",
        "pair": "x_ij ≤ ceil(6 d*_j)",
        "work": "1 ≤ every job's work",
        "whole": "the steps are whole numbers",
        "optimal": "prices prove that t* is the relaxation's optimum, and so at most t_LP2",
    },
    applies=suu_up_to("chains"),
)
def lemma_9(
    evidence: Evidence,
    relax: Relax = relax_chains,
    rounding: Callable[[Relaxation], Rounding] = round_by_flow,
) -> None:
    """Round, and search for the longest chain."""

    def examine(instance: Any) -> None:
        chains, where = chains_of(instance), {"instance": instance}
        relaxation = relax(instance.work, chains)
        x = rounding(relaxation).x
        examine_rounding(evidence, instance, relaxation, x, where)
        lengths = x.max(axis=0)
        longest = max(lengths[chain].sum() for chain in chains)
        evidence.at_most("chain", longest, 7 * relaxation.value, **where)
        assert relaxation.lengths is not None
        room = [ceil_six(length) for length in relaxation.lengths]
        job = (lengths / room).argmax()
        evidence.at_most("pair", lengths[job], room[job], **where)

    sizes = [(2, 6), (5, 20), (12, 8), (6, 40), (20, 3)]
    also = [crowd(), alike(30, 2, 0.02, chains=1), alike(7, 12, 0.5, chains=3)]
    for instance in gallery(evidence, sizes, "chains", also, rounds=5):
        examine(instance)
    start = families.uniform(3, 3, [(0, 1), (1, 2)], rng=evidence.rng)
    evidence.climb("chain", examine, start, nudged, steps=120)
