import math
from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suu
from suu.model.precedence import Dag
from tests.strategies import precedences


@given(precedences(8, "dag"))
def test_reduction_agrees_with_networkx(arcs):
    expected = nx.transitive_reduction(nx.DiGraph(arcs))
    assert set(Dag(arcs, range(8)).reduced.edges) == set(expected.edges)


@pytest.mark.parametrize(
    ("arcs", "shape"),
    [
        ([], "independent"),
        ([(0, 1), (1, 2), (0, 2)], "chains"),
        ([(0, 1), (0, 2), (2, 3), (0, 3)], "forest"),
        ([(0, 1), (0, 2), (1, 3), (2, 3)], "dag"),
    ],
)
def test_shape_ignores_implied_arcs(arcs, shape):
    assert Dag(arcs, range(4)).shape == shape


@given(st.integers(1, 40).flatmap(lambda n: st.tuples(st.just(n), precedences(n, "forest"))))
def test_blocks_are_few_ordered_and_made_of_chains(forest):
    n, arcs = forest
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from(arcs)
    blocks = suu.chain_blocks(graph)
    assert len(blocks) <= 2 * math.floor(math.log2(n + 1))
    members = [(j, b) for b, block in enumerate(blocks) for chain in block for j in chain]
    assert sorted(job for job, _ in members) == list(range(n))
    block_of = dict(members)
    links = {arc for block in blocks for chain in block for arc in pairwise(chain)}
    assert links == {(a, b) for a, b in arcs if block_of[a] == block_of[b]}
    assert all(block_of[a] <= block_of[b] for a, b in arcs)


def test_a_long_path_is_one_chain():
    assert suu.chain_blocks(nx.path_graph(10_000, nx.DiGraph)) == [[list(range(10_000))]]


def test_a_binary_in_tree_has_a_block_per_level():
    tree = nx.balanced_tree(2, 4, nx.DiGraph).reverse()
    assert [len(block) for block in suu.chain_blocks(tree)] == [16, 8, 4, 2, 1]


def test_blocks_refuse_a_diamond_and_a_cycle():
    with pytest.raises(suu.InputError, match=r"not a forest: .*'top'"):
        suu.chain_blocks([("top", "l"), ("top", "r"), ("l", "end"), ("r", "end")])
    with pytest.raises(suu.InputError, match="cycle"):
        suu.chain_blocks([("a", "b"), ("b", "a")])


def test_blocks_keep_nodes_that_print_alike_apart():
    assert suu.chain_blocks([(1, "1")]) == [[[1, "1"]]]
    assert suu.chain_blocks([]) == []
