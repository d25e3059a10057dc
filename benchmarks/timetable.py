"""Preemptive timetables at 16 machines x 512 jobs, beside the textbook construction."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import maximum_bipartite_matching

import suu
from benchmarks.harness import Result, seconds
from suu.model.timetable import validate_timetable

M, N = 16, 512


def textbook(times):
    """Solve the program with linprog, pad its table to a square, and peel off any matchings."""
    scale = times.min(axis=0).sum() / M
    by_machine = sparse.kron(sparse.eye_array(M), np.ones((1, N)))
    by_job = sparse.kron(np.ones((1, M)), sparse.eye_array(N))
    lines = sparse.vstack([by_machine, by_job]) @ sparse.diags_array(times.ravel() / scale)
    solved = linprog(
        np.append(np.zeros(M * N), 1),
        sparse.hstack([lines, -np.ones((M + N, 1))]),
        np.zeros(M + N),
        sparse.hstack([by_job, np.zeros((N, 1))]),
        np.ones(N),
    )
    x = solved.x[:-1].reshape(M, N).clip(0) * times
    length = max(x.sum(axis=0).max(), x.sum(axis=1).max())
    square = np.block(
        [[x, np.diag(length - x.sum(axis=1))], [np.diag(length - x.sum(axis=0)), x.T]]
    )
    rows, before, segments = np.arange(M + N), np.full(M, -1), 0
    while True:
        support = sparse.csr_array(square > 1e-13 * length)
        columns = maximum_bipartite_matching(support, perm_type="column")
        if (columns < 0).any():
            return length, segments - N
        square[rows, columns] -= square[rows, columns].min()
        segments += np.count_nonzero((columns[:M] != before) & (columns[:M] < N))
        before = columns[:M]


def cases():
    rng = np.random.default_rng(2008)
    tables = {
        "times from 1 to 10": rng.uniform(1, 10, (M, N)),
        "times over nine orders of magnitude": 10 ** rng.uniform(0, 9, N)
        * rng.uniform(1, 3, (M, N)),
    }
    for name, times in tables.items():
        ours, timetable = seconds(lambda times=times: suu.lawler_labetoulle(times))
        theirs, (length, preemptions) = seconds(lambda times=times: textbook(times), repeats=1)
        validate_timetable(timetable)
        assert abs(timetable.makespan / length - 1) < 1e-5
        yield Result(
            work=f"`lawler_labetoulle`, {M} x {N}, {name}",
            baseline="linprog, then any perfect matchings of the padded table",
            figure=f"{ours:.2f} s, {theirs / ours:.0f} times faster",
            target="about 1 s",
            met=ours <= 1.5,
            detail=f"{timetable.preemptions} preemptions against {preemptions:,}",
        )
