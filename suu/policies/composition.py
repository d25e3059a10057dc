"""Pieces for running one algorithm inside another."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from suu.model.arrays import Ints
from suu.model.policy import Progress
from suu.model.remember import remembered
from suu.model.schedule import IDLE, Schedule
from suu.policies.baselines import crews

_crews = remembered(crews)


def until_done(progress: Progress, jobs: Ints, schedules: Iterable[Schedule]) -> Iterator[Schedule]:
    """Follow ``schedules`` up to the moment when the last of ``jobs`` completes."""
    for schedule in schedules:
        yield replace(schedule, goal=jobs) if schedule.goal is None else schedule
        if not progress.remaining[jobs].any():
            return


def within(name: str, schedules: Iterable[Schedule], part: str = "") -> Iterator[Schedule]:
    """Put ``name`` before each label and, if ``part`` is given, charge the time to it."""
    for schedule in schedules:
        yield schedule.named(f"{name}: {schedule.label}", part or schedule.part)


def one_at_a_time(
    instance: Any, progress: Progress, jobs: Iterable[int], part: str
) -> Iterator[Schedule]:
    """Finish ``jobs`` in the order given, each as fast as it can go: the n-approximation."""
    for job in jobs:
        if progress.remaining[job]:
            assignment = np.where(_crews(instance)[:, job], job, IDLE)
            yield Schedule.hold(assignment).named(part, part)


def skipping_completed(progress: Progress, schedule: Schedule) -> Iterator[Schedule]:
    """Run an SUU schedule, but move a machine on as soon as its job completes. Ours.

    Every job that survives still gets all of its steps, and no machine finishes later.
    """
    schedule = replace(schedule, until_completion=True).compressed(progress.remaining)
    while len(schedule.job):
        began = progress.time
        yield schedule
        schedule = schedule.compressed(progress.remaining, progress.time - began)
