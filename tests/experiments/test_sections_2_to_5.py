import numpy as np
import pytest
from scipy import stats

import suu
from suu.experiments import (
    congestion,
    forests,
    growth,
    hidden_lengths,
    obvious_rules,
    rounding_slack,
)
from suu.experiments.geometric_sums import geometric_sum_tail
from suu.policies import SuuI, SuuIObl


def test_no_sharing_wastes_all_machines_but_one_on_a_single_job():
    table = obvious_rules.ratios(range(1, 2)).set_index(["trap", "policy"]).ratio
    assert table["one hard job", "no sharing"] == pytest.approx((1 - 0.95**2) / 0.05)


def test_work_adds_up_step_by_step():
    trace = suu.run(suu.Instance([[0.5], [0.25]]), "serial", lengths=[5])
    assert hidden_lengths.work_so_far(trace).ravel().tolist() == [0, 3, 6]


def test_complements_are_paired():
    pairs = rounding_slack.complement_values(suu.Instance([[0.5, 2**-0.5]]))
    assert pairs.to_numpy().tolist() == [[0, 3], [2, 1], [1, 2], [3, 0]]


def test_rounding_up_overloads_the_hub_and_no_truncation_starves_jobs():
    assert rounding_slack.plain_roundings(rounding_slack.hub(12)).load["up"] == 12
    assert not rounding_slack.untruncated(suu.Instance([[2.0**-20] * 3])).x.any()


def test_the_oblivious_formula_agrees_with_summing_slot_by_slot():
    n, steps = 5, 2
    done = 1 - 2.0 ** (-steps * np.arange(60))
    unneeded = [done[k + 1] ** j * done[k] ** (n - j) for k in range(59) for j in range(n)]
    assert growth.oblivious_makespan(n, steps) == pytest.approx(
        steps * (1 - np.array(unneeded)).sum()
    )


@pytest.mark.parametrize(("rounding", "steps"), [("paper", 6), ("tight", 1)])
def test_the_formulas_agree_with_simulation(rounding, steps):
    """Five standard errors and one slot: the false-alarm rate is about 1e-6."""
    for make, formula in (SuuIObl, growth.oblivious_makespan), (SuuI, growth.doubling_makespan):
        found = suu.simulate(growth.fair_coins(100), make(rounding=rounding), trials=200, rng=0)
        assert abs(found.mean - formula(100, steps)) < 5 * found.stderr + 2 * steps


def test_the_tail_of_equal_weights_is_negative_binomial():
    tail = geometric_sum_tail(np.full(4, 3), 151)
    np.testing.assert_allclose(tail[::3], stats.nbinom.sf(np.arange(51) - 5, 4, 0.5))


def test_the_parts_of_the_time_sum_to_the_makespan():
    parts = congestion.time_by_part(congestion.crowd(3, 2), trials=4, rng=0)
    assert sum(parts[p] for p in congestion.PARTS) == pytest.approx(
        (parts["low"] + parts["high"]) / 2
    )


def test_the_alternating_tree_needs_nearly_all_the_blocks_allowed():
    counts = forests.block_counts([127], rng=0).loc[127]
    assert counts["path"] == 1
    assert counts["bound"] - 2 <= counts["alternating"] <= counts["bound"] == 14
