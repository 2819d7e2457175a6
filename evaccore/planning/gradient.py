"""Gradient projection: moves vehicles from each group's dearer routes to its cheapest.

An arc's price is the derivative of the objective. A table of `terms` has one row for each arc:

    a road:          price = BASE + FACTOR * x ** POWER
    a shelter's arc: price = FACTOR * (z - clip(z, LOW, HIGH)),  z = x + BASE / FACTOR

The second is the augmented Lagrangian of LOW <= x <= HIGH, with multiplier BASE. It is marked by
a negative POWER.
"""

import numpy as np

from evaccore.common.arrays import Floats, Ints
from evaccore.common.kernels import kernel

BASE, FACTOR, POWER, LOW, HIGH = range(5)


@kernel
def _price_and_slope(terms: Floats, arc: int, x: float) -> tuple[float, float]:
    base, factor, power = terms[arc, BASE], terms[arc, FACTOR], terms[arc, POWER]
    if power == 4.0:
        cubed = factor * x * x * x
        return base + cubed * x, 4.0 * cubed
    if power < 0.0:
        z = x + base / factor
        excess = z - min(max(z, terms[arc, LOW]), terms[arc, HIGH])
        return factor * excess, factor if excess else 0.0
    x = max(x, 1e-12)
    rise = factor * x**power
    return base + rise, power * rise / x


@kernel
def prices(terms: Floats, flow: Floats) -> Floats:
    price = np.empty(len(flow))
    for arc in range(len(flow)):
        price[arc] = _price_and_slope(terms, arc, flow[arc])[0]
    return price


@kernel
def objective_and_conjugate(terms: Floats, flow: Floats) -> tuple[float, float]:
    """The roads' objective f(x), and the constant of the Lagrangian bound at the prices of x.

    Whatever the flows, f(flows) >= prices @ flows - constant within the shelters' limits.
    """
    objective = constant = 0.0
    for arc in range(len(flow)):
        x, power = flow[arc], terms[arc, POWER]
        if power < 0.0:
            price = _price_and_slope(terms, arc, x)[0]
            if price:
                constant += price * terms[arc, HIGH if price > 0 else LOW]
        elif x > 0.0:
            queueing = (_price_and_slope(terms, arc, x)[0] - terms[arc, BASE]) * x / (power + 1)
            objective += terms[arc, BASE] * x + queueing
            constant += power * queueing
    return objective, constant


@kernel
def _step(terms: Floats, flow: Floats, leaving: Ints, joining: Ints, most: float) -> float:
    """How many vehicles to move so that both sides cost about the same: guarded Newton steps."""
    low, high, step, at_rest = 0.0, np.inf, 0.0, 0.0
    for attempt in range(40):
        saving = slope = 0.0
        for arc in leaving:
            price, rise = _price_and_slope(terms, arc, flow[arc] - step)
            saving, slope = saving + price, slope + rise
        for arc in joining:
            price, rise = _price_and_slope(terms, arc, flow[arc] + step)
            saving, slope = saving - price, slope + rise
        if attempt == 0:
            at_rest = saving
        if at_rest <= 0 or abs(saving) <= 0.2 * at_rest or (saving > 0 and step == most):
            return step
        low, high = (step, high) if saving > 0 else (low, step)
        step = min(step + saving / max(slope, 1e-300), most)
        if not low < step < high:
            step = (low + min(high, most)) / 2
    return low


@kernel
def _missing_from(route: Ints, other: Ints, mark: Ints, found: Ints) -> Ints:
    """The arcs of `route` that `other` lacks. `mark` is all zero before and after."""
    for arc in other:
        mark[arc] += 1
    count = 0
    for arc in route:
        found[count] = arc
        count += mark[arc] == 0
        mark[arc] -= mark[arc] > 0
    for arc in other:
        mark[arc] = 0
    return found[:count]


@kernel
def equilibrate(
    terms: Floats,
    group: Ints,
    first: Ints,
    arcs: Ints,
    route_flow: Floats,
    flow: Floats,
    enough: float,
    most_sweeps: int,
) -> None:
    """Sweep until vehicles pay at most `enough` above their cheapest routes."""
    price, cost = prices(terms, flow), np.empty(len(group))
    mark = np.zeros(len(flow), dtype=np.int8)
    room_a, room_b = np.empty(len(flow), dtype=np.int32), np.empty(len(flow), dtype=np.int32)
    for _ in range(most_sweeps):
        excess, end = 0.0, 0
        while end < len(group):
            begin = best = end
            while end < len(group) and group[end] == group[begin]:
                end += 1
            if end - begin == 1:
                continue
            for route in range(begin, end):
                total = 0.0
                for at in range(first[route], first[route + 1]):
                    total += price[arcs[at]]
                cost[route] = total
                best = route if total < cost[best] else best
            to = arcs[first[best] : first[best + 1]]
            for route in range(begin, end):
                overpaid = route_flow[route] * (cost[route] - cost[best])
                excess += overpaid
                if overpaid <= 0.1 * enough / len(group):
                    continue
                own = arcs[first[route] : first[route + 1]]
                leaving = _missing_from(own, to, mark, room_a)
                joining = _missing_from(to, own, mark, room_b)
                step = _step(terms, flow, leaving, joining, route_flow[route])
                route_flow[route] -= step
                route_flow[best] += step
                for changed, change in ((leaving, -step), (joining, step)):
                    for arc in changed:
                        flow[arc] = max(flow[arc] + change, 0.0)
                        price[arc] = _price_and_slope(terms, arc, flow[arc])[0]
        if excess <= enough:
            break
