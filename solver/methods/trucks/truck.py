"""The truck as kernels see it. A load is a table with a row for every piece on offer, customer after customer."""

from typing import NamedTuple

from estiba.solver.core.jit import leaf
from estiba.solver.core.records import CARGO, SLACK, X1, Z1, Box, Table
from estiba.solver.methods.pieces import Goods, keeps_lifo, stacks_well
from estiba.solver.problem import Floats, Ints

AWAY = (-1, -1, -1, -1, -1, -1)  # the box of a piece that is left behind: it meets nothing
LONGEST_CALL = 1_000_000  # the work after which a kernel that can stop does so


class Truck(NamedTuple):
    goods: Goods
    length: int
    width: int
    height: int
    payload: float
    sizes: Ints  # the turns; cargo `c` has rows `first_turn[c]` to `first_turn[c + 1]`, the best for a wall first
    first_turn: Ints
    customer: Ints  # of each cargo, in loading order
    first_row: Ints  # of each customer, and then the number of rows
    price: Floats
    minimum: Ints
    dice: Ints  # one number, the state of `draw`
    work: Ints  # one number, counted since it was last collected


@leaf
def draw(truck: Truck, choices: int) -> int:
    """A random number below `choices`, from the high bits of Knuth's linear congruential generator."""
    truck.dice[0] = truck.dice[0] * 6364136223846793005 + 1442695040888963407
    return int((truck.dice[0] >> 24) & 0xFFFFFFFFFF) % choices


@leaf
def draw_turn(truck: Truck, cargo: int) -> int:
    return int(truck.first_turn[cargo] + draw(truck, truck.first_turn[cargo + 1] - truck.first_turn[cargo]))


@leaf
def nth_turn(truck: Truck, cargo: int, preferred: int, attempt: int) -> int:
    """A cargo's turns in a circle, from the preferred one."""
    first = truck.first_turn[cargo]
    return int(first + (preferred + attempt) % (truck.first_turn[cargo + 1] - first))


@leaf
def turned(truck: Truck, turn: int, x: int, y: int, z: int) -> Box:
    return x, y, z, x + truck.sizes[turn, 0], y + truck.sizes[turn, 1], z + truck.sizes[turn, 2]


@leaf
def at_height(box: Box, z: int) -> Box:
    return box[0], box[1], z, box[3], box[4], z + box[5] - box[2]


@leaf
def is_aboard(pieces: Table, row: int) -> bool:
    return bool(pieces[row, X1] > 0)


@leaf
def used_length(pieces: Table) -> int:
    length = 0
    for row in range(len(pieces)):
        length = max(length, pieces[row, X1])
    return length


@leaf
def can_carry(truck: Truck, weight: float) -> bool:
    return weight <= truck.payload * SLACK


@leaf
def weight_aboard(truck: Truck, pieces: Table) -> float:
    weight = 0.0
    for row in range(len(pieces)):
        weight += truck.goods.weight[pieces[row, CARGO]] * is_aboard(pieces, row)
    return weight


@leaf
def keeps_rules(truck: Truck, pieces: Table, count: int, box: Box, cargo: int) -> bool:
    """Whether a box that overlaps nothing may stand there."""
    if box[Z1] > truck.height:
        return False
    truck.work[0] += count // 4 + 1
    return stacks_well(truck.goods, pieces, count, box, cargo) and keeps_lifo(truck.goods, pieces, count, box, cargo)
