"""The last two stages of the local search, which centre the load, and the repairs for when they fall short."""

import math

from estiba.solver.core.balance import INNER, SHARE, allowed_centre
from estiba.solver.core.jit import leaf
from estiba.solver.core.records import Table
from estiba.solver.methods.grasp.bay import (
    LOSS,
    MASS,
    WEIGHT,
    Bay,
    count_in,
    draw,
    loss_now,
    partner_stride,
    remove,
    try_exchange,
)

CLOSER = 1e-9  # in box lengths: a smaller gain is rounding
MOST_ROUNDS = 32


@leaf
def _column_at(bay: Bay, axis: int, along: int, across: int) -> int:
    rows = bay.state[0].shape[1]
    return int(along * rows + across if axis == 0 else across * rows + along)


@leaf
def _centre_of(bay: Bay, column: int, axis: int) -> float:
    state = bay.state[0]
    place = column // state.shape[1] if axis == 0 else column % state.shape[1]
    return float(state.origin[axis] + (place + 0.5) * state.size[axis])


@leaf
def _heeds(limits: Table, axis: int) -> bool:
    """The paper centres a load along the length only."""
    return bool(axis == 0 or limits[SHARE + 1] < math.inf)


@leaf
def _take_moments(bay: Bay, limits: Table) -> None:
    state = bay.state[0]
    for axis in range(2):
        low, high = allowed_centre(limits, axis, state.weight, 0.0)
        state.aim[axis] = (low + high) / 2 if high - low < math.inf else limits[INNER + axis] / 2
        state.moment[axis] = 0.0
        for column in range(len(bay.height)):
            state.moment[axis] += bay.columns[column, MASS] * _centre_of(bay, column, axis)
    state.work += len(bay.height)


@leaf
def _comes_closer(bay: Bay, axis: int, change: float) -> bool:
    """Whether a change in the moment brings the centre of gravity nearer its aim. If so, it is booked."""
    state = bay.state[0]
    off = state.moment[axis] - state.aim[axis] * state.weight
    if abs(off + change) >= abs(off) - CLOSER * state.weight * state.size[axis]:
        return False
    state.moment[axis] += change
    return True


@leaf
def _swap_columns(bay: Bay, first: int, second: int) -> None:
    cells, columns = bay.cells, bay.columns
    for level in range(max(bay.height[first], bay.height[second])):
        cells[first, level], cells[second, level] = cells[second, level], cells[first, level]
    for figure in (LOSS, MASS):
        columns[first, figure], columns[second, figure] = columns[second, figure], columns[first, figure]
    bay.height[first], bay.height[second] = bay.height[second], bay.height[first]
    bay.state[0].work += 1 + bay.height[first] // 4


