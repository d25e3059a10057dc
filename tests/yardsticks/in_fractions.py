"""Expected makespans in exact arithmetic. No code is shared with the package."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import prod


def exact_value(instance, regimen=None):
    """The regimen's expected makespan, or without one the least over all assignments."""
    if instance.continuous:
        table = [list(map(Fraction, row)) for row in instance.completion_rates]
    elif instance.given == "success":
        table = [list(map(Fraction, row)) for row in instance.p]
    else:
        table = [[1 - Fraction(q) for q in row] for row in instance.q]

    def outcomes(pairs):
        if instance.continuous:
            return [({j}, table[i][j]) for i, j in pairs]
        flips = product(*([(j, table[i][j]), (None, 1 - table[i][j])] for i, j in pairs))
        return [({j for j, _ in flip} - {None}, prod(c for _, c in flip)) for flip in flips]

    def assignments(left):
        if regimen:
            return [regimen.assign(instance, [j in left for j in range(instance.n)])]
        blocked = {after for before, after in instance.precedence if before in left}
        return product([-1, *(left - blocked)], repeat=instance.m)

    @cache
    def value(left):
        found = []
        for assignment in assignments(left) if left else []:
            pairs = [(i, j) for i, j in enumerate(assignment) if j >= 0]
            if instance.continuous and len({j for _, j in pairs}) < len(pairs):
                continue
            if moves := [(done, chance) for done, chance in outcomes(pairs) if done and chance]:
                total = 1 + sum(chance * value(left - done) for done, chance in moves)
                found.append(total / sum(chance for _, chance in moves))
        return min(found) if left else 0

    return float(value(frozenset(range(instance.n))))
