"""One run of a policy, recorded as a trace."""

from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from suu.model.arrays import Seed, Times
from suu.model.errors import InputError
from suu.model.instance import Problem
from suu.model.policy import AnyPolicy, name_of
from suu.model.schedule import FOREVER
from suu.model.trace import Trace
from suu.simulation.coins import Coins, require_few_flips
from suu.simulation.deferred import Deferred
from suu.simulation.execution import Engine, Execution, Played, play_out
from suu.simulation.streams import Streams


def run(
    instance: Problem,
    policy: AnyPolicy,
    rng: Seed = None,
    lengths: ArrayLike | None = None,
    engine: str = "deferred",
) -> Trace:
    """Run a policy once. With the same seed, this is the first trial of a simulation."""
    require_engine(instance, engine, trials=1)
    streams = Streams.from_seed(rng)
    if lengths is None:
        decider = make_engine(instance, engine, streams, trial=0)
    elif engine == "coins":
        raise InputError("coin flips have no lengths to fix; use the 'deferred' engine")
    else:
        decider = Deferred(instance, instance.checked_lengths(lengths))
    execution = Execution(instance, policy, partial(streams.policy, 0))
    history = list(play_out(execution, decider))
    segments, rounds = _segments(history, execution.completion), _rounds(history, instance)
    notes = tuple(execution.progress.notes)
    return Trace(
        instance, name_of(policy), execution.completion, segments, rounds, decider.lengths, notes
    )


def require_engine(instance: Problem, engine: str, trials: int) -> None:
    """Refuse an engine that is unknown, or that cannot do this work."""
    if engine not in ("deferred", "coins"):
        raise InputError(f"engine must be 'deferred' or 'coins', not {engine!r}")
    if engine == "coins":
        require_few_flips(instance, trials)


def make_engine(instance: Problem, engine: str, streams: Streams, trial: int) -> Engine:
    """Return the engine for one trial."""
    if engine == "coins":
        return Coins(require_few_flips(instance, 1), streams.coins(trial))
    return Deferred(instance, streams.lengths(instance, range(trial, trial + 1))[0])


def _segments(history: list[Played], completion: Times) -> pd.DataFrame:
    """Cut each segment where its schedule or its job ended, and join those that continue."""
    machine = np.concatenate([played.schedule.machine for played in history])
    job = np.concatenate([played.schedule.job for played in history])
    start = np.concatenate([played.start + played.schedule.start for played in history])
    end = np.concatenate([np.minimum(p.start + p.schedule.end, p.end) for p in history])
    end = np.minimum(end, completion[job])
    order = np.lexsort((start, machine))
    machine, job, start, end = (a[order[(start < end)[order]]] for a in (machine, job, start, end))
    continues = (machine[1:] == machine[:-1]) & (job[1:] == job[:-1]) & (start[1:] == end[:-1])
    first, last = np.append(True, ~continues), np.append(~continues, True)
    columns = {"machine": machine[first], "job": job[first], "start": start[first]}
    table = pd.DataFrame({**columns, "end": end[last]})
    return table.sort_values(["start", "machine"], ignore_index=True)


def _rounds(history: list[Played], instance: Problem) -> pd.DataFrame:
    rows = []
    for label, group in groupby(history, key=lambda played: played.schedule.label):
        first, *_ = members = list(group)
        planned = max(played.start - first.start + played.planned for played in members)
        if not instance.continuous and planned >= FOREVER:
            planned = np.inf
        part = first.schedule.part
        rows.append((label, part, first.start, members[-1].end, planned, first.remaining))
    return pd.DataFrame(rows, columns=["label", "part", "start", "end", "planned", "remaining"])
