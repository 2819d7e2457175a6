"""How kernels are compiled, and the binary heap that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from evaccore.arrays import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@kernel
def heap_push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an item to a heap of `size` items, and return the new size."""
    at = size
    while at > 0:
        parent = (at - 1) >> 1
        if keys[parent] <= key:
            break
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


@kernel
def heap_drop(keys: Floats, items: Ints, size: int) -> int:
    """Remove the item with the least key, which is at index 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    at, child = 0, 1
    while child < size:
        # The old last slot still holds `key`, so looking one past the end is harmless.
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, item
    return size
