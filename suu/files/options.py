"""The choices that settle how a file is read, and how a message names them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from suu.model.errors import InputError, listed, positive_number

KINDS = ("success", "failure", "speed", "time")
_ENDS = ("before", "after")
COLUMN_ROLES = ("machine", "job", "value", "attempts", "successes", "failures", *_ENDS)
JEFFREYS = 0.5
ASK_VALUES = "say which with --values success|failure|speed|time (values=...)"


@dataclass(frozen=True)
class Options:
    """The keywords of `suu.read`, and the ``notes`` that reading leaves for the summary."""

    values: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    transpose: bool | None = None
    drop_impossible: bool = False
    smooth: float = False
    restarts: bool = False
    percent: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        _require_one_of(self.values, KINDS, "values")
        _require_one_of(self.decimal, (".", ","), "decimal")
        if not isinstance(self.columns, Mapping):
            raise InputError("columns must be a dict from roles to names, such as {'job': 'Item'}")
        for role in self.columns:
            _require_one_of(role, COLUMN_ROLES, "a column's role")
        if self.smooth:
            positive_number(self.prior, "smooth")

    @property
    def table_columns(self) -> dict[str, str]:
        """The columns of the table that the user has named."""
        return {role: name for role, name in self.columns.items() if role not in _ENDS}

    @property
    def edge_columns(self) -> dict[str, str]:
        """The columns of the edge list that the user has named."""
        return {role: name for role, name in self.columns.items() if role in _ENDS}

    @property
    def prior(self) -> float:
        """The successes, and as many failures, that smoothing adds to each pair."""
        return JEFFREYS if self.smooth is True else self.smooth or 0.0


def flag(keyword: str, value: object = True) -> str:
    """Name an option for both kinds of caller.

    >>> flag("drop_impossible"), flag("values", "time")
    ('--drop-impossible (drop_impossible=True)', "--values time (values='time')")
    """
    name = keyword.replace("_", "-")
    typed = name if value is True else f"no-{name}" if value is False else f"{name} {value}"
    return f"--{typed} ({keyword}={value!r})"


def column_flag(role: str) -> str:
    """Name the option that says which column has this role."""
    return f"--column {role}=NAME (columns={{'{role}': NAME}})"


def _require_one_of(given: object, choices: tuple[str, ...], what: str) -> None:
    if given is not None and given not in choices:
        raise InputError(f"{what} must be one of {listed(choices, 10)}, not {listed([given])}")
