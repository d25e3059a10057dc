"""Section 5: forests, as blocks of chains."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

from suu import families
from suu.claims.cases import gallery, nudged
from suu.claims.chain_runs import RUN_PARTS, sample_runs
from suu.claims.claim import claim, fits, suu_up_to
from suu.claims.evidence import Evidence
from suu.model.blocks import chain_blocks
from suu.model.instance import Instance, Problem
from suu.policies.forest import SuuT

_SUU_T = SuuT()


@claim(
    "forest-blocks",
    "A directed forest can be cut into O(log n) blocks of chains that run one after another.",
    kind="exact",
    parts={
        "count": "blocks ≤ 2 floor(log(n + 1))",
        "cover": "every job is in exactly one chain",
        "order": "every arc leads to a later block, or to the next job of its chain",
    },
    applies=lambda instance: fits(instance, "forest"),
)
def forest_blocks(evidence: Evidence, decompose: Callable[[Problem], Any] = chain_blocks) -> None:
    """Try every small tree with its arcs pointing every way, and large trees of several kinds."""

    def examine(instance: Problem) -> None:
        blocks = decompose(instance)
        evidence.at_most("count", len(blocks), most_blocks(instance.n), instance=instance)
        places = [
            (job, (b, c, k))
            for b, block in enumerate(blocks)
            for c, chain in enumerate(block)
            for k, job in enumerate(chain)
        ]
        covered = sorted(job for job, _ in places) == list(range(instance.n))
        evidence.rule("cover", covered, instance=instance)
        if covered:
            place = dict(places)
            ends = ((place[before], place[after]) for before, after in instance.dag.reduced.edges)
            ordered = all(u[0] < v[0] or v == (*u[:2], u[2] + 1) for u, v in ends)
            evidence.rule("order", ordered, instance=instance)

    if evidence.instance is not None:
        return examine(evidence.instance)
    for n, arcs in _forests(evidence):
        examine(_on_one_machine(n, arcs))
    start = _on_one_machine(30, [((job - 1) // 2, job) for job in range(1, 30)])
    evidence.climb("count", examine, start, _with_an_arc_reversed, steps=150)


@claim(
    "theorem-13",
    "On a directed forest, SUU-C block by block takes "
    "O(log n log(n + m) log log min(m, n)) times the optimum.",
    kind="every run",
    parts={
        "constant": "mean T / (K log(n + 1) log(n + m) OPT)",
        "ratio": "mean T / OPT",
        "blocks": "the calls of SUU-C ≤ 2 floor(log(n + 1))",
        **RUN_PARTS,
    },
    applies=suu_up_to("forest"),
)
def theorem_13(evidence: Evidence, policy: SuuT = _SUU_T) -> None:
    """Hold each block to the parts of Theorem 12. The validator checks the order of the jobs."""

    def examine(instance: Any) -> None:
        growth = math.log2(instance.n + 1) * math.log2(instance.n + instance.m)
        for trace in sample_runs(evidence, instance, policy, growth):
            where = {"instance": instance, "lengths": trace.lengths}
            evidence.at_most("blocks", len(trace.chain_runs), most_blocks(instance.n), **where)

    comb = [(job - 1 if job % 2 else job - 2, job) for job in range(1, 18)]  # deep, with forks
    also = [families.uniform(2, 18, comb, rng=evidence.rng)]
    for instance in gallery(evidence, [(2, 10), (3, 7), (1, 12), (4, 5)], "forest", also, rounds=2):
        examine(instance)
    start = families.uniform(2, 3, [(0, 2), (1, 2)], rng=evidence.rng)
    evidence.climb("ratio", examine, start, nudged, steps=8)


def most_blocks(n: int) -> int:
    """Return 2 floor(log2(n + 1))."""
    return 2 * ((n + 1).bit_length() - 1)


def _forests(evidence: Evidence) -> Iterator[tuple[int, families.Pairs]]:
    rng = evidence.rng
    yield 1, []
    for n in range(2, 9 if evidence.thorough else 7):
        for tree in nx.nonisomorphic_trees(n):
            for directions in product([1, -1], repeat=n - 1):
                yield n, [arc[::way] for arc, way in zip(tree.edges, directions, strict=True)]
    for _ in range(evidence.effort(3)):
        for orientation in ("in", "out", "mixed"):
            n = int(rng.integers(10, 300))
            yield n, families.forest(n, int(rng.integers(1, 4)), orientation=orientation, rng=rng)
        binary = [((job - 1) // 2, job) for job in range(1, 127)]
        yield 127, [arc if rng.random() < 0.5 else (arc[1], arc[0]) for arc in binary]
    yield 200, families.chains(200, 1)


def _on_one_machine(n: int, arcs: families.Pairs) -> Problem:
    return Instance(np.full((1, n), 0.5), arcs)


def _with_an_arc_reversed(instance: Problem, rng: np.random.Generator) -> Problem:
    arcs = list(instance.precedence)
    before, after = arcs.pop(rng.integers(len(arcs)))
    return _on_one_machine(instance.n, [*arcs, (after, before)])
