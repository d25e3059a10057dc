"""The exact optimum: against a model checker, against enumeration, and how far it reaches.

The Storm case runs only where ``stormpy`` can be imported. It is not a dependency.
"""

import math
import tempfile
from pathlib import Path

import suu
from benchmarks.exact_peers import enumerated_optimum, prism_model
from benchmarks.harness import Result, peak_megabytes, seconds

REACH = """
import time, suu
suu.optimum(suu.families.uniform(3, 3, rng=0))
instance = suu.families.identical(3, {n}, suu.families.chains({n}, {chains}), rng=0)
began = time.perf_counter()
best = suu.optimum(instance)
taken = time.perf_counter() - began
assert abs(suu.evaluate(instance, best.policy) / best.value - 1) < 1e-9
print(taken, best.states)
"""


def cases():
    suu.optimum(suu.families.uniform(2, 2, rng=0))
    yield against_storm()
    yield against_enumeration(3, 16)
    yield against_enumeration(4, 14)
    yield reach("3 x 22 independent jobs", n=22, chains=22)
    yield reach("3 chains of 60 jobs on 3 machines", n=180, chains=3)


def timed_optimum(instance, repeats):
    # An instance remembers its optimum, so each call gets a new one.
    copies = [suu.Instance.from_success(instance.p) for _ in range(repeats)]
    return seconds(lambda: suu.optimum(copies.pop()).value, repeats)


def against_storm():
    names = "`optimum`, 3 x 12", "the Storm model checker"
    target = ">= 1,000 x faster"
    try:
        import stormpy
    except ImportError:
        return Result(*names, "not run", target, None, "stormpy is not installed")
    instance = suu.families.uniform(3, 12, rng=0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "suu.nm")
        path.write_text(prism_model(instance.q))
        program = stormpy.parse_prism_program(str(path))
    (goal,) = stormpy.parse_properties('Rmin=? [F "done"]', program)
    building, model = seconds(lambda: stormpy.build_model(program, [goal]), 1)
    solving, answer = seconds(lambda: stormpy.model_checking(model, goal), 1)
    ours, value = timed_optimum(instance, 20)
    assert math.isclose(value, answer.get_value(model.initial_states[0]), rel_tol=1e-5)
    ratio = (building + solving) / ours
    detail = (
        f"{1e3 * ours:.1f} ms; Storm takes {building:.1f} s to build {model.nr_choices:,} choices "
        f"from a parsed PRISM model, and {solving:.2f} s to solve them"
    )
    return Result(*names, f"{ratio:,.0f} x faster", target, ratio >= 1000, detail)


def against_enumeration(m, n):
    enumerated_optimum(suu.families.uniform(2, 2, rng=0).q)
    times = {}
    for name, family in suu.families.FAMILIES.items():
        instance = family(m, n, rng=0)
        theirs, truth = seconds(lambda q=instance.q: enumerated_optimum(q), 1)
        ours, value = timed_optimum(instance, 3)
        assert math.isclose(value, truth, rel_tol=1e-9)
        times[name] = theirs, ours
    theirs, ours = map(sum, zip(*times.values(), strict=True))
    least, family = min((slow / fast, name) for name, (slow, fast) in times.items())
    return Result(
        f"`optimum`, {m} x {n}",
        "compiled enumeration",
        f"{theirs / ours:.0f} x faster",
        ">= 20 x faster",
        theirs / ours >= 20,
        f"{ours:.2f} s against {theirs:.1f} s for one instance of each of the {len(times)} "
        f"families; least on {family}, {least:.0f} x",
    )


def reach(work, **size):
    # Identical machines are the family on which the search prunes least.
    megabytes, printed = peak_megabytes(REACH.format(**size))
    taken, states = map(float, printed.split())
    return Result(
        f"`optimum`, {work}",
        "",
        f"{taken:.1f} s, {megabytes:.0f} MB",
        "<= 60 s, < 1 GB",
        taken <= 60 and megabytes < 1024,
        f"{states:,.0f} states, identical machines; `evaluate` of its policy gives the same value",
    )
