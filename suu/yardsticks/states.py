"""The sets of remaining jobs that precedence allows: counting them, walking them, finding them.

The walk is a binary counter whose digits are the jobs in topological order, and which skips the
forbidden sets. So every set comes after its subsets. A set's key is the sum of its jobs' keys, so
that taking a job away is one subtraction.
"""

import math
from typing import NamedTuple

import numpy as np

from suu.model.arrays import Floats, Ints
from suu.model.compiled import kernel
from suu.model.precedence import Dag

MOST_ELIGIBLE = 32  # more eligible jobs than this make more sets than can be stored


class Side(NamedTuple):
    """The jobs that could cross next from complete to remaining, or the other way."""

    ready: Ints  # their number, then the jobs in rising order
    waiting: Ints  # for each job, the neighbours that must cross before it
    first: Ints  # job j holds up neighbours[first[j]:first[j + 1]]
    neighbours: Ints


class Walk(NamedTuple):
    """A set of remaining jobs, on its way from none to all."""

    eligible: Side
    addable: Side
    stack: Ints  # the number of remaining jobs, then the jobs, the last in the order first
    digit: Ints  # each job's place in the topological order


class Index(NamedTuple):
    """A number for each set. If there are no ``slots``, the number is the key itself."""

    job_keys: Ints
    slots: Ints  # a hash table of the sets' numbers
    set_keys: Ints


def start_walk(dag: Dag) -> Walk:
    """Return a walk that stands at the empty set."""
    n = dag.n
    before, after = dag.arcs[np.argsort(dag.arcs[:, 1], kind="stable")].T
    none, sinks = np.zeros(n + 2, np.int64), np.zeros(n + 2, np.int64)
    child_count = np.diff(dag.first_child)
    childless = np.flatnonzero(child_count == 0)
    sinks[: len(childless) + 1] = len(childless), *childless
    return Walk(
        Side(none, np.zeros(n, np.int64), dag.first_child, dag.children),
        Side(sinks, child_count, np.searchsorted(after, np.arange(n + 1)), before.copy()),
        np.zeros(n + 1, np.int64),
        np.argsort(dag.order),
    )


@kernel
def advance(walk: Walk, job_keys: Ints) -> int:
    """Move to the next set, and return the change in its key. Some job must be complete."""
    addable, stack, digit = walk.addable.ready, walk.stack, walk.digit
    job = addable[1]
    for k in range(2, addable[0] + 1):
        if digit[addable[k]] < digit[job]:
            job = addable[k]
    change = job_keys[job]
    while stack[0] and digit[stack[stack[0]]] < digit[job]:
        _cross(stack[stack[0]], walk.eligible, walk.addable)
        change -= job_keys[stack[stack[0]]]
        stack[0] -= 1
    _cross(job, walk.addable, walk.eligible)
    stack[0] += 1
    stack[stack[0]] = job
    return change


@kernel
def _cross(job: int, source: Side, target: Side) -> None:
    _remove(source.ready, job)
    for arc in range(source.first[job], source.first[job + 1]):
        source.waiting[source.neighbours[arc]] -= 1
        if source.waiting[source.neighbours[arc]] == 0:
            _insert(source.ready, source.neighbours[arc])
    for arc in range(target.first[job], target.first[job + 1]):
        if target.waiting[target.neighbours[arc]] == 0:
            _remove(target.ready, target.neighbours[arc])
        target.waiting[target.neighbours[arc]] += 1
    _insert(target.ready, job)


@kernel
def _insert(jobs: Ints, job: int) -> None:
    jobs[0] += 1
    for k in range(1, jobs[0]):
        jobs[k], job = min(jobs[k], job), max(jobs[k], job)
    jobs[jobs[0]] = job


@kernel
def _remove(jobs: Ints, job: int) -> None:
    for k in range(1, jobs[0]):
        jobs[k] = jobs[k + (jobs[k] >= job)]
    jobs[0] -= 1


def census(dag: Dag, most: int) -> tuple[int, Floats | None]:
    """Count the sets, in all and by their number of eligible jobs.

    Past ``most`` sets the second result is None, and the first is only a lower bound.
    """
    if chains := _plain_chains(dag):
        # k eligible jobs in one chain and l in the others make k + l: polynomials multiply.
        count = math.prod(len(chain) + 1 for chain in chains)
        by_width = np.ones(1)
        for chain in chains if count <= most else []:
            by_width = np.convolve(by_width, [1, len(chain)])
        return count, by_width if count <= most else None
    by_width = np.zeros(MOST_ELIGIBLE + 1)
    count, widest = _count(start_walk(dag), by_width, most)
    count = max(count, 2**widest)
    return count, np.trim_zeros(by_width, "b") if count <= most else None


@kernel
def _count(walk: Walk, by_width: Floats, most: int) -> tuple[int, int]:
    count, widest = 0, 0
    while True:
        count += 1
        widest = max(widest, walk.eligible.ready[0], walk.addable.ready[0])
        if count > most or widest > MOST_ELIGIBLE:
            return count, widest
        by_width[walk.eligible.ready[0]] += 1
        if walk.addable.ready[0] == 0:
            return count, widest
        advance(walk, walk.digit)


def _plain_chains(dag: Dag) -> list[list[int]]:
    """Return the chains that the arcs form as given, or nothing if they fork or join."""
    if dag.parent_count.max() > 1 or np.diff(dag.first_child).max() > 1:
        return []
    following = dict(dag.arcs.tolist())
    chains = [[job] for job in np.flatnonzero(dag.parent_count == 0).tolist()]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return chains


def make_index(dag: Dag, count: int) -> Index:
    """Give the ``count`` sets the numbers from 0, for the empty set, to ``count - 1``, for all."""
    if chains := _plain_chains(dag):
        job_keys, place = np.empty(dag.n, np.int64), 1
        for chain in chains:
            job_keys[chain] = place
            place *= len(chain) + 1
        return Index(job_keys, np.empty(0, np.int64), np.empty(0, np.int64))
    rng = np.random.default_rng(0)
    while True:  # until no two sets share a key, which nearly always holds at once
        slots = np.full(2 ** (count * 3 // 2).bit_length(), -1)
        index = Index(rng.integers(2**62 // dag.n, size=dag.n), slots, np.zeros(count, np.int64))
        if _fill(index, start_walk(dag)):
            return index


@kernel
def _fill(index: Index, walk: Walk) -> bool:
    key = index.slots[0] = 0
    for number in range(1, len(index.set_keys)):
        key += advance(walk, index.job_keys)
        slot = _slot(index.slots, index.set_keys, key)
        if index.slots[slot] >= 0:
            return False
        index.slots[slot], index.set_keys[number] = number, key
    return True


@kernel
def number_of(slots: Ints, set_keys: Ints, key: int) -> int:
    """Return the number of the set with this key. The arrays are those of an `Index`."""
    return slots[_slot(slots, set_keys, key)] if len(slots) else key


@kernel
def _slot(slots: Ints, set_keys: Ints, key: int) -> int:
    slot = key & len(slots) - 1
    while slots[slot] >= 0 and set_keys[slots[slot]] != key:
        slot = slot + 1 & len(slots) - 1
    return slot
