"""Benchmark networks in the TNTP format."""

import re
from pathlib import Path

import numpy as np

from evaccore.errors import InputError
from evaccore.scenario.roads import LinkTable
from evaccore.sources.text import read_text


def read_tntp(path: Path) -> LinkTable:
    """Columns are tail, head, capacity an hour, length, free-flow minutes, b and power."""
    stated: dict[str, int] = {}
    rows = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if found := re.match(r"\s*<([^>]*)>\s*(\d{1,12})?", line):
            if found[2]:
                stated[found[1].strip().upper()] = int(found[2])
        elif cells := line.split("~")[0].replace(";", " ").split():
            try:
                row = [float(cell) for cell in cells[:7]]
            except ValueError:
                row = []
            sound = len(row) == 7 and all(0 <= value < 1e15 for value in row) and row[6] <= 20
            if not sound or row[0] % 1 or row[1] % 1:
                raise InputError(
                    f"{path.name}, line {number}: a link needs seven numbers, none negative: "
                    "tail, head, capacity, length, free-flow time, b and power (at most 20). "
                    "Correct the line, or check that this is the network file (*_net.tntp)."
                )
            rows.append(row)
    if not rows or len(rows) != stated.get("NUMBER OF LINKS", len(rows)):
        raise InputError(
            f"{path.name} has {len(rows)} links and its header says "
            f"{stated.get('NUMBER OF LINKS', 'nothing')}. Get a complete copy of the file."
        )
    tail, head, capacity, length, minutes, b, power = np.array(rows).T
    node_id, ends = np.unique(np.array([tail, head], dtype=np.int64), return_inverse=True)
    return LinkTable(
        node_id=node_id,
        passable=node_id >= stated.get("FIRST THRU NODE", 0),
        tail=ends[0],
        head=ends[1],
        length=length,
        free_flow_min=minutes,
        capacity_veh_h=capacity,
        bpr_b=b,
        bpr_power=power,
    )
