"""The policy behind the name ``"optimal"``. It lives beside the program that computes it."""

from suu.yardsticks.exact import Optimal

__all__ = ["Optimal"]
