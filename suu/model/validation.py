"""Check a finished trace against the rules of its problem, without the help of any engine."""

import numpy as np

from suu.model.arrays import Floats, Ints, Mask, Times
from suu.model.errors import PolicyError, listed
from suu.model.schedule import first_overlap
from suu.model.timetable import Timetable, validate_timetable
from suu.model.trace import Trace


def validate(trace: Trace | Timetable) -> None:
    """Raise an error that names the first rule which ``trace`` breaks.

    A machine runs one job at a time. A job runs only between its predecessors' completion and its
    own, and completes while an able machine is on it. SUU uses whole steps, and STOCH one machine
    per job at a time. Where the lengths are known, each job completes just when its work reaches
    its length. A timetable must give each job all of its time.

    Raises
    ------
    PolicyError
    """
    if isinstance(trace, Timetable):
        return validate_timetable(trace)
    instance, completion = trace.instance, trace.completion
    machine, job, start, end = (
        trace.segments[column].to_numpy() for column in ("machine", "job", "start", "end")
    )

    def refuse(jobs: Ints, fault: str) -> None:
        if len(jobs):
            raise PolicyError(f"job {instance.job_names(np.unique(jobs))} {fault}")

    if ((machine < 0) | (machine >= instance.m) | (job < 0) | (job >= instance.n)).any():
        raise PolicyError("a segment names a machine or a job that does not exist")
    refuse(job[~((start >= 0) & (start < end))], "has a segment that is empty or starts before 0")
    if (busy := first_overlap(machine, start, end)) is not None:
        raise PolicyError(f"machine {listed([instance.machines[busy]])} runs two jobs at once")
    if not instance.continuous:
        refuse(job[(start % 1 != 0) | (end % 1 != 0)], "runs for part of a step")
    elif (shared := first_overlap(job, start, end)) is not None:
        refuse(np.array([shared]), "runs on two machines at once")

    release = np.zeros_like(completion)
    np.maximum.at(release, instance.dag.arcs[:, 1], completion[instance.dag.arcs[:, 0]])
    refuse(job[start < release[job]], "runs before a predecessor has completed")
    refuse(np.flatnonzero(completion < release), "completes before a predecessor")
    refuse(job[end > completion[job]], "runs after it has completed")

    rate = instance.work[machine, job]
    last = (end == completion[job]) & (rate > 0)
    unseen = _too_brief_for_the_clock(trace)
    attended = np.isin(np.arange(instance.n), job[last])
    refuse(np.flatnonzero(~attended & ~unseen), "completes while no able machine is on it")
    if trace.lengths is None:
        refuse(job[np.isinf(rate) & (start + 1 < completion[job])], "survives a sure success")
        return

    received = most = _work(instance.n, job, rate, end - start)
    if instance.restarts:
        received, most = _last_and_largest_stay(
            instance.n, machine, job, start, rate * (end - start)
        )
    if instance.continuous:
        # A segment may join many pieces, each of which was rounded to the clock or lost in it.
        speed = np.bincount(job, rate, instance.n) + instance.work.max(axis=0)
        blur = 1e3 * np.spacing(completion) * speed
        slack = 2e-9 * trace.lengths + blur
        earlier = most - slack
    else:
        slack = 1e-12 * trace.lengths
        earlier = _work(instance.n, job, rate, np.minimum(end, completion[job] - 1) - start) - slack
    short = (received + slack < trace.lengths) & ~unseen
    refuse(np.flatnonzero(short), "completes with less work than its length")
    refuse(np.flatnonzero(earlier > trace.lengths), "goes on after its work has reached its length")


def _work(n: int, job: Ints, rate: Floats, span: Times) -> Floats:
    ran = span > 0  # an infinite rate for no time is no work
    return np.bincount(job[ran], rate[ran] * span[ran], n).astype(float)


def _too_brief_for_the_clock(trace: Trace) -> Mask:
    """Mark the STOCH jobs whose whole run could vanish in the rounding of a late start time."""
    if not trace.instance.continuous or trace.lengths is None:
        return np.zeros(trace.instance.n, dtype=bool)
    return trace.lengths / trace.instance.work.max(axis=0) < 1e3 * np.spacing(trace.completion)


def _last_and_largest_stay(
    n: int, machine: Ints, job: Ints, start: Times, work: Floats
) -> tuple[Floats, Floats]:
    """With restarts, work counts only within one stay on a machine. Return each job's work."""
    last, largest, place = np.zeros(n), np.zeros(n), np.full(n, -1)
    for k in np.argsort(start):
        j = job[k]
        last[j] = work[k] + (last[j] if place[j] == machine[k] else 0)
        largest[j], place[j] = max(largest[j], last[j]), machine[k]
    return last, largest
