"""The linear program behind all of Section 6: share out jobs whose times are known.

Machine i does a share y_ij of job j, which takes it x_ij = times_ij y_ij. Minimise C subject to
sum_i y_ij = 1 for each job, sum_j x_ij <= C for each machine, and sum x_ij <= C over each group of
jobs that must run one piece at a time. Lawler and Labetoulle make each job a group, STC-C makes
each chain one, and Lenstra, Shmoys and Tardos have none.

The dual puts prices that sum to 1 on the machines and the groups. Any such prices prove that
C >= sum_j min_i (price of i + price of j's group) times_ij.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from suu.model.arrays import Floats, Ints

_TOLERANCE = 1e-10
_HOPELESS = 1e9  # a machine that needs this many makespans for a job is left out
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,  # it is scaled here, so that tolerances mean what they say
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
}


@dataclass(frozen=True, eq=False)
class Sharing:
    """A vertex ``x`` that achieves ``value``. No solution is below ``proven``."""

    x: Floats
    value: float
    proven: float


def share_out(times: Floats, group: Ints | None = None) -> Sharing:
    """Solve the program. ``group`` numbers each job's group; an unusable time is ``inf``."""
    m, n = times.shape
    least = times.min(axis=0)
    line = np.zeros(n, dtype=np.int64) if group is None else group
    longest = 0 if group is None else np.bincount(line, least).max()
    scale = max(longest, least.sum() / m)  # C is from 1 to m times this
    machine, job = np.nonzero(times < scale * _HOPELESS)
    # A variable is the pair's share, or its time if that is the larger: no coefficient exceeds 1.
    time = times[machine, job] / scale
    share_of, time_of = np.minimum(1 / time, 1), np.minimum(time, 1)
    lines = m if group is None else m + line.max() + 1
    entries = [(job, share_of), (n + machine, time_of)]
    if group is not None:
        entries.append((n + m + line[job], time_of))
    solver = _program(entries, n, lines)
    if not _solved(solver):
        raise RuntimeError(f"HiGHS could not share out the jobs: {solver.getModelStatus().name}")
    first = solver.getSolution()
    prices = np.maximum(-np.array(first.row_dual[n:]), 0)

    # Many solutions are optimal. Irregular costs that favour fast machines single out one, so that
    # the result does not depend on which vertex a version of the solver happens to reach.
    costs = np.minimum(times / least, 1e3) * irregular(m, n)
    solver.changeColBounds(len(job), 0, first.col_value[-1])
    solver.changeColsCost(len(job) + 1, np.arange(len(job) + 1), np.append(costs[machine, job], 0))
    solver.setOptionValue("simplex_strategy", 4)  # primal, since the first vertex is still feasible
    amount = np.array((solver.getSolution() if _solved(solver) else first).col_value[:-1])

    share = np.where(amount > _TOLERANCE, amount * share_of, 0)
    x = np.zeros((m, n))
    x[machine, job] = share / np.bincount(job, share)[job] * times[machine, job]
    value = max(x.sum(axis=1).max(), 0 if group is None else np.bincount(line, x.sum(axis=0)).max())
    group_price = np.zeros(1) if group is None else prices[m:]
    # A machine whose price is 0 only within tolerance would make its slow pairs look free.
    floors = (0, 10 * _TOLERANCE * value / scale)
    proven = max(_dual_value(times, prices[:m] + floor, group_price, line) for floor in floors)
    return Sharing(x, float(value), float(min(proven, value)))


def irregular(*shape: int) -> Floats:
    """Return factors from 1 to 1.1, always the same ones, with which to break ties."""
    return 1 + 0.1 * np.random.default_rng(0).random(shape)


def _program(entries: list[tuple[Ints, Floats]], n: int, lines: int) -> highspy.Highs:
    """Set up a row per job and per line, a column per pair with these entries, and one for C."""
    solver = highspy.Highs()
    for option, setting in _OPTIONS.items():
        solver.setOptionValue(option, setting)
    lower = np.append(np.ones(n), np.full(lines, -np.inf))
    solver.addRows(n + lines, lower, np.maximum(lower, 0), 0, [], [], [])
    rows, values = (np.column_stack(part).ravel() for part in zip(*entries, strict=True))
    starts = np.arange(0, len(rows), len(entries))
    zeros = np.zeros(len(starts))
    solver.addCols(len(starts), zeros, zeros, zeros + np.inf, len(rows), starts, rows, values)
    solver.addCol(1, 0, np.inf, lines, n + np.arange(lines), -np.ones(lines))
    return solver


def _solved(solver: highspy.Highs) -> bool:
    solver.run()
    return solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _dual_value(times: Floats, machine_price: Floats, group_price: Floats, group: Ints) -> float:
    price = machine_price[:, None] + group_price[group]
    cost = np.multiply(price, times, out=np.full(times.shape, np.inf), where=np.isfinite(times))
    return cost.min(axis=0).sum() / (machine_price.sum() + group_price.sum())
