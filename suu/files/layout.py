"""Tell a long table from a wide one."""

from suu.files.grid import Grid
from suu.files.headers import VALUE_ROLES, Header
from suu.files.long_table import long_table
from suu.files.options import Options, flag
from suu.files.table import Table
from suu.files.wide_table import wide_table
from suu.model.errors import InputError

_WIDEST_LONG = 200  # wider than this, "model" and "test" are names of jobs


def table_of(grid: Grid, options: Options) -> Table:
    """Read a table of either layout."""
    found = long_header(grid, options)
    if found is None:
        return wide_table(grid, options)
    row, header = found
    header.require_given()
    if options.transpose:
        raise InputError(f"{flag('transpose')} is for wide tables, but this one is long")
    return long_table(grid, row, header, options)


def long_header(grid: Grid, options: Options) -> tuple[int, Header] | None:
    """Find the header of a long table, even if it lacks its machine or its job column."""
    if grid.codes.shape[1] > _WIDEST_LONG:
        return None
    headers = [(row, Header(names, options.table_columns)) for row, names in grid.top()]
    said_wide = options.transpose is not None  # then a column "test" or "score" is a name
    for row, header in headers:
        if header.has("machine") and header.has("job"):
            return None if said_wide and not header.has(*VALUE_ROLES) else (row, header)
    # Only the first full row can be a header: below it, "ok" and "test" are data.
    for row, header in [(row, header) for row, header in headers if all(header.names[1:])][:1]:
        if not said_wide and any(role in VALUE_ROLES for role in header.roles[1:]):
            return row, header
    return None
