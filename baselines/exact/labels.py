"""Pareto sets of labels, as linked lists in one pool. Label 0 ends a list."""

from typing import Any, NamedTuple

import numpy as np

from sdenv.kernels.jit import inlined
from sdenv.model.arrays import Array, record

LABEL = record("machine", "vehicle", "delivered", parent=np.uint32, next=np.uint32, move=np.int32)

as_index: Any = np.int64  # Links are stored in 32 bits.


class Tables(NamedTuple):
    """Orders are bits of a set. A path is the end of a route, and a ride is a whole route."""

    labels: Array
    used: Array  # One number: how much of the pool is taken.
    paths: Array  # First label, by set and first order.
    rides: Array  # First label, by set.
    states: Array  # First label, by state and last order made.
    code: Array  # By set: the sum of 3**order. A state is code[produced] + code[dispatched].
    members: Array  # By set: how many orders.
    delivery: Array  # By set: the least value of delivering it, were it ready at time 0.
    production: Array  # By set and last order made: a bound from making that set.
    alone: Array  # By set: the sum of the least that each order's route adds to its departure.


class Label(NamedTuple):
    machine: int
    vehicle: int  # For a path or a ride: its duration.
    delivered: int  # Sum of delivery times; always 0 under makespan.
    parent: int
    move: int  # A ride's label, or minus the node that is made or visited.


@inlined
def keep(tables: Tables, heads: Array, index: int, new: Label) -> bool:
    """Add a label to a set unless one there is as good. False if the pool is full."""
    labels, previous, current, slot = tables.labels, 0, as_index(heads[index]), as_index(0)
    while current:
        old = labels[current]
        if (
            old.machine <= new.machine
            and old.vehicle <= new.vehicle
            and old.delivered <= new.delivered
        ):
            return True
        if (
            new.machine <= old.machine
            and new.vehicle <= old.vehicle
            and new.delivered <= old.delivered
        ):
            slot = current  # Sets are extended only once whole, so nothing points to it.
            if previous:
                labels[previous].next = old.next
            else:
                heads[index] = old.next
        else:
            previous = current
        current = as_index(old.next)
    if not slot:
        if tables.used[0] == len(labels):
            return False
        slot = tables.used[0]
        tables.used[0] += 1
    label = labels[slot]
    label.machine, label.vehicle, label.delivered = new.machine, new.vehicle, new.delivered
    label.parent, label.move, label.next = new.parent, new.move, heads[index]
    heads[index] = slot
    return True
