"""Lower bounds on the expected makespan of every policy."""

from dataclasses import dataclass

import numpy as np

from suu.model.arrays import Floats, frozen
from suu.model.instance import Problem, require_instance
from suu.model.remember import remembered
from suu.programs.balance import balance


@dataclass(frozen=True, eq=False)
class Bound:
    """A number that no policy's expected makespan is below."""

    value: float
    method: str
    parts: dict[str, float]
    prices: Floats

    def __repr__(self) -> str:
        return f"Bound({self.value:.6g}, by the {self.method} bound)"


def lower_bound(instance: Problem) -> Bound:
    """Prove a lower bound on the least expected makespan."""
    require_instance(instance)
    return _lower_bound(instance)


@remembered
def _lower_bound(instance: Problem) -> Bound:
    if instance.continuous:
        rates = instance.work * instance.rates
        fastest = rates.max(axis=0)
    else:
        rates = instance.p  # type: ignore[attr-defined]
        fastest = -np.expm1(-np.log(2) * instance.work.sum(axis=0))
    with np.errstate(divide="ignore", over="ignore"):
        split = balance(1 / rates)
    finish = 1 / fastest
    for job in instance.dag.order[::-1] if len(instance.dag.arcs) else ():
        finish[job] += finish[instance.dag.children_of(job)].max(initial=0)
    parts = {"load": split.proven, "path": float(finish.max())}
    method = max(parts, key=parts.__getitem__)
    return Bound(parts[method], method, parts, frozen(split.prices))
