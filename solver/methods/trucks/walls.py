"""Wall building: columns from the floor up, side by side, and wall after wall."""

from estiba.solver.core.jit import entry, leaf
from estiba.solver.core.records import CARGO, NONE, X1, Y0, Y1, Z1, Box, Table
from estiba.solver.methods.pieces import is_enough_support, may_rest_on, put, shared_base
from estiba.solver.methods.trucks.truck import AWAY, Truck, can_carry, nth_turn, turned

# Of the cursor, with which a construction carries on from call to call.
LAST, WALL_START, WALL_END, COLUMN_END, SEGMENTS = range(5)


@leaf
def is_inside(truck: Truck, box: Box) -> bool:
    return box[X1] <= truck.length and box[Y1] <= truck.width and box[Z1] <= truck.height


@leaf
def _next_place(truck: Truck, pieces: Table, cursor: Table, cargo: int, turn: int, share_walls: bool) -> Box:
    """On the last piece, else in a new column, else in a new wall, else AWAY."""
    last = cursor[LAST]
    if last != NONE:
        same_customer = truck.customer[cargo] == truck.customer[pieces[last, CARGO]]
        box = turned(truck, turn, cursor[WALL_START], pieces[last, Y0], pieces[last, Z1])
        stacks = same_customer and is_inside(truck, box) and may_rest_on(truck.goods, cargo, pieces[last, CARGO])
        if stacks and is_enough_support(truck.goods.support, shared_base(pieces, last, box), box):
            return box
        box = turned(truck, turn, cursor[WALL_START], cursor[COLUMN_END], 0)
        if (same_customer or share_walls) and is_inside(truck, box):
            return box
    box = turned(truck, turn, cursor[WALL_END], 0, 0)
    return box if is_inside(truck, box) else AWAY


@entry
def build_walls(truck: Truck, pieces: Table, queue: Table, cursor: Table, weight: float, share_walls: bool) -> float:
    """Place each (row, preferred turn) of the queue, or skip it. Takes and returns the weight aboard."""
    for index in range(len(queue)):
        row = queue[index, 0]
        cargo = pieces[row, CARGO]
        if not can_carry(truck, weight + truck.goods.weight[cargo]):
            continue
        for attempt in range(truck.first_turn[cargo + 1] - truck.first_turn[cargo]):
            turn = nth_turn(truck, cargo, queue[index, 1], attempt)
            box = _next_place(truck, pieces, cursor, cargo, turn, share_walls)
            if box[X1] > 0:
                put(pieces, row, box, cargo)
                weight += truck.goods.weight[cargo]
                cursor[COLUMN_END] = max(cursor[COLUMN_END], box[Y1]) if box[2] else box[Y1]
                cursor[LAST], cursor[WALL_START], cursor[WALL_END] = row, box[0], max(cursor[WALL_END], box[X1])
                break
    truck.work[0] += 4 * len(queue)
    return weight
