import pytest

import suu
from suu.experiments.open_questions import (
    OnTheWay,
    first_weights,
    nested,
    over_optimum,
    relay,
    small_instances,
    worst_found,
)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_nested_jobs_take_greedy_rules_a_step_for_each_group(k):
    rules = ("greedy", "lin-rajaraman", "adaptive")
    assert [suu.evaluate(nested(k), rule) for rule in rules] == [k + 1, k + 1, 2]


@pytest.mark.parametrize("k", [2, 3, 5])
def test_the_relay_makes_adaptive_run_one_stage_at_a_time(k):
    assert suu.evaluate(relay(k), "greedy") <= 10 * k
    assert suu.evaluate(relay(k), "adaptive") >= 4 * k * (k + 1)


def test_each_idea_on_the_way_helps():
    rules = {name: OnTheWay(name) for name in ("weighted", "prices", "paths")}
    table = over_optimum(small_instances("forest", 10, 1), {"greedy": "greedy", **rules})
    assert table.mean().is_monotonic_decreasing


def test_the_climb_finds_a_bad_case_only_where_there_is_one():
    assert worst_found("greedy", 2, 3, 150, rng=1) > 1.2
    assert worst_found("optimal", 2, 3, 30, rng=1) == pytest.approx(1)


def test_on_one_machine_a_weight_is_the_expected_time():
    weights = first_weights(suu.Instance.from_success([[0.5, 0.1]]))
    assert weights.tolist() == pytest.approx([2, 10])
