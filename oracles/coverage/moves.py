"""The kernels of `CoverageSelection`."""

import sys

import numpy as np

from oracles.compiling import kernel
from oracles.coverage.storage import END, Records
from oracles.coverage.subset import margin
from oracles.coverage.trees import first_largest, leaf_value, set_in_max_tree
from oracles.quantities import Floats, Ids, Mask
from oracles.state.density import density

# For each item: the xor of the members that hold it, which names the member when there is one.
MARK = np.dtype([("owner", "i4"), ("opened", "i4")])
# For each member: its loss, and scratch space for the part of it that an outsider would make up.
SEAT = np.dtype([("loss", "f8"), ("relief", "f8")])

NOBODY = -1
OUTSIDE = -np.inf
_IN_DOUBT = np.inf
_LARGEST = sys.float_info.max
_WORTHWHILE = 1e-9  # Of the outsider's weight. A smaller profit is rounding.


@kernel
def reseat(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    links: Records,
    heads: Ids,
    marks: Records,
    hopes: Floats,
    weakness: Floats,
    opened: Ids,
    opened_count: int,
    element: int,
    joined: bool,
) -> int:
    """Follow a move that the counts already show. Return how many items wait in `opened`."""
    for at in range(rows[element].start, rows[element].end):
        item = items[at]
        other = marks[item].owner if joined else marks[item].owner ^ element
        marks[item].owner ^= element
        others, demand = counts[item] - joined, facts[item].demand
        if others == demand == 1:
            set_in_max_tree(weakness, other, _IN_DOUBT)
        elif others == demand:
            link = heads[item]
            while link != END:
                if leaf_value(weakness, links[link].element) != OUTSIDE:
                    set_in_max_tree(weakness, links[link].element, _IN_DOUBT)
                link = links[link].next
        elif others == demand - 1 and not joined and not marks[item].opened:
            marks[item].opened = True
            opened[opened_count] = item
            opened_count += 1
    set_in_max_tree(weakness, element, _IN_DOUBT if joined else OUTSIDE)
    set_in_max_tree(hopes, element, 0.0 if joined else _IN_DOUBT)
    return opened_count


@kernel
def tell_holders(
    facts: Records,
    counts: Ids,
    weights: Floats,
    links: Records,
    heads: Ids,
    marks: Records,
    hopes: Floats,
    opened: Ids,
) -> None:
    """Raise the ceilings of the sets that hold an item that is still open."""
    for item in opened:
        marks[item].opened = False
        link = heads[item] if counts[item] < facts[item].demand else END
        while link != END:
            holder = links[link].element
            rise = density(facts[item].worth, weights[holder])
            set_in_max_tree(hopes, holder, leaf_value(hopes, holder) + rise)
            link = links[link].next


@kernel
def admit(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    hopes: Floats,
    elements: Ids,
) -> None:
    for element in elements:
        gain = margin(rows, items, facts, counts, int(element), 0)
        set_in_max_tree(hopes, element, density(gain, weights[element]))


@kernel
def densest(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    hopes: Floats,
    weakness: Floats,
    live: Mask,
) -> tuple[int, float, float, int]:
    evaluations = 0
    while hopes[1] > 0.0:
        element, rate = first_largest(hopes), 0.0
        if live[element] and leaf_value(weakness, element) == OUTSIDE:
            gain = margin(rows, items, facts, counts, element, 0)
            rate = density(gain, weights[element])
            evaluations += 1
            if rate >= hopes[1]:
                return element, gain, rate, evaluations
        set_in_max_tree(hopes, element, rate)
    return NOBODY, 0.0, 0.0, evaluations


@kernel
def weakest(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    seats: Records,
    weakness: Floats,
    spare: int,
) -> tuple[int, float, float, int]:
    evaluations = 0
    while weakness[1] == _IN_DOUBT:
        member = first_largest(weakness)
        loss = seats[member].loss = margin(rows, items, facts, counts, member, 1)
        set_in_max_tree(weakness, member, -min(density(loss, weights[member]), _LARGEST))
        evaluations += 1
    hidden = OUTSIDE if spare == NOBODY else leaf_value(weakness, spare)
    if hidden != OUTSIDE:
        set_in_max_tree(weakness, spare, OUTSIDE)
    member = NOBODY if weakness[1] == OUTSIDE else first_largest(weakness)
    if hidden != OUTSIDE:
        set_in_max_tree(weakness, spare, hidden)
    return member, seats[member].loss, density(seats[member].loss, weights[member]), evaluations


@kernel
def consider(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    marks: Records,
    seats: Records,
    hopes: Floats,
    element: int,
    price: float,
) -> bool:
    gain = margin(rows, items, facts, counts, element, 0)
    set_in_max_tree(hopes, element, density(gain, weights[element]))
    return _promising(rows, items, facts, counts, weights, marks, seats, element, price)


@kernel
def sweep(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    marks: Records,
    seats: Records,
    weakness: Floats,
    live: Mask,
    element: int,
    count: int,
    price: float,
) -> tuple[int, int, int]:
    """Go round from `element`. Return the one found, how many were seen, and where to resume."""
    looked = 0
    for _ in range(len(live)):
        element = element + 1 if element + 1 < len(live) else 0
        if live[element]:
            looked += 1
            if leaf_value(weakness, element) == OUTSIDE and _promising(
                rows, items, facts, counts, weights, marks, seats, element, price
            ):
                return element, looked, element
            if looked == count:
                break
    return NOBODY, looked, element


@kernel
def _promising(
    rows: Records,
    items: Ids,
    facts: Records,
    counts: Ids,
    weights: Floats,
    marks: Records,
    seats: Records,
    element: int,
    price: float,
) -> bool:
    """Estimate the profit of adding an outsider and dropping each member that it makes a loss.

    Value is turned into cost at `price`. An item shared by two dropped members is overlooked, so
    the caller must try the swap to know.
    """
    start, end = rows[element].start, rows[element].end
    # No member is weaker than `price`, so a profit needs this much in open and unshared items.
    if margin(rows, items, facts, counts, element, 1) <= price * weights[element]:
        return False
    gain = 0.0
    for at in range(start, end):
        item = items[at]
        if counts[item] < facts[item].demand:
            gain += facts[item].worth
        elif counts[item] == 1:
            seats[marks[item].owner].relief += facts[item].worth
    profit = gain / price - weights[element]
    for at in range(start, end):
        member = marks[items[at]].owner
        if counts[items[at]] == 1 and seats[member].relief > 0.0:
            left = seats[member].loss - seats[member].relief
            profit += max(0.0, weights[member] - left / price)
            seats[member].relief = 0.0
    return bool(price < np.inf and profit > _WORTHWHILE * weights[element])
