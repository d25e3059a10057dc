import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import suu
from suu import families
from suu.policies import Guarded
from tests.strategies import EXTREME, instances, stoch_instances

ARCS = {
    "independent": [],
    "chains": families.chains(6, 2),
    "forest": [(0, 1), (0, 2), (3, 2), (2, 4)],
    "dag": families.layered(6, 3, density=1),
}


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("suu", ["suu-i", "suu-c", "suu-t", "serial"]),
        ("preemption", ["stc-i", "stc-c", "stc-t", "serial"]),
        ("restarts", ["stc-i", "serial", "serial", "serial"]),
    ],
)
def test_bad_luck_forces_the_switch_at_the_deadline(model, names):
    for arcs, name in zip(ARCS.values(), names, strict=True):
        instance = families.uniform(2, 6, arcs, rng=1)
        if model != "suu":
            instance = families.stochastic(2, 6, arcs, rng=1, restarts=model == "restarts")
        lengths = np.array([0.1, 80, 80, 0.5, 3, 1]) / instance.rates
        trace = suu.run(instance, "guarded", lengths=lengths, rng=1)
        suu.validate(trace)
        first, *later = trace.rounds.itertuples()
        deadline = 4 * suu.lower_bound(instance).value
        assert first.label == "adaptive"
        assert first.end == pytest.approx(deadline if instance.continuous else int(deadline))
        assert {row.label.split(":")[0] for row in later} == {name}


@given(st.one_of(instances(), stoch_instances(), stoch_instances(restarts=True)))
def test_before_the_deadline_it_is_adaptive(instance):
    guarded, adaptive = (suu.run(instance, p, rng=2) for p in (Guarded(1e6), "adaptive"))
    assert guarded.completion == pytest.approx(adaptive.completion)


@given(
    st.one_of(instances(values=EXTREME), stoch_instances(), stoch_instances(restarts=True)),
    st.sampled_from([1e-9, 0.5, 1e200]),
)
def test_any_deadline_gives_a_valid_run(instance, multiple):
    suu.validate(suu.run(instance, Guarded(multiple), rng=3))


def test_with_restarts_the_rounds_are_counted_from_all_the_jobs():
    instance = suu.StochInstance(np.ones(16), np.ones((1, 16)), restarts=True)
    trace = suu.run(instance, Guarded(0.01), lengths=[1e-6] * 15 + [1000])
    alone = suu.run(instance, "stc-i", lengths=[1000] * 16)
    assert len(trace.rounds) == 1 + len(alone.rounds)


@pytest.mark.parametrize("multiple", [0, -1, np.inf, "4"])
def test_a_bad_multiple_is_refused(multiple):
    with pytest.raises(suu.InputError, match="multiple"):
        Guarded(multiple)
