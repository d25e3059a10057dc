"""Cut a directed forest into O(log n) blocks of disjoint chains (Section 5).

The paper cites a decomposition without giving it; this one is ours. Root each tree, and give each
job its Strahler number s: 1 at a leaf, and above that the largest among its children, plus one if
two of them share it. Let L be the largest number; L <= log2(n + 1). A root, or a job whose arc
points toward the root, goes in block s. Any other job goes in block 2L + 1 - s. Numbers never fall
toward the root, so no arc goes back a block; at most one child has its parent's number, so the
arcs within a block form chains.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import networkx as nx

from suu.model.errors import ShapeError, listed
from suu.model.instance import Problem
from suu.model.precedence import Arcs, Dag, arc_ends


def chain_blocks(graph: Arcs | Problem) -> list[list[list[Any]]]:
    """Decompose a directed forest into blocks of chains that can be run one block after another.

    Parameters
    ----------
    graph : networkx.DiGraph, pairs (before, after), or an instance
        A forest once implied arcs are removed and directions are ignored. The nodes of an instance
        are its job indices.

    Returns
    -------
    list
        At most ``2 * floor(log2(n + 1))`` blocks, each a list of chains, each a list of nodes.

    Examples
    --------
    >>> chain_blocks([("a", "c"), ("b", "c"), ("c", "d")])
    [[['a'], ['b']], [['c', 'd']]]
    """
    dag, nodes = _as_dag(graph)
    if loop := dag.loop():
        names = graph.jobs if isinstance(graph, Problem) else nodes
        raise ShapeError(
            f"this is not a forest: {listed(names[job] for job in loop)} form a loop "
            "when directions are ignored"
        )
    forest = dag.reduced
    number, outward = _strahler_numbers(forest)
    top = max(number.values(), default=0)
    blocks = defaultdict(list)
    for job in forest:
        blocks[2 * top + 1 - number[job] if job in outward else number[job]].append(job)
    return [
        [[nodes[job] for job in chain] for chain in chains_among(forest, blocks[block])]
        for block in sorted(blocks)
    ]


def chains_among(graph: nx.DiGraph, jobs: list[int]) -> list[list[int]]:
    """List the chains that ``jobs`` form, given that the arcs among them neither fork nor join."""
    inside = set(jobs)
    following = {job: child for job in jobs for child in graph[job] if child in inside}
    chains = [[job] for job in sorted(inside - set(following.values()))]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains


def _strahler_numbers(forest: nx.DiGraph) -> tuple[dict[int, int], set[int]]:
    """Return each job's number, and the jobs whose arc points away from the root."""
    undirected = forest.to_undirected()
    number, outward = {}, set()
    below: dict[int, list[int]] = defaultdict(list)
    for tree in nx.connected_components(undirected):
        # Any root would do. These keep a chain in one block, and an in-tree in L.
        sinks = [job for job in tree if not forest.out_degree(job)]
        sources = [job for job in tree if not forest.in_degree(job)]
        root = min(sinks if len(sinks) <= len(sources) else sources)
        for parent, job in reversed([(None, root), *nx.bfs_edges(undirected, root)]):
            highest = max(below[job], default=1)
            number[job] = highest + (below[job].count(highest) > 1)
            if parent is not None:
                below[parent].append(number[job])
                if forest.has_edge(parent, job):
                    outward.add(job)
    return number, outward


def _as_dag(graph: Arcs | Problem) -> tuple[Dag, list[Hashable]]:
    if isinstance(graph, Problem):
        return graph.dag, list(range(graph.n))
    ends = arc_ends(graph)
    nodes = list(graph if isinstance(graph, nx.Graph) else dict.fromkeys(ends))
    index = {node: k for k, node in enumerate(nodes)}
    arcs = [(index[a], index[b]) for a, b in zip(ends[::2], ends[1::2], strict=True)]
    return Dag(arcs, [str(node) for node in nodes]), nodes
