import numpy as np
import pandas as pd
import pytest

import suu
from suu.model.trace import Trace

CHAIN = suu.Instance([[0.5, 0.5], [0.5, 1.0]], [(0, 1)])
FREE = suu.Instance([[0.5, 0.0], [0.5, 1.0]])
STOCH = suu.StochInstance([1], [[1], [1]])
RESTARTS = suu.StochInstance([1], [[1], [1]], restarts=True)


def trace(instance, segments, completion, lengths=None):
    table = pd.DataFrame(segments, columns=["machine", "job", "start", "end"])
    lengths = None if lengths is None else np.array(lengths, dtype=float)
    return Trace(instance, "by hand", np.array(completion), table, pd.DataFrame(), lengths)


@pytest.mark.parametrize(
    "good",
    [
        trace(CHAIN, [(0, 0, 0, 2), (1, 0, 0, 2), (0, 1, 2, 3)], [2, 3], [3.5, 1]),
        trace(STOCH, [(0, 0, 0, 0.5), (1, 0, 0.5, 1)], [1.0], [1]),
        trace(RESTARTS, [(0, 0, 0, 0.5), (1, 0, 0.5, 1), (1, 0, 2, 2.5)], [2.5], [1]),
    ],
)
def test_good_traces_pass(good):
    assert suu.validate(good) is None


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (trace(FREE, [(0, 0, 0, 2), (0, 1, 1, 2)], [2, 2]), "'m0' runs two jobs"),
        (trace(FREE, [(2, 0, 0, 1)], [1, 1]), "does not exist"),
        (trace(FREE, [(0, 0, 1, 1)], [1, 1]), "empty"),
        (trace(FREE, [(0, 0, 0, 0.5)], [1, 1]), "part of a step"),
        (trace(FREE, [(1, 0, 0, 3), (0, 1, 0, 1)], [2, 1]), "'j0' runs after"),
        (trace(FREE, [(0, 0, 0, 1), (1, 1, 0, 1)], [1, 1]), "'j1' completes while no able"),
        (trace(FREE, [(1, 0, 0, 1), (0, 1, 0, 2)], [1, 2]), "'j1' survives a sure"),
        (trace(CHAIN, [(1, 0, 0, 2), (0, 1, 1, 3)], [2, 3]), "'j1' runs before a predecessor"),
        (trace(CHAIN, [(0, 0, 0, 2), (0, 1, 2, 3)], [2, 3], [2.5, 1]), "'j0' completes with less"),
        (trace(CHAIN, [(0, 0, 0, 2), (0, 1, 2, 3)], [2, 3], [0.5, 1]), "'j0' goes on"),
        (trace(STOCH, [(0, 0, 0, 0.5), (1, 0, 0, 0.5)], [0.5], [1]), "two machines"),
        (trace(STOCH, [(0, 0, 0, 2)], [2.0], [1]), "goes on"),
        (trace(RESTARTS, [(0, 0, 0, 0.5), (1, 0, 0.5, 1)], [1.0], [1]), "less work"),
        (trace(RESTARTS, [(0, 0, 0, 2), (1, 0, 2, 3)], [3.0], [1]), "goes on"),
    ],
)
def test_each_broken_rule_is_named(bad, message):
    with pytest.raises(ValueError, match=message):
        suu.validate(bad)
