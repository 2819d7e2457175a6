"""Array types, and the base of the immutable values that are made of arrays."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Shapes = NDArray[np.object_]
Records = NDArray[Any]
# Marks a field that leaves the fingerprint alone while empty, so older saved plans stay current.
OPTIONAL = {"optional": True}


@dataclass(frozen=True, eq=False)
class ArrayValue:
    """A frozen dataclass whose arrays are read-only copies, compared and hashed by content."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                value = value.copy()
                value.flags.writeable = False
                object.__setattr__(self, field.name, value)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(type(self).__name__.encode())
        for field in fields(self):
            value = getattr(self, field.name)
            if field.metadata == OPTIONAL and (value is None or not np.size(value)):
                continue
            if isinstance(value, ArrayValue):
                digest.update(value.fingerprint.encode())
            elif not isinstance(value, np.ndarray):
                digest.update(repr(value).encode())
            elif value.dtype == object:
                digest.update(b"".join(shape.wkb for shape in value))
            else:
                digest.update(repr(value.shape).encode() + value.tobytes())
        return digest.hexdigest()[:32]

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ArrayValue) and self.fingerprint == other.fingerprint


def offsets(counts: Ints) -> Ints:
    """Where each of a run of rows starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts))).astype(np.int64)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """All of `range(start, start + count)`, one after another."""
    return np.repeat(starts - offsets(counts)[:-1], counts) + np.arange(counts.sum())


def sums(index: Ints, values: Floats, size: int) -> Floats:
    """The total of `values` for each index below `size`."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
