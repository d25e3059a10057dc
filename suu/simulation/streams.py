"""Random streams that depend only on the seed and the trial's number, wherever the trial runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from suu.model.arrays import Floats, Seed, draw_seed
from suu.model.instance import Problem

_LENGTHS, _POLICY, _COINS = range(3)


@dataclass(frozen=True)
class Streams:
    """All the randomness of an experiment. Policies that share it meet the same lengths."""

    entropy: int

    @classmethod
    def from_seed(cls, rng: Seed) -> Self:
        """Take one number from a user's seed or generator."""
        return cls(draw_seed(rng))

    def lengths(self, instance: Problem, trials: range) -> Floats:
        """Return the hidden lengths, a row per trial: trial k has the k-th n draws of a stream."""
        bits = np.random.PCG64(np.random.SeedSequence(self.entropy, spawn_key=(_LENGTHS,)))
        bits.advance(trials.start * instance.n)
        # Inversion uses exactly one draw per length, which the jump above relies on.
        uniform = np.random.Generator(bits).random((len(trials), instance.n))
        return -np.log(np.maximum(uniform, 2.0**-54)) / instance.rates

    def policy(self, trial: int) -> np.random.Generator:
        """Return the generator for a policy's own choices."""
        return self._generator(_POLICY, trial)

    def coins(self, trial: int) -> np.random.Generator:
        """Return the generator for coin flips."""
        return self._generator(_COINS, trial)

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.entropy, spawn_key=key))
