"""A statement of the paper, joined to the function that puts it to the test."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from suu.claims.evidence import FALSE_ALARM, Evidence
from suu.claims.verdict import Kind, Verdict
from suu.model.errors import PolicyError, TooLargeError
from suu.model.instance import Problem
from suu.model.precedence import Shape

Examine = TypeVar("Examine", bound=Callable[..., None])

_SHAPES: list[Shape] = ["independent", "chains", "forest", "dag"]
_COMMON_PARTS = {
    "rules": "every run keeps the rules of the problem",
    "reach": "the check can put the claim to the test on this instance",
}


@dataclass(frozen=True)
class Claim:
    """A statement and its check. `claim` describes the fields."""

    id: str
    title: str
    statement: str
    kind: Kind
    parts: Mapping[str, str]
    applies: Callable[[Problem], bool]
    examine: Callable[..., None]

    def check(
        self, seed: int = 0, thorough: bool = False, instance: Problem | None = None, **subject: Any
    ) -> Verdict:
        """Run the check. ``subject`` puts another algorithm or model in place of the real one."""
        rng = np.random.default_rng([seed, zlib.crc32(self.id.encode())])
        evidence = Evidence(rng, thorough, instance)
        try:
            self.examine(evidence, **subject)
        except PolicyError as error:
            evidence.rule("rules", False, instance=instance, note=str(error))
        except TooLargeError as error:
            if instance is None:
                raise
            evidence.undecided("reach", instance=instance, note=str(error))
        wording = {**self.parts, **_COMMON_PARTS}
        if not evidence.parts(wording):  # as when every job is sure to complete in round 1
            evidence.undecided("reach", instance=instance, note="no run got as far as this step")
        parts = evidence.parts(wording)
        inequality, false_alarm = next(iter(self.parts.values())), evidence.tests * FALSE_ALARM
        return Verdict(
            self.id, self.title, self.statement, inequality, self.kind, false_alarm, parts
        )


CLAIMS: dict[str, Claim] = {}


def claim(
    id: str,
    statement: str,
    *,
    kind: Kind,
    parts: Mapping[str, str],
    applies: Callable[[Problem], bool],
    title: str = "",
) -> Callable[[Examine], Examine]:
    """Register ``examine(evidence, **subject)`` as the check of a statement.

    Parameters
    ----------
    id : str
    statement : str
        In our words.
    kind : {"exact", "every run", "statistical"}
    parts : dict
        Each inequality by its name, beginning with the statement's own.
    applies : callable
        Whether the check can be run on a user's instance.
    title : str, optional
        By default the id, as words.
    """

    def register(examine: Examine) -> Examine:
        words = title or id.replace("-", " ").capitalize()
        CLAIMS[id] = Claim(id, words, statement, kind, parts, applies, examine)
        return examine

    return register


def fits(instance: Problem, widest: Shape) -> bool:
    """Whether the precedence constraints are no wider than ``widest``."""
    return _SHAPES.index(instance.dag.shape) <= _SHAPES.index(widest)


def suu_up_to(widest: Shape) -> Callable[[Problem], bool]:
    """Return a test for SUU instances whose constraints are no wider than ``widest``."""
    return lambda instance: not instance.continuous and fits(instance, widest)
