"""Standard test problems of global optimisation: the jobs of the case study.

They use Python floats and ``math``, because NumPy's vector routines round differently from one
processor to the next. No minimum is at the middle of its box, and some boxes are unusual.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import cos, e, exp, fsum, pi, prod, sin, sqrt

Point = Sequence[float]


@dataclass(frozen=True)
class Objective:
    """Minimise ``function`` with every coordinate from ``low`` to ``high``."""

    name: str
    function: Callable[[Point], float]
    low: float
    high: float
    minimiser: Point


def _ackley(x: Point) -> float:
    radius = sqrt(fsum(v * v for v in x) / len(x))
    return 20 + e - 20 * exp(-0.2 * radius) - exp(fsum(cos(2 * pi * v) for v in x) / len(x))


def _alpine(x: Point) -> float:
    return fsum(abs(v * sin(v) + 0.1 * v) for v in x)


def _griewank(x: Point) -> float:
    return 1 + fsum(v * v for v in x) / 4000 - prod(cos(v / sqrt(k)) for k, v in enumerate(x, 1))


def _levy(x: Point) -> float:
    w = [1 + (v - 1) / 4 for v in x]
    middle = fsum((v - 1) ** 2 * (1 + 10 * sin(pi * v + 1) ** 2) for v in w[:-1])
    return sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def _rastrigin(x: Point) -> float:
    return fsum(10 + v * v - 10 * cos(2 * pi * v) for v in x)


def _rosenbrock(x: Point) -> float:
    return fsum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in pairwise(x))


def _salomon(x: Point) -> float:
    radius = sqrt(fsum(v * v for v in x))
    return 1 - cos(2 * pi * radius) + 0.1 * radius


def _schwefel(x: Point) -> float:
    return -fsum(v * sin(sqrt(abs(v))) for v in x)


def _styblinski_tang(x: Point) -> float:
    return fsum(v**4 - 16 * v * v + 5 * v for v in x) / 2


def _zakharov(x: Point) -> float:
    slope = fsum(k * v for k, v in enumerate(x, 1)) / 2
    return fsum(v * v for v in x) + slope**2 + slope**4


def _beale(x: float, y: float) -> float:
    return fsum((c - x + x * y**k) ** 2 for k, c in enumerate((1.5, 2.25, 2.625), 1))


def _bohachevsky(x: float, y: float) -> float:
    return x * x + 2 * y * y - 0.3 * cos(3 * pi * x) - 0.4 * cos(4 * pi * y) + 0.7


def _branin(x: float, y: float) -> float:
    valley = y - 5.1 * x * x / (4 * pi * pi) + 5 * x / pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x) + 10


def _drop_wave(x: float, y: float) -> float:
    return -(1 + cos(12 * sqrt(x * x + y * y))) / ((x * x + y * y) / 2 + 2)


def _easom(x: float, y: float) -> float:
    return -cos(x) * cos(y) * exp(-((x - pi) ** 2) - (y - pi) ** 2)


def _eggholder(x: float, y: float) -> float:
    return -(y + 47) * sin(sqrt(abs(x / 2 + y + 47))) - x * sin(sqrt(abs(x - y - 47)))


def _himmelblau(x: float, y: float) -> float:
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


def _holder_table(x: float, y: float) -> float:
    return -abs(sin(x) * cos(y) * exp(abs(1 - sqrt(x * x + y * y) / pi)))


def _michalewicz(x: float, y: float) -> float:
    return -sin(x) * sin(x * x / pi) ** 20 - sin(y) * sin(2 * y * y / pi) ** 20


def _shubert(x: float, y: float) -> float:
    return prod(fsum(k * cos((k + 1) * v + k) for k in range(1, 6)) for v in (x, y))


def _six_hump_camel(x: float, y: float) -> float:
    return (4 - 2.1 * x * x + x**4 / 3) * x * x + x * y + (4 * y * y - 4) * y * y


def _name(function: Callable[..., float]) -> str:
    return function.__name__[1:].replace("_", "-")


def _scaled(
    function: Callable[[Point], float], low: float, high: float, best: float, sizes: Sequence[int]
) -> list[Objective]:
    """One problem for each dimension. Every coordinate of the minimiser is ``best``."""
    return [Objective(f"{_name(function)}-{d}", function, low, high, [best] * d) for d in sizes]


def _planar(function: Callable[..., float], low: float, high: float, *best: float) -> Objective:
    return Objective(_name(function), lambda x: function(*x), low, high, best)


OBJECTIVES = [
    *_scaled(_ackley, -10, 20, 0, [2, 3, 4, 5, 6]),
    *_scaled(_alpine, -7, 10, 0, [2, 3, 4, 5, 6]),
    *_scaled(_griewank, -12, 20, 0, [2, 3]),
    *_scaled(_levy, -10, 10, 1, [2, 3, 4]),
    *_scaled(_rastrigin, -3, 5, 0, [2]),
    *_scaled(_rosenbrock, -2, 2, 1, [2, 3, 4]),
    *_scaled(_salomon, -2, 3, 0, [2]),
    *_scaled(_schwefel, -500, 500, 420.968746, [2, 3]),
    *_scaled(_styblinski_tang, -5, 5, -2.903534, [2, 3, 4]),
    *_scaled(_zakharov, -5, 10, 0, [2, 3, 4, 5, 6]),
    _planar(_beale, -4.5, 4.5, 3, 0.5),
    _planar(_branin, -5, 15, pi, 2.275),
    _planar(_bohachevsky, -60, 100, 0, 0),
    _planar(_drop_wave, -2, 3, 0, 0),
    _planar(_easom, -20, 20, pi, pi),
    _planar(_himmelblau, -5, 5, 3, 2),
    _planar(_holder_table, -10, 10, 8.05502, 9.66459),
    _planar(_michalewicz, 0, pi, 2.202906, pi / 2),
    _planar(_shubert, -10, 10, -7.0835064, 4.8580569),
    _planar(_six_hump_camel, -3, 3, 0.0898, -0.7126),
]

# Too hard for the budget, but not impossible.
LONG_SHOTS = [
    *_scaled(_rastrigin, -3, 5, 0, [4]),
    *_scaled(_schwefel, -500, 500, 420.968746, [5]),
    *_scaled(_griewank, -12, 20, 0, [4]),
    *_scaled(_salomon, -2, 3, 0, [3]),
    _planar(_eggholder, -512, 512, 512, 404.2319),
]
