"""How many blocks a forest needs, and Table 1's bounds beside measured ratios."""

import math
from collections.abc import Sequence

import networkx as nx
import pandas as pd

import suu
from suu.experiments.summaries import ratio_rows
from suu.model.arrays import Seed, generator


def alternating_tree(n: int) -> list[tuple[int, int]]:
    """A binary tree whose left arcs point up and whose right arcs point down: a worst case."""
    return [(j, (j - 1) // 2) if j % 2 else ((j - 1) // 2, j) for j in range(1, n)]


def block_counts(sizes: Sequence[int], rng: Seed) -> pd.DataFrame:
    """Count the blocks of one tree of each kind and size."""
    rng, rows = generator(rng), {}
    for n in sizes:
        trees = {
            "alternating": alternating_tree(n),
            "random": suu.families.forest(n, rng=rng),
            "path": nx.path_graph(n, nx.DiGraph),
        }
        counts = {kind: len(suu.chain_blocks(tree)) for kind, tree in trees.items()}
        rows[n] = {"bound": 2 * math.floor(math.log2(n + 1)), **counts}
    return pd.DataFrame(rows).T.rename_axis("n")


def table_1(m: int, n: int) -> pd.DataFrame:
    """Evaluate the expressions inside the O() of the paper's Table 1, with no constants."""
    log = math.log2
    rounds, congestion = log(log(min(m, n))), log(n + m) / log(log(n + m))
    earlier = [log(n), log(m) * log(n) * congestion, log(m) * log(n) ** 2 * congestion]
    paper = [rounds, log(n + m) * rounds, log(n + m) * log(n) * rounds]
    columns = {"Lin and Rajaraman": earlier, "this paper": paper}
    return pd.DataFrame(columns, index=["independent", "chains", "forest"])


def measured_ratios(m: int, n: int, trials: int, rng: int) -> pd.DataFrame:
    """Simulate the paper's algorithm and two greedy rules on each shape, over the lower bound."""
    shapes = {
        "independent": ("suu-i", []),
        "chains": ("suu-c", suu.families.chains(n, m)),
        "forest": ("suu-t", suu.families.forest(n, rng=rng)),
    }
    rows = []
    for shape, (paper, arcs) in shapes.items():
        instance = suu.families.skill(m, n, arcs, rng=rng)
        bound = suu.lower_bound(instance).value
        found = ratio_rows(instance, [paper, "lin-rajaraman", "greedy"], bound, trials, rng)
        rows += [{"shape": shape, **row} for row in found]
    return pd.DataFrame(rows).set_index(["shape", "policy"])
