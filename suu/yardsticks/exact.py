"""The least expected makespan, by dynamic programming over the sets of remaining jobs.

`recurrence` states the program, `states` walks the sets, and `best_step` (SUU) and
`best_matching` (STOCH) solve one set.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from suu.model.arrays import Floats, Ints, Mask
from suu.model.compiled import kernel
from suu.model.errors import ShapeError, TooLargeError
from suu.model.instance import Instance, Problem, StochInstance, require_instance
from suu.model.policy import CompiledRegimen
from suu.model.progress_bar import progress_bar
from suu.model.remember import remembered
from suu.yardsticks import best_matching, best_step
from suu.yardsticks.states import census, make_index, number_of, start_walk

MOST_STATES = 2**23
MOST_WORK = 2e10
_QUICK_STATES = 2**17
_QUICK_WORK = 2e8
_STATES_AT_ONCE = 2**14


@dataclass(frozen=True)
class Optimal(CompiledRegimen):
    """The regimen of least expected makespan, for instances within the reach of `optimum`."""

    name: ClassVar[str] = "optimal"

    def check(self, instance: Instance | StochInstance) -> None:
        """Refuse an instance that is out of reach."""
        _solution(instance)

    def compile(self, instance: Instance | StochInstance) -> tuple[Callable[..., None], Any]:
        """Return the rule, and the table of best assignments."""
        return _look_up, _solution(instance)[1]


@dataclass(frozen=True)
class Optimum:
    """The least expected makespan, and a regimen that has it.

    Attributes
    ----------
    value : float
    states : int
        The number of sets of remaining jobs that precedence allows.
    policy : regimen
        It is named ``"optimal"``.
    """

    value: float
    states: int
    policy: Optimal = field(default=Optimal(), repr=False)


def optimum(instance: Instance | StochInstance) -> Optimum:
    """Compute the least expected makespan of any policy."""
    require_instance(instance)
    return _solution(instance)[0]


def within_quick_reach(instance: Problem) -> bool:
    """Tell whether `optimum` would take about a second at most."""
    by_width = None if instance.restarts else census(instance.dag, _QUICK_STATES)[1]
    return by_width is not None and _work(instance, by_width) <= _QUICK_WORK


@remembered
def _solution(instance: Instance | StochInstance) -> tuple[Optimum, tuple[Any, ...]]:
    if instance.restarts:
        raise ShapeError("with restarts there is no exact optimum")
    count, by_width = census(instance.dag, MOST_STATES)
    if by_width is None or _work(instance, by_width) > MOST_WORK:
        raise TooLargeError(f"the exact optimum has {count} states")
    m, width = instance.m, len(by_width) - 1
    walk, index = start_walk(instance.dag), make_index(instance.dag, count)
    choices = np.full((count, m), -1, np.int8)
    table = np.zeros((count, 1 if instance.continuous else m + 1))
    with progress_bar(count, "optimum", " states") as bar:
        for first in range(1, count, _STATES_AT_ONCE):
            size = min(_STATES_AT_ONCE, count - first)
            if isinstance(instance, StochInstance):
                best_matching.solve_states(
                    instance.completion_rates, walk, index, table[:, 0], choices, width, size
                )
            else:
                best_step.solve_states(
                    instance.p,
                    instance.q,
                    _alike(instance),
                    walk,
                    index,
                    table,
                    choices,
                    width,
                    size,
                    2**62,
                )
            bar.update(size)
    return Optimum(float(table[-1, 0]), count), (*index, choices, instance.work > 0)


def _alike(instance: Instance) -> Ints:
    last: dict[bytes, int] = {}
    alike = np.empty(instance.m, np.int64)
    for i, row in enumerate(instance.work):
        alike[i], last[row.tobytes()] = last.get(row.tobytes(), -1), i
    return alike


def _work(instance: Problem, by_width: Floats) -> float:
    width, m = np.arange(len(by_width), dtype=float), instance.m
    with np.errstate(over="ignore"):
        return float(
            by_width @ (10 * m * width * np.minimum(m, width) if instance.continuous else width**m)
        )


@kernel
def _look_up(tables: tuple, remaining: Mask, eligible: Ints, assignment: Ints) -> None:
    job_keys, slots, set_keys, choices, able = tables
    key = 0
    for j in range(len(remaining)):
        key += job_keys[j] * remaining[j]
    for i, place in enumerate(choices[number_of(slots, set_keys, key)]):
        if 0 <= place < len(eligible) and able[i, eligible[place]]:
            assignment[i] = eligible[place]
