"""A plan's final flows: the conic program over the generated routes, priced once more."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from evaccore.common.arrays import Floats, sums
from evaccore.planning import gradient
from evaccore.planning.assignment import Assigner, Assignment
from evaccore.planning.gradient import BASE, FACTOR, POWER
from evaccore.planning.route_pool import Pool
from evaccore.solvers.conic import ConicMaster, best_shares
from evaccore.solvers.run import conic_solvers

# An interior-point solver leaves a trace on every route. Less than this share is no flow.
LEAST_SHARE = 1e-5
LOAD_ACCURACY = 5e-7


def final_flows(assigner: Assigner, rough: Assignment) -> tuple[Assignment, str | None]:
    """The flows and their solver. No status is trusted: flows are kept if they are no worse.

    The solver is None if neither gave such flows, and the first-order flows stand.
    """
    for solver in conic_solvers():
        master, free = _master(assigner, rough)
        shares = best_shares(master, solver)
        if shares is None:
            continue
        for least_share in (LEAST_SHARE, 1e-9):
            pool = _with_shares(assigner, rough.pool, free, shares * (shares >= least_share))
            flow = pool.arc_flow(len(assigner.terms))
            _, value, bound, _ = assigner.priced(pool, flow)
            fits = assigner.overload(flow) <= LOAD_ACCURACY * assigner.vehicles.sum()
            if fits and value <= rough.value * (1 + 2e-6):
                bound = min(max(bound, rough.bound), value)
                load = flow[assigner.sites]
                return replace(rough, pool=pool, value=value, bound=bound, load=load), solver
    return rough, None


def _with_shares(assigner: Assigner, pool: Pool, free: Floats, shares: Floats) -> Pool:
    share = np.ones(len(pool.group))
    share[free > 0] = shares
    with np.errstate(invalid="ignore"):
        share /= sums(pool.group, share, len(assigner.vehicles))[pool.group]
    return pool.with_flow(share * assigner.vehicles[pool.group]).only(share != 0)


def _master(assigner: Assigner, rough: Assignment) -> tuple[ConicMaster, Floats]:
    """The scaled program, and 1 for each route in it. A group's only route is a fixed load."""
    pool, terms, vehicles = rough.pool, assigner.terms.copy(), assigner.vehicles
    terms[assigner.sites] = 0
    free = (np.bincount(pool.group)[pool.group] > 1).astype(np.float64)
    if not free.any():
        free[:] = 1
    fixed_flow = pool.with_flow(pool.flow * (1 - free)).arc_flow(len(terms))
    rough_flow = pool.arc_flow(len(terms))
    value = max(gradient.objective_and_conjugate(terms, rough_flow)[0], 1e-12)
    pool = pool.only(free > 0)
    whole = vehicles[pool.group]
    carried = sparse.csc_array(
        (np.repeat(whole, np.diff(pool.first)), pool.arcs, pool.first), (len(terms), len(whole))
    ).tocsr()

    # Arcs that carry the same routes have the same flow, and fold into one term.
    arcs = np.flatnonzero((np.diff(carried.indptr) > 0) & (terms[:, FACTOR] > 0))
    signature = carried[arcs] @ np.random.default_rng(0).random((len(whole), 2))
    _, first, fold = np.unique(
        np.column_stack((signature, fixed_flow[arcs], terms[arcs, POWER])),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    exponent = terms[arcs[first], POWER] + 1
    weight = sums(fold, terms[arcs, FACTOR], len(first)) / exponent
    arcs = arcs[first]
    scale = np.maximum(rough_flow[arcs], 0.25 * carried[arcs].sum(axis=1))

    _, group = np.unique(pool.group, return_inverse=True)
    arrivals, settled = carried[assigner.sites], fixed_flow[assigner.sites]
    can_change = np.diff(arrivals.indptr) > 0
    total = vehicles.sum()
    master = ConicMaster(
        route_cost=pool.total(terms[:, BASE].copy()) * whole / value,
        groups=sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group))))),
        loading=sparse.csr_array(carried[arcs].multiply(1 / scale[:, None])),
        fixed_load=fixed_flow[arcs] / scale,
        weight=weight * scale**exponent / value,
        exponent=exponent,
        arrivals=arrivals / total,
        low=np.where(can_change, assigner.limits.least_load - settled, 0) / total,
        high=np.where(can_change, assigner.problem.capacity - settled, np.inf) / total,
    )
    return master, free
