"""The exact integer optimum of LP1 and of LP2, for small cases."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from suu.model.arrays import Floats, Ints
from suu.model.errors import TooLargeError
from suu.programs.chain_relaxation import Chains, chain_of_each_job

MOST_PAIRS = 300
MOST_STEPS = 100_000  # beyond this, one step is lost in the solver's tolerance
MOST_NODES = 200_000


def solve_exactly(work: Floats, targets: Floats, chains: Chains | None = None) -> Ints:
    """Return whole steps of least load (and chain length) that give each job its target."""
    m, n = work.shape
    share = np.minimum(work / targets, 1.0)
    steps = np.ceil(1 / share.max(axis=0))
    if m * n > MOST_PAIRS or steps.sum() > MOST_STEPS:
        raise TooLargeError(
            f"the exact integer program takes up to {MOST_PAIRS} pairs and {MOST_STEPS:,} steps "
            f"of work; this one has {m * n:,} pairs and needs {steps.sum():,.0f} steps"
        )
    # The variables are x row by row, then d, then t. Work is scaled up so that the solver's
    # tolerance, which is absolute, cannot pass a job that is short of its target.
    precision = 1e4
    gets_work = sparse.hstack([sparse.diags_array(row) for row in share * precision])
    owner = np.arange(n) if chains is None else chain_of_each_job(chains)
    in_chain = sparse.csr_array((np.ones(n), (owner, np.arange(n))))
    rows = [
        [-gets_work, None, None],
        [sparse.kron(sparse.eye_array(m), np.ones((1, n))), None, -np.ones((m, 1))],
        [None, in_chain, -np.ones((in_chain.shape[0], 1))],
    ]
    if chains is not None:
        rows.append([sparse.eye_array(m * n), -sparse.vstack([sparse.eye_array(n)] * m), None])
    matrix = sparse.block_array(rows)
    upper = np.zeros(matrix.shape[0])
    most = np.append(np.where(share > 0, steps.sum(), 0), np.full(n + 1, steps.sum()))
    # The solver also takes 1.000001 for a whole number. If that left a job short, ask for more.
    upper[:n] = -precision
    while True:
        result = milp(
            np.append(np.zeros(m * n + n), 1),
            constraints=LinearConstraint(matrix, -np.inf, upper),
            integrality=1,
            bounds=Bounds(0, most + (most > 0)),
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0},
        )
        if not result.success:
            raise TooLargeError(f"no exact optimum was proven within {MOST_NODES:,} branches")
        x = np.rint(result.x[: m * n]).astype(np.int64).reshape(m, n)
        short = (share * x).sum(axis=0) < 1 - 1e-14
        if not short.any():
            return x
        upper[:n][short] -= 2e-6 * precision
