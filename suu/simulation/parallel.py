"""Spread work over cores or a cluster with joblib, keeping the results in order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import Any

import joblib
import pandas as pd

from suu.model.errors import InputError, whole_number
from suu.model.progress_bar import progress_bar

MOST_WORKERS = 1024


def worker_count(workers: int) -> int:
    """Check ``workers``. -1 means all that joblib's active backend has."""
    if isinstance(workers, int) and workers == -1:
        return int(joblib.effective_n_jobs(-1))
    return whole_number(workers, "workers (or -1 for all)", most=MOST_WORKERS)


def in_order(task: Callable[..., Any], calls: Iterable[tuple], workers: int) -> Iterator[Any]:
    """Yield ``task(*call)`` for each call.

    One worker means this process, unless the caller has chosen joblib's Dask backend: then the
    work goes to the cluster, however small.
    """
    backend, _ = joblib.parallel.get_active_backend()
    if type(backend).__name__ == "DaskDistributedBackend":
        workers = -1
    elif workers == 1:
        return (task(*call) for call in calls)
    parallel = joblib.Parallel(workers, return_as="generator", batch_size=1)
    return parallel(joblib.delayed(task)(*call) for call in calls)


def sweep(
    experiment: Callable[..., Any], *, workers: int = 1, **grid: Sequence[Any]
) -> pd.DataFrame:
    """Call ``experiment`` with every combination of the parameters in ``grid``.

    Parameters
    ----------
    experiment : callable
        Takes the parameters by name, and returns a dict of results or a single result. Make the
        seed a parameter, and the table will not depend on the workers.
    workers : int
        The number of processes, or -1 for all.
    **grid : sequences
        The values of each parameter.

    Returns
    -------
    DataFrame
        A row per combination: its parameters, then its results.

    Examples
    --------
    >>> sweep(lambda m, n: {"cells": m * n}, m=[2, 3], n=[10])
       m   n  cells
    0  2  10     20
    1  3  10     30
    """
    for name, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"give a list of values for {name}, not {values!r}")
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    rows = []
    with progress_bar(len(points), "sweep") as bar:
        for row in in_order(_row, ((experiment, p) for p in points), worker_count(workers)):
            rows.append(row)
            bar.update()
    return pd.DataFrame(rows)


def _row(experiment: Callable[..., Any], point: dict[str, Any]) -> dict[str, Any]:
    result = experiment(**point)
    return point | (result if isinstance(result, dict) else {"result": result})
