"""Hypothesis strategies for instances, with the edge values mixed in."""

from itertools import combinations, pairwise

import numpy as np
from hypothesis import strategies as st

import suu

ORDINARY = st.one_of(st.sampled_from([0.0, 1.0, 0.5, 0.75]), st.floats(0.02, 0.98))
EXTREME = st.one_of(ORDINARY, st.sampled_from([7e-13, 1e-9, 1e-5, 1 - 1e-15]))


@st.composite
def precedences(draw, n, shape):
    """Arcs of at most this shape: independent, chains, forest or dag."""
    job = draw(st.permutations(range(n)))
    if shape == "independent":
        return []
    if shape == "forest":
        arcs = [(job[draw(st.integers(0, k - 1))], job[k]) for k in range(1, n)]
        return [arc[:: draw(st.sampled_from([1, -1]))] for arc in arcs if draw(st.integers(0, 4))]
    candidates = pairwise(job) if shape == "chains" else combinations(job, 2)
    return [arc for arc in candidates if draw(st.booleans())]


@st.composite
def tables(draw, machines, jobs, values):
    """A table in which every job has an able machine."""
    m, n = draw(st.integers(1, machines)), draw(st.integers(1, jobs))
    table = np.array(draw(st.lists(values, min_size=m * n, max_size=m * n)), float).reshape(m, n)
    for j in np.flatnonzero(table.max(axis=0) == 0):
        table[draw(st.integers(0, m - 1)), j] = 0.3
    return table


@st.composite
def instances(draw, shape="dag", machines=3, jobs=6, values=ORDINARY):
    success = draw(tables(machines, jobs, values))
    return suu.Instance.from_success(success, draw(precedences(success.shape[1], shape)))


@st.composite
def stoch_instances(draw, shape="dag", machines=3, jobs=6, values=ORDINARY, restarts=False):
    speeds = draw(tables(machines, jobs, values))
    n = speeds.shape[1]
    rates = draw(st.lists(st.floats(0.1, 10), min_size=n, max_size=n))
    return suu.StochInstance(rates, speeds, draw(precedences(n, shape)), restarts=restarts)
