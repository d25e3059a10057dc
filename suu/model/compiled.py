"""The one place where Numba is asked to compile."""

from collections.abc import Callable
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
