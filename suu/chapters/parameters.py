"""A chapter's parameters. Papermill checks neither names nor types, so they are checked here."""

import ast
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suu.model.errors import InputError, listed

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """A line ``name = default  # meaning`` of a parameters cell. The default sets the type."""

    name: str
    default: Any
    meaning: str

    @property
    def is_file(self) -> bool:
        """Whether the value names a user's file."""
        return self.name.rpartition("_")[2] in ("file", "path")

    def parse(self, text: str) -> Any:
        """Return the value that a user means by ``text``, or refuse it."""
        if self.is_file:
            return self._file(text)
        try:
            return _like(self.default, text)
        except (ValueError, SyntaxError, TypeError, RecursionError):
            raise InputError(
                f"parameter {self.name} must be {_kind(self.default)}, not {listed([text])}"
            ) from None

    def _file(self, text: str) -> str:
        """Return the whole path, since the chapter runs in its own folder."""
        try:
            return str(Path(text).expanduser().resolve(strict=True)) if text else self.default
        except (OSError, RuntimeError, ValueError):
            raise InputError(f"parameter {self.name}: there is no file {listed([text])}") from None


def declared(source: str) -> dict[str, Parameter]:
    """Read the parameters that a cell declares."""
    lines, found = source.splitlines(), {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value, end_lineno=int(last)):
                comment = lines[last - 1].partition("  # ")[2]
                found[name] = Parameter(name, ast.literal_eval(value), comment)
            case _:
                raise ValueError(f"not 'name = literal': {ast.unparse(statement)}")
    return found


def _like(example: Any, text: str) -> Any:
    """Read ``text`` as a value of the same type as ``example``."""
    if example is None or isinstance(example, str):
        return text
    if isinstance(example, bool):
        return bool(["false", "true"].index(text.lower()))
    if isinstance(example, int):
        return int(text)
    if isinstance(example, float):
        if not math.isfinite(number := float(text)):
            raise ValueError(text)
        return number
    if not isinstance(example, list):
        raise TypeError(text)
    if text.lstrip().startswith("[") and isinstance(_item(example), list):
        items = [str(item) for item in ast.literal_eval(text)]
    else:
        items = [item.strip(" '\"") for item in text.strip("[] ").split(",")]
    if not items or not all(items):
        raise ValueError(text)
    return [_like(_item(example), item) for item in items]


def _item(example: list[Any]) -> Any:
    """Return what a list's items are like. One fraction among them makes all of them numbers."""
    return next((item for item in example if isinstance(item, float)), next(iter(example), ""))


def _kind(example: Any) -> str:
    if isinstance(example, list):
        return f"a list like {example}, each item {_kind(_item(example))}"
    return _KINDS.get(type(example), "left as it is")
