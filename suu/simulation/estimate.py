"""A Monte Carlo estimate of the expected makespan."""

import math
from dataclasses import dataclass

from scipy.special import stdtrit

from suu.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The makespans of independent trials, and what they say about the expected makespan.

    Attributes
    ----------
    policy : str
        The policy's name.
    makespans : array
        One per trial, in the order of the trials.
    """

    policy: str
    makespans: Floats

    @property
    def trials(self) -> int:
        """The number of trials."""
        return len(self.makespans)

    @property
    def mean(self) -> float:
        """The mean makespan."""
        return float(self.makespans.mean())

    @property
    def stderr(self) -> float:
        """The standard error of the mean. It is infinite after a single trial."""
        if self.trials < 2:
            return math.inf
        return float(self.makespans.std(ddof=1)) / math.sqrt(self.trials)

    @property
    def interval(self) -> tuple[float, float]:
        """Student's 95% interval for the expected makespan. Few, skewed trials make it rough."""
        margin = float(stdtrit(max(self.trials - 1, 1), 0.975)) * self.stderr
        return self.mean - margin, self.mean + margin

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"Estimate({self.policy!r}: mean {self.mean:.5g}, "
            f"95% interval {low:.5g} to {high:.5g}, {self.trials:,} trials)"
        )
