"""Finite oblivious schedules, run-length encoded: a segment costs the same however long it is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from suu.model.arrays import Ints, Mask, Times
from suu.model.errors import PolicyError

IDLE = -1
FOREVER = 2**62  # in steps; no run may last this long, and adding two such times cannot overflow


@dataclass(frozen=True, eq=False)
class Schedule:
    """Machine ``machine[k]`` tries job ``job[k]`` during ``[start[k], end[k])``.

    Times count from the moment when the schedule is handed out, and by then each of its jobs must
    be eligible or complete. A machine whose job is complete idles.

    Attributes
    ----------
    machine, job, start, end : arrays
        One entry per segment. Times are whole steps for SUU.
    until_completion : bool
        Stop as soon as any job completes, and ask the policy again.
    label : str
        Consecutive schedules with the same label make one round of the trace.
    part : str
        The part of the algorithm to which the time is charged.
    goal : array, optional
        Stop once all of these jobs are complete. They include the schedule's own.
    """

    machine: Ints
    job: Ints
    start: Times
    end: Times
    until_completion: bool = False
    label: str = ""
    part: str = ""
    goal: Ints | None = None

    def __post_init__(self) -> None:
        for name in ("machine", "job", "start", "end"):
            object.__setattr__(self, name, np.asarray(getattr(self, name)))

    @classmethod
    def from_steps(cls, x: ArrayLike, jobs: ArrayLike | None = None, label: str = "") -> Self:
        """Let machine ``i`` spend ``x[i, k]`` on ``jobs[k]``, one job after another.

        This is how Section 3 turns a solution of LP1 into a schedule. By default column ``k`` is
        job ``k``.
        """
        x = np.asarray(x)
        if x.ndim != 2:
            raise PolicyError(f"steps must be a table of machines by jobs, not of shape {x.shape}")
        machine, column = np.nonzero(x)
        job = column if jobs is None else np.asarray(jobs)[column]
        return cls(machine, job, *_back_to_back(machine, x[machine, column]), label=label)

    @classmethod
    def hold(cls, assignment: ArrayLike, label: str = "") -> Self:
        """Keep machine ``i`` on job ``assignment[i]`` (-1 for none) until some job completes."""
        assignment = np.asarray(assignment)
        machine = np.flatnonzero(assignment != IDLE)
        start = np.zeros(len(machine), dtype=np.int64)
        return cls(machine, assignment[machine], start, start + FOREVER, True, label)

    @cached_property
    def length(self) -> float:
        """When the last segment ends."""
        return self.end.max().item() if len(self.end) else 0

    def named(self, label: str, part: str) -> Self:
        """Return the same schedule under another label and part."""
        return replace(self, label=label, part=part)

    def compressed(self, remaining: Mask, elapsed: float = 0) -> Self:
        """Return what is left after ``elapsed`` for the remaining jobs, with the gaps closed."""
        keep = np.flatnonzero(remaining[self.job] & (self.end > elapsed))
        keep = keep[np.lexsort((self.start[keep], self.machine[keep]))]
        steps = self.end[keep] - np.maximum(self.start[keep], elapsed)
        start, end = _back_to_back(self.machine[keep], steps)
        return replace(self, machine=self.machine[keep], job=self.job[keep], start=start, end=end)


def first_overlap(owner: Ints, start: Times, end: Times) -> int | None:
    """Return an owner, such as a machine, that has two segments at once, if there is one."""
    order = np.lexsort((start, owner))
    earlier, later = order[:-1], order[1:]
    clash = (owner[earlier] == owner[later]) & (start[later] < end[earlier])
    return int(owner[later[clash][0]]) if clash.any() else None


def _back_to_back(machine: Ints, steps: Times) -> tuple[Times, Times]:
    """Lay out segments, sorted by machine, so that each machine starts at 0 and never waits."""
    end = np.cumsum(steps)
    start = np.concatenate((np.zeros_like(end[:1]), end[:-1]))
    offset = start[np.searchsorted(machine, machine)]
    return start - offset, end - offset
