"""The one place where Numba is asked to compile."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call, and keep the result on disk where that is possible.

    There is no ``fastmath``: it would make results depend on the processor.
    """
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # neither the install nor the home folder can be written
        return cast(Function, numba.njit(error_model="numpy")(function))


def call_with_rule(function: Any, rule: Callable[..., None], tables: tuple, *others: Any) -> Any:
    """Call the kernel ``function(rule, tables, *others)`` with a compiled regimen's rule."""
    return _specialised(function, *map(numba.typeof, (tables, *others)))(rule, tables, *others)


@cache
def _specialised(function: Any, tables: Any, *others: Any) -> Callable[..., Any]:
    """Compile for a rule's signature. Typed by the rule's identity, it could not be cached."""
    vector = numba.int64[::1]
    rule = numba.types.FunctionType(numba.void(tables, numba.boolean[::1], vector, vector))
    return function.compile((rule, tables, *others))
