"""Seeded families of instances, and of precedence constraints to put on them.

Each family of instances is called as ``family(m, n, precedence=(), rng=None)``.
"""

from collections.abc import Callable
from itertools import pairwise, product
from typing import Literal

import numpy as np

from suu.model.arrays import Floats, Seed, generator
from suu.model.errors import InputError, whole_number
from suu.model.instance import Instance, StochInstance
from suu.model.precedence import Arcs

Pairs = list[tuple[int, int]]


def uniform(m: int, n: int, precedence: Arcs = (), *, rng: Seed = None) -> Instance:
    """Every chance of success is drawn uniformly from 0.05 to 0.95."""
    return Instance.from_success(generator(rng).uniform(0.05, 0.95, _shape(m, n)), precedence)


def hard(
    m: int, n: int, precedence: Arcs = (), *, rng: Seed = None, scale: float = 0.1
) -> Instance:
    """Every chance of success is small: uniform from ``scale / 10`` to ``scale``."""
    return Instance.from_success(scale * generator(rng).uniform(0.1, 1, _shape(m, n)), precedence)


def specialists(m: int, n: int, precedence: Arcs = (), *, rng: Seed = None) -> Instance:
    """Each job has one machine that is good at it. The others are poor at it, or unable."""
    rng = generator(rng)
    success = rng.uniform(0.01, 0.15, _shape(m, n)) * (rng.random((m, n)) < 0.6)
    success[rng.integers(m, size=n), np.arange(n)] = rng.uniform(0.6, 0.95, n)
    return Instance.from_success(success, precedence)


def skill(m: int, n: int, precedence: Arcs = (), *, rng: Seed = None) -> Instance:
    """The log odds of success are a machine's skill less a job's difficulty, plus noise."""
    rng = generator(rng)
    noise = rng.normal(0, 0.5, _shape(m, n))
    log_odds = rng.normal(0, 1, (m, 1)) - rng.normal(0.5, 1.2, n) + noise
    return Instance.from_success(_rounded(1 / (1 + np.exp(-log_odds))), precedence)


def identical(m: int, n: int, precedence: Arcs = (), *, rng: Seed = None) -> Instance:
    """The machines are all alike, and the jobs differ."""
    m, n = _shape(m, n)
    return Instance.from_success(np.tile(generator(rng).uniform(0.05, 0.95, n), (m, 1)), precedence)


def volunteers(m: int, n: int, precedence: Arcs = (), *, rng: Seed = None) -> Instance:
    """Volunteer computing: hosts that are often away, and that lack the memory for some jobs."""
    rng = generator(rng)
    m, n = _shape(m, n)
    online = 0.05 + 0.9 * rng.beta(0.8, 1.2, (m, 1))
    memory, need = rng.random((m, 1)), rng.random(n)
    able = memory >= need * memory.max()
    return Instance.from_success(_rounded(online * rng.uniform(0.7, 1, n) * able), precedence)


FAMILIES: dict[str, Callable[..., Instance]] = {
    family.__name__: family for family in (uniform, hard, specialists, skill, identical, volunteers)
}


def stochastic(
    m: int,
    n: int,
    precedence: Arcs = (),
    *,
    rng: Seed = None,
    family: str = "uniform",
    restarts: bool = False,
) -> StochInstance:
    """A STOCH instance: an SUU family's chances as speeds, and mean lengths from 0.25 to 2."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    rng = generator(rng)
    speeds = FAMILIES[family](m, n, rng=rng).p
    return StochInstance(1 / rng.uniform(0.25, 2, n), speeds, precedence, restarts=restarts)


def chains(n: int, count: int) -> Pairs:
    """Cut ``n`` jobs into ``count`` chains, as even in length as can be."""
    pieces = np.array_split(np.arange(whole_number(n, "n")), whole_number(count, "count"))
    return [arc for piece in pieces for arc in pairwise(piece.tolist())]


def forest(
    n: int,
    trees: int = 1,
    *,
    orientation: Literal["in", "out", "mixed"] = "mixed",
    rng: Seed = None,
) -> Pairs:
    """Grow random trees, with arcs that point to the roots, away from them, or either way."""
    outward = {"in": 0.0, "out": 1.0, "mixed": 0.5}
    if orientation not in outward:
        raise InputError(f"orientation must be 'in', 'out' or 'mixed', not {orientation!r}")
    rng = generator(rng)
    jobs = range(whole_number(trees, "trees"), whole_number(n, "n"))
    arcs = [(int(rng.integers(job)), job) for job in jobs]
    return [arc if rng.random() < outward[orientation] else (arc[1], arc[0]) for arc in arcs]


def layered(n: int, layers: int, *, density: float = 0.4, rng: Seed = None) -> Pairs:
    """Join each job to each one in the next layer with chance ``density``; 1 gives MapReduce."""
    if not 0 <= density <= 1:
        raise InputError(f"density must be from 0 to 1, not {density!r}")
    rng = generator(rng)
    pieces = np.array_split(np.arange(whole_number(n, "n")), whole_number(layers, "layers"))
    arcs = (arc for a, b in pairwise(pieces) for arc in product(a.tolist(), b.tolist()))
    return [arc for arc in arcs if rng.random() < density]


def _shape(m: int, n: int) -> tuple[int, int]:
    return whole_number(m, "m"), whole_number(n, "n")


def _rounded(success: Floats) -> Floats:
    """Drop the last digits, in which one processor's exponential differs from another's."""
    return np.round(success, 9)