@leaf
def _swap_walls(bay: Bay, axis: int, masses: Table) -> bool:
    """One pass of stage 3: 2-opt over the walls that stand one behind another along an axis."""
    state, swapped = bay.state[0], False
    walls, breadth = state.shape[axis], state.shape[1 - axis]
    for wall in range(walls):
        masses[wall] = 0.0
        for across in range(breadth):
            masses[wall] += bay.columns[_column_at(bay, axis, wall, across), MASS]
    stride = 1 + walls * walls // 200_000
    state.work += 1 + (len(bay.height) + walls * walls // stride) // 4
    for near in range(walls):
        for far in range(near + 1 + int(draw(bay) * stride), walls, stride):
            if _comes_closer(bay, axis, (masses[near] - masses[far]) * (far - near) * state.size[axis]):
                masses[near], masses[far], swapped = masses[far], masses[near], True
                for across in range(breadth):
                    _swap_columns(bay, _column_at(bay, axis, near, across), _column_at(bay, axis, far, across))
    return swapped


@leaf
def _reflect_rows(bay: Bay, axis: int) -> bool:
    """Stage 4: turn end for end each row that runs along an axis, where that helps."""
    state, reflected = bay.state[0], False
    last = state.shape[axis] - 1
    state.work += 1 + len(bay.height) // 4
    for row in range(state.shape[1 - axis]):
        change = 0.0
        for along in range(last + 1):
            change += bay.columns[_column_at(bay, axis, along, row), MASS] * (last - 2 * along) * state.size[axis]
        if _comes_closer(bay, axis, change):
            reflected = True
            for along in range((last + 1) // 2):
                _swap_columns(bay, _column_at(bay, axis, along, row), _column_at(bay, axis, last - along, row))
    return reflected


@leaf
def centre(bay: Bay, limits: Table, masses: Table) -> None:
    """Stages 3 and 4, until neither helps. `masses` is scratch, with room for every wall and row."""
    _take_moments(bay, limits)
    for axis in range(2):
        for _ in range(MOST_ROUNDS if _heeds(limits, axis) else 0):
            if not (_swap_walls(bay, axis, masses) or _reflect_rows(bay, axis)):
                break


@leaf
def extent(bay: Bay, axis: int) -> tuple[int, int]:
    """Where a load that is not empty begins and ends."""
    near, far = math.inf, 0.0
    for column in range(len(bay.height)):
        if bay.height[column]:
            near, far = min(near, _centre_of(bay, column, axis)), max(far, _centre_of(bay, column, axis))
    half = bay.state[0].size[axis] / 2
    return int(near - half), int(far + half)


@leaf
def _lean(bay: Bay, limits: Table, source: int, target: int, moved: float, gone: float) -> float:
    """How far off centre the load would be, if some weight moved between two columns and some left the first."""
    state, lean = bay.state[0], 0.0
    for axis in range(2):
        if _heeds(limits, axis):
            here = _centre_of(bay, source, axis)
            off = state.moment[axis] - state.aim[axis] * state.weight - gone * (here - state.aim[axis])
            lean += ((off + moved * (_centre_of(bay, target, axis) - here)) / limits[INNER + axis]) ** 2
    return lean


@leaf
def even_out_cell(bay: Bay, limits: Table, column: int, level: int) -> None:
    """Exchange one box with others, or move it, wherever that centres the load, whatever the deformation."""
    state, stride = bay.state[0], partner_stride(bay)
    state.work += 1 + bay.cells.size // stride
    for cell in range(int(draw(bay) * stride), bay.cells.size, stride):
        other, other_level = cell // state.levels, cell % state.levels
        if level >= bay.height[column] or other_level > bay.height[other]:
            continue
        moved = bay.lots[bay.cells[column, level], WEIGHT]
        if other_level < bay.height[other]:
            moved -= bay.lots[bay.cells[other, other_level], WEIGHT]
        lean = _lean(bay, limits, column, other, 0.0, 0.0) - (CLOSER * state.weight) ** 2
        helps = _lean(bay, limits, column, other, moved, 0.0) < lean * (1 - CLOSER)
        if helps and try_exchange(bay, column, level, other, other_level, True):
            for axis in range(2):
                state.moment[axis] += moved * (_centre_of(bay, other, axis) - _centre_of(bay, column, axis))


@leaf
def drop_box(bay: Bay, limits: Table) -> None:
    """Leave behind the top box without which the load leans least. There must be one."""
    state, chosen, least = bay.state[0], 0, math.inf
    state.work += len(bay.height)
    for column in range(len(bay.height)):
        if bay.height[column]:
            lean = _lean(bay, limits, column, column, 0.0, bay.lots[bay.cells[column, bay.height[column] - 1], WEIGHT])
            if not lean >= least:
                chosen, least = column, lean
    lot = bay.cells[chosen, bay.height[chosen] - 1]
    remove(bay, chosen, bay.height[chosen] - 1)
    count_in(bay, chosen, lot, -1)
    bay.columns[chosen, LOSS] = loss_now(bay, chosen)
    for axis in range(2):
        state.moment[axis] -= bay.lots[lot, WEIGHT] * _centre_of(bay, chosen, axis)
