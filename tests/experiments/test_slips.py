import pytest

import suu
from suu.experiments.growth import fair_coins
from suu.experiments.slips import UncompressedTail, first_target_ratios, tail_ratios
from suu.policies import SuuI


def test_the_uncompressed_tail_sits_out_the_slots_of_completed_jobs():
    # Round 1 takes 3 steps and round 2 takes 6. The last job then needs two repetitions.
    kept, closed = (
        suu.run(fair_coins(3), policy(rounding="tight"), lengths=[2, 2, 7]).makespan
        for policy in (UncompressedTail, SuuI)
    )
    assert (kept, closed) == (9 + 2 * 6, 9 + 2 * 2)


def test_only_the_uncompressed_ratio_grows():
    ratios = tail_ratios([16, 1024], trials=30, rng=0).set_index(["policy", "n"])["mean"]
    assert ratios["gaps kept", 1024] > ratios["gaps kept", 16] + 1
    assert ratios["gaps closed", 1024] == pytest.approx(7 / 6, abs=0.03)


def test_starting_from_one_costs_the_inverse_of_the_length():
    # Three whole slots of floor(6 / work) steps, then one step; the offline optimum is 4.
    assert first_target_ratios(0.01) == {
        "from 1": (3 * 594 + 1) / 4,
        "from the least length": (3 * 6 + 1) / 4,
    }
