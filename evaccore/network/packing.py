"""How much of each row's supply fits into the columns that it is joined to."""

import numpy as np

from evaccore.common.arrays import Bools, Floats
from evaccore.common.kernels import kernel


def unplaced(supply: Floats, joined: Bools, room: Floats) -> float:
    return place(supply, np.ascontiguousarray(joined), room, np.zeros(joined.shape))


@kernel
def place(supply: Floats, joined: Bools, room: Floats, sent: Floats) -> float:
    """Add to `sent` along shortest augmenting paths, and return the supply that is left over."""
    rows, columns = joined.shape
    free, left_over = room.copy(), 0.0
    tiny = 1e-12 * (supply.sum() + sent.sum())
    # A search that found no room has met only columns that will never have any.
    hopeless = np.zeros(columns, dtype=np.bool_)
    queue, came_by = np.empty(rows, dtype=np.int64), np.empty(rows, dtype=np.int64)
    for source in range(rows):
        left = supply[source]
        while left > tiny:
            from_row, seen = np.full(columns, -1), np.zeros(rows, dtype=np.bool_)
            queue[0], seen[source], done, size, end = source, True, 0, 1, -1
            while done < size and end < 0:
                row, done = queue[done], done + 1
                for column in range(columns):
                    if joined[row, column] and from_row[column] < 0 and not hopeless[column]:
                        from_row[column] = row
                        if free[column] > tiny:
                            end = column
                            break
                        for other in range(rows):
                            if sent[other, column] > tiny and not seen[other]:
                                queue[size], seen[other], came_by[other] = other, True, column
                                size += 1
            if end < 0:
                hopeless |= from_row >= 0
                left_over += left
                break
            amount, row = min(left, free[end]), from_row[end]
            while row != source:
                amount, row = min(amount, sent[row, came_by[row]]), from_row[came_by[row]]
            left, free[end], column = left - amount, free[end] - amount, end
            while True:
                row = from_row[column]
                sent[row, column] += amount
                if row == source:
                    break
                column = came_by[row]
                sent[row, column] -= amount
    return left_over
