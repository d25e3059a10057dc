import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suu
from suu.programs.integer import solve_exactly
from suu.programs.rounding import round_by_flow, work_class
from tests.strategies import EXTREME, instances


def received(instance, x, target):
    return (np.minimum(instance.work, target) * x).sum(axis=0) / target


def chain_lengths(instance, x):
    chains = nx.weakly_connected_components(instance.dag.reduced)
    return [x.max(axis=0)[list(chain)].sum() for chain in chains]


@given(instances("independent", 5, 8, EXTREME), st.sampled_from([0.01, 1, 3, 64]))
def test_lemma_2_meets_its_bounds_and_ours_is_never_longer(instance, target):
    paper, tight = (suu.lp1(instance, target, rounding=way) for way in ("paper", "tight"))
    assert paper.value == paper.x.sum(axis=1).max() <= math.ceil(6 * paper.relaxed_value)
    assert tight.value <= paper.value
    for result in paper, tight:
        assert result.x.min() >= 0
        assert received(instance, result.x, target).min() >= 1 - 1e-14


@given(instances("chains", 4, 8, EXTREME))
def test_lemma_9_meets_its_bounds_and_the_dual_proves_the_relaxation(instance):
    paper, tight = suu.lp2(instance), suu.lp2(instance, rounding="tight")
    relaxation = paper.relaxation
    assert relaxation.proven == pytest.approx(relaxation.value, rel=1e-6)
    assert paper.x.sum(axis=1).max() <= math.ceil(6 * relaxation.value)
    assert (paper.x <= np.ceil(6 * relaxation.lengths)).all()
    assert max(chain_lengths(instance, paper.x)) <= 7 * relaxation.value
    assert tight.value <= paper.value
    assert min(received(instance, x, 1).min() for x in (paper.x, tight.x)) >= 1 - 1e-14


@given(instances("chains", 6, 6, EXTREME), st.booleans())
def test_the_flow_is_a_maximum_flow_of_the_papers_network(instance, with_chains):
    stages = (suu.lp2 if with_chains else suu.lp1)(instance).stages
    network = stages.network()
    assert nx.maximum_flow_value(network, "s", "w") == stages.x.sum() == stages.demand.sum()
    assert all(e["flow"] <= e.get("capacity", math.inf) for *_, e in network.edges(data=True))
    for node in set(network) - {"s", "w"}:
        assert network.in_degree(node, "flow") == network.out_degree(node, "flow")


def test_the_flow_adds_steps_that_the_floors_of_pairs_miss():
    # Seven machines share a job, each for 6/7 of a step after scaling.
    result = suu.lp1(suu.Instance(np.full((7, 1), 0.5)))
    assert result.stages.groups.steps.tolist() == [6]
    assert sorted(result.x.ravel()) == [0, 1, 1, 1, 1, 1, 1]


def test_the_flow_survives_values_past_a_floats_whole_numbers():
    for seed in range(20):
        instance = suu.families.hard(4, 3, rng=seed, scale=1e-11)
        result = suu.lp1(instance, 2e5)
        assert result.x.sum() == result.stages.demand.sum()
        assert result.value == pytest.approx(6 * result.relaxed_value, rel=1e-9)


@given(instances("chains", 2, 3, st.sampled_from([0, 0.3, 0.4, 0.5, 0.9, 1])))
def test_exact_optima_agree_with_enumeration(instance):
    tables = np.array(list(product(range(3), repeat=instance.p.size))).reshape(
        -1, *instance.p.shape
    )
    feasible = [x for x in tables if received(instance, x, 1).min() >= 1 - 1e-14]
    assert suu.lp1(instance, rounding="exact").value == min(x.sum(axis=1).max() for x in feasible)
    expected = min(max(*x.sum(axis=1), *chain_lengths(instance, x)) for x in feasible)
    assert suu.lp2(instance, rounding="exact").value == expected


def test_the_exact_optimum_does_not_forgive_a_near_miss():
    instance = suu.Instance([[2 ** -(0.5 - 1e-8)]])
    assert suu.lp1(instance, rounding="exact").value == 3


@pytest.mark.parametrize(
    ("work", "targets", "load"),
    [
        ([[1, 3, math.inf], [0, 0, 1]], [4.000003, 2.5, 3.000000001], 6),
        ([[2, 3], [3, 0]], [3.000000001] * 2, 2),
    ],
)
def test_the_exact_optimum_where_jobs_nearly_fit(work, targets, load):
    assert solve_exactly(np.array(work, float), np.array(targets)).sum(axis=1).max() == load


def test_a_small_factor_can_miss_the_target():
    relaxation = suu.relax_lp1(suu.Instance([[2**-0.7]]))
    assert not round_by_flow(relaxation, 1).meets_targets


def test_classes_are_exact_at_powers_of_two():
    values = np.array([1, np.nextafter(1, 0), 2.0**-40, np.nextafter(2.0**-40, 0)])
    assert work_class(values).tolist() == [0, -1, -40, -41]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: suu.lp1(suu.Instance([[0.5]]), 0), "target must be"),
        (lambda: suu.lp1(suu.Instance([[0.5]]), 1e30), "longer than the limit"),
        (lambda: suu.lp1(suu.Instance([[0.5]]), rounding="up"), "rounding must be"),
        (lambda: suu.lp1(suu.families.uniform(9, 99), rounding="exact"), "891 pairs"),
        (lambda: suu.lp1(suu.StochInstance([1], [[1]])), "for SUU"),
        (lambda: suu.lp2(suu.Instance([[0.5] * 3], [(0, 1), (0, 2)])), "join at 'j0'"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(suu.InputError, match=message):
        call()
