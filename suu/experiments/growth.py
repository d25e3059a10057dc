"""One machine and n fair coins: a family on which ratios have closed forms at any size.

The machine must never idle, and then a job takes 2 steps on average, so OPT = 2n. LP1 gives each
job ``steps`` steps per unit of target: 6 with the paper's rounding, and 1 with ours. Both formulas
charge the last job its whole slot, so they exceed the truth by less than one slot.
"""

import math

import numpy as np
import pandas as pd

import suu
from suu.model.arrays import Floats
from suu.model.instance import Instance
from suu.model.trace import Trace


def fair_coins(n: int) -> Instance:
    """Return the instance with n jobs."""
    return Instance(np.full((1, n), 0.5))


def oblivious_makespan(n: int, steps: int) -> float:
    """Return the expected makespan of SUU-I-OBL, by summing the chance that each slot is needed."""
    total = float(n)  # the first pass is needed whole
    for passes in range(1, 200 // steps):
        # Slot j of the next pass is not needed if the jobs before it are complete after that
        # pass, and the others already were: a geometric series in j.
        before, after = (math.log1p(-(2.0 ** (-steps * k))) for k in (passes, passes + 1))
        gain = after - before
        if n * gain < 1e-7:
            total += -n * math.expm1(n * (before + after) / 2)
        else:
            total += n - math.exp(n * after) * -math.expm1(-n * gain) / math.expm1(gain)
    return steps * total


def doubling_makespan(n: int, steps: int) -> float:
    """Return the expected makespan of SUU-I: round 1, round 2, and the repetitions of round 2."""
    survives = 2.0**-steps
    return n * steps * (1 + 2 * survives / (1 - survives**2))


def exact_ratios(sizes: list[int], steps: int) -> pd.DataFrame:
    """Return each algorithm's ratio to the optimum."""
    formulas = {"suu-i-obl": oblivious_makespan, "suu-i": doubling_makespan}
    rows = [(n, name, f(n, steps) / (2 * n)) for name, f in formulas.items() for n in sizes]
    return pd.DataFrame(rows, columns=["n", "policy", "ratio"])


def rounds_against_offline(trace: Trace) -> pd.Series:
    """Return each round's planned length, over the offline optimum for the same lengths."""
    assert trace.lengths is not None
    offline = suu.offline_optimum(trace.instance, trace.lengths).value
    return trace.rounds.set_index("label").planned / offline


def spread_lengths(n: int, spread: float) -> Floats:
    """Return an adversary's lengths, evenly spaced on a log scale from 1 to ``spread``."""
    return np.round(spread ** np.linspace(0, 1, n), 6)
