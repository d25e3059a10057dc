"""The record of one run."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from suu.model.arrays import Floats, Ints, Times
from suu.model.errors import counted
from suu.model.instance import Problem


@dataclass(eq=False)
class ChainRun:
    """What one execution of Section 4's algorithm did. Times are in supersteps unless stated.

    Attributes
    ----------
    chains : list of lists
        The job indices of each chain.
    value : float
        The larger of the assignment's load and its length, in time.
    unit : float
        The time that one superstep stands for. For SUU it is 1 unless the grid is in use.
    delay_range, pause : int
        H, the largest possible delay, and the length of a pause and of a segment.
    delays : array
        The delay of each chain.
    long_jobs : array
        The jobs that were replaced by pauses.
    limits : dict
        The bounds on ``"congestion"``, ``"load"`` and ``"length"``.
    loads : array
        The supersteps for which each machine was booked, repeats included.
    fallback : str or None
        The bound that was passed, if the run fell back to one job at a time.
    """

    chains: list[list[int]]
    value: float
    unit: float
    delay_range: int
    pause: int
    delays: Ints
    long_jobs: Ints
    limits: dict[str, float]
    loads: Ints
    fallback: str | None = None
    congestion_rows: list[tuple[int, int, int]] = field(default_factory=list)
    segment_rows: list[tuple[int, int, tuple[int, ...]]] = field(default_factory=list)
    attempt_rows: list[tuple[int, int, int, int]] = field(default_factory=list)

    @property
    def congestion(self) -> pd.DataFrame:
        """The ``congestion`` of every superstep from ``start`` up to ``end``, run by run."""
        return pd.DataFrame(self.congestion_rows, columns=["start", "end", "congestion"])

    @property
    def segments(self) -> pd.DataFrame:
        """The segments in which a pause began: ``start``, ``end``, and the long ``jobs``."""
        return pd.DataFrame(self.segment_rows, columns=["start", "end", "jobs"])

    @property
    def attempts(self) -> pd.DataFrame:
        """The pseudoschedule: ``chain``, ``job``, ``start`` and ``end`` of each try or pause."""
        return pd.DataFrame(self.attempt_rows, columns=["chain", "job", "start", "end"])

    def __repr__(self) -> str:
        peak = max((row[2] for row in self.congestion_rows), default=0)
        ending = f"fell back on {self.fallback}" if self.fallback else "no fallback"
        return (
            f"ChainRun({counted(len(self.chains), 'chain')}, "
            f"{counted(len(self.long_jobs), 'long job')}, "
            f"congestion up to {peak}, {ending})"
        )


@dataclass(frozen=True, eq=False)
class Trace:
    """One run of a policy, from time 0 to the last completion.

    Attributes
    ----------
    instance : Instance or StochInstance
    policy : str
        The policy's name.
    completion : array of shape (n,)
        When each job completed.
    segments : DataFrame
        ``machine`` ran ``job`` (both indices) during ``[start, end)``. A segment stops when its
        job completes.
    rounds : DataFrame
        ``label``, ``part`` of the algorithm, ``start``, ``end``, ``planned`` (its length had it
        not been cut short) and ``remaining`` (the number of jobs left at its start).
    lengths : array of shape (n,) or None
        The hidden lengths. Coin flips have none.
    notes : tuple
        What the policy recorded.
    """

    instance: Problem
    policy: str
    completion: Times
    segments: pd.DataFrame
    rounds: pd.DataFrame
    lengths: Floats | None = None
    notes: tuple[Any, ...] = ()

    @property
    def makespan(self) -> float:
        """The time of the last completion: an ``int`` for SUU."""
        return self.completion.max().item()

    @property
    def chain_runs(self) -> list[ChainRun]:
        """Delays, congestion and segments: a record for each block of chains that was run."""
        return [note for note in self.notes if isinstance(note, ChainRun)]

    @property
    def fell_back(self) -> bool:
        """Whether a block of chains passed a bound, and went on one job at a time."""
        return any(run.fallback for run in self.chain_runs)

    def __repr__(self) -> str:
        makespan = f"{self.makespan:.6g}" if self.instance.continuous else f"{self.makespan:,}"
        return (
            f"Trace({self.policy!r}: makespan {makespan}, {counted(self.instance.n, 'job')}, "
            f"{counted(len(self.segments), 'segment')}, {counted(len(self.rounds), 'round')})"
        )
