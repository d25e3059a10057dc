"""Precedence constraints: a directed acyclic graph on the jobs, and the shape that it has."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, TypeAlias

import networkx as nx
import numpy as np

from suu.model.arrays import Ints, Mask, frozen
from suu.model.errors import InputError, listed

Arcs: TypeAlias = Iterable[Sequence[Any]] | nx.DiGraph
Shape: TypeAlias = Literal["independent", "chains", "forest", "dag"]


class Dag:
    """The constraints among jobs ``0 .. n - 1``.

    Attributes
    ----------
    arcs : array of shape (k, 2)
        The distinct pairs ``(before, after)``, sorted.
    parent_count : array of shape (n,)
    first_child, children : arrays
        The children of ``j`` are ``children[first_child[j]:first_child[j + 1]]``.
    order : array of shape (n,)
        The jobs, each after all that must precede it.
    """

    def __init__(self, arcs: Arcs, jobs: Sequence[Hashable]) -> None:
        self.n = len(jobs)
        if isinstance(arcs, nx.Graph):
            job_indices(arcs.nodes, jobs, "precedence")  # a node without arcs must be a job too
        ends = job_indices(arc_ends(arcs), jobs, "precedence")
        self.arcs = frozen(np.unique(ends.reshape(-1, 2), axis=0))
        self.parent_count = np.bincount(self.arcs[:, 1], minlength=self.n)
        self.first_child = np.searchsorted(self.arcs[:, 0], np.arange(self.n + 1))
        self.children = self.arcs[:, 1].copy()
        self.order = np.arange(self.n)
        if len(self.arcs):
            graph = self._graph(self.arcs.tolist())
            try:
                self.order = np.array(list(nx.lexicographical_topological_sort(graph)))
            except nx.NetworkXUnfeasible:
                raise InputError(_describe_cycle(graph, jobs)) from None

    def children_of(self, job: int) -> Ints:
        """Return the jobs that wait directly for ``job``."""
        return self.children[self.first_child[job] : self.first_child[job + 1]]

    def eligible(self, remaining: Mask) -> Ints:
        """Return the remaining jobs that wait for no remaining job, in rising order."""
        ready = remaining.copy()
        ready[self.children[remaining[self.arcs[:, 0]]]] = False
        return np.flatnonzero(ready)

    @cached_property
    def reduced(self) -> nx.DiGraph:
        """The graph without the arcs that longer paths imply."""
        # Descendants are bit sets: NetworkX's own reduction is too slow on a long path.
        position = np.argsort(self.order).tolist()
        unread = self.parent_count.tolist()
        below: dict[int, int] = {}
        kept = []
        for job in reversed(self.order.tolist()):
            reached = 0
            for child in sorted(self.children_of(job).tolist(), key=position.__getitem__):
                if not reached >> child & 1:
                    kept.append((job, child))
                    reached |= below[child] | 1 << child
                unread[child] -= 1
                if not unread[child]:
                    del below[child]
            if unread[job]:
                below[job] = reached
        return self._graph(sorted(kept))

    @cached_property
    def shape(self) -> Shape:
        """The narrowest of the paper's classes that holds the reduced graph."""
        if not len(self.arcs):
            return "independent"
        if not self.branching_jobs():
            return "chains"
        return "dag" if self.loop() else "forest"

    def branching_jobs(self) -> list[int]:
        """Return the jobs with two parents or two children, which no chain can hold."""
        graph = self.reduced
        return [job for job in graph if max(graph.in_degree(job), graph.out_degree(job)) > 1]

    def loop(self) -> list[int]:
        """Return jobs that form a loop when directions are ignored. A forest has none."""
        joined, trees = nx.utils.UnionFind(), nx.Graph()
        for before, after in self.reduced.edges:
            if joined[before] == joined[after]:
                return list(nx.shortest_path(trees, before, after))
            joined.union(before, after)
            trees.add_edge(before, after)
        return []

    @cached_property
    def levels(self) -> list[Ints]:
        """Sets of independent jobs, each of which waits only for earlier sets."""
        return [np.sort(level) for level in nx.topological_generations(self.reduced)]

    def _graph(self, arcs: Iterable[Sequence[int]]) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(range(self.n))
        graph.add_edges_from(arcs)
        return graph


def job_indices(wanted: Iterable[Any], jobs: Sequence[Hashable], where: str) -> Ints:
    """Look up jobs given by name or by index. If any name is a number, numbers mean names."""
    index: dict[Any, int] = {str(name): j for j, name in enumerate(jobs)}
    numbered = any(isinstance(name, Integral) for name in jobs)
    found = []
    for job in wanted:
        if isinstance(job, Integral) and not isinstance(job, bool) and not numbered:
            if not 0 <= int(job) < len(jobs):
                raise InputError(f"{where} names job {job}, but indices run 0 to {len(jobs) - 1}")
            found.append(int(job))
        elif str(job) in index:
            found.append(index[str(job)])
        else:
            raise InputError(f"{where} names the unknown job {listed([job])}")
    return np.array(found, dtype=np.int64)


def arc_ends(arcs: Arcs) -> list[Any]:
    """Flatten a user's arcs to ``[before, after, before, after, ...]``."""
    expected = "precedence must be pairs (before, after) or a networkx.DiGraph"
    if isinstance(arcs, nx.Graph):
        if not arcs.is_directed():
            raise InputError(f"{expected}, not an undirected graph")
        arcs = arcs.edges()
    if isinstance(arcs, str) or not isinstance(arcs, Iterable):
        raise InputError(f"{expected}, not {listed([arcs])}")
    ends: list[Any] = []
    for arc in arcs:
        if not isinstance(arc, tuple | list | np.ndarray) or len(arc) != 2:
            raise InputError(f"{expected}, but it holds {listed([arc])}")
        ends.extend(arc)
    return ends


def _describe_cycle(graph: nx.DiGraph, jobs: Sequence[Hashable]) -> str:
    knots = (part for part in nx.strongly_connected_components(graph) if len(part) > 1)
    knot = next(knots, None) or {next(nx.nodes_with_selfloops(graph))}
    cycle = [listed([jobs[job]]) for job, _ in nx.find_cycle(graph.subgraph(knot), min(knot))]
    shown = cycle if len(cycle) <= 12 else [*cycle[:10], f"({len(cycle) - 10:,} more)"]
    return "precedence has a cycle: " + " -> ".join([*shown, cycle[0]])
