import pytest

import suu
from suu import plot
from suu.plot.slider import Frame, Slider

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COINS = suu.Instance([[0.5, 0.5, 0.5], [0.5, 0.5, 0.5]])


def sentences(slider):
    assert len({frame.png for frame in slider.frames}) > 1
    return [frame.sentence for frame in slider.frames]


def test_rounding_misses_at_one_and_not_at_six():
    # One step gives 0.415 work, so the target needs 2.41 steps: 2 at factor 1, and 14 at 6.
    first, *_, last = sentences(plot.explore_rounding(suu.Instance([[0.75]])))
    assert first == "Factor 1. Jobs that miss the target: 1 of 1. Largest load: 2."
    assert last == "Factor 6. Jobs that miss the target: 0 of 1. Largest load: 14."


def test_doubling_has_a_frame_for_each_round():
    trace = suu.run(suu.Instance([[0.5, 0.5]]), "suu-i", lengths=[1, 10])
    assert sentences(plot.explore_doubling(trace)) == [
        "Round 1 runs from time 0 to 12. Jobs left: 1 of 2.",
        "Round 2 runs from time 12 to 16. Jobs left: 0 of 2.",
    ]


def test_doubling_needs_hidden_lengths():
    with pytest.raises(suu.InputError, match="hidden lengths"):
        plot.explore_doubling(suu.run(COINS, "suu-i", rng=1, engine="coins"))


def test_without_delays_every_chain_meets_on_the_one_machine():
    instance = suu.Instance([[0.5] * 12], suu.families.chains(12, 6))
    first, *_, last = sentences(plot.explore_delays(instance, rng=1))
    assert "Delays from 0 to 0, where H = 72. Largest congestion: 6." in first
    assert last.startswith("Delays from 0 to 72,")


def test_timetable_has_a_frame_for_each_matching():
    times = [[2, 2, 2], [2, 2, 2]]
    said = sentences(plot.explore_timetable(times))
    assert len(said) == len(suu.lawler_labetoulle(times).matchings)
    assert said[-1].endswith("to 3. Time left: 0.")


def test_a_sliders_text_is_escaped():
    html = Slider("<i>", '"<i>', (Frame('"<i>', b""),), 0)._repr_html_()
    assert "<i>" not in html
    assert html.count("&quot;&lt;i&gt;") == 3
