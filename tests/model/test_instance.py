import math
import pickle

import networkx as nx
import numpy as np
import pytest

import suu

HALF = np.full((2, 3), 0.5)
NAMES = {"machines": ["left", "right"], "jobs": ["a", "b", "c"]}


@pytest.mark.parametrize("bad", [math.nan, -0.1, 1.5, math.inf, None])
@pytest.mark.parametrize("make", [suu.Instance, suu.Instance.from_success])
def test_a_bad_probability_is_named_by_machine_and_job(make, bad):
    with pytest.raises(ValueError, match="machine 'right' on job 'b'"):
        make([[0.5, 0.5, 0.5], [0.5, bad, 0.5]], **NAMES)


@pytest.mark.parametrize(
    "table", [[0.5], [[]], [[[0.5]]], [[0.5], [0.5, 0.5]], [["x"]], 0.5, [[0.5j]], {"a": 1}]
)
def test_only_a_table_of_numbers_will_do(table):
    with pytest.raises(suu.InputError, match="row per machine"):
        suu.Instance(table)


@pytest.mark.parametrize(
    ("precedence", "message"),
    [
        ([("a", "b"), ("b", "c"), ("c", "a")], "cycle: 'a' -> 'b' -> 'c' -> 'a'"),
        ([(0, 1), (1, 1)], "cycle: 'b' -> 'b'"),
        ([("a", "z")], "unknown job 'z'"),
        ([(0, 3)], "job 3"),
        ([(0, -1)], "job -1"),
        ([(0, 1.5)], "unknown job '1.5'"),
        (["ab"], "pairs"),
        ([(0, 1, 2)], "pairs"),
        (7, "pairs"),
        (nx.Graph([(0, 1)]), "undirected"),
        (nx.empty_graph(["z"], nx.DiGraph), "unknown job 'z'"),
    ],
)
def test_bad_precedence_is_named(precedence, message):
    with pytest.raises(suu.InputError, match=message):
        suu.Instance(HALF, precedence, **NAMES)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"jobs": ["a", "b", "a"]}, "job name 'a' is repeated"),
        ({"machines": [1, "1"]}, "machine name '1' is repeated"),
        ({"jobs": ["a"]}, "1 job names for 3 jobs"),
        ({"jobs": "abc"}, "list of names"),
    ],
)
def test_bad_names_are_named(names, message):
    with pytest.raises(suu.InputError, match=message):
        suu.Instance(HALF, **names)


def test_jobs_out_of_reach_are_named_without_control_characters():
    with pytest.raises(suu.InputError, match=r"no machine can do job '\\x1b\[2J'"):
        suu.Instance([[0.5, 1.0]], jobs=["a", "\x1b[2J"])
    with pytest.raises(suu.InputError, match="'j1' would take too many steps"):
        suu.Instance.from_success([[0.5, 1e-200]])


@pytest.mark.parametrize(
    "precedence", [[("c", "a"), (2, 0)], nx.DiGraph([("c", "a")]), np.array([[2, 0]])]
)
def test_precedence_may_be_names_indices_or_a_graph(precedence):
    assert suu.Instance(HALF, precedence, **NAMES).precedence == ((2, 0),)


def test_numbers_mean_names_when_jobs_are_numbered():
    assert suu.Instance(HALF, [(1, 2)], jobs=[1, 2, 3]).precedence == ((0, 1),)
    with pytest.raises(suu.InputError, match="unknown job '0'"):
        suu.Instance(HALF, [(0, 1)], jobs=[1, 2, 3])


def test_work_is_the_log_failure_at_every_scale():
    work = suu.Instance.from_success([[1.0, 0.75, 1e-12], [0.0, 0.5, 0.0]]).work
    expected = [[math.inf, 2, 1e-12 / math.log(2)], [0, 1, 0]]
    np.testing.assert_allclose(work, expected, rtol=1e-11)


def test_an_instance_cannot_change_even_after_pickling():
    table = HALF.copy()
    instance = suu.Instance(table)
    table[0, 0] = 0.9
    for copy in instance, pickle.loads(pickle.dumps(instance)):
        assert copy.q[0, 0] == 0.5
        with pytest.raises(ValueError, match="read-only"):
            copy.q[0, 0] = 0.1


def test_restriction_keeps_names_and_inner_arcs():
    instance = suu.Instance([[0.1, 0.2, 0.3]], [(0, 1), (1, 2)]).restricted(np.array([1, 2]))
    assert (instance.jobs, instance.precedence) == (("j1", "j2"), ((0, 1),))
    assert instance.q.tolist() == [[0.2, 0.3]]


@pytest.mark.parametrize(
    ("rates", "speeds", "message"),
    [
        ([1, 0], [[1, 1]], "rate of job 'j1'"),
        ([1, math.nan], [[1, 1]], "rate of job 'j1'"),
        ([1], [[1, 1]], "1 rates for 2"),
        ([1, 1], [[1, -1]], "machine 'm0' on job 'j1'"),
        ([1, 1], [[math.inf, 1]], "machine 'm0' on job 'j0'"),
        ([1, 1], [[1, 0]], "no machine can do job 'j1'"),
    ],
)
def test_bad_stochastic_input_is_named(rates, speeds, message):
    with pytest.raises(suu.InputError, match=message):
        suu.StochInstance(rates, speeds)
