"""Precedence as a table: a row for each arc, or for each job with those that it waits for."""

import re
from collections.abc import Collection

from suu.files.grid import Cell, Grid, as_name, tidy
from suu.files.headers import Header
from suu.files.options import Options, column_flag
from suu.files.workflow import Workflow
from suu.model.errors import InputError, listed


def edge_list_workflow(grid: Grid, options: Options, jobs: Collection[str] = ()) -> Workflow:
    """Read arcs. The table's ``jobs``, if there is a table, help to tell names from headers."""
    known = set(jobs)
    if found := edge_header(grid, options):
        row, columns = found
        if row == len(grid) - 1:
            return Workflow([], [])
        body = grid.below(row)
    else:
        body, columns = _headless(grid, known), [0, 1]
    ends = [[body.cells[code] for code in row] for row in body.codes[:, columns].tolist()]
    known = known or {as_name(cell) for row in ends for cell in row}
    nodes, arcs = [], []
    for pair in ends:
        befores, afters = (_names(cell, known, bool(jobs)) for cell in pair)
        nodes += befores + afters
        arcs += [(before, after) for before in befores for after in afters]
    return Workflow(list(dict.fromkeys(nodes)), arcs)


def edge_header(grid: Grid, options: Options) -> tuple[int, list[int]] | None:
    """Find the header's row, and the columns of the earlier and the later job."""
    given = options.edge_columns
    for row, names in grid.top():
        header = Header(names, given)
        if header.has("before", "after") and all(map(header.has, given)):
            # In "task, depends on" the task is the other end, whichever that is.
            roles = [role if header.has(role) else "job" for role in ("before", "after")]
            if header.has("job") or "job" not in roles:
                return row, [header.require(role) for role in roles]
    return None


def _headless(grid: Grid, jobs: set[str]) -> Grid:
    """Accept two columns without a header, if the first row is plainly an arc."""
    titles = [row for row, names in grid.top() if names[0].startswith("#") and names[0] not in jobs]
    grid = grid.rows([row for row in range(len(grid)) if row not in titles])
    if len(grid) and not grid.codes[:, 2:].any() and grid.codes.shape[1] > 1:
        first = set(grid.texts(grid.codes[0, :2])) - {""}
        if first & (jobs or set(grid.texts(grid.codes[1:].ravel()))):
            return grid
    shown = listed(filter(None, grid.texts(grid.codes[:1].ravel())))
    raise InputError(
        f"the first row, {shown}, does not say which job comes first; head the columns 'before' "
        f"and 'after', or use {column_flag('before')} and the same for after"
    )


def _names(cell: Cell, known: set[str], certain: bool) -> list[str]:
    """Return the jobs in a cell. It may list several, but a job's whole name is never split."""
    if isinstance(cell, tuple):
        return list(map(tidy, cell))
    name = as_name(cell)
    if certain and name in known:
        return [name]
    parts = [part for part in map(tidy, re.split("[;,|]", name)) if part]
    return parts if known.issuperset(parts) else [name]
