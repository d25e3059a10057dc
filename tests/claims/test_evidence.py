import math

import numpy as np
import pytest
from scipy import stats

from suu.claims import evidence as module
from suu.claims.evidence import Between, Evidence


def fresh(instance=None):
    return Evidence(np.random.default_rng(0), False, instance)


def only_part(evidence):
    (part,) = evidence.parts({"a": "left ≤ right"})
    return part


@pytest.mark.parametrize(
    ("left", "right", "failures", "undecided"),
    [
        (1, 1, 0, 0),
        (0.1 + 0.2, 0.3, 0, 0),
        (1.000001, 1, 1, 0),
        (1e-30, 0, 1, 0),
        (math.nan, 1, 1, 0),
        (math.inf, 1, 1, 0),
        (3, Between(4, 9), 0, 0),
        (5, Between(4, 9), 0, 1),  # a lower bound alone must never refute
        (10, Between(4, 9), 1, 0),
        (Between(1, 20), Between(4, 9), 0, 1),
        (Between(10, 20), Between(4, 9), 1, 0),
    ],
)
def test_a_comparison_fails_only_when_it_is_sure_to(left, right, failures, undecided):
    evidence = fresh()
    evidence.at_most("a", left, right)
    part = only_part(evidence)
    assert (part.failures, part.undecided, evidence.failed) == (failures, undecided, bool(failures))


def test_the_worst_case_is_the_first_of_those_that_tie():
    evidence = fresh()
    for note, left in enumerate([1, 3, 3 + 1e-12, 2]):
        evidence.at_most("a", left, 4, note=str(note))
    assert (only_part(evidence).worst.note, only_part(evidence).tightness) == ("1", 0.75)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.exponential(1, 30),
        lambda rng: 20.0 * (rng.random(30) < 0.05),  # too skewed for a normal approximation
        lambda rng: 1.02 * (rng.random(30) < 1 / 1.02),  # often the same in every sample
    ],
)
def test_the_test_of_a_mean_keeps_its_false_alarm_rate(monkeypatch, draw):
    monkeypatch.setattr(module, "FALSE_ALARM", 0.05)
    evidence, trials = fresh(), 1000
    for _ in range(trials):
        evidence.mean_at_most("a", draw(evidence.rng), 1)
    # A test that keeps its rate fails this with chance under one in a million.
    assert only_part(evidence).failures <= stats.binom.isf(1e-6, trials, 0.05)


def test_the_test_of_a_mean_finds_one_that_is_half_as_large_again():
    evidence = fresh()
    evidence.mean_at_most("a", evidence.rng.exponential(1.5, 500), 1)
    assert evidence.failed


@pytest.mark.parametrize(("trials", "chance"), [(10, 0.001), (2000, 0.3), (50, 0.0)])
def test_a_frequency_is_refuted_just_past_the_binomial_quantile(trials, chance):
    evidence, most = fresh(), int(stats.binom.isf(module.FALSE_ALARM, trials, chance))
    evidence.chance_at_most("a", most, trials, chance)
    assert not evidence.failed
    evidence.chance_at_most("a", most + 1, trials, chance)
    assert evidence.failed and evidence.tests == 2


def test_the_search_climbs_to_a_failure_that_it_did_not_start_near():
    evidence = fresh()
    step = lambda x, rng: x + rng.choice([-1, 1])  # noqa: E731
    evidence.climb("a", lambda x: evidence.at_most("a", x, 40), 1, step, steps=200)
    assert only_part(evidence).worst.measured == 41
