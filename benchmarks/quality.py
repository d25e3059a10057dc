"""How near ``adaptive`` comes to the optimum, or to the bound. It was tuned on other seeds."""

import numpy as np

import suu
from benchmarks.harness import Result, outside_file, outside_table, seconds
from suu.experiments.open_questions import over_optimum, small_instances

SEED = 2008
EACH = 40  # small instances from each of the six families
WORKFLOWS = [
    "helloworld-chain-5-chameleon.json",
    "seismology-chameleon-100p-001.json",
    "fetchngs-dirt02-001.json",
    "epigenomics-chameleon-hep-1seq-100k-001.json",
    "montage-chameleon-2mass-005d-001.json",
    "mirna_dag.dot",
]
UNRELATED = ["uniform", "hard", "specialists", "skill", "volunteers"]


def exact(what, shapes, most_mean, most_worst=np.inf, stoch=False):
    instances = (x for shape in shapes for x in small_instances(shape, EACH, SEED, stoch=stoch))
    ratios = over_optimum(instances, {"adaptive": "adaptive"})["adaptive"]
    assert ratios.min() >= 1 - 1e-9
    return Result(
        f"`adaptive`, {what}, up to 4 x 12",
        "`optimum`",
        f"mean {ratios.mean():.4f}, worst {ratios.max():.3f}",
        f"mean <= {most_mean}" + (f", worst <= {most_worst}" if most_worst < np.inf else ""),
        bool(ratios.mean() <= most_mean and ratios.max() <= most_worst),
        f"{len(ratios)} instances, exact",
    )


def simulated(what, instances, trials, most):
    """Report the worst of the named instances. The top of its interval must meet the target."""
    row, target = (f"`adaptive`, {what}", "`lower_bound`"), f"<= {most:.2f} x"
    if not instances:
        return Result(*row, "SUU_TEST_DATA is not set", target, None)
    found = []
    for name, instance in instances.items():
        estimate = suu.simulate(instance, "adaptive", trials=trials, rng=SEED)
        ratios = np.array([estimate.mean, *estimate.interval]) / suu.lower_bound(instance).value
        assert ratios[2] >= 0.99
        found.append((*ratios, name))
    mean, low, high, name = max(found)
    detail = f"95% interval {low:.3f} to {high:.3f}"
    if len(found) > 1:
        detail += f"; the worst of {len(found)}, {name}; the best is {min(found)[0]:.3f}"
    return Result(*row, f"{mean:.3f} x", target, all(f[2] <= most for f in found), detail)


def real_table(name, trials, most):
    instance = outside_table(name)
    return simulated(f"`{name}`", {name: instance} if instance else {}, trials, most)


def counted_table(rng):
    """Successes in 10 attempts, with many zeros and ones, as in the real tables."""
    log_odds = rng.normal(0, 0.7, (31, 1)) + rng.normal(0, 2.5, 800) + rng.normal(0, 2, (31, 800))
    success = rng.binomial(10, 1 / (1 + np.exp(-log_odds))) / 10
    return suu.Instance.from_success(success[:, success.any(axis=0)])


def workflow(name):
    instances = {}
    if path := outside_file(f"workflows/{name}"):
        graph = suu.read(path, machines=[0.5])
        for family in UNRELATED:
            instances[family] = suu.families.FAMILIES[family](
                8, graph.n, graph.precedence, rng=SEED
            )
    title = name.replace("_", "-").split("-")[0]
    return simulated(f"the {title} workflow, 8 unrelated machines", instances, 2000, 1.25)


def large_plan():
    instance = suu.families.skill(100, 100_000, rng=SEED)
    taken, plan = seconds(lambda: suu.plan(instance, rng=SEED), repeats=1)
    assert plan.estimate.interval[1] >= plan.bound
    detail = f"{plan.estimate.trials} trials, {plan.estimate.mean / plan.bound:.3f} x the bound"
    return Result("`plan`, 100 x 100,000", "", f"{taken:.0f} s", "<= 60 s", taken <= 60, detail)


def cases():
    yield exact("independent jobs", ["independent"], 1.01, 1.05)
    yield exact("chains", ["chains"], 1.02, 1.08)
    yield exact("forests", ["forest"], 1.02, 1.08)
    yield exact("layered DAGs", ["dag"], 1.02, 1.08)
    yield exact("STOCH, every shape", ["independent", "chains", "forest", "dag"], 1.02, stoch=True)
    yield real_table("input_8x100.csv", 10_000, 1.10)
    yield real_table("input_31x800.csv", 1000, 1.06)
    alike = {name: suu.families.FAMILIES[name](31, 800, rng=SEED) for name in ("uniform", "skill")}
    alike["counted"] = counted_table(np.random.default_rng(SEED))
    yield simulated("made-up 31 x 800 tables", alike, 400, 1.06)
    yield from map(workflow, WORKFLOWS)
    yield large_plan()
