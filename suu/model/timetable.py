"""A schedule for jobs whose times are known, and a check of it that knows nothing of its making."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from suu.model.arrays import Floats, Ints, frozen, numbers
from suu.model.errors import InputError, PolicyError, counted
from suu.model.schedule import Schedule, first_overlap


@dataclass(frozen=True, eq=False)
class Timetable:
    """Who runs what and when, for jobs whose times are known in advance.

    Attributes
    ----------
    times : array of shape (m, n)
        The time that a machine would need for the whole of a job; ``inf`` if it cannot run it.
    schedule : Schedule
        The segments, in the form that a policy hands out.
    value : float
        The value of the linear program.
    lower_bound : float
        Proven by the program's dual: no timetable of this kind is shorter.
    x : array of shape (m, n)
        The time that the program gives each machine on each job.
    matchings : list or None
        With preemption, the timetable as a list of ``(duration, jobs)``: for that long, machine
        ``i`` runs ``jobs[i]``, or idles if that is -1. None where jobs may not be split.
    """

    times: Floats
    schedule: Schedule
    value: float
    lower_bound: float
    x: Floats
    matchings: list[tuple[float, Ints]] | None = None

    @property
    def makespan(self) -> float:
        """When the last segment ends."""
        return self.schedule.length

    @property
    def preemptions(self) -> int:
        """How often a job is stopped before it is complete."""
        return len(self.schedule.job) - self.times.shape[1]

    @cached_property
    def segments(self) -> pd.DataFrame:
        """``machine`` runs ``job`` (both indices) during ``[start, end)``."""
        columns = {key: getattr(self.schedule, key) for key in ("machine", "job", "start", "end")}
        return pd.DataFrame(columns).sort_values(["start", "machine"], ignore_index=True)

    def __repr__(self) -> str:
        m, n = self.times.shape
        return (
            f"Timetable(makespan {self.makespan:.6g}, lower bound {self.lower_bound:.6g}, "
            f"{counted(m, 'machine')} x {counted(n, 'job')}, "
            f"{counted(self.preemptions, 'preemption')})"
        )


def checked_times(times: ArrayLike) -> Floats:
    """Copy a user's table of times, and refuse it unless every job can be done."""
    table = numbers(times, "times", ndim=2)
    usable = (table >= 1e-150) & (table <= 1e150)  # so that no quotient of two overflows
    for i, j in np.argwhere(~usable & (table != np.inf))[:1]:
        raise InputError(
            f"the time of machine {i} on job {j} is {table[i, j]}; it must be positive, "
            "from 1e-150 to 1e150, or inf where the machine cannot run the job"
        )
    for j in np.flatnonzero(~usable.any(axis=0))[:1]:
        raise InputError(f"no machine can do job {j}: all of its times are inf")
    return frozen(table)


def validate_timetable(timetable: Timetable) -> None:
    """Raise an error that names the first rule which ``timetable`` breaks.

    No machine has two jobs at once, and no job two machines. Each job's segments add up to the
    whole of it. Without preemption, a job has one segment.

    Raises
    ------
    PolicyError
    """
    m, n = timetable.times.shape
    machine, job, start, end = (
        timetable.segments[column].to_numpy() for column in ("machine", "job", "start", "end")
    )

    def refuse(jobs: Ints, fault: str) -> None:
        if len(jobs):
            raise PolicyError(f"job {jobs[0]} {fault}")

    if ((machine < 0) | (machine >= m) | (job < 0) | (job >= n)).any():
        raise PolicyError("a segment names a machine or a job that does not exist")
    refuse(job[~((start >= 0) & (start < end))], "has a segment that is empty or starts before 0")
    if (busy := first_overlap(machine, start, end)) is not None:
        raise PolicyError(f"machine {busy} runs two jobs at once")
    if (shared := first_overlap(job, start, end)) is not None:
        raise PolicyError(f"job {shared} runs on two machines at once")
    whole = timetable.times[machine, job]
    refuse(job[np.isinf(whole)], "is on a machine that cannot run it")
    done = np.bincount(job, (end - start) / whole, n)
    refuse(np.flatnonzero(done < 1 - 1e-10), "is not finished")
    # A clock that reaches the makespan is too coarse to stop a tiny job on time.
    blur = np.bincount(job, 1e-10 * timetable.makespan / whole, n)
    refuse(np.flatnonzero(done > 1 + blur), "goes on after it is finished")
    if timetable.matchings is None:
        refuse(np.flatnonzero(np.bincount(job) > 1), "is split, which needs preemption")
